//! The rivals, against planted solutions and the default solver.

use std::ops::ControlFlow;

use illposed_linalg::faer::{Mat, mat};
use illposed_linalg::vector;
use illposed_nnls::rivals::projected_gradient::Step;
use illposed_nnls::rivals::{admm, lawson_hanson, projected_gradient, tnt_nn};
use illposed_nnls::{Error, Limits, Operator, Problem, Progress, Solution, Status, Threads};
use illposed_problems::nonnegative::{Mixing, decaying_exponentials, gaussian, sparse_gaussian};

type Rival = fn(&Problem, Limits, Option<&[f64]>) -> Result<Solution, Error>;

macro_rules! rivals {
    ($($module:ident),*) => {
        [$(|problem, limits, start| {
            let settings = $module::Settings::default().limits(limits);
            $module::solve_with(problem, &settings, start, illposed_core::unobserved)
        }),*]
    };
}

const RIVALS: [Rival; 4] = rivals!(lawson_hanson, tnt_nn, projected_gradient, admm);

/// The right-hand side and the weights.
fn mixture(a: &dyn Operator, nonzeros: usize, noise: f64, seed: u64) -> (Vec<f64>, Vec<f64>) {
    let drawn = Mixing::new(1, nonzeros).noise(noise).generate(a, seed).unwrap();
    (drawn.b.col_as_slice(0).to_vec(), drawn.truth.col_as_slice(0).to_vec())
}

#[track_caller]
fn optimal(rival: Rival, problem: &Problem, start: Option<&[f64]>) -> Solution {
    let found = rival(problem, Limits::default(), start).unwrap();
    assert_eq!(found.status, Status::Optimal, "{}: {:e}", found.method, found.kkt_residual);
    assert!(found.x.iter().all(|&x| x >= 0.0), "{}", found.method);
    found
}

#[track_caller]
fn assert_least_residual(rivals: &[Rival], problem: &Problem, start: Option<&[f64]>) {
    let least = illposed_nnls::solve(problem, &Default::default()).unwrap().progress.residual;
    for &rival in rivals {
        let Solution { method, progress, .. } = optimal(rival, problem, start);
        assert!((progress.residual - least).abs() < 1e-7, "{method}: {progress:?} for {least}");
    }
}

#[test]
fn planted_solutions_are_found_in_any_units() {
    for (seed, unit) in (0..).zip([1.0, 1e-12, 1e12]) {
        let drawn = gaussian((60, 30), seed).unwrap();
        let a = Mat::from_fn(60, 30, |i, j| unit * drawn[(i, j)]);
        let (b, truth) = mixture(&a, 8, 0.0, seed);
        for rival in RIVALS {
            let found = optimal(rival, &Problem::new(&a, &b), None);
            assert!(vector::distance(&found.x, &truth) < 1e-6, "{}", found.method);
        }
    }
}

#[test]
fn the_residual_is_the_default_solvers_from_any_start() {
    for seed in 0..8 {
        let (tall, wide) = (gaussian((50, 30), seed).unwrap(), gaussian((30, 40), seed).unwrap());
        let dependent = Mat::from_fn(50, 30, |i, j| if j == 3 { 0.0 } else { tall[(i, j % 20)] });
        let sparse = sparse_gaussian((80, 40), 6, seed).unwrap();
        for a in [&tall as &dyn Operator, &wide, &dependent, &sparse] {
            let (b, _) = mixture(a, 10, 1.0, seed);
            let start: Vec<f64> = (0..a.shape().1).map(|j| (j % 3) as f64 - 0.5).collect();
            assert_least_residual(&RIVALS, &Problem::new(a, &b), None);
            assert_least_residual(&RIVALS, &Problem::new(a, &b), Some(&start));
        }
    }
}

#[test]
fn lawson_hanson_copes_with_a_singular_dictionary() {
    let a = decaying_exponentials((80, 60)).unwrap();
    for seed in 0..8 {
        assert_least_residual(&RIVALS[..1], &Problem::new(&a, &mixture(&a, 3, 0.01, seed).0), None);
    }
}

#[test]
fn lawson_hanson_frees_the_steepest_column_in_the_callers_units() {
    let found = optimal(RIVALS[0], &Problem::new(&mat![[1.0, 4.0, 2.0]], &[8.0]), None);
    assert_eq!(found.x, [0.0, 2.0, 0.0]);
}

#[test]
fn answers_that_are_all_zero_are_exact() {
    let (a, empty) = (mat![[1.0, 2.0], [3.0, 1.0]], Mat::<f64>::zeros(2, 2));
    for rival in RIVALS {
        for (a, b) in [(&a, [-1.0, -2.0]), (&a, [0.0, 0.0]), (&empty, [1.0, 2.0])] {
            assert_eq!(optimal(rival, &Problem::new(a, &b), Some(&[1.0, 1.0])).x, [0.0, 0.0]);
        }
    }
}

#[test]
fn a_limit_gives_a_feasible_point_and_its_true_certificate() {
    let a = gaussian((50, 40), 0).unwrap();
    let (b, _) = mixture(&a, 20, 1.0, 0);
    for rival in RIVALS {
        let found = rival(&Problem::new(&a, &b), Limits::default().iterations(1), None).unwrap();
        assert_eq!((found.status, found.progress.iterations), (Status::IterationLimit, 1));
        let (mut residual, mut worst) = (vec![0.0; 50], 0.0_f64);
        a.apply(&mut residual, &found.x, Threads::ONE);
        vector::add_scaled(&mut residual, -1.0, &b);
        assert!((found.progress.objective - vector::norm(&residual)).abs() < 1e-12);
        assert!(found.progress.residual < 1.0, "{}", found.method);
        for (j, &x) in found.x.iter().enumerate() {
            let slope = vector::dot(a.col_as_slice(j), &residual);
            assert!(x >= 0.0 && (found.dual[j] - slope).abs() < 1e-12);
            let violation = if x > 0.0 { slope.abs() } else { -slope };
            worst = worst.max(violation / vector::norm(a.col_as_slice(j)) / vector::norm(&b));
        }
        assert!((found.kkt_residual - worst).abs() < 1e-12, "{}", found.method);
    }
}

#[test]
fn projected_gradient_takes_the_step_that_it_is_given() {
    let a = mat![[2.0, 0.0], [0.0, 1.0]];
    for (step, expected) in [(Step::Constant(0.125), [0.5, 0.5]), (Step::Oracle, [1.0, 1.0])] {
        let settings = projected_gradient::Settings::default().step(step);
        let stop_at_one = |_: &[f64], progress: &Progress| match progress.iterations {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        };
        let problem = Problem::new(&a, &[2.0, 4.0]);
        let found = projected_gradient::solve_with(&problem, &settings, None, stop_at_one).unwrap();
        assert_eq!(found.status, Status::Interrupted);
        assert!(vector::distance(&found.x, &expected) < 1e-14, "{:?}", found.x);
    }
}

#[test]
fn too_long_a_step_ends_at_the_best_point() {
    let a = gaussian((30, 20), 0).unwrap();
    let (b, _) = mixture(&a, 10, 0.0, 0);
    let settings = projected_gradient::Settings::default().step(Step::Constant(50.0));
    let found = projected_gradient::solve(&Problem::new(&a, &b), &settings).unwrap();
    assert!(!found.status.is_conclusive() && found.progress.residual <= 1.0, "{found:?}");
}

#[test]
fn bad_input_is_an_error() {
    let (a, limits) = (mat![[1.0, 2.0], [3.0, 1.0]], Limits::default());
    let problem = Problem::new(&a, &[1.0, 2.0]);
    for rival in RIVALS {
        assert!(rival(&Problem::new(&a, &[1.0]), limits, None).is_err());
        assert!(rival(&Problem::new(&mat![[f64::NAN]], &[1.0]), limits, None).is_err());
        assert!(rival(&problem, limits, Some(&[1.0])).is_err());
    }
    assert!(admm::solve(&problem, &admm::Settings::default().relaxation(2.0)).is_err());
    assert!(tnt_nn::solve(&problem, &tnt_nn::Settings::default().reduction(1.0)).is_err());
    let huge = sparse_gaussian((20_000, 20_000), 1, 0).unwrap();
    for rival in [RIVALS[0], RIVALS[1], RIVALS[3]] {
        let error = rival(&Problem::new(&huge, &vec![1.0; 20_000]), limits, None).unwrap_err();
        assert!(error.to_string().contains("this method"), "{error}");
    }
}
