//! Arrays of three axes.

use std::fs;

use illposed_io::{Destination, MatrixFile, ReadOptions, Stack, read_matrix, read_stack};

fn read(dtype: &str, fortran: &str, shape: &str, data: &[u8]) -> Result<Stack, String> {
    let header =
        format!("{{'descr': '{dtype}', 'fortran_order': {fortran}, 'shape': ({shape}), }}\n");
    let length = (header.len() as u16).to_le_bytes();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), data].concat())
        .unwrap();
    read_stack(file.path(), &Default::default()).map_err(|error| error.cause)
}

#[test]
fn any_type_and_order_gives_the_same_stack() {
    let by_rows: Vec<u8> = (0..24).collect();
    let by_columns =
        (0..24_i16).flat_map(|at| (at % 2 * 12 + at / 2 % 3 * 4 + at / 6).to_be_bytes());
    let stacks = [
        read("|u1", "False", "2, 3, 4", &by_rows),
        read(">i2", "True", "2, 3, 4", &by_columns.collect::<Vec<_>>()),
    ];
    for stack in stacks.map(Result::unwrap) {
        assert_eq!((stack.shape, stack.values), ([2, 3, 4], (0..24).map(f64::from).collect()));
    }
}

#[test]
fn other_shapes_are_refused() {
    let cause = |shape| read("|u1", "False", shape, &[0; 6]).unwrap_err();
    assert!(cause("2, 3").contains("expected 3 axes (frames × height × width), found 2"));
    assert!(cause("1, 2, 3, 1").contains("found 4"));
    assert!(read("|u1", "False", "0, 2, 3", &[]).unwrap_err().contains("empty"));
    assert!(cause("1000, 1000, 1000").contains("the file has 6"));
    assert!(cause("2000000, 2000000, 2000000").contains("of memory"));
}

#[test]
fn npy_keeps_the_axes_and_tables_put_frames_below_each_other() {
    let folder = tempfile::tempdir().unwrap();
    let values: Vec<_> = (0..24).map(|at| f64::from(at) / 7.0).collect();
    let [npy, csv, mtx] = ["a.npy", "a.csv", "a.mtx"].map(|name| {
        let path = folder.path().join(name);
        let file = MatrixFile::new(Destination::new(&path).unwrap()).unwrap();
        file.write_stack([2, 3, 4], |at| values[at]).unwrap().commit().unwrap();
        path
    });
    let stack = read_stack(&npy, &Default::default()).unwrap();
    assert_eq!((stack.shape, &stack.values), ([2, 3, 4], &values));
    for path in [csv, mtx] {
        let table = read_matrix(&path, &ReadOptions::default()).unwrap();
        assert_eq!((table.shape(), table.as_dense()), ((6, 4), Some(&values[..])));
    }
}
