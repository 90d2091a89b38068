//! Damaged files, and small ones that inflate.

use super::*;

#[test]
fn what_inflates_past_the_limit_is_refused() {
    assert!(bytes_of("zeros.npz").len() < 2000);
    let cause = read_with("zeros.npz", |options| options.max_memory = Some(1_000_000));
    assert_says(cause, "an array of 1000000 values needs at least 8.00 MB");
    for name in ["big_fortran.npy", "csr.npz", "octave_one.mat", "openpyxl.xlsx"] {
        assert_says(read_with(name, |options| options.max_memory = Some(40)), "`max_memory`");
    }
    assert_says(read_bytes("1 1:1\n".repeat(700_000).as_bytes()), "`max_memory`");
}

/// Checksums cover the values of these files, so damage may not change what is read.
#[test]
fn a_cut_or_a_changed_byte_never_gives_other_values() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut options = ReadOptions::default();
    options.max_memory = Some(10_000_000);
    for (name, step) in [("csr.npz", 3), ("octave_one.mat", 1), ("openpyxl.xlsx", 13)] {
        let (whole, expected) = (bytes_of(name), read(name));
        // Without its first bytes, a file is of another format.
        for at in (128..whole.len()).step_by(step) {
            let mut changed = whole.clone();
            changed[at] ^= 1 << (at % 8);
            for bytes in [&changed[..], &whole[..at]] {
                fs::write(&file, bytes).unwrap();
                if let Ok(matrix) = read_matrix(file.path(), &options) {
                    assert_eq!(show(Ok(matrix)), expected, "{name}, byte {at}");
                }
            }
        }
    }
}

/// These formats have no checksums.
#[test]
fn a_changed_byte_gives_a_table_or_an_error() {
    for (name, step) in [("frame.parquet", 1), ("frame.xls", 3)] {
        let whole = bytes_of(name);
        for at in (0..whole.len()).step_by(step) {
            let mut changed = whole.clone();
            changed[at] ^= 1 << (at % 8);
            assert!(!read_bytes(&changed).is_empty(), "{name}, byte {at}");
        }
    }
}
