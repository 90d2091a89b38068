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
fn r_and_matlab_layouts() {
    check(&[
        // write.csv, write.csv2 and write.table, with their default row names.
        ("\"\",\"a\",\"b\"\n\"1\",1.5,NA\n\"2\",-2,1e+05\n", "a,b | 1,2 | 1.5 ? / -2 100000"),
        ("\"\";\"a\";\"b\"\n\"1\";1,5;NA\n\"2\";-2;1e+05\n", "a,b | 1,2 | 1.5 ? / -2 100000"),
        ("\"a\" \"b\"\n\"1\" 1.5 NA\n\"2\" -2 1e+05\n", "a,b | 1,2 | 1.5 ? / -2 100000"),
        ("a\tb\n1\t1.5\t3\n2\t-2\t4\n", "a,b | 1,2 | 1.5 3 / -2 4"),
        ("\"x\"\n\"1\" 1.5\n\"2\" -2\n", "x | 1,2 | 1.5 / -2"),
        ("\"1\" 1,5 3\n\"2\" -2 4,25\n", "1,2 | 1.5 3 / -2 4.25"),
        ("\"1\",\"2\"\n\"3\",\"4\"\n", "1 2 / 3 4"),
        ("\"1,234.5\",2\n\"3,000\",4\n", "1234.5 2 / 3000 4"),
        // writematrix, and save -ascii with and without -tabs.
        ("1.5,NaN\n-2,1e-05\n", "1.5 ? / -2 0.00001"),
        ("   1.5000000e+00             NaN\n  -2.0000000e+00   3.0000000e+03\n", "1.5 ? / -2 3000"),
        (
            "   1.5000000e+00\t   2.0000000e+00\t\n  -2.0000000e+00\t   3.0e+03\t\n",
            "1.5 2 / -2 3000",
        ),
    ]);
}

#[test]
fn numbers_as_spreadsheets_show_them() {
    let cases = [
        ("\"1,234,567.5\"", "1234567.5"),
        ("1'234.5", "1234.5"),
        ("\"1.234,5\"", "1234.5"),
        ("\"1\u{202f}234,5\"", "1234.5"),
        ("1.5d-2", "0.015"),
        ("−1e−2", "-0.01"),
        ("１４．２", "14.2"),
        ("\"(1,234.50)\"", "-1234.5"),
        ("3.3-", "-3.3"),
        ("1.1%", "0.011"),
        ("\"-12,5 %\"", "-0.125"),
        ("-$5.25", "-5.25"),
        ("$-5.25", "-5.25"),
        ("($5.25)", "-5.25"),
        (" $ (5.25)", "-5.25"),
        (" $-   ", "0"),
        ("\"5,25 €\"", "5.25"),
        ("N/A", "?"),
    ];
    for (cell, value) in cases {
        assert_eq!(read(format!("a,b\n1,2\n3,{cell}\n")), format!("a,b | 1 2 / 3 {value}"));
    }
    for cell in [
        "(-5)",
        "-$-5",
        "$5%",
        "$",
        "-",
        "(5",
        "5 kg",
        "1e",
        "1.2.3",
        "1-2",
        "\"1\"x",
        "\"$1,234\"",
    ] {
        assert!(read(format!("a,b\n1,2\n3,{cell}\n")).starts_with("line 3: in column 2"), "{cell}");
    }
    check(&[
        ("q,mean,5%,95%\nx,2,1,7\ny,5,4,9\n", "mean,5%,95% | x,y | 2 1 7 / 5 4 9"),
        ("sep=,\nprice\n4.5\n2\n", "price | 4.5 / 2"),
        ("5%,95%\n1,3\n", "5%,95% | 1 3"),
        ("5%,95%\n1%,3%\n", "0.05 0.95 / 0.01 0.03"),
        ("price\n$1,234.50\n$2,000.00\n", "line 2: \"$1,234.50\" is ambiguous"),
        ("1,05\n2,25\n", "line 1: \"1,05\" is ambiguous"),
    ]);
}

#[test]
fn the_decimal_mark_cannot_change_far_down() {
    assert!(read("1.234\t2\n".repeat(2000) + "1,5\t2\n").starts_with("line 2001: "));
    assert!(read("1;2\n".repeat(2000) + "1.234;2\n").contains("is ambiguous"));
    assert!(read("1;2\n".repeat(2000) + "1,5;2.000\n").ends_with("/ 1.5 2000"));
}

#[test]
fn headers_of_several_rows() {
    check(&[
        ("n,a,b\n,m,m\nx,1,2\ny,3,4\n", "a,b | x,y | 1 2 / 3 4"),
        (",a,b\nunit,m/s,1/s\nx,1,2\ny,3,4\n", "a,b | x,y | 1 2 / 3 4"),
        ("a,b\n[m],[°C]\n1,2\n3,4\n", "a,b | 1 2 / 3 4"),
        ("Made by,Ann\n\na,b\n1,2\n", "a,b | 1 2"),
        (",p,,q,\nn,a,b,a,b\nx,1,2,3,4\n", "p a,p b,q a,q b | x | 1 2 3 4"),
        (",group,\nn,a,b\nx,1,2\n", "a,b | x | 1 2"),
        ("```csv\na,b\n1,2\n```\n", "a,b | 1 2"),
        ("# time series data\n1 2 3\n4 5 6\n", "time,series,data | 1 2 3 / 4 5 6"),
        ("# made today\n1\n2\n", "1 / 2"),
        // Rows of unknown or damaged cells are not units.
        ("n,a,b\nx,-,-\ny,3,4\n", "line 2: in column 2"),
        ("a,b\n#REF!,#REF!\n3,4\n", "line 2: in column 1"),
        ("a,b\n1 kg,2 kg\n3,4\n", "line 2: in column 1"),
        ("n,a,note\nx,,late\ny,3,\n", "a | x,y | ? / 3"),
    ]);
}

#[test]
fn the_notes_say_what_was_taken() {
    let notes = |text| {
        let matrix = with_file(text, |path| read_matrix(path, &Default::default())).unwrap();
        let show = |note: &Note| format!("{}{}", if note.doubtful { "!" } else { "" }, note.text);
        matrix.notes().iter().map(show).collect::<Vec<_>>().join("; ")
    };
    assert_eq!(
        notes("n,a,b\nx,NA,\ny,NA,$2\nz,1,NA\n"),
        "comma-separated; header on line 1; labels in column 1; empty cells are unknown; \
         \"NA\" is unknown (3 cells); $ signs dropped"
    );
    for (text, warning) in [
        ("a,b\nm,s\n1,2\n", "!line 2 was taken as units"),
        ("a,b\n1,(2)\n", "!numbers like (5)"),
        ("a,b\n1,2%\n", "!percentages"),
        ("a,b\n$1,€2\n", "!the signs $ and €"),
        ("2019,2020\n1,2\n", "!the numbers on line 1"),
        ("1,7.5\n2,7\n3,7\n4,7\n5,7\n", "!column 1 counts upwards"),
        ("year,a\n2001,7\n2005,3\n", "!column 1 (\"year\") was taken as the row labels"),
        ("zone,a\nx,7\ny,3\nx,4\n", "!column 1 (\"zone\") repeats itself like a category"),
        ("a,city,remark\n1,x,fine\n3,y,\n", "!column 3 (\"remark\") holds text"),
    ] {
        assert!(notes(text).contains(warning), "{}", notes(text));
    }
}

#[test]
fn files_that_pandas_numpy_and_scipy_wrote() {
    let values = "1.5 -2 / 0.25 3000 / -7 0.00001";
    let named = |names: &str| format!("{names}{values}");
    let cases = [
        ("pandas.csv", named("a,b | x,y,z | ")),
        ("pandas-german.csv", named("a,b | x,y,z | ")),
        ("pandas-utf16.csv", named("a,b | x,y,z | ")),
        ("pandas-aligned.txt", named("a,b | x,y,z | ")),
        ("pandas-markdown.txt", named("a,b | x,y,z | ")),
        ("pandas-unknown.csv", named("a,b | x,y,z | ").replace("0.25", "?")),
        ("pandas-unnamed.csv", named("0,1 | 0,1,2 | ")),
        ("pandas-unnamed-no-index.csv", named("0,1 | ")),
        ("pandas-series.csv", "0 | 0,1,2 | 1.5 / 0.25 / -7".into()),
        ("pandas-two-headers.csv", named("a,b | x,y,z | ")),
        ("pandas-pivot.csv", named("p 2019,p 2020 | x,y,z | ")),
        ("pandas-two-indices.csv", named("a,b | x 1,x 2,y 1 | ")),
        ("numpy.txt", named("")),
        ("numpy-header.csv", named("a,b | ")),
        ("numpy-header.txt", named("a,b | ")),
        ("scipy-array.mtx", named("")),
        ("scipy-coordinate.mtx", named("")),
        ("scipy-symmetric.mtx", "1 2 / 2 ?".into()),
        ("scipy-skew.mtx", "0 -1.5 / 1.5 0".into()),
        ("scipy-pattern.mtx", "? 1 / 1 1".into()),
    ];
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/tables");
    for (name, expected) in cases {
        assert_eq!(show(read_matrix(&folder.join(name), &Default::default())), expected, "{name}");
    }
}

#[test]
fn headers_and_labels_are_told_from_values() {
    check(&[
        ("1,2,3\n2,4,6\n3,6,\n", "1 2 3 / 2 4 6 / 3 6 ?"),
        (",2,3\n2,4,6\n3,6,9\n", "? 2 3 / 2 4 6 / 3 6 9"),
        ("1,3\n1,5\n1,4\n1,8\n1,9\n", "1 3 / 1 5 / 1 4 / 1 8 / 1 9"),
        (",False,True\nFalse,5,6\nTrue,7,8\n", "False,True | False,True | 5 6 / 7 8"),
        ("true,guess\n1.5,2\n3,4\n", "true,guess | 1.5 2 / 3 4"),
        ("x,1,2\ny,2,4\n", "x,y | 1 2 / 2 4"),
        ("land,2019,2020\nx,1,2\nNA,3,4\nz,5,6\n", "2019,2020 | x,NA,z | 1 2 / 3 4 / 5 6"),
        (",0,1\n0,5,6\n1,7,8\n", "0,1 | 0,1 | 5 6 / 7 8"),
        ("0,1\n5.5,6\n7,8\n", "0,1 | 5.5 6 / 7 8"),
        ("b,\n0.5,x\n1.5,y\n2,z\n", "b | x,y,z | 0.5 / 1.5 / 2"),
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
        ("7,5\n2,25\n3,1\n9,75\n4,5\n", "line 1: \"7,5\" is ambiguous"),
        ("0,7.5\n1,7\n2,7\n3,7\n4,7\n", "line 1: column 1 counts upwards, which is ambiguous"),
        ("0,1,2\n5,7,3\n", "line 1: the line counts upwards, which is ambiguous"),
        ("a\n$1\n€2\n", "line 3: in column 1 (\"a\"), amounts in € follow amounts in $"),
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
fn rows_are_read_alike_deep_in_a_file() {
    let last_rows = |before: usize, line: &str| {
        let found = read(format!("a,b,c\r\n{}{line}\r\n4,5,6\r\n", "1,2,3.5\r\n".repeat(before)));
        found.replace("1 2 3.5 / ", "").replace(&format!("line {}", before + 2), "line")
    };
    for line in [
        ",7,", "7,,-1e3", ",,", "", "7, 8,NA", "7,8", "7,8,9,", "7,8,9,1", "7,8,9-1", "7,8,inf",
        "# 7",
    ] {
        assert_eq!(last_rows(20_000, line), last_rows(9, line), "{line:?}");
    }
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
    assert_eq!(read(units().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), expected);
    assert!(
        read(units().skip(1).flat_map(u16::to_be_bytes).collect::<Vec<_>>())
            .contains("byte-order mark")
    );
    for name in ["Größe", "año", "Ålesund", "São Tomé", "crème brûlée", "µg/m³", "°C"] {
        let bytes: Vec<_> = name.chars().map(|c| c as u8).collect();
        let file = [b"n;", &bytes[..], b";b\nx;1\xa0234,5 \x80;\xa32\n"].concat();
        assert_eq!(read(file), format!("{name},b | x | 1234.5 2"));
    }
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
        ("array real general\n99999999 99999999\n1\n", "line 0: the size line promises"),
        ("array real general\n999999999 999999999\n1\n", "line 0: a matrix of"),
        (
            "array real skew-symmetric\n2 2\n0\n7\n0\n",
            "line 0: the size line promises 1 entries, but the file has 3; a skew-symmetric array leaves out its diagonal",
        ),
        ("coordinate complex general\n1 1 1\n1 1 1 0\n", "line 0: the data is complex"),
        ("coordinate complex general\n1 1 1\n1 1 1\n", "line 3: expected a row, a column, a real"),
        ("array complex general\n1 1\n1\n", "line 0: a complex entry needs a real and an"),
    ];
    for (rest, expected) in cases {
        check(&[(&format!("%%MatrixMarket matrix {rest}"), expected)]);
    }
    let repeated = "%%matrixmarket matrix coordinate real general\n1 1 2\n1 1 1\n1 1 2\n";
    assert_eq!(read_with(repeated, |options| options.repeats = Repeats::Sum), "3");
}

#[test]
fn matrix_market_lines_are_read_alike_deep_in_a_file() {
    let file = |line: &str| {
        let (start, end) = ("1 1 1\r\n".repeat(20_000), "1 1 1\r\n".repeat(9));
        read(format!(
            "%%MatrixMarket matrix coordinate real general\n1 2 20010\n{start}{line}\n{end}"
        ))
    };
    for line in ["1 2 -2.5", " 1\t 2  -25E-1 ", "01 000000002 -2.5", "%\n\n1 2 -.25D+01"] {
        assert_eq!(file(line), "1 -2.5", "{line:?}");
    }
    for line in ["1 3 1", "0 1 1", "1 2", "1 2 3 4", "1 2.5", "1 2 1,5", "1 2 inf", "1 2 nan"] {
        assert!(file(line).starts_with("line 20003: "), "{line:?}");
    }
    let clash = file(&("%\n".repeat(600) + "1 1 2"));
    assert!(clash.starts_with("line 20603: row 1, column 1 is 2.0 here but 1.0 on line 3;"));
}

#[test]
fn entries_in_any_order_are_sorted_and_summed() {
    // Even, crowded into a corner, and repeated; few and many.
    let places: [fn(usize) -> (usize, usize); 3] = [
        |k| (k * 7919 % 99_999_989, k * 104_729 % 1009),
        |k| (99_999_999 >> (k % 27), k * 7919 % 100_003),
        |k| (k * 31 % 17, k * 7 % 13),
    ];
    for (place, count) in places.into_iter().flat_map(|place| [(place, 300), (place, 100_000)]) {
        let mut text =
            format!("%%MatrixMarket matrix coordinate integer general\n100000000 200000 {count}\n");
        let mut sums = std::collections::BTreeMap::new();
        for k in 0..count {
            text += &format!("{} {} {k}\n", place(k).0 + 1, place(k).1 + 1);
            *sums.entry(place(k)).or_insert(0.0) += k as f64;
        }
        let options = ReadOptions::default().for_operator();
        let matrix = with_file(text, |path| read_matrix(path, &options)).unwrap();
        assert!(matrix.known().eq(sums.into_iter().map(|((i, j), sum)| (i, j, sum))));
    }
}

#[test]
fn a_wide_array_is_turned_row_by_row() {
    let listed: String = (0..450).map(|k| format!("{k}\n")).collect();
    let text = format!("%%MatrixMarket matrix array real general\n3 150\n{listed}");
    let matrix = with_file(text, |path| read_matrix(path, &Default::default())).unwrap();
    assert!((0..450).all(|k| matrix.get(k % 3, k / 3) == Some(k as f64)));
}

#[test]
fn text_readers_keep_to_the_memory_limit() {
    let market = "%%MatrixMarket matrix coordinate real general\n1 1 1\n";
    let array = "%%MatrixMarket matrix array real general\n1 1\n";
    for (start, line) in [("", "1,2,3\n"), ("", "1,"), (market, "1 1 1\n"), (array, "1\n")] {
        let text = start.to_owned() + &line.repeat(100_000);
        let found = read_with(text, |options| options.max_memory = Some(1_000_000));
        assert!(found.contains("`max_memory`"), "{line:?}");
    }
    let mut options = ReadOptions::default();
    options.max_memory = Some(1_000_000);
    let refusal = with_file("a,b,1\n".repeat(100_000), |path| read_triplets(path, &options));
    assert!(show(refusal).contains("`max_memory`"));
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
    assert!(npy("<c16", "False", "(1,)", &[0; 16]).contains("is complex"));
}

#[test]
fn triplets_keep_their_ids_as_text() {
    let triplets = |text| show(with_file(text, |path| read_triplets(path, &Default::default())));
    assert_eq!(triplets("u,i,r\n007,b,1\n7,a,0\n7,c,NA\n"), "b,a,c | 007,7 | 1 ? ? / ? 0 ?");
    assert_eq!(triplets(",u,i,r\n0,x,a,2\n"), "a | x | 2");
    assert_eq!(triplets("u,i,r\n,,stars\nx,a,2\n"), "a | x | 2");
    assert_eq!(triplets("ids,,data\nu,i,r\nx,a,2\n"), "a | x | 2");
    assert!(triplets("x,a,1\nx,a,2\n").starts_with("line 2: row \"x\", column \"a\" is 2.0"));
    assert!(triplets("x,a,1\ny,a,2,5\n").starts_with("line 2: the line has more cells"));
}

#[test]
fn ratings_may_have_double_colons_and_repeats() {
    let ratings = |text, repeats| {
        show(with_file(text, |path| read_triplets(path, &ReadOptions::default().repeats(repeats))))
    };
    let text = "1::a::3::900\n2::b c::4.5::901\n1::a::5::902\n1::a::1::903\n";
    assert_eq!(ratings(text, Repeats::Last), "a,b c | 1,2 | 1 ? / ? 4.5");
    assert_eq!(ratings(text, Repeats::Mean), "a,b c | 1,2 | 3 ? / ? 4.5");
    assert!(ratings(text, Repeats::MustAgree).contains("Repeats::Last"));
    assert_eq!(ratings("s::x,s::a,3\n", Repeats::Last), "s::a | s::x | 3");
    assert!(
        ratings("u,i,time,Rating\nx,a,900,3\n", Repeats::Last).contains("seem to be in \"Rating\"")
    );
}

#[test]
fn true_and_false_are_one_and_zero() {
    check(&[
        ("True,FALSE\nfalse,TRUE\n", "1 0 / 0 1"),
        ("on\nTrue\nFalse\nTrue\n", "on | 1 / 0 / 1"),
    ]);
    let text = "n,size,zone,mixed\nx,1.5,True,2\ny,2,,True\nz,3,False,0\n";
    assert_eq!(read(text), "size,zone,mixed | x,y,z | 1.5 1 2 / 2 ? 1 / 3 0 0");
    assert_eq!(
        with_file(text, |path| read_matrix(path, &Default::default())).unwrap().booleans(),
        [1]
    );
}

#[test]
fn a_vector_is_a_row_or_a_column() {
    let vector = |text| show(with_file(text, |path| read_vector(path, &Default::default())));
    assert_eq!(vector("a,b\n1,2\n"), "a,b | 1 / 2");
    assert_eq!(vector("1\n2\n"), "1 / 2");
    assert_eq!(vector("%%MatrixMarket matrix coordinate real general\n1 2 1\n1 2 5\n"), "? / 5");
    assert!(vector("1,2\n3,4\n").contains("found 2 × 2"));
}

#[test]
fn a_long_line_is_refused_before_it_is_split() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("row.csv");
    std::fs::write(&path, "1.5,".repeat(50_000) + "2\n").unwrap();
    let mut options = ReadOptions::default();
    assert_eq!(read_matrix(&path, &options).unwrap().shape(), (1, 50_001));
    options.max_memory = Some(1 << 20);
    let message = read_matrix(&path, &options).unwrap_err().to_string();
    assert!(message.contains("too long for the memory limit; `max_memory`"), "{message}");
}
