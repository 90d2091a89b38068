//! Files as people save them: each is read rightly, or refused with its line and cause.

use std::io::Write;
use std::path::Path;

use illposed_io::*;

fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    read(file.path())
}

/// "columns | rows | cells", with `?` for an unknown cell; or "line N: cause".
fn show(outcome: Result<Matrix, Error>) -> String {
    let matrix = match outcome {
        Ok(matrix) => matrix,
        Err(error) => return format!("line {}: {}", error.line.unwrap_or(0), error.cause),
    };
    let cell = |i, j| matrix.get(i, j).map_or("?".to_owned(), |value| value.to_string());
    let row = |i| (0..matrix.shape().1).map(|j| cell(i, j)).collect::<Vec<_>>().join(" ");
    let cells = (0..matrix.shape().0).map(row).collect::<Vec<_>>().join(" / ");
    let names = [&matrix.labels().columns, &matrix.labels().rows].into_iter().flatten();
    names.map(|names| names.join(",")).chain([cells]).collect::<Vec<_>>().join(" | ")
}

fn read_with(bytes: impl AsRef<[u8]>, set: impl FnOnce(&mut ReadOptions)) -> String {
    let mut options = ReadOptions::default();
    set(&mut options);
    show(with_file(bytes, |path| read_matrix(path, &options)))
}

fn read(bytes: impl AsRef<[u8]>) -> String {
    read_with(bytes, |_| {})
}

fn check(cases: &[(&str, &str)]) {
    let wrong: Vec<_> = cases
        .iter()
        .map(|&(text, expected)| (text, expected, read(text)))
        .filter(|(_, expected, found)| match expected.starts_with("line ") {
            true => !found.starts_with(expected),
            false => found != expected,
        })
        .collect();
    assert!(wrong.is_empty(), "(file, expected, found): {wrong:#?}");
}

#[test]
fn dialects_give_the_same_table() {
    let files = [
        "name,a,b\nx,1.5,\ny,-2,3000\n",
        "\u{feff}name,a,b\r\nx,1.5,NA\r\ny,-2,\"3,000\"",
        "name;a;b\rx;1,5;#N/A\ry;−2;3.000\r",
        "sep=;\nname;a;b;\nx;1,5;;\ny;-2;3 000;\n",
        "name\ta\tb\nx\t1.5\tnull\ny\t-2\t3D+03\n",
        "A title of five words\n name    a     b\n x     1.5   NaN\n y      -2  3e3\n",
        "\"a\" \"b\"\n\"x\" 1.5 NA\n\"y\" -2 3000\n",
        "Report,,\n,,\n# made today\n,a,b\n\nx, 1.5, ?\n,,\ny, -2, 3000\n\n",
        "Exported,2024\nname,a,b\nx,1.5,\ny,-2,3000\n",
    ];
    check(&files.map(|file| (file, "a,b | x,y | 1.5 ? / -2 3000")));
}

#[test]
fn headers_and_labels_are_told_from_values() {
    check(&[
        ("1,2,3\n2,4,6\n3,6,\n", "1 2 3 / 2 4 6 / 3 6 ?"),
        (",2,3\n2,4,6\n3,6,9\n", "? 2 3 / 2 4 6 / 3 6 9"),
        ("x,1,2\ny,2,4\n", "x,y | 1 2 / 2 4"),
        ("land,2019,2020\nx,1,2\nNA,3,4\nz,5,6\n", "2019,2020 | x,NA,z | 1 2 / 3 4 / 5 6"),
        (",0,1\n0,5,6\n1,7,8\n", "0,1 | 0,1 | 5 6 / 7 8"),
        ("0,1\n5.5,6\n7,8\n", "0,1 | 5.5 6 / 7 8"),
        ("id,a\n17,1\n4,2\n", "a | 17,4 | 1 / 2"),
        ("a,b\n17,1\n4,2\n", "a,b | 17 1 / 4 2"),
        ("n,\"a\nb\",\"c,\"\"d\"\nx,1,2\n", "a\nb,c,\"d | x | 1 2"),
    ]);
}

#[test]
fn empty_cells_and_rows_keep_their_place() {
    check(&[
        ("v\n\n1\n\n3\n", "v | ? / 1 / ? / 3"),
        ("\n1\n\"\"\n#N/A\n", "? / 1 / ? / ?"),
        (",\n1,2\n,\n3,4\n,\n", "? ? / 1 2 / ? ? / 3 4 / ? ?"),
        ("1\t2\n\t\n3\t4\n", "1 2 / ? ? / 3 4"),
        ("x,,\ny,1,2\nz,3,4\n", "x,y,z | ? ? / 1 2 / 3 4"),
        ("n,a,b\nx,,\ny,1,\n", "a,b | x,y | ? ? / 1 ?"),
    ]);
}

#[test]
fn damaged_and_ambiguous_tables_are_refused() {
    check(&[
        ("", "line 0: the file holds no numbers"),
        ("1,2\n1,2,3\n4,5,6\n", "line 1: the row has 2 cells, but the table has 3"),
        ("1,2\n3,4\n5,6,7\n", "line 3: the row has 3 cells"),
        ("1,abc,3\n4,5,6\n", "line 1: in column 2, \"abc\" is not a number"),
        ("1,2\nx,4\n5,6\n", "line 2: in column 1, \"x\" is not a number"),
        ("1,2\n#DIV/0!,4\n5,6\n", "line 2: in column 1, \"#DIV/0!\" is not a number"),
        ("1,2\n3,1e999\n", "line 2: in column 2, \"1e999\" is not finite"),
        ("1,2\n\"3,4\n", "line 2: a quote opens"),
        ("1.234;2\n3;4\n", "line 1: in column 1, \"1.234\" is ambiguous"),
        ("1,5;2\n3;4.5\n", "line 2: in column 2, \"4.5\" does not use"),
        ("v\n1,5\n2,25\n", "line 2: \"1,5\" is ambiguous"),
        ("x,1,2\n#7,3,4\ny,5,6\n", "line 2: \"#7,3,4\" is ambiguous"),
    ]);
}

#[test]
fn options_override_each_guess() {
    assert_eq!(read_with("1,2\n3,4\n", |o| o.header = Some(true)), "1,2 | 3 4");
    assert_eq!(read_with("0,1\n5.5,6\n", |o| o.header = Some(false)), "0 1 / 5.5 6");
    assert_eq!(read_with("1,2\n3,4\n", |o| o.labels = Some(true)), "1,3 | 2 / 4");
    assert_eq!(read_with("1.234;2\n", |o| o.decimal = Some(Decimal::Comma)), "1234 2");
    assert_eq!(read_with("1,5\n2,25\n", |o| o.separator = Some(Separator::Absent)), "1.5 / 2.25");
    assert_eq!(read_with("9,9\n3,4\n", |o| o.skip_lines = Some(1)), "3 4");
    assert_eq!(read_with("#1,2\n#2,4\n", |o| o.comments = Some(false)), "#1,#2 | 2 / 4");
    assert_eq!(read_with("1,-999.0\n", |o| o.unknown = vec!["-999".into()]), "1 ?");
    assert_eq!(read_with("1,2,\n3,4,\n", |o| o.keep_empty_columns = true), "1 2 ? / 3 4 ?");
    assert_eq!(read("1,2,\n3,4,\n"), "1 2 / 3 4");
}

#[test]
fn text_columns_and_totals_are_reported() {
    let text = "a,city,b,remark\n1,x,2,fine\n3,y,4,\n4,Total,6,\n";
    assert_eq!(read(text), "a,b | x,y,Total | 1 2 / 3 4 / 4 6");
    let matrix = with_file(text, |path| read_matrix(path, &Default::default())).unwrap();
    let doubts: Vec<_> = matrix.notes().iter().filter(|note| note.doubtful).collect();
    assert!(doubts[0].text.contains("(\"remark\") holds text"));
    assert!(doubts[1].text.starts_with("row \"Total\""));
}

#[test]
fn a_value_far_down_keeps_an_empty_column() {
    let found = read("1,2,\n".repeat(5000) + "3,4,5\n");
    assert!(found.starts_with("1 2 ? /") && found.ends_with("/ 3 4 5"));
}

#[test]
fn encodings_and_gzip_are_undone() {
    let (text, expected) = ("n,é\nx,1\n", "é | x | 1");
    let units = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
    assert_eq!(read(units().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), expected);
    assert_eq!(read(units().skip(1).flat_map(u16::to_be_bytes).collect::<Vec<_>>()), expected);
    assert_eq!(read(b"n,\xe9\nx,1\n"), expected);
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    let gzipped = encoder.finish().unwrap();
    assert_eq!(read(&gzipped), expected);
    assert!(read(&gzipped[..gzipped.len() - 9]).starts_with("line 0"));
}

#[test]
fn matrix_market_forms() {
    let cases = [
        ("Coordinate Integer General\n% note\n2 2 3\n2 1 0\n1 2 5\n1 2 5\n", "? 5 / 0 ?"),
        ("coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", "1 1 / 1 ?"),
        ("coordinate real skew-symmetric\n2 2 1\n2 1 1.5\n", "? -1.5 / 1.5 ?"),
        ("array real general\n2 3\n1\n2\n3\n4\n5\nnan\n", "1 3 5 / 2 4 ?"),
        ("array real symmetric\n2 2\n1\n2\n3\n", "1 2 / 2 3"),
        ("array real skew-symmetric\n2 2\n7\n", "0 -7 / 7 0"),
        ("coordinate real general\n2 2 2\n1 1 1\n1 1 2\n", "line 4: row 1, column 1 is 2.0 here"),
        ("coordinate real general\n2 2 1\n0 1 1\n", "line 3: row \"0\" is not"),
        ("coordinate real general\n2 2 99999999999999\n1 1 1\n", "line 0: the size line promises"),
        ("array real general\n999999999 999999999\n1\n", "line 0: the size line promises"),
        ("coordinate complex general\n1 1 1\n1 1 1 0\n", "line 1: \"complex\" values"),
    ];
    for (rest, expected) in cases {
        check(&[(&format!("%%MatrixMarket matrix {rest}"), expected)]);
    }
    let repeated = "%%matrixmarket matrix coordinate real general\n1 1 2\n1 1 1\n1 1 2\n";
    assert_eq!(read_with(repeated, |options| options.repeats = Repeats::Sum), "3");
}

#[test]
fn npy_types_and_orders() {
    let npy = |dtype: &str, fortran: &str, shape: &str, data: &[u8]| {
        let header =
            format!("{{'descr': '{dtype}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
        read([b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes(), data].concat())
    };
    assert_eq!(npy("|i1", "True", "(2, 3)", &[1, 2, 3, 4, 5, 255]), "1 3 5 / 2 4 -1");
    assert_eq!(npy(">u2", "False", "(2,)", &[1, 0, 0, 1]), "256 / 1");
    assert_eq!(npy("<f2", "False", "(1, 2)", &[0, 0xbe, 0, 0x7e]), "-1.5 ?");
    assert_eq!(npy(">f4", "False", "(1,)", &2.5f32.to_be_bytes()), "2.5");
    assert!(npy("<f8", "False", "(999999999, 999999999)", &[0; 8]).contains("the file has 1"));
    assert!(npy("<c16", "False", "(1,)", &[0; 16]).contains("\"<c16\" is not supported"));
}

#[test]
fn triplets_keep_their_ids_as_text() {
    let triplets = |text| show(with_file(text, |path| read_triplets(path, &Default::default())));
    assert_eq!(triplets("u,i,r\n007,b,1\n7,a,0\n7,c,NA\n"), "b,a,c | 007,7 | 1 ? ? / ? 0 ?");
    assert_eq!(triplets(",u,i,r\n0,x,a,2\n"), "a | x | 2");
    assert!(triplets("x,a,1\nx,a,2\n").starts_with("line 2: row \"x\", column \"a\" is 2.0"));
    assert!(triplets("x,a,1\ny,a,2,5\n").starts_with("line 2: the line has more cells"));
}

#[test]
fn a_vector_is_a_row_or_a_column() {
    let vector = |text| show(with_file(text, |path| read_vector(path, &Default::default())));
    assert_eq!(vector("a,b\n1,2\n"), "a,b | 1 / 2");
    assert_eq!(vector("1\n2\n"), "1 / 2");
    assert_eq!(vector("%%MatrixMarket matrix coordinate real general\n1 2 1\n1 2 5\n"), "? / 5");
    assert!(vector("1,2\n3,4\n").contains("found 2 × 2"));
}
