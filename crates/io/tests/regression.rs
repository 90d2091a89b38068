//! Regressions and operators: LIBSVM, the choice of the target, and the refusal of unknown cells.

use illposed_io::{ReadOptions, read_matrix, read_regression};

/// "response | names | cells", with `.` for an absent entry; or "line N: cause".
fn read(text: &str, target: Option<&str>) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    match read_regression(file.path(), target, &ReadOptions::default()) {
        Err(error) => format!("line {}: {}", error.line.unwrap_or(0), error.cause),
        Ok(data) => {
            let (rows, columns) = data.features.shape();
            let names: Vec<_> = (0..columns).map(|j| data.feature_name(j)).collect();
            let cell = |k| data.features.get(k / columns, k % columns);
            let cells: Vec<_> = (0..rows * columns)
                .map(|k| cell(k).map_or(".".into(), |x| x.to_string()))
                .collect();
            format!("{:?} | {} | {}", data.response, names.join(","), cells.join(" "))
        }
    }
}

#[track_caller]
fn refused(text: &str, target: Option<&str>, message: &str) {
    let found = read(text, target);
    assert!(found.starts_with("line ") && found.contains(message), "{found}");
}

#[test]
fn libsvm_dialects_give_the_same_samples() {
    for text in [
        "1 1:2 3:4\n-1 2:0.5\n",
        "# made by hand\r\n+1\t3:4  1:2 # first\r\n\r\n-1 2:5e-1 ",
        "\u{feff}1 qid:7 1:2 3:4\n-1 qid:7 2:.5\n",
    ] {
        assert_eq!(read(text, None), "[1.0, -1.0] | 1,2,3 | 2 . 4 . 0.5 .", "{text:?}");
    }
    assert_eq!(read("3\n1 0:2 1:4\n", None), "[3.0, 1.0] | 0,1 | . . 2 4");
}

#[test]
fn damaged_libsvm_is_refused_at_its_line() {
    refused("1 1:2\n1 2\n", None, "line 2: expected index:value, found \"2\"");
    refused("1 1:2\n1 2:nan\n", None, "line 2: in feature 2, \"nan\" is not a number");
    refused("1 1:2,5\n", None, "line 1: in feature 1, \"2,5\" is not a number");
    refused("1 1:2\n2:3\n", None, "line 2: the response \"2:3\" is not a number");
    refused("1 -1:2\n", None, "line 1: index \"-1\"");
    refused("1 4000000000:2\n", None, "line 1: index \"4000000000\"");
    refused("1 1:2 1:3\n", None, "keep one of them");
    refused("1 1:2\n", Some("y"), "leave `target` out");
}

#[test]
fn the_target_is_found_in_any_case_and_spacing() {
    let table = "age,Sale Price,size\n1,2,3\n4,5,6\n";
    for target in ["Sale Price", " sale  price ", "SALEPRICE", "sale_price", "2"] {
        assert_eq!(read(table, Some(target)), "[2.0, 5.0] | age,size | 1 3 4 6");
    }
    assert_eq!(read("1,2,3\n4,5,6\n", Some("2")), "[2.0, 5.0] | 1,3 | 1 3 4 6");
    assert_eq!(read("y,Y\n1,2\n3,4\n", Some("Y")), "[2.0, 4.0] | y | 1 3");
    refused(table, Some("cost"), "the columns are \"age\", \"Sale Price\", \"size\"");
    refused(table, None, "`target`");
    refused("ab,a b,c\n1,2,3\n", Some("AB"), "fits both");
    assert_eq!(read("year,y\n2001,2\n2002,4\n", Some("y")), "[2.0, 4.0] | year | 2001 2002");
    refused("id,x\n2001,2\n2002,4\n", Some("id"), ".labels(false)");
    refused("id,x,y\na,1,2 kg\nb,3,4 kg\n", Some("y"), "(\"y\") holds text");
    refused("y\n1\n2\n", Some("y"), "besides the target");
}

#[test]
fn unknown_cells_are_refused_but_empty_rows_are_skipped() {
    assert_eq!(read("y,x,\n1,2,\n,,\n\n3,4,\n,,\n", Some("y")), "[1.0, 3.0] | x | 2 4");
    refused("y,x\n1,2\n\n3,NA\n,5\n", Some("y"), "line 4: the cell in row 2, column \"x\"");
    let array = "%%MatrixMarket matrix array real general\n2 2\n1\n2\nNaN\n4\n";
    refused(array, Some("1"), "row 1, column 2 is empty or unknown");
}

#[test]
fn totals_are_no_samples_and_no_features_but_may_be_the_target() {
    let expected = "[7.0, 1.0, 5.0, 2.0] | a,b | 1 2 3 5 4 4 2 9";
    let table = "y,a,b\n7,1,2\n1,3,5\n5,4,4\n2,2,9\n";
    for last in ["Total,10,20", "15,10,20", "Mean,2.5,", ""] {
        assert_eq!(read(&format!("{table}{last}"), Some("y")), expected, "{last}");
    }
    refused(&format!("{table}Total,8,3"), Some("y"), "line 6: in column 1");
    let table = "y,a,b,total\n7,1,2,3\n1,3,5,8\n5,4,4,8\n2,2,9,11\n";
    assert_eq!(read(table, Some("y")), expected);
    assert!(read(table, Some("total")).starts_with("[3.0, 8.0, 8.0, 11.0] | y,a,b |"));
}

#[test]
fn features_keep_their_text_and_their_kinds() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "zone,y,new,kind,x\nn,1,True,a,5\ns,2,False,b,6\nn,4,True,a,8\n")
        .unwrap();
    let options = ReadOptions::default().keep_text(true);
    let features = read_regression(file.path(), Some("y"), &options).unwrap().features;
    let text: Vec<_> = features.text().iter().map(|it| (it.position, it.name.as_str())).collect();
    assert_eq!((text, features.booleans()), (vec![(0, "zone"), (2, "kind")], &[0][..]));
}

#[test]
fn an_operator_sums_its_repeated_entries() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = "%%MatrixMarket matrix coordinate real general\n1 2 2\n1 2 3\n1 2 4\n";
    std::fs::write(&file, text).unwrap();
    let matrix = read_matrix(file.path(), &ReadOptions::default().for_operator()).unwrap();
    assert_eq!(matrix.known().collect::<Vec<_>>(), [(0, 1, 7.0)]);
}
