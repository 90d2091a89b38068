use illposed_io::{Repeats, read_array, read_stack, read_vector};

use super::*;

#[test]
fn every_real_type_in_either_order() {
    for kind in ["f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"] {
        assert_eq!(read(&format!("types.npz:little_{kind}_C")), A, "{kind}");
        assert_eq!(read(&format!("types.npz:big_{kind}_F")), A, "{kind}");
    }
    assert_eq!(read("several.npz:mask"), MASK);
    assert_eq!(read("big_fortran.npy"), AWKWARD);
    assert_says(read("long_double.npy"), ".astype(float)");
    assert_says(read("several.npz:z"), "complex");
}

#[test]
fn arrays_may_be_complex_and_have_any_number_of_axes() {
    let counted = |sign: f64| (0..24).map(|k| sign * f64::from(k)).collect::<Vec<_>>();
    for name in ["complex.npz:single_F", "complex.npz:double_C", "complex.mat"] {
        let array = read_array(&fixture(name), &Default::default()).unwrap();
        assert_eq!(array.shape, [2, 3, 2, 2], "{name}");
        assert_eq!((array.values, array.imaginary), (counted(1.0), Some(counted(-2.0))), "{name}");
    }
    let real = read_array(&fixture("several.npz:b"), &Default::default()).unwrap();
    assert_eq!((real.shape, real.imaginary), (vec![3], None));
}

#[test]
fn complex_matrices_are_read_only_where_they_are_asked_for() {
    for name in ["hermitian.npz", "hermitian.mat", "hermitian.mtx", "hermitian_array.mtx"] {
        let matrix = illposed_io::read_matrix(
            &fixture(name),
            &illposed_io::ReadOptions::default().complex(true),
        )
        .unwrap();
        let cells = |part: &illposed_io::Matrix| {
            [0, 1, 2, 3].map(|at| part.get(at / 2, at % 2).unwrap_or(0.0))
        };
        assert_eq!(cells(&matrix), [2.0, 1.0, 1.0, 0.0], "{name}");
        assert_eq!(matrix.imaginary().map(cells), Some([0.0, -3.0, 3.0, 0.0]), "{name}");
        assert_says(read(name), "the data is complex");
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
