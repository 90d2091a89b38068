//! Labels that pair the rows of two files or mark totals, and models from real writers.

use illposed_tests::in_repository;

use crate::sandbox::{Sandbox, assert_near, number};

const A: &str = ",p,q\nx,1,2\ny,3,1\nz,2,5\n";

#[test]
fn rows_are_paired_by_label_and_totals_are_left_out() {
    let sandbox = Sandbox::with(&[
        ("a.csv", A),
        ("margins.csv", ",p,q,Total\nx,1,2,3\ny,3,1,4\nz,2,5,7\nTotal,6,8,14\n"),
        ("column.csv", ",b\nz,12\nx,5\ny,5\n"),
        ("row.csv", "y,z,x\n5,12,5\n"),
        ("renamed.csv", ",b\nz,12\nw,5\ny,5\n"),
    ]);
    for command in ["nnls", "basis-pursuit"] {
        for files in ["a.csv column.csv", "a.csv row.csv", "margins.csv column.csv"] {
            sandbox.run(&format!("{command} {files} --out x.npy")).exits(0);
            let x = sandbox.numbers("x.npy");
            assert_eq!(x.len(), 2);
            x.into_iter()
                .zip([1.0, 2.0])
                .for_each(|(found, expected)| assert_near(found, expected));
        }
        sandbox.run(&format!("{command} a.csv renamed.csv")).exits(2).says("\"w\" is only in");
    }
    sandbox.run("nnls margins.csv column.csv").exits(0).says("--keep-totals keeps it");
    sandbox.run("nnls margins.csv column.csv --keep-totals").exits(2).says("\"Total\" is only in");
}

#[test]
fn a_warm_start_keeps_a_variable_that_is_a_total() {
    let model = "max\n total\nst\n x + y - total = 0\nbounds\n x <= 1\n y <= 2\nend\n";
    let sandbox = Sandbox::with(&[("m.lp", model)]);
    sandbox.run("lp m.lp --out x.csv").exits(0);
    assert_eq!(sandbox.run("lp m.lp --start x.csv").exits(0).stderr, "");
}

#[test]
fn every_writer_gives_the_same_optimum() {
    let (sandbox, folder) = (Sandbox::with(&[]), in_repository("crates/io/tests/fixtures/models"));
    let optimum = |file: &str| {
        sandbox.copy_in(&folder.join(file), file);
        number(&sandbox.run(&format!("lp {file} --json")).exits(0).json()["objective"])
    };
    let expected = optimum("highs.mps");
    for file in [
        "highs.lp",
        "pyomo.mps",
        "pyomo.lp",
        "ortools.mps",
        "ortools.lp",
        "gurobi.mps",
        "gurobi.lp",
    ] {
        assert_near(optimum(file), expected);
    }
    // PuLP writes no constant, and GLPK's model minimises the negative.
    assert_near(optimum("pulp.mps") + 7.0, expected);
    assert_near(-optimum("glpk.lp"), expected);
}
