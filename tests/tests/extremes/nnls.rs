use illposed_core::unobserved;
use illposed_linalg::faer::Mat;
use illposed_linalg::{Layout, Operator};
use illposed_nnls::overparametrized::{self, Step};
use illposed_nnls::rivals::{admm, lawson_hanson, projected_gradient, tnt_nn};
use illposed_nnls::{Limits, Problem, Ridge, Settings, Solution, Status, solve_many, solve_with};

use crate::case::Case;
use crate::evidence::{Misfit, agrees, at_most, column_scale, concluded, finite};
use crate::runner::check;
use crate::wide::{Wide, norm, wide};

fn verify(case: &Case, a: &dyn Operator, found: &Solution, goal: (f64, Limits)) -> Status {
    finite("x", &found.x);
    assert!(found.x.iter().all(|&x| x >= 0.0), "a negative coefficient: {:?}", found.x);
    let misfit = Misfit::of(case, &found.x, 0.0);
    agrees("objective", found.progress.objective, misfit.norm, misfit.blur);
    if concluded(found.status, &found.progress, goal.1) {
        finite("dual", &found.dual);
        finite("figures", &[found.kkt_residual, found.progress.objective]);

        let slack = norm(&case.b) * (2.0 * goal.0) + misfit.blur;
        let is_stored = !matches!(a.layout(), Layout::MatrixFree);
        for (j, &x) in found.x.iter().enumerate() {
            let column = case.a.col_as_slice(j).iter().zip(&misfit.residual);
            let descent: Wide = column.map(|(&a, &residual)| residual * wide(-a)).sum();
            let violation = if x > 0.0 { descent.abs() } else { descent };
            if norm(case.a.col_as_slice(j)) >= wide(f64::MIN_POSITIVE) {
                at_most("KKT violation", violation, column_scale(case, j, is_stored) * slack);
            }
        }
    }
    found.status
}

#[test]
fn default() {
    check(|case| {
        let (a, start) = (case.operator(), case.start(case.a.ncols()));
        let goal = (case.tolerance(), case.limits(100));
        let settings = Settings::default().least_l1(case.flag()).tolerance(goal.0).limits(goal.1);
        let found = if case.flag() {
            solve_with(&Problem::new(&*a, &case.b), &settings, start.as_deref(), unobserved)?
        } else {
            let targets = Mat::from_fn(case.b.len(), 3, |i, k| case.b[i] * [1.0, 0.0, -1.0][k]);
            solve_many(&*a, targets.as_ref(), &settings)?.swap_remove(0)
        };
        let misfit = Misfit::of(case, &found.x, 0.0);
        at_most("the best point's residual", misfit.norm, norm(&case.b) + misfit.blur);
        Ok(verify(case, &*a, &found, goal))
    });
}

#[test]
fn bounded() {
    check(|case| {
        let (a, start) = (case.operator(), case.start(case.a.ncols()));
        let settings = Settings::default()
            .sum_to_one(case.flag())
            .upper(case.flag().then(|| case.positive(0.7)))
            .ridge(case.pick(&[Ridge::Fixed(0.0), Ridge::Fixed(case.positive(0.1)), Ridge::Auto]))
            .tolerance(case.tolerance())
            .limits(case.limits(300));
        let found =
            solve_with(&Problem::new(&*a, &case.b), &settings, start.as_deref(), unobserved)?;
        assert!(
            found.x.iter().all(|x| (0.0..=settings.upper.unwrap_or(f64::MAX)).contains(x)),
            "{:?}",
            found.x
        );
        assert!(
            !settings.sum_to_one || (found.x.iter().sum::<f64>() - 1.0).abs() < 1e-12,
            "{:?}",
            found.x
        );
        let misfit = Misfit::of(case, &found.x, 0.0);
        agrees("objective", found.progress.objective, misfit.norm, misfit.blur);
        if concluded(found.status, &found.progress, settings.limits) {
            finite("dual", &found.dual);
        }
        Ok(found.status)
    });
}

macro_rules! rivals {
    ($($name:ident: $rival:ident),*) => {$(
        #[test]
        fn $name() {
            check(|case| {
                let (a, start) = (case.operator(), case.start(case.a.ncols()));
                let goal = (case.tolerance(), case.limits(300));
                let settings = $rival::Settings::default().tolerance(goal.0).limits(goal.1);
                let problem = Problem::new(&*a, &case.b);
                let found = $rival::solve_with(&problem, &settings, start.as_deref(), unobserved)?;
                Ok(verify(case, &*a, &found, goal))
            });
        }
    )*};
}
rivals!(splitting: admm, active_set: lawson_hanson, gradient: projected_gradient, tnt: tnt_nn);

#[test]
fn overparametrized_descent() {
    check(|case| {
        let (a, goal) = (case.operator(), (case.tolerance(), case.limits(200)));
        let hessian = Step::Hessian { refresh: 3 };
        let steps =
            [Step::Constant, Step::Nesterov, Step::BarzilaiBorwein, hessian, Step::AcceleratedFlow];
        let settings = overparametrized::Settings::default()
            .depth(case.setting(2, &[3, 50]))
            .step(case.pick(&steps))
            .alpha(case.flag().then(|| case.positive(0.1)))
            .step_size(case.setting(None, &[Some(1e-300), Some(1e300)]))
            .batch(case.setting(None, &[Some(1)]))
            .tolerance(goal.0)
            .limits(goal.1);
        let found = overparametrized::solve(&Problem::new(&*a, &case.b), &settings)?;
        Ok(verify(case, &*a, &found, goal))
    });
}
