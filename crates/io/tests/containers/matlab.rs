use illposed_io::read_stack;

use super::*;

#[test]
fn every_real_class_is_read_compressed_or_not() {
    for file in ["octave_v6.mat", "octave_v7.mat"] {
        let read = |name: &str| read(&format!("{file}:{name}"));
        for class in ["int8", "int16", "int32", "int64"] {
            assert_eq!([read(&format!("as_{class}")), read(&format!("as_u{class}"))], [A, A]);
        }
        for (name, expected) in [
            ("A", A),
            ("as_single", A),
            ("awkward", AWKWARD),
            ("tiny", "-1 2"),
            ("mask", MASK),
            ("S", SPARSE_A),
            ("sparse_mask", SPARSE_MASK),
            ("no_entries", ". . / . ."),
        ] {
            assert_eq!(read(name), expected, "{file}:{name}");
        }
    }
    for (name, expected) in
        [("A", A), ("S", SPARSE_A), ("L", SPARSE_MASK), ("b", "0 0 12"), ("awkward", AWKWARD)]
    {
        assert_eq!(read(&format!("scipy.mat:{name}")), expected);
    }
}

#[test]
fn three_axes_keep_their_order() {
    let stack = read_stack(&fixture("octave_v7.mat:stack"), &Default::default()).unwrap();
    assert!(stack.notes.iter().any(|note| note.doubtful && note.text.contains("permute")));
    assert_eq!((stack.shape, stack.values), ([2, 3, 4], (0..24).map(f64::from).collect()));
}

#[test]
fn a_missing_name_lists_the_variables() {
    assert_eq!(read("octave_one.mat"), A);
    let listed = r#"the file holds "A" (3 × 4 double), "S" (3 × 4 sparse), "L""#;
    assert_says(read("scipy.mat"), &format!("choose one variable as FILE:NAME; {listed}"));
    assert_says(read("scipy.mat:a"), &format!("no variable is named \"a\"; {listed}"));
}

#[test]
fn what_is_not_a_real_matrix_gets_advice() {
    for (name, advice) in [
        ("z", "the data is complex"),
        ("cells", "cell2mat"),
        ("record", "'-struct'"),
        ("text", "(1 × 5 char) is not"),
        ("nothing", "empty (0 × 0)"),
        ("stack", "expected 1 or 2 axes, found 3"),
    ] {
        assert_says(read(&format!("octave_v7.mat:{name}")), advice);
    }
}

#[test]
fn other_versions_say_how_to_save_again() {
    let mut hdf5 = format!("{:124}", "MATLAB 7.3 MAT-file").into_bytes();
    hdf5.extend(b"\x00\x02IM");
    for cause in [read_bytes(&hdf5), read("octave_v4.mat:A"), read("octave_text.mat:A")] {
        assert_says(cause, "'-v7'");
    }
    assert_eq!(read("octave_ascii.mat"), A);
    assert_eq!(read_bytes(b"MATLAB results\n1;2\n3;4\n"), "1 2 / 3 4");
}

/// A big-endian file of one variable `x`, whose elements are given as kind and bytes.
fn big_endian(flags: u32, [rows, columns]: [u32; 2], data: &[(u32, &[u8])]) -> Vec<u8> {
    let element = |&(kind, bytes): &(u32, &[u8])| {
        let padding = &[0; 8][..bytes.len().wrapping_neg() % 8];
        [&kind.to_be_bytes(), &(bytes.len() as u32).to_be_bytes(), bytes, padding].concat()
    };
    let (flags, shape) = (words(&[flags, 0]), words(&[rows, columns]));
    let start: [(u32, &[u8]); 3] = [(6, &flags), (5, &shape), (1, b"x")];
    let content: Vec<_> = start.iter().chain(data).flat_map(element).collect();
    [&[b' '; 124][..], b"\x01\x00MI", &element(&(14, &content))].concat()
}

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

#[test]
fn habits_of_matlab_that_octave_lacks() {
    let doubles_as_int16 = big_endian(6, [1, 2], &[(3, &[1, 0, 255, 255])]);
    assert_eq!(read_bytes(&doubles_as_int16), "256 -1");
    let (rows, starts) = (words(&[1, 0, 0]), words(&[0, 1, 2]));
    let bytes_tagged_as_doubles = [(5, &rows[..]), (5, &starts), (9, &[1, 1, 0])];
    assert_eq!(read_bytes(&big_endian(0x205, [2, 2], &bytes_tagged_as_doubles)), ". 1 / 1 .");
}

#[test]
fn sizes_and_indices_are_checked() {
    assert_says(read_bytes(&big_endian(6, [1 << 30, 1 << 30], &[(2, &[1])])), "damaged");
    for (rows, starts, cause) in [
        ([0, 2], [0, 1, 2], "outside its shape"),
        ([0, 1], [0, 2, 1], "pointers"),
        ([0, 1], [0, 1, 3], "pointers"),
    ] {
        let data = [(5, &words(&rows)[..]), (5, &words(&starts)), (2, &[7, 8])];
        assert_says(read_bytes(&big_endian(5, [2, 2], &data)), cause);
    }
}
