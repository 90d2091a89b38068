//! The MPS reader on small models whose meaning is worked out by hand.

use super::*;

/// Two columns and one row, followed by `rest`.
fn small(rest: &str) -> Result<LinearProgram, Error> {
    read(&format!(
        "NAME small\nROWS\n N cost\n L r\nCOLUMNS\n x cost 1 r 2\n y r -1.5D1\n{rest}ENDATA\n"
    ))
}

#[test]
fn a_plain_model_has_default_bounds_and_a_constant() {
    let program = small("RHS\n rhs r 4 cost 3\n").unwrap();
    assert_eq!((program.name.as_str(), program.maximize, program.constant), ("small", false, -3.0));
    assert_eq!(program.objective, [1.0, 0.0]);
    assert_eq!(program.entries, [(0, 0, 2.0), (0, 1, -15.0)]);
    assert_eq!(
        (&program.row_bounds[..], &program.column_bounds[..]),
        (&[(-INF, 4.0)][..], &[(0.0, INF); 2][..])
    );
    assert_eq!(notes(&program), "");
}

#[test]
fn ranges_of_either_sign_apply_to_each_row_type() {
    let cases = [
        ("L", 2, (3.0, 5.0)),
        ("L", -2, (3.0, 5.0)),
        ("G", 2, (5.0, 7.0)),
        ("G", -2, (5.0, 7.0)),
        ("E", 2, (5.0, 7.0)),
        ("E", -2, (3.0, 5.0)),
    ];
    for (kind, range, bounds) in cases {
        let text = format!(
            "ROWS\n N c\n {kind} r\nCOLUMNS\n x r 1\nRHS\n r 5\nRANGES\n set r {range}\nENDATA\n"
        );
        assert_eq!(read(&text).unwrap().row_bounds, [bounds], "{kind} {range}");
    }
}

#[test]
fn each_bound_type_is_read() {
    let cases = [
        ("UP b x 4", (0.0, 4.0)),
        ("LO x -1", (-1.0, INF)),
        ("FX b x 2", (2.0, 2.0)),
        ("FR b x", (-INF, INF)),
        ("MI x\n UP x -3", (-INF, -3.0)),
        ("PL b x 0", (0.0, INF)),
        ("BV x 1", (0.0, 1.0)),
        ("LI b x 2\n UI b x 9", (2.0, 9.0)),
        ("LO b x -1e20\n UP b x 1e30", (-INF, INF)),
        ("UP b x 9.9e19", (0.0, 9.9e19)),
    ];
    for (line, bounds) in cases {
        assert_eq!(
            small(&format!("BOUNDS\n {line}\n")).unwrap().column_bounds,
            [bounds, (0.0, INF)],
            "{line}"
        );
    }
}

#[test]
fn the_sense_is_read_in_both_layouts() {
    for header in ["OBJSENSE MAX", "OBJSENSE\n    MAXIMIZE", "OBJSENSE\nmax"] {
        assert!(
            read(&format!("NAME\n{header}\nROWS\n N c\nCOLUMNS\n x c 1\nENDATA\n"))
                .unwrap()
                .maximize
        );
    }
}

#[test]
fn names_may_hold_spaces_in_fixed_format() {
    let text = "NAME          SPACED\r\nROWS\r\n N  COST\r\n G  ROW 1\r\nCOLUMNS\r\n    COL 1     COST                1.   ROW 1               2.\r\n\
                RHS\r\n    RHS 1     ROW 1               6.\r\nBOUNDS\r\n UP           COL 1               8.\r\nENDATA\r\n";
    let program = read(text).unwrap();
    assert_eq!(
        (program.row_names[0].as_str(), program.column_names[0].as_str()),
        ("ROW 1", "COL 1")
    );
    assert_eq!(
        (program.entries[0].2, program.row_bounds[0], program.column_bounds[0]),
        (2.0, (6.0, INF), (0.0, 8.0))
    );
}

#[test]
fn forms_that_programs_read_differently_are_refused() {
    assert_refused(small("BOUNDS\n UP b x -1\n"), 0, "\"x\" has a negative upper bound");
    assert_refused(small("RHS\n a r 1\n b cost 2\n"), 10, "RHS has the sets \"a\" and \"b\"");
    assert_refused(small("RHS\n a r 1\n a r 2\n"), 10, "given as both 1 and 2");
    assert_refused(small("BOUNDS\n UP a x 1\n FX a x 2\n"), 10, "the upper bound of \"x\"");
    assert_refused(small(" y r 1\n"), 8, "two entries in row \"r\"");
    let refined = small("BOUNDS\n FR a x\n UP a x 2\n UP a x 2\n").unwrap();
    assert_eq!(refined.column_bounds[0], (-INF, 2.0));
}

#[test]
fn a_dollar_starts_a_comment_unless_it_starts_a_name() {
    let text = "ROWS\n N c\n L $r $ money\nCOLUMNS\n x c 1 $r 2\n z $r 0 $ empty column\nENDATA\n";
    let program = read(text).unwrap();
    assert_eq!((program.entries, program.objective), (vec![(0, 0, 2.0)], vec![1.0, 0.0]));
}

#[test]
fn comments_of_writers_change_the_reading() {
    let model = "ROWS\n N c\nCOLUMNS\n x c 1\nRHS\n c 3\nENDATA\n";
    let after = |start: &str| read(&format!("{start}\n{model}")).unwrap();
    assert!(after("*SENSE:Maximize").maximize && !after("*SENSE:Minimize").maximize);
    assert!(!after("*SENSE:Maximize\nOBJSENSE MIN").maximize);
    assert_eq!([after("* Class:      LP").constant, after("* Class: first").constant], [3.0, -3.0]);
}

#[test]
fn integers_without_bounds_are_binary() {
    let integers = small(
        " m 'MARKER' 'INTORG'\n i r 1\n j r 1\n m 'MARKER' 'INTEND'\n z r 1\nBOUNDS\n LO b j 0.5\n",
    )
    .unwrap();
    assert_eq!(integers.column_bounds[2..], [(0.0, 1.0), (0.5, INF), (0.0, INF)]);
    assert!(notes(&integers).contains("2 columns: integrality is dropped"));
}

#[test]
fn faults_name_their_line_and_cause() {
    let cases = [
        ("QUADOBJ\n x x 1\n", 8, "the QUADOBJ section is not supported"),
        (" z typo 1\n", 8, "the row \"typo\" is not declared"),
        (" z r 1,5\n", 8, "\"1,5\" is not a number"),
        (" z r NaN\n", 8, "\"NaN\" is not a number"),
        (" x r 1\n", 8, "must stand together"),
        ("BOUNDS\n SC b x 4\n", 9, "the bound type \"SC\""),
        ("BOUNDS\n UP b w 4\n", 9, "the column \"w\" is not declared"),
        ("RHS\nSCENARIOS\n", 9, "the SCENARIOS section"),
    ];
    for (rest, line, cause) in cases {
        assert_refused(small(rest), line, cause);
    }
    assert!(read("ROWS\n N c\nCOLUMNS\n x c 1\n").unwrap_err().cause.contains("without ENDATA"));
    assert!(read("1,2\n3,4\n").unwrap_err().cause.contains("expected an MPS section"));
}

#[test]
fn a_gzipped_model_is_refused_where_it_passes_the_limit() {
    use std::io::Write;

    let rows: String = (0..200_000).map(|row| format!(" L r{row}\n")).collect();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    write!(packed, "ROWS\n{rows}").unwrap();
    let packed = packed.finish().unwrap();
    // With its end cut off, a reader that first unpacked all of it would fail in another way.
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &packed[..packed.len() - 100]).unwrap();
    let mut options = illposed_io::ReadOptions::default();
    options.max_memory = Some(100_000);
    let cause = illposed_io::read_mps(file.path(), &options).unwrap_err().cause;
    assert!(cause.contains("the limit is 100 kB; `max_memory`"), "{cause}");
}
