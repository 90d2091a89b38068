//! Colons, letter case, gzip, and LIBSVM as a matrix.

use std::io::Write;

use flate2::write::GzEncoder;
use illposed_io::{Destination, read_vector};

use super::*;

#[test]
#[cfg(unix)]
fn a_colon_may_be_part_of_a_name() {
    assert_eq!(read_saved(b"1,2\n", "12:30.csv", "12:30.csv"), "1 2");
    assert_eq!(read_saved(&bytes_of("scipy.mat"), "12:30.MAT", "12:30.MAT:A"), A);
    assert_says(read_saved(b"1,2\n", "a.csv", "a.csv:A"), "is for .npz, .mat and workbooks");

    let folder = tempfile::tempdir().unwrap();
    fs::copy(fixture("scipy.mat"), folder.path().join("a")).unwrap();
    fs::write(folder.path().join("a:A"), "7\n").unwrap();
    assert_eq!(show(read_matrix(&folder.path().join("a:A"), &ReadOptions::default())), "7");
}

#[test]
fn an_output_knows_the_file_behind_a_name() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(fixture("several.npz"), folder.path().join("a.npy")).unwrap();
    let destination = Destination::new(&folder.path().join("a.npy")).unwrap();
    assert!(destination.replaces(&folder.path().join("a.npy:A")));
}

#[test]
fn any_format_may_be_gzipped() {
    for (bytes, path, expected) in [
        (bytes_of("big_fortran.npy"), "X.GZ", AWKWARD),
        (bytes_of("csr.npz"), "X.GZ", SPARSE_A),
        (bytes_of("octave_v6.mat"), "X.GZ:A", A),
        (bytes_of("sheets.xlsx"), "X.GZ:A", A),
        (b"%%MatrixMarket matrix array real general\n1 1\n5\n".to_vec(), "X.GZ", "5"),
        (b"1 2:5\n".to_vec(), "X.GZ", ". 5"),
    ] {
        let mut encoder = GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(&bytes).unwrap();
        assert_eq!(read_saved(&encoder.finish().unwrap(), "X.GZ", path), expected);
    }
}

#[test]
fn extensions_count_in_any_case() {
    assert_says(read_saved(b"1 1 1\n", "A.MTX", "A.MTX"), "expected a banner");
    assert_says(read_saved(b"1 1 1\n", "A.NPY", "A.NPY"), "numpy.save");
}

#[test]
fn libsvm_is_a_matrix_of_features_and_a_vector_of_responses() {
    let (file, options) = (tempfile::NamedTempFile::new().unwrap(), ReadOptions::default());
    fs::write(&file, "7 1:2\n8 2:3\n").unwrap();
    assert_eq!(show(read_vector(file.path(), &options)), "7 / 8");
    for (options, warns) in [(options.for_operator(), false), (options, true)] {
        let features = read_matrix(file.path(), &options).unwrap();
        assert_eq!(features.notes().iter().any(|note| note.doubtful), warns);
        assert_eq!(show(Ok(features)), "2 . / . 3");
    }
}
