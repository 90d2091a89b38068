use illposed_bundle::proximal::{self, Memory, Rule};
use illposed_bundle::{Oracle, Settings, parallel, solve, svm};
use illposed_linalg::vector;

use crate::case::Case;
use crate::evidence::{concluded, finite};
use crate::runner::check;

/// `‖Ax − b‖₁`.
pub fn deviation(case: &Case, x: &[f64], slope: &mut [f64]) -> f64 {
    slope.fill(0.0);
    let term = |(i, b): (usize, &f64)| {
        let residual = vector::dot(&case.row(i), x) - b;
        let sign = if residual == 0.0 { 0.0 } else { residual.signum() };
        vector::add_scaled(slope, sign, &case.row(i));
        residual.abs()
    };
    case.b.iter().enumerate().map(term).sum()
}

fn oracle(case: &Case) -> impl Oracle {
    |x: &[f64], slope: &mut [f64]| deviation(case, x, slope)
}

fn start(case: &Case) -> Vec<f64> {
    case.start(case.a.ncols()).unwrap_or(vec![0.0; case.a.ncols()])
}

fn verify(case: &Case, x: &[f64], objective: f64) {
    finite("x", x);
    let actual = deviation(case, x, &mut x.to_vec());
    assert!(objective == actual, "objective misreported: {objective:e} for {actual:e}");
}

#[test]
fn default() {
    check(|case| {
        let settings = Settings::default()
            .cuts(case.setting(None, &[Some(2), Some(3)]))
            .tolerance(case.tolerance())
            .limits(case.limits(100));
        let found = solve(oracle(case), &settings, &start(case))?;
        verify(case, &found.x, found.progress.objective);
        if concluded(found.status, &found.progress, settings.limits) {
            finite("objective", &[found.progress.objective]);
            finite("subgradient", &found.certificate.subgradient);
            finite("certificate", &[found.certificate.error, found.certificate.radius]);
        }
        Ok(found.status)
    });
}

#[test]
fn published_methods() {
    check(|case| {
        let memory = case.pick(&[Memory::Full, Memory::Bounded(3), Memory::TwoCuts]);
        let (beta, limits) = (case.setting(0.5, &[1e-300, 1.0 - 1e-16]), case.limits(40));
        let (size, start, optimum) = (case.positive(1.0), start(case), 0.0);
        let found = if case.roll(4) == 0 {
            let settings = parallel::Settings::new(&[size, 10.0]);
            parallel::solve(
                oracle(case),
                &settings.memory(memory).beta(beta).limits(limits),
                &start,
            )?
        } else {
            let rule = case.pick(&[
                Rule::Constant(size),
                Rule::Ideal { optimum, minimizer: vec![0.5; start.len()] },
                Rule::Distance { optimum, distance: size },
                Rule::Growth { optimum, modulus: size, exponent: 1.0 },
            ]);
            let settings = proximal::Settings::new(rule).memory(memory).beta(beta).limits(limits);
            proximal::solve(oracle(case), &settings, &start)?
        };
        verify(case, &found.x, found.progress.objective);
        if concluded(found.status, &found.progress, limits) {
            finite("objective", &[found.progress.objective]);
        }
        Ok(found.status)
    });
}

#[test]
fn dual_coordinate_ascent() {
    check(|case| {
        let (a, labels, limits) = (case.operator(), case.labels(), case.limits(100));
        let problem = svm::Problem::new(&*a, &labels, case.positive(0.1));
        let settings = svm::Settings::default().tolerance(case.tolerance()).limits(limits);
        let found = svm::solve(&problem, &settings)?;
        finite("x", &found.x);
        if concluded(found.status, &found.progress, limits) {
            finite("objective", &[found.progress.objective]);
        }
        Ok(found.status)
    });
}

#[test]
fn pegasos() {
    check(|case| {
        let (a, labels, limits) = (case.operator(), case.labels(), case.limits(30));
        let settings = svm::Settings::default().method(svm::Method::Pegasos).limits(limits);
        let found = svm::solve(&svm::Problem::new(&*a, &labels, case.positive(0.1)), &settings)?;
        finite("x", &found.x);
        assert!(!concluded(found.status, &found.progress, limits), "success without a test");
        Ok(found.status)
    });
}
