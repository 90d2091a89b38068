//! What labels decide: which rows are totals, and which rows of two files belong together.

use illposed_io::{LabelMismatch, Matrix, ReadOptions, read_matrix};
use proptest::prelude::*;

fn read_with(text: &str, options: &ReadOptions) -> Matrix {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    read_matrix(file.path(), options).unwrap()
}

fn read(text: &str) -> Matrix {
    read_with(text, &ReadOptions::default())
}

fn cells(matrix: &Matrix) -> Vec<f64> {
    matrix.known().map(|(.., value)| value).collect()
}

proptest! {
    /// The margins come from the values before rounding, as in a spreadsheet.
    #[test]
    fn margins_change_nothing(
        rows in prop::collection::vec(prop::array::uniform3(100.0..900.0), 3..40),
        decimals in 0..12_usize,
        name in prop::sample::select(&["Total", "TOTAL:", "Grand total", "All", "Summe", "Mean", "row_avg"][..]),
    ) {
        let summary = |values: Vec<f64>| {
            let is_mean = name == "Mean" || name == "row_avg";
            values.iter().sum::<f64>() / if is_mean { values.len() as f64 } else { 1.0 }
        };
        let line = |label: &str, [a, b, c]: [f64; 3], has_margin: bool| {
            let margin = format!(",{:.decimals$}", summary(vec![a, b, c]));
            format!("{label},{a:.decimals$},{b:.decimals$},{c:.decimals$}{}\n", if has_margin { &margin } else { "" })
        };
        let body = |has_margin| rows.iter().enumerate().map(|(i, row)| line(&format!("r{i}"), *row, has_margin)).collect::<String>();
        let last = line(name, [0, 1, 2].map(|j| summary(rows.iter().map(|row| row[j]).collect())), true);
        let clean = read(&format!("n,a,b,c\n{}", body(false)));
        let found = read(&format!("n,a,b,c,{name}\n{}{last}", body(true)));
        prop_assert_eq!((found.labels(), cells(&found)), (clean.labels(), cells(&clean)));
    }
}

#[test]
fn totals_may_stand_anywhere_and_skip_gaps() {
    for rows in [
        "w,1,2\nx,3,\nSubtotal,4,2\ny,5,7\nz,6,9\nSubtotal,11,16\nTotal,15,18\n",
        "Total,15,18\nw,1,2\nx,3,\ny,5,7\nz,6,9\n",
        "w,1,2\nx,3,\ny,5,7\nz,6,9\n\nSum,15,26\nAverage,3.8,6\n",
    ] {
        let table = read(&format!("n,a,b\n{rows}"));
        assert_eq!(table.labels().rows.as_ref().unwrap(), &["w", "x", "y", "z"], "{rows}");
        assert_eq!(cells(&table), [1.0, 2.0, 3.0, 5.0, 7.0, 6.0, 9.0]);
        assert!(table.notes().iter().any(|note| note.doubtful && note.text.contains("left out")));
    }
}

#[test]
fn a_name_or_a_sum_alone_makes_no_total() {
    assert_eq!(read("n,a,b\nx,1,2\ny,3,5\nTotal,9,1\n").shape(), (3, 2));
    assert_eq!(read("a,b,c\n1,2,3\n4,5,9\n2,2,4\n").shape(), (3, 3));
    assert_eq!(read("1,2,1\n3,5,1\n2,2,1\n1,1,1\n7,10,4\n").shape(), (5, 3));
    assert_eq!(read("a,b,c,average\n1,2,2,2\n4,5,3,5\n3,3,4,3\n2,1,1,2\n").shape(), (4, 4));
    let kept = read_with(
        "n,a,b,Sum\nx,1,2,3\ny,3,5,8\nSum,4,7,11\n",
        &ReadOptions::default().keep_totals(true),
    );
    assert_eq!(kept.shape(), (3, 3));
}

/// The values of `b`, given as lines of label and value, in the order of the rows `labels`.
fn matched(labels: &str, b: &str) -> Result<Vec<f64>, LabelMismatch> {
    let rows: String = labels.split(' ').map(|label| format!("{label},1.5,2\n")).collect();
    let mut b = read(&format!(",b\n{}\n", b.replace(' ', "\n")));
    b.match_rows(&read(&format!(",p,q\n{rows}"))).map(|()| cells(&b))
}

#[test]
fn rows_are_matched_by_label() {
    for (labels, b) in [
        ("x y z", "z,3 x,1 y,2"),
        ("x y z", "Z,3 X,1 Y,2"),
        ("0 1 2", "2,3 0,1 1,2"),
        ("x x y", "x,1 x,2 y,3"),
        ("x y z", "0,1 1,2 2,3"),
        ("1 2 3", "0,1 1,2 2,3"),
    ] {
        assert_eq!(matched(labels, b), Ok(vec![1.0, 2.0, 3.0]), "{labels}; {b}");
    }
    let partial = |extra: Option<&str>| LabelMismatch::Partial {
        extra: extra.map(Into::into),
        missing: Some("y".into()),
    };
    assert_eq!(matched("x y z", "z,3 x,1 w,2"), Err(partial(Some("w"))));
    assert_eq!(matched("x y z", "z,3 x,1"), Err(partial(None)));
    assert_eq!(matched("x x y", "x,1 y,2 x,3"), Err(LabelMismatch::Repeated("x".into())));
}

#[test]
fn a_total_that_one_file_loses_leaves_the_other_too() {
    let a = read(",p,q\nx,1,2\ny,3,5\nTotal,4,7\n");
    for b in ["6\n7\n13.5\n", ",b\nTotal,13.5\ny,7\nx,6\n", ",b\nx,6\ny,7\nTotal,13\n", "6\n7\n"] {
        let mut b = read(b);
        b.match_rows(&a).unwrap();
        assert_eq!(cells(&b), [6.0, 7.0]);
    }
}
