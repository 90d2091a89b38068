//! `illposed nnls`.

use crate::sandbox::{Sandbox, assert_near, number};

const LIBRARY: &str = "band,soil,tree\nred,1,0\ngreen,0,1\nblue,1,1\n";
/// Their weights are (2, 0) and (1, 2), with residual norms √6 and 0.
const PIXELS: &str = "band,north,south\nred,3,1\ngreen,-2,2\nblue,1,3\n";

#[track_caller]
fn assert_all_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&found, &expected)| assert_near(found, expected));
}

#[test]
fn one_right_hand_side_is_a_row_or_a_column() {
    for b in ["3\n-2\n1\n", "3,-2,1\n", "red,green,blue\n3,-2,1\n"] {
        let sandbox = Sandbox::with(&[("a", LIBRARY), ("b", b)]);
        let run = sandbox.run("nnls a b --out x.csv --dual-out y.npy --plot p.svg --json");
        let report = run.exits(0).json();
        assert_eq!(report["status"], "optimal");
        assert_near(number(&report["objective"]), 6f64.sqrt());
        assert!(number(&report["certificate"]["kkt_residual"]) < 1e-14);
        assert!(sandbox.text("x.csv").starts_with("name,x\nsoil,"));
        assert_all_near(&sandbox.numbers("x.csv"), &[2.0, 0.0]);
        assert_all_near(&sandbox.numbers("y.npy"), &[0.0, 3.0]);
        assert!(sandbox.text("p.svg").contains("Convergence"));
    }
}

#[test]
fn many_right_hand_sides_keep_their_labels() {
    let sandbox = Sandbox::with(&[("a", LIBRARY), ("b", PIXELS), ("bare", "3,3\n-2,-2\n1,1\n")]);
    let run = sandbox.run("nnls a b --out x.csv --dual-out y.npy --plot p.svg --json");
    let norms = run.exits(0).json()["residual_norms"].clone();
    assert_all_near(&[number(&norms[0]), number(&norms[1])], &[6f64.sqrt(), 0.0]);
    assert!(sandbox.text("x.csv").starts_with("name,north,south\nsoil,"));
    assert_all_near(&sandbox.numbers("x.csv"), &[2.0, 1.0, 0.0, 2.0]);
    assert_all_near(&sandbox.numbers("y.npy"), &[0.0, 0.0, 3.0, 0.0]);
    assert!(sandbox.text("p.svg").contains("right-hand side"));

    let report = sandbox.run("nnls a bare --out x.csv --json").exits(0).json();
    assert_near(number(&report["objective"]), 12f64.sqrt());
    assert!(sandbox.text("x.csv").starts_with("name,x1,x2\n"));
}

#[test]
fn every_method_finds_the_weights() {
    let sandbox = Sandbox::with(&[("a", LIBRARY), ("b", PIXELS)]);
    let factorised = "overparametrized --tol 1e-9 --depth 3 --step barzilai-borwein";
    for method in ["lawson-hanson", "tnt-nn", "projected-gradient", "admm", factorised] {
        let run = sandbox.run(&format!("nnls a b --out x.npy --json --method {method}"));
        assert_eq!(run.exits(0).json()["method"], method.split(' ').next().unwrap());
        assert_all_near(&sandbox.numbers("x.npy"), &[2.0, 1.0, 0.0, 2.0]);
    }
    let sandbox = Sandbox::with(&[("a", LIBRARY), ("b", "1,2,3\n")]);
    let run = sandbox.run("nnls a b --out x.npy --json --method overparametrized-sgd --tol 1e-9");
    assert_eq!(run.exits(0).json()["method"], "overparametrized-sgd");
    assert_all_near(&sandbox.numbers("x.npy"), &[1.0, 2.0]);
}

#[test]
fn the_least_l1_solution_is_chosen_on_request() {
    // The third column is parallel to b, but so short that it needs a weight of 20.
    let sandbox = Sandbox::with(&[("a", "1,0,0.1\n0,1,0.1\n"), ("b", "2\n2\n")]);
    sandbox.run("nnls a b --least-l1 --out x.npy").exits(0);
    assert_all_near(&sandbox.numbers("x.npy"), &[2.0, 2.0, 0.0]);
}

#[test]
fn the_status_is_the_worst_and_the_result_is_still_written() {
    let sandbox = Sandbox::with(&[("a", LIBRARY), ("b", "easy,hard\n-1,1\n-1,2\n-1,3\n")]);
    for (flag, status) in [("max-iterations", "iteration_limit"), ("time-limit", "time_limit")] {
        for method in ["auto", "admm"] {
            let run =
                sandbox.run(&format!("nnls a b --method {method} --{flag} 0 --out x.npy --json"));
            let report = run.exits(1).says("1 of 2 right-hand sides").says("\"hard\"").json();
            assert_eq!(report["status"], status);
            assert!(number(&report["certificate"]["kkt_residual"]) > 0.1);
            assert_eq!(sandbox.numbers("x.npy"), [0.0; 4]);
        }
    }
}

#[test]
fn divergence_is_reported_as_a_stall() {
    let sandbox = Sandbox::with(&[("a", LIBRARY), ("b", "1,2,3\n")]);
    let run = sandbox.run("nnls a b --method overparametrized --step-size 100 --out x.npy --json");
    assert_eq!(run.exits(1).says("diverged").json()["status"], "stalled");
    assert_eq!(sandbox.numbers("x.npy").len(), 2);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let vast = "%%MatrixMarket matrix coordinate real general\n1 10000000 1\n1 1 1\n";
    for (a, b, flags, cause) in [
        (LIBRARY, "1\n2\n3\n4\n", "", "b has 4 values, but a (3 × 2) has 3 rows"),
        (LIBRARY, "1,2,3,4\n", "", "b has 4 values, but a (3 × 2) has 3 rows"),
        (LIBRARY, "1,2,3\n4,5,6\n", "", "transpose it"),
        (LIBRARY, "green,red,cyan\n1,2,3\n", "", "only partly agree"),
        (LIBRARY, "1,1\n2,\n3,3\n", "", "line 2"),
        (vast, vast, "", "--max-memory"),
        (LIBRARY, PIXELS, "--method admm --least-l1", "--least-l1 needs"),
        (LIBRARY, PIXELS, "--depth 3", "need --method overparametrized"),
        (LIBRARY, PIXELS, "--step-size 1", "--step-size needs"),
        (LIBRARY, PIXELS, "--method overparametrized --depth 1", "depth must be"),
    ] {
        let sandbox = Sandbox::with(&[("a", a), ("b", b), ("x.csv", "kept")]);
        sandbox.run(&format!("nnls a b --out x.csv {flags}")).exits(2).says(cause);
        assert_eq!(sandbox.text("x.csv"), "kept");
    }
}
