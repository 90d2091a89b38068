use illposed_io::{Repeats, read_stack, read_vector};

use super::*;

#[test]
fn every_real_type_in_either_order() {
    for kind in ["f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"] {
        assert_eq!(read(&format!("types.npz:little_{kind}_C")), A, "{kind}");
        assert_eq!(read(&format!("types.npz:big_{kind}_F")), A, "{kind}");
    }
    assert_eq!(read("several.npz:mask"), MASK);
    assert_eq!(read("big_fortran.npy"), AWKWARD);
    assert_eq!(read("long_double.npy"), AWKWARD);
    assert_says(read("several.npz:z"), "complex");
}

#[test]
fn quadruple_precision_is_not_taken_for_x86() {
    let header = &bytes_of("long_double.npy")[..128];
    let one = 0x3fff_u128 << 112;
    // The second also holds 1.0 in the bits that x86 uses.
    for item in [one, one | 0x3fff_8000 << 48] {
        let file = [header, &item.to_le_bytes().repeat(6)].concat();
        assert_says(read_bytes(&file), ".astype(float)");
    }
}

#[test]
fn an_archive_gives_its_named_or_only_array() {
    assert_eq!(read("one.npz"), AWKWARD);
    assert_eq!(read("several.npz:b"), "0 / 0 / 12");
    let names = r#"the file holds "A", "b", "mask", "stack", "z""#;
    assert_eq!(read("several.npz"), format!("choose one array as FILE:NAME; {names}"));
    assert_eq!(read("several.npz:B"), format!("no array is named \"B\"; {names}"));
    let stack = read_stack(&fixture("several.npz:stack"), &Default::default()).unwrap();
    assert_eq!((stack.shape, stack.values), ([2, 3, 4], (0..24).map(f64::from).collect()));
}

#[test]
fn every_sparse_format_gives_the_same_entries() {
    for format in ["csr", "csc", "coo", "bsr", "dia"] {
        assert_eq!(read(&format!("{format}.npz")), SPARSE_A, "{format}");
    }
    assert_eq!(show(read_vector(&fixture("vector.npz"), &Default::default())), ". / . / 12");
    assert_says(read("csr.npz:data"), "leave out the :NAME");
}

#[test]
fn repeated_entries_add_up_only_in_an_operator() {
    assert_eq!(read_with("repeats.npz", |options| options.repeats = Repeats::Sum), ". 3 / 0 .");
    assert_says(read("repeats.npz"), "row 1, column 2 is stored as both");
}
