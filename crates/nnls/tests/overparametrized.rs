//! The overparametrised methods, against planted answers, closed forms and the default solver.

use std::ops::ControlFlow;

use illposed_linalg::{random, vector};
use illposed_nnls::faer::{Mat, mat};
use illposed_nnls::overparametrized::{Settings, Step, solve, solve_with};
use illposed_nnls::sprs::CsMat;
use illposed_nnls::{Limits, MatrixFree, Operator, Problem, Progress, Status, Threads};
use illposed_problems::sparse::{Instance, Model};

const STEPS: [Step; 5] = [
    Step::Constant,
    Step::Nesterov,
    Step::BarzilaiBorwein,
    Step::Hessian { refresh: 1000 },
    Step::AcceleratedFlow,
];

/// A Gaussian matrix, a non-negative vector and its image.
fn planted(shape: (usize, usize), nonzeros: usize, seed: u64) -> (Mat<f64>, Vec<f64>, Vec<f64>) {
    let Instance { a, mut b, truth, .. } = Model::new(shape, nonzeros).generate(seed).unwrap();
    let truth: Vec<_> = truth.iter().map(|&x| if x == 0.0 { x } else { 0.2 + x.abs() }).collect();
    a.apply(&mut b, &truth, Threads::ONE);
    (a, truth, b)
}

/// A problem whose right-hand side is far outside the cone.
fn inconsistent(seed: u64) -> (Mat<f64>, Vec<f64>) {
    (planted((40, 12), 1, seed).0, random::normals(40, &mut random::seeded(seed + 100)))
}

fn steps(count: usize) -> Settings {
    Settings::default().limits(Limits::default().iterations(count))
}

#[test]
fn every_rule_and_depth_reaches_the_default_solvers_answer() {
    for seed in 0..4 {
        let (a, b) = inconsistent(seed);
        let problem = Problem::new(&a, &b);
        let exact = illposed_nnls::solve(&problem, &Default::default()).unwrap();
        for (step, depth) in STEPS.into_iter().flat_map(|step| [2, 3, 4].map(|depth| (step, depth)))
        {
            let settings = Settings::default().step(step).depth(depth).tolerance(1e-4);
            let found = solve(&problem, &settings).unwrap();
            assert_eq!(found.status, Status::Optimal, "{step:?}, depth {depth}, seed {seed}");
            assert!(found.kkt_residual <= 1e-4 && found.x.contains(&0.0));
            assert!((found.progress.objective / exact.progress.objective - 1.0).abs() < 1e-6);
        }
    }
}

#[test]
fn batches_recover_a_planted_vector_with_every_rule() {
    for (seed, step) in (0..3).flat_map(|seed| STEPS.map(|step| (seed, step))) {
        let (a, truth, b) = planted((60, 15), 15, seed);
        let found = solve(&Problem::new(&a, &b), &Settings::default().step(step).batch(6)).unwrap();
        assert_eq!(found.status, Status::Optimal, "{step:?}, seed {seed}");
        assert!(vector::distance(&found.x, &truth) < 1e-4);
    }
}

#[test]
fn every_layout_draws_the_same_batches() {
    let (a, _, b) = planted((20, 8), 3, 0);
    let entries = (0..8).flat_map(|j| a.col_as_slice(j).to_vec()).collect();
    let (starts, rows) = ((0..=8).map(|j| 20 * j).collect(), (0..160).map(|k| k % 20).collect());
    let sparse: CsMat<f64> = CsMat::new_csc((20, 8), starts, rows, entries);
    let free = MatrixFree::new(
        (20, 8),
        |out: &mut [f64], x: &[f64]| a.apply(out, x, Threads::ONE),
        |out: &mut [f64], y: &[f64]| a.apply_transpose(out, y, Threads::ONE),
    );
    let run = |a: &dyn Operator, seed| {
        let (settings, mut last) = (steps(203).batch(4).seed(seed), Vec::new());
        let found = solve_with(&Problem::new(a, &b), &settings, None, |x: &[f64], _: &Progress| {
            last = x.to_vec();
            ControlFlow::Continue(())
        });
        assert_eq!(found.unwrap().progress.iterations, 203);
        last
    };
    assert!(vector::distance(&run(&a, 1), &run(&sparse, 1)) < 1e-10);
    assert!(vector::distance(&run(&a, 1), &run(&free, 1)) < 1e-10);
    assert!(vector::distance(&run(&a, 1), &run(&a, 2)) > 1e-6);
}

#[test]
fn a_step_follows_the_printed_formula() {
    // u = 0.5 − 0.01·3·0.5²·2·(2·0.5³ − 4)
    let settings = steps(1).depth(3).alpha(0.5).step_size(0.01);
    let found = solve(&Problem::new(&mat![[2.0]], &[4.0]), &settings).unwrap();
    assert_eq!(found.status, Status::IterationLimit);
    assert!((found.x[0] - 0.55625_f64.powi(3)).abs() < 1e-15);
}

#[test]
fn smaller_starts_approach_the_least_l1_norm() {
    // The solutions are (1 − t, 1 − t, t), whose sum 2 − t is least at t = 1.
    let a = mat![[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]];
    let excess = |depth, alpha| {
        let settings = Settings::default().depth(depth).alpha(alpha).tolerance(1e-4);
        vector::norm_l1(&solve(&Problem::new(&a, &[1.0, 1.0]), &settings).unwrap().x) - 1.0
    };
    for depth in [2, 3] {
        let [large, middle, small] = [1.0, 0.3, 0.01].map(|alpha| excess(depth, alpha));
        assert!(large > 0.5 && middle < large && small < 0.02, "{large} {middle} {small}");
    }
    assert!(excess(3, 0.1) < excess(2, 0.1));
}

#[test]
fn acceleration_pays_on_a_square_system() {
    let (a, _, b) = planted((30, 30), 30, 0);
    let residual = |step| {
        let settings = steps(5000).step(step).tolerance(0.0);
        solve(&Problem::new(&a, &b), &settings).unwrap().progress.residual
    };
    for step in [Step::Nesterov, Step::BarzilaiBorwein, Step::AcceleratedFlow] {
        assert!(residual(step) < 0.3 * residual(Step::Constant), "{step:?}");
    }
}

#[test]
fn momentum_strands_no_entry_at_zero_for_an_odd_depth() {
    for seed in 0..5 {
        let (a, _, b) = planted((50, 50), 50, seed);
        let settings = steps(50_000).step(Step::Nesterov).depth(3).alpha(0.01).step_size(0.01);
        let residual = solve(&Problem::new(&a, &b), &settings).unwrap().progress.residual;
        assert!(residual < 0.02, "seed {seed}: {residual}");
    }
}

#[test]
fn the_defaults_do_not_depend_on_the_units() {
    let (a, b) = inconsistent(0);
    let plain = solve(&Problem::new(&a, &b), &Settings::default().depth(3)).unwrap();
    for (of_a, of_b) in [(1e12, 1e-12), (1e-12, 1e12), (1e12, 1e12)] {
        let a = Mat::from_fn(40, 12, |i, j| of_a * a[(i, j)]);
        let b: Vec<_> = b.iter().map(|b| of_b * b).collect();
        let mut found = solve(&Problem::new(&a, &b), &Settings::default().depth(3)).unwrap();
        vector::scale(&mut found.x, of_a / of_b);
        assert_eq!(found.status, Status::Optimal);
        assert!(vector::distance(&found.x, &plain.x) < 1e-6);
    }
}

#[test]
fn a_diverging_run_returns_a_finite_point() {
    let (a, b) = inconsistent(0);
    for (depth, alpha, size) in [(2, 1.0, 10.0), (3, 1.0, 1e3), (2, 1.0, 1e308), (4, 1e200, 1.0)] {
        let settings = Settings::default().depth(depth).alpha(alpha).step_size(size);
        let found = solve(&Problem::new(&a, &b), &settings).unwrap();
        assert_eq!(found.status, Status::Diverged);
        assert!(found.x.iter().all(|x| (0.0..=1.0).contains(x)));
        assert!(found.progress.objective.is_finite() && found.kkt_residual.is_finite());
    }
}

#[test]
fn an_odd_depth_stays_feasible_under_a_step_across_zero() {
    let (a, settings) =
        (mat![[1.0, 0.0], [0.0, 1.0]], steps(20).depth(3).alpha(1.0).step_size(0.1));
    let feasible = |x: &[f64], _: &Progress| {
        assert!(x[0] > 0.0);
        ControlFlow::Continue(())
    };
    let found = solve_with(&Problem::new(&a, &[-9.0, 1.0]), &settings, None, feasible).unwrap();
    assert_eq!(found.x, [0.0, 1.0]);
}

#[test]
fn zero_answers_and_warm_starts_take_no_steps() {
    let a = mat![[1.0, 2.0], [0.0, 1.0]];
    for (b, start) in [([0.0, 0.0], None), ([-1.0, -1.0], None), ([3.0, 1.0], Some([1.0, 1.0]))] {
        let (problem, warm) = (Problem::new(&a, &b), start.as_ref().map(|x| &x[..]));
        let found = solve_with(&problem, &steps(9), warm, illposed_core::unobserved).unwrap();
        assert_eq!((found.status, found.progress.iterations), (Status::Optimal, 0));
        assert_eq!(found.x, start.unwrap_or_default());
    }
}

#[test]
fn bad_settings_are_named() {
    let base = Settings::default;
    for (name, settings) in [
        ("depth", base().depth(1)),
        ("alpha", base().alpha(0.0)),
        ("step_size", base().step_size(f64::NAN)),
        ("batch", base().batch(0)),
        ("refresh", base().step(Step::Hessian { refresh: 0 })),
        ("tolerance", base().tolerance(-1.0)),
    ] {
        let error = solve(&Problem::new(&mat![[1.0]], &[1.0]), &settings).unwrap_err();
        assert!(error.to_string().starts_with(name));
    }
}
