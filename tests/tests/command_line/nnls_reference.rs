//! The least residuals of the real non-negative problems, as SciPy found them. The written points
//! are measured here with plain loops, which share nothing with the solvers.

use std::fs;

use illposed_tests::outside_data;

use crate::sandbox::{Sandbox, number};

const ACCURACY: f64 = 1e-8;

/// The files `a` and `b` of a set, and the column of `b` that is its right-hand side `number`.
fn load(name: &str, number: usize) -> (Sandbox, usize) {
    let read =
        |file: &str| fs::read_to_string(outside_data(&format!("nnls/{file}")).unwrap()).unwrap();
    let (a, b, column) = match name {
        "samson" => (read("samson_library.csv"), read("samson_pixels.csv"), number - 1),
        "mnist200" => {
            let text = read("mnist200.csv");
            let mut digits: Vec<Vec<_>> =
                text.lines().skip(1).map(|line| line.split(',').skip(1).collect()).collect();
            let b = digits.remove(number - 1);
            let row = |i| digits.iter().map(|digit| digit[i]).collect::<Vec<_>>().join(",") + "\n";
            ((0..b.len()).map(row).collect(), b.join("\n"), 0)
        }
        _ => (read(&format!("{name}.mtx")), read(&format!("{name}_rhs{number}.mtx")), 0),
    };
    (Sandbox::with(&[("a", &a), ("b", &b)]), column)
}

/// For each right-hand side: the reported residual norm, the measured one, and ‖b‖₂.
fn solve(sandbox: &Sandbox) -> Vec<[f64; 3]> {
    let report = sandbox.run("nnls a b --out x.npy --json").exits(0).json();
    assert_eq!(report["status"], "optimal");
    let [a, b, x] = ["a", "b", "x.npy"].map(|name| sandbox.matrix(name));
    assert!(x.known().all(|(_, _, weight)| weight >= 0.0));
    let norm = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>().sqrt();
    let measure = |k: usize| {
        let mut residual: Vec<f64> = (0..b.shape().0).map(|i| b.get(i, k).unwrap()).collect();
        let b_norm = norm(&residual);
        a.known().for_each(|(i, j, value)| residual[i] -= value * x.get(j, k).unwrap());
        [number(&report["residual_norms"][k]), norm(&residual), b_norm]
    };
    (0..b.shape().1).map(measure).collect()
}

#[test]
fn every_reference_residual_is_matched() {
    let Some(path) = outside_data("nnls/reference.csv") else { return };
    let text = fs::read_to_string(path).unwrap();
    let mut results = Vec::new();
    for line in text.lines().skip(1) {
        let [name, number, _, _, least, _] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line:?} does not have six cells");
        };
        let (sandbox, column) = load(name, number.parse().unwrap());
        if column == 0 {
            results = solve(&sandbox);
        }
        let ([reported, measured, b_norm], least) =
            (results[column], least.parse::<f64>().unwrap());
        for found in [reported, measured] {
            assert!((found - least).abs() <= ACCURACY * b_norm, "{line}: found {found}");
        }
    }
    assert!(!results.is_empty());
}
