use illposed_core::{Threads, unobserved};
use illposed_linalg::{Layout, Operator};
use illposed_sparse_irls::irls::{self, Penalty, Smoothing, Start, Step};
use illposed_sparse_irls::nonlinear::{self, Method, greedy};
use illposed_sparse_irls::{Problem, Settings, Status, solve_with};

use crate::case::Case;
use crate::evidence::{Misfit, agrees, at_most, column_scale, concluded, finite};
use crate::runner::check;
use crate::wide::{dot, norm, wide};

#[test]
fn basis_pursuit() {
    check(|case| {
        let (a, cols) = (case.operator(), case.a.ncols());
        let weights = if case.roll(3) == 0 { case.sizes(cols) } else { vec![1.0; cols] };
        let sigma = if case.flag() { case.positive(0.1) } else { 0.0 };
        let problem = Problem::new(&*a, &case.b).sigma(sigma).weights(&weights);
        let settings = Settings::default().tolerance(case.tolerance()).limits(case.limits(60));
        let found = solve_with(&problem, &settings, case.start(cols).as_deref(), unobserved)?;
        finite("x", &found.x);
        let misfit = Misfit::of(case, &found.x, 0.0);
        agrees("residual norm", found.residual_norm, misfit.norm, misfit.blur);
        if concluded(found.status, &found.progress, settings.limits) {
            finite("dual", &found.dual);
            finite("residual norm", &[found.residual_norm]);

            if found.status == Status::Optimal {
                let slack = norm(&case.b) * (2.0 * settings.tolerance) + misfit.blur;
                at_most("misfit", misfit.norm, wide(sigma) + slack);
                let size = dot(&weights, &found.x).1;
                agrees("objective", found.progress.objective, size, norm(&weights) * 1e-322);
            } else {
                at_most("sigma", wide(sigma), dot(&case.b, &found.dual).0 + misfit.blur);
                let is_stored = !matches!(a.layout(), Layout::MatrixFree);
                for j in 0..cols {
                    let tilt = dot(case.a.col_as_slice(j), &found.dual).0.abs();
                    let bound = column_scale(case, j, is_stored) * 1e-9 + wide(f64::MIN_POSITIVE);
                    at_most("the ray's tilt", tilt, bound);
                }
            }
        }
        Ok(found.status)
    });
}

#[test]
fn groups() {
    check(|case| {
        let (a, (rows, cols)) = (case.operator(), case.a.shape());
        let (sigma, responses) =
            (if case.flag() { case.positive(0.1) } else { 0.0 }, case.pick(&[1, 2]));
        let is_complex = rows % 2 == 0 && cols % 2 == 0 && case.flag();
        let labels = Vec::from_iter((0..cols / (1 + usize::from(is_complex))).map(|col| col / 2));
        let b = case.b.repeat(responses);
        let problem = Problem::new(&*a, &b)
            .sigma(sigma)
            .groups(&labels)
            .complex(is_complex)
            .non_negative(!is_complex && case.flag())
            .responses(responses);
        let settings = Settings::default().tolerance(case.tolerance()).limits(case.limits(60));
        let found =
            solve_with(&problem, &settings, case.start(cols * responses).as_deref(), unobserved)?;
        finite("x", &found.x);
        assert!(!problem.non_negative || found.x.iter().all(|&x| x >= 0.0));
        if concluded(found.status, &found.progress, settings.limits) {
            finite("dual", &found.dual);
            for x in found.x.chunks(cols).filter(|_| found.status == Status::Optimal) {
                let misfit = Misfit::of(case, x, 0.0);
                at_most(
                    "misfit",
                    misfit.norm,
                    wide(sigma) + norm(&b) * (2.0 * settings.tolerance) + misfit.blur,
                );
            }
        }
        Ok(found.status)
    });
}

pub fn smoothing(case: &Case, sparsity: usize) -> Smoothing {
    match case.pick(&["tail", "next", "proportional", "geometric", "smallest"]) {
        "tail" => Smoothing::Tail { sparsity },
        "next" => Smoothing::NextLargest { sparsity },
        "proportional" => Smoothing::Proportional { sparsity, factor: case.positive(0.5) },
        "geometric" => Smoothing::Geometric { divisor: case.setting(10.0, &[1.0 + 1e-15, 1e300]) },
        _ => Smoothing::Smallest { floor: case.positive(1e-9) },
    }
}

#[test]
fn published_irls() {
    check(|case| {
        let settings = irls::Settings::new(smoothing(case, case.rank() - 1))
            .p(case.pick(&[1.0, 1.0, 0.5, 1e-300]))
            .penalty(case.pick(&[Penalty::Huber, Penalty::Hyperbolic]))
            .step(case.pick(&[Step::Auto, Step::Auto, Step::Direct, Step::Woodbury]))
            .tolerance(case.tolerance())
            .limits(case.limits(60));
        let (a, start) = (case.operator(), case.start(case.a.ncols()));
        let start = start.as_deref().map(Start::Point);
        let found = irls::solve_with(&Problem::new(&*a, &case.b), &settings, start, unobserved)?;
        finite("x", &found.x);
        if concluded(found.status, &found.progress, settings.limits) {
            finite("epsilon", &[found.epsilon]);
            finite("dual", &found.dual.unwrap_or_default());
            let misfit = Misfit::of(case, &found.x, 0.0);
            at_most("misfit", misfit.norm, norm(&case.b) * 1e-2 + misfit.blur);
        }
        Ok(found.status)
    });
}

/// `Ax − b`, perhaps with `Ax` squared, with or without its Jacobian.
fn model(case: &Case) -> nonlinear::Problem<'_> {
    let power = case.pick(&[1, 2]);
    let image = |x: &[f64]| {
        let mut image = vec![0.0; case.b.len()];
        Operator::apply(&case.a, &mut image, x, Threads::ONE);
        image
    };
    let model = nonlinear::Problem::new(case.a.shape(), move |out, x| {
        image(x).iter().enumerate().for_each(|(i, y)| out[i] = y.powi(power) - case.b[i]);
    });
    if case.flag() {
        return model;
    }
    model.jacobian(move |mut out, x| {
        let image = image(x);
        let slope = |i: usize| f64::from(power) * image[i].powi(power - 1);
        case.cells().for_each(|(i, j, a)| out[(i, j)] = slope(i) * a);
    })
}

#[test]
fn nonlinear_fit() {
    check(|case| {
        let (model, cols) = (model(case), case.a.ncols());
        let settings = nonlinear::Settings::default()
            .p(case.pick(&[1.0, 1.5, 2.0]))
            .method(case.pick(&[Method::Auto, Method::NrIrls, Method::Direct]))
            .tolerance(case.tolerance())
            .limits(case.limits(40));
        let start = case.start(cols).unwrap_or(vec![0.5; cols]);
        let found = if case.flag() {
            nonlinear::solve(&model, &settings, &start)?
        } else {
            let starts = nonlinear::random_starts(&start, case.positive(1.0), 1, 0);
            nonlinear::multistart(&model, &settings, &starts)?
        };
        finite("x", &found.x);
        if concluded(found.status, &found.progress, settings.limits) {
            finite("residual", &found.residual);
            finite("epsilon", &[found.epsilon]);
        }
        Ok(found.status)
    });
}

#[test]
fn nonlinear_greedy() {
    check(|case| {
        let random = greedy::Start::Random { radius: case.positive(1.0), seed: 0 };
        let settings = greedy::Settings::new(case.rank())
            .fit(nonlinear::Settings::default().limits(case.limits(20)))
            .start(case.pick(&[greedy::Start::Previous, greedy::Start::Zero, random]))
            .tolerance(case.tolerance())
            .limits(case.limits(20));
        let found = greedy::solve(&model(case), &settings)?;
        finite("x", &found.x);
        if concluded(found.status, &found.progress, settings.limits) {
            finite("residual", &found.residual);
        }
        Ok(found.status)
    });
}
