//! The engine, on the elastic net and on problems written as a user would.

use std::ops::ControlFlow;

use illposed_admm::elastic_net::Problem;
use illposed_admm::faer::Mat;
use illposed_admm::published::{self, Method};
use illposed_admm::sprs::TriMat;
use illposed_admm::{
    Limits, MatrixFree, Operator, Point, Progress, Settings, Status, Threads, TwoBlock, solve,
    solve_with,
};
use illposed_linalg::{dense, random, vector};

fn gaussian(rows: usize, cols: usize, seed: u64) -> (Mat<f64>, Vec<f64>) {
    let rng = &mut random::seeded(seed);
    let a = Mat::from_fn(rows, cols, |_, _| random::normal(rng));
    (a, random::normals(rows, rng).iter().map(|value| 3.0 * value).collect())
}

fn soft(value: f64, threshold: f64) -> f64 {
    value.signum() * (value.abs() - threshold).max(0.0)
}

/// The multipliers of the first `count` iterations.
fn multipliers(
    problem: &Problem<'_>,
    settings: published::Settings,
    count: usize,
) -> Vec<Vec<f64>> {
    let settings = settings.tolerance(0.0).limits(Limits::default().iterations(count));
    let mut seen = Vec::new();
    let observer = |point: &Point, _: &Progress| {
        seen.push(point.dual.clone());
        ControlFlow::Continue(())
    };
    let _ = published::solve_with(problem, &settings, None, observer).unwrap();
    seen
}

#[test]
fn the_default_meets_the_optimality_conditions_in_every_layout() {
    for (rows, cols, mu) in [(30, 60, 1.0), (30, 60, 0.05), (40, 10, 1.0), (520, 6, 0.1)] {
        let (a, b) = gaussian(rows, cols, 1);
        let mut entries = TriMat::new((rows, cols));
        (0..rows).for_each(|i| (0..cols).for_each(|j| entries.add_triplet(i, j, a[(i, j)])));
        let sparse = entries.to_csr::<usize>();
        let free = MatrixFree::new(
            (rows, cols),
            |out, x| a.apply(out, x, Threads::ONE),
            |out, y| a.apply_transpose(out, y, Threads::ONE),
        );
        for operator in [&a as &dyn Operator, &sparse, &free] {
            let found = solve(&Problem::new(operator, &b, mu), &Settings::default()).unwrap();
            assert_eq!(found.status, Status::Optimal, "{rows} × {cols}: {:?}", found.progress);
            for j in 0..cols {
                let correlation = vector::dot(a.col_as_slice(j), &found.dual);
                assert!((found.x[j] - soft(correlation, 1.0)).abs() < 1e-2);
            }
            for i in 0..rows {
                let error = b[i] - (0..cols).map(|j| a[(i, j)] * found.x[j]).sum::<f64>();
                assert!((error - soft(found.dual[i], mu) / mu).abs() < 1e-2);
            }
        }
    }
}

#[test]
fn the_elastic_net_has_the_same_answer_in_any_units() {
    let (a, b) = gaussian(20, 40, 2);
    let plain = solve(&Problem::new(&a, &b, 0.2), &Settings::default()).unwrap();
    for unit in [1e-12, 1e12] {
        let b: Vec<_> = b.iter().map(|value| value * unit).collect();
        let problem = Problem::new(&a, &b, 0.2).l1_weight(unit);
        let mut found = solve(&problem, &Settings::default()).unwrap();
        vector::scale(&mut found.x, unit.recip());
        assert_eq!(found.status, Status::Optimal);
        assert!(vector::distance(&found.x, &plain.x) < 1e-6);
    }
}

#[test]
fn a2dm2_keeps_its_bound_and_the_dual_stays_below_the_optimum() {
    // A sparse signal under faint noise, as in the thesis, on which ADMM is slow.
    let (a, noise) = gaussian(32, 64, 3);
    let b: Vec<_> = (0..32).map(|i| a[(i, 0)] - a[(i, 1)] + 0.003 * noise[i]).collect();
    let problem = Problem::new(&a, &b, 1.0);
    let best = solve(&problem, &Settings::default().tolerance(1e-11)).unwrap();
    let optimum = best.progress.objective;
    let penalty = dense::svd(a.as_ref()).unwrap().s[0].powf(-2.0 / 3.0);
    let errors = |method| -> Vec<f64> {
        let seen = multipliers(&problem, published::Settings::new(method, penalty), 300);
        seen.iter().map(|at| optimum - problem.dual_objective(at).unwrap()).collect()
    };
    let (plain, accelerated) = (errors(Method::Admm), errors(Method::A2dm2));
    let reach = 2.0 * vector::dot(&best.dual, &best.dual) / penalty;
    for (k, error) in accelerated.iter().enumerate() {
        assert!(*error <= reach / (k as f64 + 2.0).powi(2), "step {k}");
    }
    assert!(plain.iter().chain(&accelerated).all(|&error| error > -1e-9));
    assert!(accelerated[299] < plain[299], "{} against {}", accelerated[299], plain[299]);
}

#[test]
fn restarting_at_every_step_is_admm() {
    let (a, b) = gaussian(20, 40, 4);
    let problem = Problem::new(&a, &b, 0.3);
    let last = |method, ratio| {
        let settings = published::Settings::new(method, 0.05).restart_ratio(ratio);
        multipliers(&problem, settings, 15).pop().unwrap()
    };
    let plain = last(Method::Admm, 0.0);
    assert!(vector::distance(&plain, &last(Method::A2dm2Restart, 0.0)) < 1e-10);
    assert!(vector::distance(&plain, &last(Method::A2dm2Restart, 1.0)) > 1e-4);
}

#[test]
fn limits_observers_and_warm_starts_are_honoured() {
    let (a, b) = gaussian(20, 40, 5);
    let (problem, settings) = (Problem::new(&a, &b, 0.1), Settings::default());
    let cut = solve(&problem, &settings.clone().limits(Limits::default().iterations(3))).unwrap();
    assert_eq!((cut.status, cut.progress.iterations), (Status::IterationLimit, 3));
    let stop = |_: &Point, _: &Progress| ControlFlow::Break(());
    assert_eq!(solve_with(&problem, &settings, None, stop).unwrap().status, Status::Interrupted);
    let cold = solve(&problem, &settings).unwrap();
    let warm = solve_with(&problem, &settings, Some(&cold), stop).unwrap();
    assert_eq!((warm.status, warm.progress.iterations), (Status::Optimal, 0));
}

/// `½ Σ curvatureᵢ·(xᵢ − centreᵢ)² + weight·‖y‖₁` subject to `x − y = c`.
struct Separable {
    curvature: Vec<f64>,
    centre: Vec<f64>,
    weight: f64,
    c: Vec<f64>,
}

impl TwoBlock for Separable {
    type Cache = ();
    fn sizes(&self) -> (usize, usize) {
        (self.c.len(), self.c.len())
    }
    fn c(&self) -> &[f64] {
        &self.c
    }
    fn apply_a(&self, out: &mut [f64], x: &[f64]) {
        out.copy_from_slice(x);
    }
    fn apply_b(&self, out: &mut [f64], y: &[f64]) {
        out.iter_mut().zip(y).for_each(|(out, y)| *out = -y);
    }
    fn minimize_x(&self, x: &mut [f64], target: &[f64], penalty: f64, _: &mut ()) {
        for (i, curvature) in self.curvature.iter().enumerate() {
            x[i] = (curvature * self.centre[i] + penalty * target[i]) / (curvature + penalty);
        }
    }
    fn minimize_y(&self, y: &mut [f64], target: &[f64], penalty: f64, _: &mut ()) {
        y.iter_mut().zip(target).for_each(|(y, target)| *y = soft(-target, self.weight / penalty));
    }
    fn objective(&self, x: &[f64], y: &[f64]) -> f64 {
        let misfit = |i: usize| 0.5 * self.curvature[i] * (x[i] - self.centre[i]).powi(2);
        (0..x.len()).map(misfit).sum::<f64>() + self.weight * vector::norm_l1(y)
    }
}

fn separable(unit: f64, weight: f64, offset: f64) -> Separable {
    let rng = &mut random::seeded(6);
    let curvature = random::normals(30, rng).iter().map(|draw| unit * draw.exp()).collect();
    let centre = random::normals(30, rng);
    Separable { curvature, centre, weight: unit * weight, c: vec![offset; 30] }
}

#[test]
fn the_default_finds_its_penalty_in_any_units() {
    // The extreme weights make the multiplier, or the answer, vanish.
    for (weight, offset) in [(0.5, 0.0), (0.5, 1.0), (0.0, 0.0), (0.0, 1.0), (1e3, 0.0)] {
        for unit in [1e-24, 1e-6, 1.0, 1e6, 1e24] {
            let problem = separable(unit, weight, offset);
            let found = solve(&problem, &Settings::default()).unwrap();
            let case =
                format!("weight {weight}, offset {offset}, unit {unit}: {:?}", found.progress);
            assert_eq!(found.status, Status::Converged, "{case}");
            assert!(found.progress.iterations < 500, "{case}");
            for (i, y) in found.y.iter().enumerate() {
                let exact = soft(problem.centre[i] - offset, problem.weight / problem.curvature[i]);
                assert!((y - exact).abs() < 1e-6, "{case}");
            }
        }
    }
}

#[test]
fn a_huge_fixed_penalty_is_not_taken_for_convergence() {
    let settings = published::Settings::new(Method::Admm, 1e24);
    let found = published::solve(&separable(1.0, 0.5, 1.0), &settings).unwrap();
    assert_eq!(found.status, Status::IterationLimit);
}

#[test]
fn a_step_that_breaks_down_is_divergence() {
    let mut problem = separable(1.0, 0.5, 1.0);
    problem.centre[3] = f64::NAN;
    let found = solve(&problem, &Settings::default()).unwrap();
    assert_eq!(found.status, Status::Diverged);
    assert!(found.x.iter().all(|value| value.is_finite()));
}

#[test]
fn bad_input_is_named() {
    let (a, mut b) = gaussian(4, 6, 7);
    let message =
        |problem: Problem<'_>| solve(&problem, &Settings::default()).unwrap_err().to_string();
    assert!(message(Problem::new(&a, &b[1..], 1.0)).starts_with("b has 3 entries"));
    assert!(message(Problem::new(&a, &b, 0.0)).starts_with("mu must be positive"));
    b[2] = f64::NAN;
    assert!(message(Problem::new(&a, &b, 1.0)).starts_with("b must be finite"));
    let refusal = |method, penalty| {
        let settings = published::Settings::new(method, penalty);
        published::solve(&separable(1.0, 1.0, 0.0), &settings).unwrap_err().to_string()
    };
    assert!(refusal(Method::A2dm2, 1.0).contains("best_response"));
    assert!(refusal(Method::Admm, -1.0).starts_with("penalty"));
}

#[test]
fn a_huge_error_that_x_cannot_explain_leaves_x_as_it_was() {
    for seed in 0..10 {
        let (mut a, mut b) = gaussian(30, 60, seed);
        a.row_mut(0).fill(0.0);
        let settings = Settings::default();
        let expected = solve(&Problem::new(&a, &b, 1.0), &settings).unwrap();
        for huge in [1e6, 1e9] {
            // The warm start is right about the huge error, and about nothing else.
            let mut other = gaussian(30, 60, seed + 1).1;
            (b[0], other[0]) = (huge, huge);
            let start = solve(&Problem::new(&a, &other, 1.0), &settings).unwrap();
            for start in [None, Some(&start)] {
                let problem = Problem::new(&a, &b, 1.0);
                let found =
                    solve_with(&problem, &settings, start, illposed_admm::unobserved).unwrap();
                let error = vector::distance(&found.x, &expected.x) / vector::norm(&expected.x);
                assert_eq!(found.status, Status::Optimal, "seed {seed}, {huge:e}");
                assert!(error < 1e-2, "seed {seed}, {huge:e}: off by {error:e}");
            }
        }
    }
}
