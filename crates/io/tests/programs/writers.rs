//! The program of `fixtures/models/write_models.py`, as each tool wrote it.

use std::path::Path;

use super::*;

fn model(name: &str) -> Result<LinearProgram, Error> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/models");
    read_linear_program(&folder.join(name), &Default::default())
}

const COLUMNS: [(&str, f64, (f64, f64)); 7] = [
    ("x", 3.0, (0.0, 3.0)),
    ("y", 2.0, (0.0, INF)),
    ("w", -1.0, (-INF, -1.0)),
    ("f", 0.5, (-INF, INF)),
    ("k", 0.0, (2.0, 2.0)),
    ("b", 1.0, (0.0, 1.0)),
    ("n", 1.0, (0.0, INF)),
];
const ROWS: [([f64; 7], (f64, f64)); 4] = [
    ([1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0], (-INF, 4.0)),
    ([1.0, 3.0, 0.0, 0.0, -1e-5, 0.0, 0.0], (6.0, 6.0)),
    ([0.0, 0.0, 1.0, -1.0, 0.0, 0.0, 0.0], (-3.0, INF)),
    ([1.0, 0.0, 0.0, -1.0, 0.0, 0.0, 0.0], (1.0, 5.0)),
];

/// The limits that all rows with these coefficients set. Writers split a range into two rows, or
/// give it a slack column.
fn limits(program: &LinearProgram, ours: &[usize], wanted: [f64; 7]) -> (f64, f64) {
    let mut limits = (-INF, INF);
    for (row, &(mut lower, mut upper)) in program.row_bounds.iter().enumerate() {
        let mut coefficients = [0.0; 7];
        for &(_, column, value) in program.entries.iter().filter(|entry| entry.0 == row) {
            match ours.iter().position(|&it| it == column) {
                Some(place) => coefficients[place] = value,
                None => {
                    let (least, most) = program.column_bounds[column];
                    lower -= (value * least).max(value * most);
                    upper -= (value * least).min(value * most);
                }
            }
        }
        if coefficients == wanted {
            limits = (limits.0.max(lower), limits.1.min(upper));
        }
    }
    limits
}

#[test]
fn every_writer_gives_the_same_program() {
    let tools = ["pulp", "pyomo", "ortools", "highs", "gurobi", "glpk"];
    let files = tools.iter().flat_map(|tool| [format!("{tool}.mps"), format!("{tool}.lp")]);
    for file in files.chain(["pulp-objsense.mps", "glpk-fixed.mps"].map(String::from)) {
        let program = model(&file).unwrap();
        assert_eq!(program.maximize, !file.starts_with("glpk"), "{file}");
        let sign = if program.maximize { 1.0 } else { -1.0 };
        let find = |name| program.column_names.iter().position(|it| it == name).unwrap();
        let ours = COLUMNS.map(|(name, ..)| find(name));
        for (column, (name, cost, bounds)) in ours.into_iter().zip(COLUMNS) {
            let found = (sign * program.objective[column], program.column_bounds[column]);
            assert_eq!(found, (cost, bounds), "{file}: {name}");
            assert_eq!(program.integer_columns.contains(&column), "bn".contains(name), "{file}");
        }
        for (coefficients, bounds) in ROWS {
            assert_eq!(limits(&program, &ours, coefficients), bounds, "{file}");
        }
        // Some give the constant a column that is fixed at 1. These never write it.
        let drops_constant =
            file.starts_with("pulp") || (file.starts_with("glpk") && file.ends_with("mps"));
        let others = (0..program.objective.len()).filter(|column| !ours.contains(column));
        let constant = program.constant + others.map(|it| program.objective[it]).sum::<f64>();
        assert_eq!(sign * constant, if drops_constant { 0.0 } else { 7.0 }, "{file}");
    }
}

#[test]
fn what_is_not_linear_is_refused_by_name() {
    for (name, in_mps, in_lp) in [
        ("piecewise", "PWLOBJ", "PWLOBJ"),
        ("general", "GENCONS", "General Constraints"),
        ("objectives", "several objectives", "several objectives"),
        ("quadratic", "QUADOBJ", "quadratic"),
        ("indicator", "INDICATORS", "indicator"),
        ("sos", "SOS", "SOS"),
    ] {
        for (extension, part) in [("mps", in_mps), ("lp", in_lp)] {
            let cause = model(&format!("refused-{name}.{extension}")).unwrap_err().cause;
            assert!(cause.contains("is not supported") && cause.contains(part), "{cause}");
        }
    }
}
