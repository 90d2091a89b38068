//! Bad input exits 2 with its cause, and leaves the folder as it was.

use crate::sandbox::{PRODUCTS, Sandbox};

#[track_caller]
fn check(input: &str, flags: &str, message: &str) {
    let sandbox = Sandbox::with(&[("m", input), ("out.csv", "old"), ("wanted", "1,1\n4,1\n")]);
    let before = sandbox.file_count();
    let run = sandbox.run(&format!("complete m --out out.csv --factors fit {flags}"));
    assert_eq!(run.exits(2).says(message).stdout, "");
    assert_eq!((sandbox.text("out.csv").as_str(), sandbox.file_count()), ("old", before));
}

fn coordinate(body: &str) -> String {
    format!("%%MatrixMarket matrix coordinate real general\n{body}")
}

#[test]
fn bad_settings() {
    check(PRODUCTS, "--rank 4", "m (3 × 3): rank must be");
    check(PRODUCTS, "--rank 0", "rank must be");
    check(PRODUCTS, "--method matrix-irls", "such as --rank 3");
    check(PRODUCTS, "--method matrix-irls --rank 1 --offsets", "fits no offsets");
    check(PRODUCTS, "--method hm-irls", "hm-irls needs the rank");
    check(PRODUCTS, "--method hm-irls --rank 3", "rank must be at least 1 and below 3");
    check(PRODUCTS, "--method airls --tol 1e-3", "takes no --tol");
    for method in ["hm-irls", "airls"] {
        check(PRODUCTS, &format!("--method {method} --rank 1 --offsets"), "fits no offsets");
        check(PRODUCTS, &format!("--method {method} --rank 1 --lambda 2"), "allows for no noise");
    }
    check(PRODUCTS, "--offsets --no-offsets", "cannot be used with");
    for bounds in ["5,1", "1", "1,2,3", "nan,1", "inf,inf", "a,b"] {
        check(PRODUCTS, &format!("--clip {bounds}"), "with the lower first");
    }
    check(PRODUCTS, "--rank 1 --lambda -1", "0 or more");
    check(PRODUCTS, "--rank 1 --time-limit nan", "finite");
    check(PRODUCTS, "--rank 1 --method other", "auto, matrix-irls");
}

#[test]
fn values_that_are_not_finite() {
    check(&coordinate("2 2 1\n1 1 NaN\n"), "--rank 1", "m, line 3: a listed entry cannot be NaN");
    check("1,2\n3,inf\n", "--rank 1", "m, line 2: in column 2, \"inf\" is not finite");
}

#[test]
fn malformed_files() {
    check("1,2,3\n4,5,6\n7,8\n", "--rank 1", "m, line 3: the row has 2 cells");
    check(&coordinate("2 2 2\n1 1 1\n"), "--rank 1", "promises 2 entries, but the file has 1");
    check(PRODUCTS, "--rank 1 --predict wanted", "wanted, line 2: row \"4\"");
}

#[test]
fn absurd_sizes() {
    check(&coordinate("100000 100000 1\n1 1 1\n"), "--rank 1", "--factors DIR");
    check(&coordinate("400000000 2 1\n1 1 1\n"), "--max-memory 8G", "the limit is 8.00 GB");
    let large = coordinate("20000 20000 1\n1 1 1\n");
    check(
        &large,
        "--method hm-irls --rank 1 --max-memory 8G",
        "too large for hm-irls, a dense method",
    );
    check(&large, "--method airls --rank 10000 --max-memory 8G", "too large for AIRLS");
    check(&large, "--method airls --rank 100 --max-memory 50MB", "MB; --max-memory sets the limit");
}

#[test]
fn the_list_to_predict_counts_against_the_memory() {
    let sandbox = Sandbox::with(&[("m", PRODUCTS), ("wanted", &"1,1\n".repeat(100_000))]);
    let run = sandbox.run("complete m --predict wanted --out out.csv --max-memory 1MB");
    run.exits(2).says("wanted: reading it needs");
}

#[test]
fn outputs_are_checked_before_anything_is_read() {
    check("junk", "--rank 1 --plot p.pdf", "p.pdf: the name must end in .svg or .png");
    check("junk", "--rank 1 --plot absent/p.svg", "its folder does not exist");
    let sandbox = Sandbox::with(&[]);
    sandbox.run("complete absent.csv --rank 1 --out a.xls").exits(2).says(".csv, .npy or .mtx");
    sandbox.run("complete sample.csv --rank 3 --out ./sample.csv").exits(2).says("also an input");
}
