use illposed_core::unobserved;
use illposed_sqrt_lasso::irls::{self, Smoothing};
use illposed_sqrt_lasso::{self as sqrt, Grid, Limits, Problem, Settings, Solution, Status, lasso};

use crate::case::Case;
use crate::evidence::{Misfit, agrees, concluded, finite, squared};
use crate::runner::check;
use crate::wide::dot;

fn verify(case: &Case, found: &Solution, limits: Limits) -> Status {
    finite("x", &found.x);
    let misfit = Misfit::of(case, &found.x, found.intercept);
    agrees("residual norm", found.residual_norm, misfit.norm, misfit.blur);
    if concluded(found.status, &found.progress, limits) {
        finite("dual", &found.dual);
        let noise = found.noise.unwrap_or(0.0);
        finite("figures", &[found.intercept, found.lambda, found.residual_norm, noise]);
    }
    found.status
}

fn settings(case: &Case) -> Settings {
    Settings::default().refit(case.flag()).tolerance(case.tolerance()).limits(case.limits(40))
}

#[test]
fn single_fits() {
    check(|case| {
        let (a, cols) = (case.operator(), case.a.ncols());
        let weights = if case.roll(3) == 0 { case.sizes(cols) } else { vec![1.0; cols] };
        let problem = Problem::new(&*a, &case.b).weights(&weights);
        let problem = problem.intercept(case.flag()).standardize(case.flag());
        let (lambda, start) = (case.positive(0.3), case.start(cols));
        let settings = settings(case).lambda(case.pick(&[None, Some(0.0), Some(lambda)]));
        let found = if settings.lambda.is_some() && case.flag() {
            lasso::solve_with(&problem, &settings, start.as_deref(), unobserved)?
        } else {
            sqrt::solve_with(&problem, &settings, start.as_deref(), unobserved)?
        };
        Ok(verify(case, &found, settings.limits))
    });
}

#[test]
fn paths() {
    check(|case| {
        let (a, settings) = (case.operator(), settings(case));
        let problem = Problem::new(&*a, &case.b).intercept(case.flag()).standardize(case.flag());
        let grid = Grid::default().count(3).ratio(case.setting(0.01, &[1e-300, 0.999]));
        let path = if case.flag() { lasso::path } else { sqrt::path };
        let path = path(&problem, &settings, &grid)?;
        let statuses: Vec<_> = path.iter().map(|fit| verify(case, fit, settings.limits)).collect();
        Ok(statuses[0])
    });
}

#[test]
fn cross_validation() {
    check(|case| {
        let (a, settings) = (case.operator(), settings(case));
        let problem = Problem::new(&*a, &case.b).intercept(case.flag()).standardize(case.flag());
        let validate = if case.flag() { lasso::cross_validate } else { sqrt::cross_validate };
        let found = validate(&problem, &settings, &Grid::default().count(3), 2)?;
        if found.solution.status.is_conclusive() {
            finite("lambdas", &found.lambdas);
            let errors = found.errors.iter().chain(&found.standard_errors);
            errors.for_each(|&error| squared("a validation error", error));
        }
        Ok(verify(case, &found.solution, settings.limits))
    });
}

#[test]
fn cross_validation_chooses_alike_where_squared_errors_are_out_of_range() {
    let a = sqrt::faer::Mat::from_fn(12, 2, |i, j| ((i * (j + 1)) as f64).sin());
    let best = |scale: f64| {
        let b: Vec<_> = (0..12).map(|i| scale * (a[(i, 0)] + 0.1 * (i as f64).cos())).collect();
        let problem = Problem::new(&a, &b);
        sqrt::cross_validate(&problem, &Settings::default(), &Grid::default(), 3).unwrap().best
    };
    assert!(best(1.0) > 0);
    assert_eq!([best(2_f64.powi(-900)), best(2_f64.powi(900))], [best(1.0); 2]);
}

#[test]
fn published_irls() {
    check(|case| {
        let (a, cols, size) = (case.operator(), case.a.ncols(), case.positive(0.1));
        let smoothing = case.pick(&[
            Smoothing::Gap,
            Smoothing::Fixed(size),
            Smoothing::Decaying { initial: size, theta: 0.5 },
            Smoothing::Objective { theta: 0.5 },
            Smoothing::Sparsity { nonzeros: 0, factor: size },
        ]);
        let settings = irls::Settings::new(case.positive(0.3)).smoothing(smoothing);
        let settings = settings.tolerance(case.tolerance()).limits(case.limits(60));
        let start = case.start(cols);
        let found =
            irls::solve_with(&Problem::new(&*a, &case.b), &settings, start.as_deref(), unobserved)?;
        if verify(case, &found, settings.limits).is_conclusive() {
            let misfit = Misfit::of(case, &found.x, 0.0);
            let objective = misfit.norm + dot(&found.x, &vec![settings.lambda; cols]).1;
            agrees("objective", found.progress.objective, objective, misfit.blur);
        }
        Ok(found.status)
    });
}
