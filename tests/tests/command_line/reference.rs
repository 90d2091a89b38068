//! The optima of the real regression sets, as Clarabel and HiGHS found them. The written point and
//! dual are checked here with plain loops, which share nothing with the solvers.

use std::fs;

use illposed_io::{ReadOptions, read_regression};
use illposed_tests::outside_data;

use crate::sandbox::{Sandbox, number};

const ACCURACY: f64 = 1e-8;

/// A set with its response centred, and its columns centred and of unit length.
struct Standardised {
    columns: Vec<Vec<f64>>,
    b: Vec<f64>,
    /// The arguments that give the set to the command as a regression.
    as_regression: &'static str,
    sandbox: Sandbox,
}

fn dot(u: &[f64], v: &[f64]) -> f64 {
    assert_eq!(u.len(), v.len());
    u.iter().zip(v).map(|(u, v)| u * v).sum()
}

fn norm(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

fn centred(values: Vec<f64>) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

impl Standardised {
    fn load(name: &str) -> Self {
        let (extension, target, as_regression) = match name {
            "colon-cancer" => ("libsvm", None, "set"),
            _ => ("csv", Some("y"), "set --target y"),
        };
        let path = outside_data(&format!("regression/{name}.{extension}")).unwrap();
        let set = read_regression(&path, target, &ReadOptions::default()).unwrap();
        let (rows, count) = set.features.shape();
        let column = |j| {
            let values =
                centred((0..rows).map(|i| set.features.get(i, j).unwrap_or(0.0)).collect());
            let length = norm(&values);
            values.iter().map(|value| value / length).collect()
        };
        let columns: Vec<Vec<f64>> = (0..count).map(column).collect();
        let b = centred(set.response);
        let market = |count: usize, values: &[f64]| {
            let lines: Vec<_> = values.iter().map(f64::to_string).collect();
            format!(
                "%%MatrixMarket matrix array real general\n{rows} {count}\n{}",
                lines.join("\n")
            )
        };
        let files = [("a", &*market(count, &columns.concat())), ("b", &*market(1, &b))];
        let sandbox = Sandbox::with(&files);
        sandbox.copy_in(&path, "set");
        Self { columns, b, as_regression, sandbox }
    }

    /// Runs the command and checks its objective. Gives x, the dual and ‖Aᵀ·dual‖∞.
    fn solve(&self, arguments: &str, optimum: f64) -> (Vec<f64>, Vec<f64>, f64) {
        let run = self.sandbox.run(&format!("{arguments} --out x.npy --dual-out y.npy --json"));
        let report = run.exits(0).json();
        assert_eq!(report["status"], "optimal");
        assert_matches(number(&report["objective"]), optimum);
        let dual = self.sandbox.numbers("y.npy");
        assert_matches(dot(&self.b, &dual), optimum);
        let steepest =
            self.columns.iter().map(|column| dot(column, &dual).abs()).fold(0.0, f64::max);
        (self.sandbox.numbers("x.npy"), dual, steepest)
    }

    /// ‖Ax − b‖₂ and ‖x‖₁.
    fn measure(&self, x: &[f64]) -> (f64, f64) {
        let fitted = |i: usize| self.columns.iter().zip(x).map(|(a, x)| a[i] * x).sum::<f64>();
        let residual: Vec<_> = self.b.iter().enumerate().map(|(i, b)| fitted(i) - b).collect();
        (norm(&residual), x.iter().map(|value| value.abs()).sum())
    }
}

#[track_caller]
fn assert_matches(found: f64, optimum: f64) {
    assert!((found - optimum).abs() <= ACCURACY * optimum, "{found} is not {optimum}");
}

/// Calls `check` with the set, λ's text and the optimum of each row for `problem`.
fn for_each_row(problem: &str, check: impl Fn(&Standardised, &str, f64)) {
    let Some(path) = outside_data("regression/reference.csv") else { return };
    let mut checked = 0;
    for line in fs::read_to_string(path).unwrap().lines() {
        let [name, kind, _, lambda, optimum] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line:?} does not have five cells");
        };
        if kind == problem {
            println!("{line}");
            check(&Standardised::load(name), lambda, optimum.parse().unwrap());
            checked += 1;
        }
    }
    assert!(checked > 0);
}

#[test]
fn basis_pursuit_matches_and_proves_each_optimum() {
    for_each_row("basis_pursuit", |set, _, optimum| {
        let (x, _, steepest) = set.solve("basis-pursuit a b", optimum);
        let (residual, size) = set.measure(&x);
        assert_matches(size, optimum);
        assert!(residual <= ACCURACY * norm(&set.b), "{residual}");
        assert!(steepest <= 1.0 + 1e-10, "{steepest}");
    });
}

#[test]
fn the_sqrt_lasso_matches_and_proves_each_optimum_in_both_forms() {
    for_each_row("sqrt_lasso", |set, lambda, optimum| {
        let weight: f64 = lambda.parse().unwrap();
        let [as_given, _] = ["a b", set.as_regression].map(|form| {
            let (x, dual, steepest) =
                set.solve(&format!("sqrt-lasso {form} --lambda {lambda}"), optimum);
            assert!(norm(&dual).max(steepest / weight) <= 1.0 + 1e-10, "{form}: {steepest}");
            x
        });
        let (residual, size) = set.measure(&as_given);
        assert_matches(residual + weight * size, optimum);
    });
}
