use illposed_composite::prox_linear::{self, Penalty, Projection};
use illposed_composite::symmetric::{Completion, EuclideanRobustPca, RobustPca};
use illposed_composite::{
    Composite, Entries, Error, Status, deconvolution, gradient, robust_pca, saddle, sensing,
    subgradient,
};
use illposed_core::unobserved;
use illposed_linalg::faer::Mat;

use crate::bundle::deviation;
use crate::case::Case;
use crate::evidence::{agrees, concluded, entry, finite, finite_low_rank, finite_matrix};
use crate::runner::check;
use crate::wide::{norm, wide};

#[test]
fn robust_principal_components() {
    check(|case| {
        let mut table = Mat::from_fn(case.a.nrows(), case.a.ncols(), |_, _| f64::NAN);
        let entries = case.entries()?;
        entries.iter().for_each(|(i, j, value)| table[(i, j)] = value);
        let settings = robust_pca::Settings::default()
            .rank(case.flag().then(|| case.rank()))
            .tolerance(case.tolerance())
            .limits(case.limits(60));
        let start = case.low_rank_start(table.shape());
        let found = robust_pca::solve_with(table.as_ref(), &settings, start.as_ref(), unobserved)?;
        finite_low_rank(&found.estimate);
        finite_matrix("sparse part", found.sparse.as_ref());
        if concluded(found.status, &found.progress, settings.limits) {
            finite("figures", &[found.noise, found.progress.objective]);
            let size = norm(entries.values()) + norm(found.estimate.s());
            for (i, j, value) in entries.iter() {
                let rest = wide(value) - entry(&found.estimate, i, j);
                let allowance = size * (1e3 * settings.tolerance).max(1e-9);
                agrees("sparse part", found.sparse[(i, j)], rest, allowance);
            }
        }
        Ok(found.status)
    });
}

#[test]
fn robust_principal_components_of_one_subnormal_cell() {
    check(|case| {
        let cell = (case.roll(5), case.roll(3));
        let table = Mat::from_fn(5, 3, |i, j| if (i, j) == cell { 2e-320 } else { 0.0 });
        let settings = robust_pca::Settings::default().rank(case.flag().then_some(1));
        let settings = settings.limits(case.limits(20));
        let found = robust_pca::solve(table.as_ref(), &settings)?;
        finite_low_rank(&found.estimate);
        concluded(found.status, &found.progress, settings.limits);
        Ok(found.status)
    });
}

#[test]
fn matrix_sensing() {
    check(|case| {
        let (p, rank) = (case.operator(), case.setting(1, &[case.a.ncols()]));
        let q = Mat::from_fn(case.a.nrows(), case.a.ncols(), |i, j| ((i + 2 * j) as f64).cos());
        let problem = match case.pick(&["quadratic", "symmetrized", "bilinear"]) {
            "quadratic" => sensing::Problem::new(sensing::Map::Quadratic(&*p), &case.b, rank),
            "symmetrized" => {
                sensing::Problem::new(sensing::Map::Symmetrized(&*p, &q), &case.b, rank)
            }
            _ => sensing::Problem::new(sensing::Map::Bilinear(&*p, &q), &case.b, rank),
        };
        problem.check()?;
        let settings = sensing::Settings::default().tolerance(case.tolerance());
        let (settings, start) =
            (settings.limits(case.limits(100)), case.start(problem.dimension()));
        let found = sensing::solve_with(&problem, &settings, start.as_deref(), unobserved)?;
        finite("x", &found.x);
        finite_low_rank(&found.estimate);
        if concluded(found.status, &found.progress, settings.limits) {
            finite("objective", &[found.progress.objective]);
        }
        Ok(found.status)
    });
}

#[test]
fn blind_deconvolution() {
    check(|case| {
        let (left, (rows, cols)) = (case.operator(), case.a.shape());
        let is_complex = rows % 2 == 0 && cols % 2 == 0 && case.flag();
        let right = Mat::from_fn(rows, 1 + usize::from(is_complex), |i, j| (i + 1 - j) as f64);
        let problem = deconvolution::Problem::new(&*left, &right, &case.b)
            .complex(is_complex)
            .within((case.roll(4) == 0).then(|| case.positive(9.0)));
        let settings = deconvolution::Settings::default().tolerance(case.tolerance());
        let (settings, start) =
            (settings.limits(case.limits(100)), case.start(problem.dimension()));
        let found = deconvolution::solve_with(&problem, &settings, start.as_deref(), unobserved)?;
        finite("signals", &[found.w, found.x].concat());
        if concluded(found.status, &found.progress, settings.limits) {
            finite("objective", &[found.progress.objective]);
        }
        Ok(found.status)
    });
}

/// Hands one of the crate's problems to a published method.
fn posed(
    case: &Case,
    method: impl Fn(&dyn Composite, &[f64]) -> Result<Status, Error>,
) -> Result<Status, Error> {
    let solve = |problem: &dyn Composite| {
        problem.check()?;
        let size = problem.dimension();
        method(problem, &case.start(size).unwrap_or(vec![0.5; size]))
    };
    let (side, rank) = (case.a.nrows().min(case.a.ncols()), case.rank());
    let square = case.a.submatrix(0, 0, side, side);
    match case.pick(&["completion", "robust", "euclidean", "sensing", "deconvolution"]) {
        "completion" => {
            let upper = case.cells().filter(|&(i, j, _)| i <= j && j < side);
            solve(&Completion::new(&Entries::from_triplets((side, side), upper)?, rank))
        }
        "robust" => solve(&RobustPca::new(square, rank).row_bound(case.positive(9.0))),
        "euclidean" => solve(&EuclideanRobustPca::new(square, rank, &case.sizes(side))),
        "sensing" => {
            solve(&sensing::Problem::new(sensing::Map::Quadratic(&*case.operator()), &case.b, rank))
        }
        _ => solve(&deconvolution::Problem::new(&*case.operator(), &case.a, &case.b)),
    }
}

#[test]
fn published_methods() {
    check(|case| {
        posed(case, |problem, start| {
            let (size, tolerance, limits) = (case.positive(0.5), case.tolerance(), case.limits(40));
            let method = case.pick(&["subgradient", "gradient", "prox-linear"]);
            let found = match method {
                "subgradient" => {
                    let polyak = subgradient::Settings::polyak(0.0);
                    let settings =
                        case.pick(&[polyak, subgradient::Settings::geometric(size, 0.5)]);
                    let settings = settings.per_block(case.flag()).tolerance(tolerance);
                    subgradient::solve(problem, &settings.limits(limits), start)
                }
                "gradient" => {
                    let fixed = gradient::Settings::fixed(size);
                    let settings = case.pick(&[gradient::Settings::polyak(), fixed]);
                    gradient::solve(problem, &settings.tolerance(tolerance).limits(limits), start)
                }
                _ => {
                    let penalty = case.pick(&[
                        Penalty::Quadratic { beta: size },
                        Penalty::QuadraticPlusNorm { a: size, b: 0.1 },
                        Penalty::RowNorms { gamma: size, rows: start.len() },
                    ]);
                    let projections = [Projection::Cholesky, Projection::ConjugateGradients];
                    let settings = prox_linear::Settings::new(penalty)
                        .projection(case.pick(&projections))
                        .inner_iterations(20);
                    prox_linear::solve(
                        problem,
                        &settings.tolerance(tolerance).limits(limits),
                        start,
                    )
                }
            }?;
            finite("x", &found.x);
            if concluded(found.status, &found.progress, limits) {
                let actual = wide(problem.value(&found.x));
                finite("objective", &[found.progress.objective]);
                if method != "gradient" {
                    agrees("objective", found.progress.objective, actual, wide(0.0));
                } else if found.progress.iterations == 0 {
                    assert!(actual == wide(0.0), "an inexact start has converged");
                }
            }
            Ok(found.status)
        })
    });
}

#[test]
fn saddle_escape() {
    check(|case| {
        let settings = saddle::Settings::new(case.positive(0.1)).wait(3).limits(case.limits(15));
        let (mu, cols) = (case.positive(0.5), case.a.ncols());
        let escape = |oracle: saddle::Oracle<'_>, start: &[f64]| {
            let found = saddle::solve(&oracle, &settings, start)?;
            finite("points", &[found.x, found.iterate].concat());
            if concluded(found.status, &found.progress, settings.limits) {
                finite("objective", &[found.progress.objective]);
            }
            Ok(found.status)
        };
        let loss = |x: &[f64], slope: &mut [f64]| deviation(case, x, slope);
        let oracle = match case.roll(8) {
            0 => {
                return posed(case, |problem, start| {
                    escape(saddle::Oracle::prox_linear(problem, mu, 1.0).steps(1), start)
                });
            }
            1..4 => saddle::Oracle::prox_gradient(loss, mu, case.positive(1.0)),
            _ => saddle::Oracle::prox_subgradient(loss, mu, 0.0),
        };
        escape(oracle.steps(10), &case.start(cols).unwrap_or(vec![0.0; cols]))
    });
}
