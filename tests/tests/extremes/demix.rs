use illposed_core::unobserved;
use illposed_demix::dictionary::{Cosines, Spikes};
use illposed_demix::group_lasso::{self, Term};
use illposed_demix::{Groups, Lambdas, Problem, Settings, solve_with};

use crate::evidence::{agrees, concluded, finite};
use crate::runner::check;
use crate::wide::{length, norm, wide};

/// Checks that the parts leave the stated share of the values.
fn verify(values: &[f64], parts: &[Vec<f64>], residual: f64) {
    finite("parts", &parts.concat());
    let rest = |k: usize| parts.iter().fold(wide(values[k]), |rest, part| rest - wide(part[k]));
    let left = length((0..values.len()).map(rest)) - norm(values) * residual;
    agrees("residual", 0.0, left, norm(values) * 1e-6);
}

#[test]
fn default() {
    check(|case| {
        let (values, (rows, cols)) = (Vec::from_iter(case.cells().map(|x| x.2)), case.a.shape());
        let shape = case.pick(&[[1, rows, cols], [rows, 1, cols], [rows, cols, 1]]);
        let settings = Settings::default().block(case.pick(&[1, 2, 9, usize::MAX]));
        let settings = match case.pick(&["estimated", "noise", "lambdas"]) {
            "estimated" => settings,
            "noise" => settings.noise(case.positive(0.1)),
            _ => settings.lambdas(Lambdas::new(case.positive(0.3), case.positive(0.2))),
        };
        let settings = settings.tolerance(case.tolerance()).limits(case.limits(100));
        let (problem, start) = (Problem::new(&values, shape), case.start(values.len()));
        let found = solve_with(&problem, &settings, start.as_deref(), unobserved)?;
        verify(&values, &[found.smooth, found.localized], found.progress.residual);
        if concluded(found.status, &found.progress, settings.limits) {
            let noise = found.noise.unwrap_or(0.0);
            finite("weights", &[noise, found.lambdas.smooth, found.lambdas.localized]);
            found.anomalies.iter().for_each(|block| finite("strength", &[block.strength]));
        }
        Ok(found.status)
    });
}

#[test]
fn published_methods() {
    check(|case| {
        // The alternating method needs orthonormal dictionaries.
        let alternates = case.flag();
        let a = if alternates { Box::new(Cosines::new(1, case.b.len())?) } else { case.operator() };
        let (rows, cols) = a.shape();
        let (spikes, groups) = (Spikes::new(rows), [cols, rows].map(Groups::singletons));
        let terms = [
            Term::new(&*a, &groups[0], case.positive(0.1)),
            Term::new(&spikes, &groups[1], case.positive(0.1)),
        ];
        let settings = group_lasso::Settings::default().tolerance(case.tolerance());
        let settings = settings.limits(case.limits(100));
        let settings =
            if alternates { settings.method(group_lasso::Method::Alternating) } else { settings };
        let found = group_lasso::solve(&group_lasso::Problem::new(&case.b, 1, &terms), &settings)?;
        finite("coefficients", &found.coefficients.concat());
        verify(&case.b, &found.parts, found.progress.residual);
        concluded(found.status, &found.progress, settings.limits);
        Ok(found.status)
    });
}
