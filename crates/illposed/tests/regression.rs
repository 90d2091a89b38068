//! Tables as people have them, against least squares on the right columns and rows.

use illposed::sqrt_lasso::{Settings, Solution, solve};
use illposed::{Reason, Regression, Table};
use illposed_linalg::random;

const ROWS: usize = 120;
const SITES: [&str; 4] = ["north", "south", "north", "east"];

/// `y = 0.5·year + 2·x + 3·member + 10·south − 4·east`, and columns that play no part.
fn survey(seed: u64) -> Table {
    let mut rng = random::seeded(seed);
    let (x, other) = (random::normals(ROWS, &mut rng), random::normals(ROWS, &mut rng));
    let site = |row: usize| [0.0, 10.0, 0.0, -4.0][row % 4];
    let y: Vec<f64> = (0..ROWS)
        .map(|row| {
            0.5 * row as f64
                + 2.0 * x[row]
                + 3.0 * f64::from(row % 3 == 0)
                + site(row)
                + 0.1 * random::normal(&mut rng)
        })
        .collect();
    Table::default()
        .text("year", (0..ROWS).map(|row| Some((1900 + row).to_string())))
        .numbers("PatientId", (0..ROWS).map(|row| (row * 7 % ROWS) as f64))
        .text("remark", (0..ROWS).map(|row| (row % 2 == 0).then(|| format!("seen by {row}"))))
        .numbers("x", x)
        .numbers("other", other)
        .booleans("member", (0..ROWS).map(|row| Some(row % 3 == 0)))
        .text("site", (0..ROWS).map(|row| Some(SITES[row % 4])))
        .text("colour", (0..ROWS).map(|row| Some(["red", "green", "blue", "red", "red"][row % 5])))
        .numbers("Y value", y)
}

fn refit(regression: &Regression) -> Solution {
    solve(&regression.problem(), &Settings::default().refit(true)).unwrap()
}

fn with_gaps(mut table: Table, column: usize, is_gap: impl Fn(usize) -> bool) -> Table {
    let illposed::Cells::Numbers(cells) = &mut table.columns[column].cells else { panic!() };
    (0..ROWS).filter(|&row| is_gap(row)).for_each(|row| cells[row] = f64::NAN);
    table
}

#[test]
fn years_truth_values_and_categories_predict_and_the_rest_is_left_out() {
    for seed in 0..10 {
        let regression = Regression::of_table(
            &with_gaps(survey(seed), 3, |row| row % 13 == 0),
            "y_value",
            &["Other"],
        )
        .unwrap();
        let names =
            ["year", "x", "member", "site=east", "site=south", "colour=blue", "colour=green"];
        let mut sorted = regression.names().to_vec();
        sorted[3..5].sort();
        sorted[5..].sort();
        assert_eq!(sorted, names);
        let reasons: Vec<_> =
            regression.left_out.iter().map(|it| (it.name.as_str(), it.reason)).collect();
        assert_eq!(
            reasons,
            [
                ("PatientId", Reason::Identifier),
                ("remark", Reason::Text),
                ("other", Reason::Excluded)
            ]
        );
        assert_eq!((regression.rows.len(), regression.dropped_rows), (110, 10));

        let fit = refit(&regression);
        let value =
            |name: &str| fit.x[regression.names().iter().position(|it| it == name).unwrap()];
        for (name, truth) in names.into_iter().zip([0.5, 2.0, 3.0, -4.0, 10.0, 0.0, 0.0]) {
            assert!((value(name) - truth).abs() < 0.1, "{name} at seed {seed}");
        }
        assert_eq!(value("colour=blue") == 0.0, value("colour=green") == 0.0);
        assert!((fit.noise.unwrap() - 0.1).abs() < 0.03);
    }
}

#[test]
fn losing_over_half_the_rows_names_the_columns_at_fault() {
    let table = with_gaps(with_gaps(survey(0), 3, |row| row == 5), 4, |row| row % 3 > 0);
    let message = Regression::of_table(&table, "Y value", &[]).err().unwrap().to_string();
    assert!(message.ends_with("fill in or exclude \"other\" (80 unknown)"), "{message}");
    assert_eq!(Regression::of_table(&table, "Y value", &["other"]).unwrap().dropped_rows, 1);
}

#[test]
fn a_wrong_name_lists_the_right_ones() {
    let refusal = |target, exclude| {
        Regression::of_table(&survey(0), target, exclude).err().unwrap().to_string()
    };
    assert!(
        refusal("site", &[])
            .starts_with("no column of numbers is named \"site\"; the columns are \"year\"")
    );
    assert!(refusal("x", &["sight"]).starts_with("no column is named \"sight\""));
}

#[test]
fn a_category_of_many_levels_is_one_sparse_group() {
    let level = |row: usize| row % 60;
    let y = (0..600).map(|row| (level(row) % 7) as f64 + 0.01 * (row as f64).sin());
    let table = Table::default()
        .text("town", (0..600).map(|row| Some(format!("town {}", level(row)))))
        .numbers("y", y);
    let regression = Regression::of_table(&table, "y", &[]).unwrap();
    assert!(!regression.size().is_dense());
    assert!(refit(&regression).noise.unwrap() < 0.01);
}

#[test]
fn a_cell_that_outweighs_its_column_is_named() {
    let warnings = |typo: f64| {
        let x = (0..40).map(|row| if row == 6 { typo } else { f64::from(row * row).sin() });
        let rare = (0..40).map(|row| f64::from(row == 3));
        let table = Table::default()
            .numbers("x", x)
            .numbers("rare", rare)
            .numbers("y", (0..40).map(f64::from));
        Regression::of_table(&table, "y", &[]).unwrap().warnings
    };
    assert_eq!(warnings(3.0), []);
    assert_eq!(
        warnings(-999.0),
        [illposed::Warning::Dominant(vec!["-999 in row 7 of \"x\"".to_owned()])]
    );
}

/// `y = 2·x + 5·z`, where `change` may alter the cells of row 6.
fn screened(change: impl Fn(&mut [f64; 3])) -> (Regression<'static>, Solution) {
    let mut rng = random::seeded(0);
    let mut rows = Vec::from_iter((0..80).map(|_| {
        let [x, z, noise] = [(); 3].map(|()| random::normal(&mut rng));
        [50.0 + x, z, 2.0 * (50.0 + x) + 5.0 * z + 0.1 * noise]
    }));
    change(&mut rows[6]);
    let add =
        |table: Table, (at, name)| table.numbers(name, rows.iter().map(|row: &[f64; 3]| row[at]));
    let table = ["x", "z", "y"].into_iter().enumerate().fold(Table::default(), add);
    let regression = Regression::of_screened_table(&table, "y", &[], &Settings::default()).unwrap();
    let fit = refit(&regression);
    (regression, fit)
}

#[test]
fn a_wrong_cell_does_not_decide_the_fit() {
    let slips: [fn(f64) -> f64; 3] = [|cell| 1000.0 * cell, |_| -999.0, |_| 1e30];
    for (column, slip) in (0..3).flat_map(|column| slips.map(|slip| (column, slip))) {
        let (regression, fit) = screened(|row| row[column] = slip(row[column]));
        assert!((fit.x[0] - 2.0).abs() < 0.05 && (fit.x[1] - 5.0).abs() < 0.05, "{:?}", fit.x);
        assert_eq!((regression.rows.len(), regression.dropped_rows), (79, 0));
        assert!(matches!(&regression.warnings[..], [illposed::Warning::Outliers(cells)]
            if cells.len() == 1 && cells[0].contains("row 7")));
    }
}

#[test]
fn a_huge_row_that_follows_the_others_is_kept() {
    let (regression, fit) = screened(|row| *row = [1e5, 0.0, 2e5]);
    assert_eq!((regression.rows.len(), regression.warnings), (80, Vec::new()));
    assert!((fit.x[0] - 2.0).abs() < 1e-4);
}
