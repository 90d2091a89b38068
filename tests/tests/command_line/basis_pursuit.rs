//! `illposed basis-pursuit`.

use crate::sandbox::{Sandbox, assert_near, number};
use crate::sparse_samples::SPIKES;

/// With b = (2, 2), the third column alone is the shortest solution.
const THREE_COLUMNS: &str = "1,0,1\n0,1,1\n";

#[track_caller]
fn check(a: &str, b: &str, flags: &str, expected: &[f64]) {
    let sandbox = Sandbox::with(&[("a", a), ("b", b), ("w", "1,1,3\n")]);
    let run = sandbox.run(&format!("basis-pursuit a b --out x.npy --json {flags}")).exits(0);
    assert_eq!(run.json()["status"], "optimal");
    let x = sandbox.numbers("x.npy");
    assert_eq!(x.len(), expected.len());
    x.iter().zip(expected).for_each(|(&found, &expected)| assert_near(found, expected));
}

#[test]
fn the_sample_is_recovered_with_exact_zeros() {
    let sandbox = Sandbox::with(&[]);
    let run = sandbox.run("basis-pursuit sensing.csv readings.csv --out x.csv --plot p.svg");
    assert!(run.exits(0).stdout.contains("3 of 60"));
    let x = sandbox.numbers("x.csv");
    assert_eq!(x.iter().filter(|&&value| value != 0.0).count(), SPIKES.len());
    SPIKES.iter().for_each(|&(j, value)| assert_near(x[j], value));
    assert!(sandbox.text("p.svg").contains("duality gap"));
}

#[test]
fn the_published_method_recovers_the_sample() {
    let sandbox = Sandbox::with(&[]);
    let run =
        sandbox.run("basis-pursuit sensing.csv readings.csv --method irls --out x.csv --json");
    let report = run.exits(0).json();
    assert_eq!([&report["method"], &report["status"]], ["irls", "optimal"]);
    assert_near(number(&report["objective"]), 5.5);
    SPIKES.iter().for_each(|&(j, value)| assert_near(sandbox.numbers("x.csv")[j], value));
}

#[test]
fn b_is_a_row_or_a_column_and_a_is_dense_or_sparse() {
    check(THREE_COLUMNS, "2\n2\n", "", &[0.0, 0.0, 2.0]);
    check(THREE_COLUMNS, "2,2\n", "", &[0.0, 0.0, 2.0]);
    let repeats =
        "%%MatrixMarket matrix coordinate real general\n2 5 4\n1 1 1\n2 5 1\n2 5 3\n2 2 1\n";
    check(repeats, "b\n2\n\n2\n", "", &[2.0, 0.0, 0.0, 0.0, 0.5]);
}

#[test]
fn weights_and_the_noise_bound_change_the_answer() {
    check(THREE_COLUMNS, "2\n2\n", "--weights w", &[2.0, 2.0, 0.0]);
    check(THREE_COLUMNS, "2\n2\n", "--sigma 1", &[0.0, 0.0, 2.0 - 0.5_f64.sqrt()]);
}

#[test]
fn column_names_reach_the_output() {
    let sandbox = Sandbox::with(&[("a", "p,q,both\n1,0,1\n0,1,1\n"), ("b", "2\n2\n")]);
    sandbox.run("basis-pursuit a b --out x.csv").exits(0);
    assert!(sandbox.text("x.csv").starts_with("name,x\np,0\nq,0\nboth,"));
}

#[test]
fn an_inconsistent_system_comes_with_its_ray() {
    let sandbox = Sandbox::with(&[("a", "1,2\n2,4\n"), ("b", "1\n7\n")]);
    let run = sandbox.run("basis-pursuit a b --dual-out y.csv --json").exits(0).says("--sigma");
    assert_eq!(run.json()["status"], "infeasible");
    assert!(number(&run.json()["certificate"]["residual_norm"]) > 2.0);
    let y = sandbox.numbers("y.csv");
    assert_near(y[0] + 2.0 * y[1], 0.0);
    assert!(y[0] + 7.0 * y[1] > 1.0);
}

#[test]
fn a_limit_exits_1_and_still_writes() {
    let sandbox = Sandbox::with(&[]);
    let run =
        sandbox.run("basis-pursuit sensing.csv readings.csv --time-limit 0 --out x.csv --json");
    assert_eq!(run.exits(1).json()["status"], "time_limit");
    assert_eq!(sandbox.numbers("x.csv").len(), 60);
}

#[test]
fn bad_input_names_its_files_and_writes_nothing() {
    let sandbox = Sandbox::with(&[
        ("a", THREE_COLUMNS),
        ("b", "2\n2\n"),
        ("long", "1\n-2\n3\n"),
        ("typo", "2x\n2\n"),
        ("hole", "1,0,1\n0,,1\n"),
        ("named", "id,p,q\nu,1,0\nv,0,1\n"),
        ("renamed", "id,b\nv,1\nw,2\n"),
        ("huge", "%%MatrixMarket matrix coordinate real general\n2 900000000 1\n1 1 1\n"),
        ("x.csv", "old"),
    ]);
    for (arguments, message) in [
        ("a long", "long has 3 values, but a (2 × 3) has 2 rows; is the matrix transposed?"),
        ("a typo", "\"2x\" is not a number, and was taken as its header"),
        ("a a --method irls", "takes one right-hand side"),
        ("hole b", "hole, line 2: the cell in row 2, column 2 is empty"),
        ("named renamed", "renamed and named: the labels only partly agree"),
        ("huge b --max-memory 8G", "huge (2 × 900000000): solving it needs about"),
        ("a b --weights b", "b has 2 values, but a (2 × 3) has 3 columns"),
        ("a b --weights long", "long: weight 2 is -2"),
        ("a b --sigma 1 --method irls", "takes neither"),
        ("a b --sparsity 1", "only --method irls"),
        ("a b --sigma -1", "0 or more"),
        ("a b --dual-out ./x.csv", "also the file of --out"),
    ] {
        sandbox.run(&format!("basis-pursuit {arguments} --out x.csv")).exits(2).says(message);
        assert_eq!(sandbox.text("x.csv"), "old");
    }
}
