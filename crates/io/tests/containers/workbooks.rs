use std::io::{Cursor, Write};

use illposed_io::{Decimal, read_triplets};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::*;

#[test]
fn a_data_frame_keeps_its_names_and_its_bits() {
    for file in ["openpyxl.xlsx", "xlsxwriter.xlsx"] {
        assert_eq!(read(file), format!("% up,é<,2020 | R&D,a \"b\" c | {AWKWARD}"));
    }
}

#[test]
fn the_sheet_is_named_or_the_first_that_shows_cells() {
    let first = read_matrix(&fixture("sheets.xlsx"), &ReadOptions::default()).unwrap();
    assert_eq!(first.notes()[0].text, "cells A1:D3 of sheet \"A\"");
    assert!(first.notes().iter().any(|note| note.doubtful && note.text.contains("Right side")));
    assert_eq!(show(Ok(first)), A);
    assert_eq!(read("sheets.xlsx:right SIDE"), "b | 0 / 0 / 12");
    assert_eq!(read("sheets.xlsx:Blank"), "the sheet is empty");
    assert_says(read("sheets.xlsx:C"), r#"no sheet is named "C"; the file holds "Blank", "A""#);
    assert_eq!(read("cells.xlsx"), read("cells.xlsx:Styled"));
}

#[test]
fn cells_get_the_guesses_of_a_text_table() {
    assert_eq!(read("sheets.xlsx:Moved"), format!("0,1,2,3 | 0,1,2 | {A}"));
    assert_eq!(read("cells.xlsx:Gap"), "1 2 / . . / 3 .");
    let triplets = read_triplets(&fixture("sheets.xlsx:Triplets"), &ReadOptions::default());
    assert_eq!(show(triplets), "7,8 | ann,bo | 4.5 . / . 2");
}

#[test]
fn dates_are_labels_and_never_numbers() {
    assert_eq!(read("sheets.xlsx:Dates"), "x,on | 2024-02-29,1999-12-31 18:30:00 | 1 1 / 2 0");
    assert_eq!(read("cells.xlsx:Styled"), "net sales,share | 2024-03-01 | 1234.5678 0.25");
    let error = read_matrix(&fixture("cells.xlsx:Date"), &ReadOptions::default()).unwrap_err();
    assert_says(error.to_string(), "line 3: in column 2, \"2024-03-01\" is not a number");
}

#[test]
fn a_formula_gives_its_stored_result() {
    assert_eq!(read("sheets.xlsx:Formula"), "1 2 / 3 6");
    assert_eq!(read("sheets.xlsx:Unknown"), "1 2 / 3 .");
    assert_says(read("sheets.xlsx:Error"), "vec![\"#DIV/0!\"");
    assert_eq!(read_with("sheets.xlsx:Error", |o| o.unknown = vec!["#DIV/0!".into()]), "1 2 / 3 .");
    assert_says(read("sheets.xlsx:Stale"), "cell B2 was never worked out");
    assert_says(read("cells.xlsx:Formula"), "cell B1 was never worked out");
}

#[test]
fn the_decimal_mark_is_for_text_alone() {
    assert_says(read("cells.xlsx:Text"), "\"1,234\" in cell A1 is ambiguous");
    let with = |mark| read_with("cells.xlsx:Text", |options| options.decimal = Some(mark));
    assert_eq!(with(Decimal::Point), "1234 1.234 / 2 3");
    assert_eq!(with(Decimal::Comma), "1.234 1.234 / 2 3");
}

/// Reads a workbook of one sheet with this XML.
fn read_sheet(sheet: &str, strings: &str) -> String {
    let relations = r#"<Relationship Id="a" Type="/worksheet" Target="a"/>
        <Relationship Id="b" Type="/sharedStrings" Target="/b"/>"#;
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in [
        ("xl/workbook.xml", r#"<sheet name="S" r:id="a"/>"#),
        ("xl/_rels/workbook.xml.rels", relations),
        ("xl/a", sheet),
        ("b", strings),
    ] {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        write!(zip, "<root>{xml}</root>").unwrap();
    }
    read_bytes(zip.finish().unwrap().get_ref())
}

#[test]
fn prefixes_and_cells_without_places_are_understood() {
    let rows = r#"<x:row><x:c t="s"><x:v>0</x:v></x:c></x:row>
        <x:row><x:c><x:v>0.30000000000000004</x:v></x:c></x:row>"#;
    let strings = "<si><t>&#x41;</t><rPh><t>ei</t></rPh></si>";
    assert_eq!(read_sheet(rows, strings), "A | 0.30000000000000004");
}

#[test]
fn claims_cost_no_memory() {
    let one = r#"<c r="A1"><v>1</v></c>"#;
    let range = format!(r#"<dimension ref="A1:XFD1048576"/>{one}"#);
    assert_eq!(read_sheet(&range, r#"<sst uniqueCount="4000000000"/>"#), "1");
    assert_says(read("cells.xlsx:Stray"), "only 3 cells of A1:XFD1048576 are filled");
    for (sheet, cause) in [
        (r#"<c r="ZZZZZZZZ1"><v>1</v></c>"#.to_owned(), "not the name of a cell"),
        (r#"<c r="A0"><v>1</v></c>"#.to_owned(), "out of range"),
        (r#"<c r="A1" t="s"><v>7</v></c>"#.to_owned(), "cell A1 holds \"7\""),
        (one.repeat(2), "out of order"),
        ("<a>".repeat(100), "nested too deeply"),
        (" ".repeat(5 << 20), "too long"),
    ] {
        assert_says(read_sheet(&sheet, ""), cause);
    }
    let copies = format!("<row>{}</row>", r#"<c t="s"><v>0</v></c>"#.repeat(10_000));
    let long = format!("<si><t>{}</t></si>", "a".repeat(30_000));
    assert_says(read_sheet(&copies, &long), "`max_memory`");
}
