use std::io::{Cursor, Write};

use illposed_io::{Decimal, read_triplets};
use zip::ZipArchive;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::*;

#[test]
fn a_data_frame_keeps_its_names_and_its_bits() {
    for file in ["openpyxl.xlsx", "xlsxwriter.xlsx"] {
        assert_eq!(read(file), format!("% up,é<,2020 | R&D,a \"b\" c | {AWKWARD}"));
    }
}

#[test]
fn old_and_open_formats_are_read_alike() {
    for file in ["frame.xls", "frame.ods"] {
        assert_eq!(read(file), FRAME, "{file}");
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
    assert_says(
        read_with("sheets.xlsx", |options| options.skip_lines = Some(9)),
        "no numbers; sheet \"A\" was read, and not",
    );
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
    assert_says(read("formulas.xlsx:Partly"), "cell C2 was never worked out");
    assert_eq!(read("formulas.xlsx:Given"), "Rate (%),b | 1 0 / 2 1");
    assert_says(read("cells.xlsx:Formula"), "cell B1 was never worked out");
}

#[test]
fn the_decimal_mark_is_for_text_alone() {
    assert_says(read("cells.xlsx:Text"), "\"1,234\" in cell A1 is ambiguous");
    let with = |mark| read_with("cells.xlsx:Text", |options| options.decimal = Some(mark));
    assert_eq!(with(Decimal::Point), "1234 1.234 / 2 3");
    assert_eq!(with(Decimal::Comma), "1.234 1.234 / 2 3");
}

/// Reads `openpyxl.xlsx` with these rows in its sheet.
fn read_sheet(rows: &str) -> String {
    let mut original = ZipArchive::new(Cursor::new(bytes_of("openpyxl.xlsx"))).unwrap();
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..original.len() {
        let member = original.by_index(index).unwrap();
        let name = member.name().unwrap().into_owned();
        if name.ends_with("sheet1.xml") {
            zip.start_file(name, SimpleFileOptions::default()).unwrap();
            let claim = r#"<dimension ref="A1:XFD1048576"/>"#;
            write!(zip, "<worksheet>{claim}<sheetData>{rows}</sheetData></worksheet>").unwrap();
        } else {
            zip.raw_copy_file(member).unwrap();
        }
    }
    read_bytes(zip.finish().unwrap().get_ref())
}

#[test]
fn claims_cost_no_memory() {
    let one = r#"<row><c r="A1"><v>1</v></c></row>"#;
    assert_eq!(read_sheet(one), "1");
    assert_says(read_sheet(&one.repeat(2)), "out of order");
    assert_says(read_sheet(&" ".repeat(11_000_000)), "`max_memory`");
    assert_says(read("cells.xlsx:Stray"), "only 3 cells of A1:XFD1048576 are filled");
}
