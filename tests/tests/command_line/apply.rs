//! `--save-model` and `illposed apply`.

use illposed_tests::in_repository;

use crate::regression_tables::harvests;
use crate::sandbox::Sandbox;

const HARVESTS: &str = "soil,Watered,wind,rain,year\nclay,True,0,1,2030\nsand,False,5,-1,2030\n";
const HARVESTED: [f64; 2] = [1030.0, 1013.0];

/// Rows `range` of a table of rank 2, without a header.
fn waves(range: std::ops::Range<usize>) -> Vec<Vec<f64>> {
    let cell = |i: f64, j: f64| (i * i).sin() * (j + 1.0) + (1.7 * i).cos() * 4.0 * (j * j).cos();
    range.map(|i| (0..12).map(|j| cell(i as f64, f64::from(j))).collect()).collect()
}

fn csv(rows: &[Vec<f64>]) -> String {
    rows.iter()
        .map(|row| row.iter().map(f64::to_string).collect::<Vec<_>>().join(",") + "\n")
        .collect()
}

/// Two new rows, each with one cell replaced by `value`.
fn new_waves(value: f64) -> String {
    let mut rows = waves(100..102);
    (rows[0][3], rows[1][8]) = (value, value);
    csv(&rows)
}

#[track_caller]
fn assert_gives(sandbox: &Sandbox, rows: &str, expected: &[f64], error: f64) {
    std::fs::write(sandbox.path("new.csv"), rows).unwrap();
    sandbox.run("apply model.json new.csv --out found.npy").exits(0);
    let found = sandbox.numbers("found.npy");
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(found, it)| (found - it).abs() < error), "{found:?}");
}

/// `provide` leaves a model of this kind as `model.json`.
fn check_each_kind(provide: impl Fn(&Sandbox, &str, &str)) {
    let sandbox = Sandbox::with(&[("t.csv", &harvests()), ("waves.csv", &csv(&waves(0..60)))]);
    provide(&sandbox, "regression", "sqrt-lasso t.csv --target y --refit");
    assert_gives(&sandbox, HARVESTS, &HARVESTED, 0.2);
    provide(&sandbox, "completion", "complete waves.csv");
    assert_gives(&sandbox, &new_waves(f64::NAN), &waves(100..102).concat(), 1e-4);
    provide(&sandbox, "robust_pca", "robust-pca waves.csv");
    assert_gives(&sandbox, &new_waves(500.0), &waves(100..102).concat(), 1e-4);
}

#[test]
fn saved_models_predict_fill_and_clean_new_rows() {
    check_each_kind(|sandbox, _, command| {
        sandbox.run(&format!("{command} --save-model model.json")).exits(0);
    });
}

#[test]
fn the_files_of_version_1_still_do() {
    check_each_kind(|sandbox, kind, _| {
        sandbox.copy_in(
            &in_repository(&format!("tests/tests/released/models/{kind}.json")),
            "model.json",
        );
    });
}

#[test]
fn a_missing_column_is_named_and_an_unseen_level_is_warned_of() {
    let (lacking, unseen) = (HARVESTS.replace("rain", "snow"), HARVESTS.replace("clay", "peat"));
    let sandbox =
        Sandbox::with(&[("t.csv", &harvests()), ("lacking", &lacking), ("unseen", &unseen)]);
    sandbox.run("sqrt-lasso t.csv --target y --refit --save-model m").exits(0);
    sandbox.run("apply m lacking --out y.csv").exits(2).says("lacks the model's column \"rain\"");
    sandbox.run("apply m unseen --out y.npy").exits(0).says("\"peat\"");
    // A quarter of the plots had clay, which adds 10.
    assert!((sandbox.numbers("y.npy")[0] - 1022.5).abs() < 0.3);
    sandbox.run("apply t.csv unseen --out y.csv").exits(2).says("is not a saved model");
}

#[test]
fn libsvm_features_keep_their_numbers_whichever_a_file_lists() {
    // y = 1 + 2·x₀ + 3·x₁ − x₂
    let sample = |i: i32| {
        let [a, b, c] = [i % 3, i % 4, i % 5];
        format!("{} 0:{a} 1:{b} 2:{c}\n", 1 + 2 * a + 3 * b - c)
    };
    let sandbox = Sandbox::with(&[("old", &(0..30).map(sample).collect::<String>())]);
    sandbox.run("sqrt-lasso old --refit --save-model model.json").exits(0);
    assert_gives(&sandbox, "0 0:1\n0 2:1 7:5\n", &[3.0, 0.0], 1e-9);
    assert_gives(&sandbox, "0 1:1\n0 1:2\n", &[4.0, 7.0], 1e-9);
    assert_eq!(sandbox.run("apply model.json new.csv --out y.csv").exits(0).stderr, "");
}
