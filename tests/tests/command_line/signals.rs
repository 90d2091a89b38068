//! Complex data, joint supports, groups and image cubes through the command.

use illposed_linalg::vector;

use crate::sandbox::{Sandbox, assert_near, number};

/// [[1, 0, i], [0, 1, 1]], whose last column times 2 − i is b.
const A: [f64; 12] = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0];
const B: [f64; 4] = [1.0, 2.0, 2.0, -1.0];
const LISTED: &str =
    "%%MatrixMarket matrix coordinate complex general\n2 3 4\n1 1 1 0\n2 2 1 0\n1 3 0 1\n2 3 1 0\n";

#[test]
fn complex_systems_are_read_and_written_in_every_format() {
    let sandbox = Sandbox::with(&[("listed.mtx", LISTED)]);
    for kind in ["npy", "npz", "mat", "mtx"] {
        sandbox.write_array(&format!("A.{kind}"), &[2, 3], &A);
        sandbox.write_array(&format!("b.{kind}"), &[2], &B);
        for (command, a) in [
            ("basis-pursuit", "listed.mtx"),
            ("basis-pursuit", &format!("A.{kind}")),
            ("sqrt-lasso --lambda 0.1", "A.npy"),
            ("basis-pursuit --method irls", "A.npy"),
        ] {
            let json = sandbox
                .run(&format!(
                    "{command} {a} b.{kind} --out x.{kind} --dual-out y.npy --plot x.png --json"
                ))
                .exits(0)
                .json();
            let x = sandbox.array(&format!("x.{kind}"));
            assert!(vector::distance(&x.values, &[0.0, 0.0, 2.0]) < 1e-6, "{command} {kind}");
            assert!(vector::distance(&x.imaginary.unwrap(), &[0.0, 0.0, -1.0]) < 1e-6);
            let y = sandbox.array("y.npy");
            let bound = vector::dot(&y.values, &[B[0], B[2]])
                + vector::dot(&y.imaginary.unwrap(), &[B[1], B[3]]);
            assert_near(bound, number(&json["objective"]));
            assert!(json["nonzeros"] == 1 || command.ends_with("irls"));
        }
    }
    sandbox.run("basis-pursuit A.npy b.npy --out x.csv").exits(0);
    assert!(sandbox.text("x.csv").starts_with("real,imag\n0,0\n0,0\n"));
    sandbox.run("sqrt-lasso A.npy b.npy --path 4 --out path.npy --plot path.png").exits(0);
    assert_eq!(sandbox.array("path.npy").shape, [4, 4]);
    for command in [
        "nnls A.npy b.npy",
        "complete A.mtx",
        "robust-pca A.mat",
        "basis-pursuit A.npy b.npy --non-negative",
    ] {
        assert!(!sandbox.run(command).exits(2).says("complex").stderr.contains(".real"));
    }
}

#[test]
fn a_real_matrix_takes_a_complex_right_hand_side() {
    let sandbox = Sandbox::with(&[("A.csv", "1,0,1\n0,1,1\n")]);
    sandbox.write_array("b.npy", &[2], &[3.0, 4.0, 3.0, 4.0]);
    assert_near(
        number(&sandbox.run("basis-pursuit A.csv b.npy --json").exits(0).json()["objective"]),
        5.0,
    );
}

#[test]
fn right_hand_sides_are_solved_alone_or_with_one_support() {
    let sandbox = Sandbox::with(&[
        ("A.csv", "p,q,r\n1,0,1\n0,1,1\n"),
        ("B.csv", "u,v\n3,4\n3,4\n"),
        ("groups.csv", "one\none\ntwo\n"),
        ("b.csv", "1\n-1\n"),
    ]);
    let objective = |rest: &str| {
        number(
            &sandbox
                .run(&format!("basis-pursuit A.csv {rest} --out X.csv --plot x.png --json"))
                .exits(0)
                .json()["objective"],
        )
    };
    assert_near(objective("B.csv"), 7.0);
    assert_near(objective("B.csv --joint"), 5.0);
    assert!(sandbox.text("X.csv").starts_with("name,u,v\np,0,0\nq,0,0\nr,"));
    assert_near(objective("b.csv --groups groups.csv"), 2_f64.sqrt());
    assert_eq!(
        sandbox.run("basis-pursuit A.csv b.csv --non-negative --json").exits(0).json()["status"],
        "infeasible"
    );
}

#[test]
fn a_cube_gives_abundance_maps() {
    let sandbox = Sandbox::with(&[("A.csv", "soil,water\n1,0\n0,1\n1,1\n")]);
    // The second pixel is twice too bright, and the third lacks a band.
    sandbox.write_array(
        "cube.npy",
        &[2, 2, 3],
        &[0.25, 0.75, 1.0, 2.0, 0.0, 2.0, f64::NAN, 0.0, 0.0, 0.5, 0.5, 1.0],
    );
    let json = sandbox
        .run("nnls A.csv cube.npy --sum-to-one --upper 0.9 --out X.npy --plot maps.png --json")
        .exits(0)
        .json();
    let mut maps = sandbox.array("X.npy");
    assert_eq!(maps.shape, [2, 2, 2]);
    assert!(maps.values.drain(4..6).all(f64::is_nan) && json["residual_norms"][2].is_null());
    assert!(vector::distance(&maps.values, &[0.25, 0.75, 0.9, 0.1, 0.5, 0.5]) < 1e-12);
    sandbox.write_array("bands-first.npy", &[3, 2, 2], &[1.0; 12]);
    sandbox.run("nnls A.csv bands-first.npy").exits(2).says("put the bands last");
    sandbox.run("nnls A.csv cube.npy --sum-to-one --upper 0.4").exits(2).says("upper");
}

#[test]
fn the_automatic_ridge_raises_the_squared_misfit_by_two_percent() {
    let sandbox = Sandbox::with(&[("A.csv", "1,0\n0,1\n1,1\n"), ("b.csv", "1\n2\n4\n")]);
    let [least, ridged] = ["", "--ridge auto"]
        .map(|flag| sandbox.run(&format!("nnls A.csv b.csv {flag} --json")).exits(0).json());
    assert_near((number(&ridged["objective"]) / number(&least["objective"])).powi(2), 1.02);
    assert!(number(&ridged["ridges"][0]) > 0.0 && least["ridges"].is_null());
}
