//! `illposed sqrt-lasso`.

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_near, number};

const HOUSES: &str = "sqrt-lasso houses.csv --target price";

fn names(report: &Value) -> Vec<&str> {
    let chosen = report["coefficients"].as_array().unwrap();
    chosen.iter().map(|term| term["name"].as_str().unwrap()).collect()
}

#[test]
fn the_sample_gives_its_three_columns_in_their_own_units() {
    let sandbox = Sandbox::with(&[]);
    let report = sandbox.run(&format!("{HOUSES} --refit --json --out x.csv")).exits(0).json();
    assert_eq!(names(&report), ["area", "age", "distance"]);
    let terms = sandbox.numbers("x.csv");
    let recipe = [150.0, 2.5, 0.0, -1.2, -6.0, 0.0, 0.0, 0.0, 0.0];
    for (found, truth) in terms.iter().zip(recipe) {
        assert!((found - truth).abs() <= 0.06 * f64::abs(truth), "{terms:?}");
    }
    assert_eq!(number(&report["intercept"]), terms[0]);
    assert_eq!(number(&report["coefficients"][2]["value"]), terms[4]);
    // Noise that is uniform on ±10 has the deviation 5.8.
    assert!((number(&report["noise"]) - 5.8).abs() < 1.0);

    let summary = sandbox.run("sqrt-lasso houses.csv --target PRICE").exits(0).stdout;
    for word in ["(pivotal)", "noise", "(intercept)", "\ndistance"] {
        assert!(summary.contains(word), "{summary}");
    }
    assert!(!summary.contains("garden"), "{summary}");
}

#[test]
fn two_files_are_solved_as_given() {
    // min √((x − 3)² + 4²) + 0.5|x| is at x = 3 − 4/√3.
    let sandbox = Sandbox::with(&[("a", "1\n0\n"), ("b", "3,4\n")]);
    let report = sandbox.run("sqrt-lasso a b --lambda 0.5 --out x.csv --json").exits(0).json();
    assert_near(sandbox.numbers("x.csv")[0], 3.0 - 4.0 / 3_f64.sqrt());
    assert_near(number(&report["objective"]), 1.5 + 2.0 * 3_f64.sqrt());
    assert!(report.get("intercept").is_none());

    let report = sandbox.run("sqrt-lasso a b --lambda 0.5 --method irls --json").exits(0).json();
    assert_eq!(report["method"], "irls");
    assert_near(number(&report["objective"]), 1.5 + 2.0 * 3_f64.sqrt());
}

#[test]
fn sparse_libsvm_gives_the_fit_of_its_table() {
    let svm = "3 1:1\n5 1:2 3:1\n1 2:1\n9 1:4\n0.5 4:2\n1.5\n";
    let table = "3,1,0,0,0\n5,2,0,1,0\n1,0,1,0,0\n9,4,0,0,0\n0.5,0,0,0,2\n1.5,0,0,0,0\n";
    let sandbox = Sandbox::with(&[("svm", svm), ("table", table)]);
    let report = sandbox.run("sqrt-lasso svm --lambda 0.3 --out s.npy --json").exits(0).json();
    sandbox.run("sqrt-lasso table --target 1 --lambda 0.3 --out t.npy").exits(0);
    assert_eq!(names(&report)[0], "1");
    let pairs = sandbox.numbers("s.npy").into_iter().zip(sandbox.numbers("t.npy"));
    pairs.for_each(|(sparse, dense)| assert_near(sparse, dense));
}

#[test]
fn each_row_of_the_path_is_the_fit_at_its_lambda() {
    let sandbox = Sandbox::with(&[]);
    let flags = "--path 12 --out path.csv --dual-out u.npy --plot p.svg --json";
    let report = sandbox.run(&format!("{HOUSES} {flags}")).exits(0).json();
    assert_eq!(report["path"][0]["nonzeros"], 0);
    assert!(sandbox.text("path.csv").starts_with("lambda,(intercept),area,"));
    assert_eq!(sandbox.matrix("u.npy").shape(), (12, 80));
    assert!(sandbox.text("p.svg").contains("distance"));
    let path = sandbox.numbers("path.csv");
    let row = path.chunks(10).nth(5).unwrap();
    sandbox.run(&format!("{HOUSES} --lambda {} --out x.csv", row[0])).exits(0);
    row[1..].iter().zip(sandbox.numbers("x.csv")).for_each(|(&on, alone)| assert_near(on, alone));
}

#[test]
fn cross_validation_takes_the_lambda_of_least_error() {
    let sandbox = Sandbox::with(&[]);
    let report =
        sandbox.run(&format!("{HOUSES} --cv --path 20 --plot p.svg --json")).exits(0).json();
    let errors: Vec<_> = report["cv"]["errors"].as_array().unwrap().iter().map(number).collect();
    let best = (0..20).min_by(|&i, &j| errors[i].total_cmp(&errors[j])).unwrap();
    assert_eq!(report["lambda"], report["cv"]["lambdas"][best]);
    assert!(errors[best] < 50.0 && errors[0] > 1e4, "{errors:?}");
    assert!(["area", "age", "distance"].iter().all(|name| names(&report).contains(name)));
    assert!(sandbox.text("p.svg").contains("Cross-validation"));
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let sandbox = Sandbox::with(&[]);
    for (arguments, message) in [
        ("houses.csv", "--target; the columns are \"area\", \"rooms\""),
        ("houses.csv --target cost", "no column of numbers is named \"cost\""),
        ("sample.csv --target jan", "too many to drop"),
        ("houses.csv readings.csv", "readings.csv has 24 values, but houses.csv (80 × 9) has 80"),
        ("sensing.csv readings.csv --target 1", "cannot be used with"),
        ("houses.csv --target price --lambda 1 --method irls", "takes the files A and b"),
        ("houses.csv --target price --lambda -1", "0 or more"),
        ("houses.csv --target price --lambda 1 --cv", "cannot be used with"),
        ("houses.csv --target price --cv 81", "folds must be from 2 to the number of rows"),
    ] {
        sandbox.run(&format!("sqrt-lasso {arguments}")).exits(2).says(message);
    }
}
