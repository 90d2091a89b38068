//! The default solver, with every certificate checked here from its definition.

use std::ops::ControlFlow;
use std::time::Duration;

use illposed_l1::{Fit, Solver};
use illposed_linalg::dct::SubsampledDct;
use illposed_linalg::random::{self, Rng};
use illposed_linalg::vector::{dot, norm};
use illposed_problems::sparse::{Instance, Model};
use illposed_sparse_irls::faer::Mat;
use illposed_sparse_irls::sprs::{CsMat, TriMat};
use illposed_sparse_irls::{
    Limits, MatrixFree, Operator, Problem, Settings, Solution, Status, Threads, solve, solve_with,
};
use rand::RngExt;

fn times(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; a.shape().0];
    a.apply(&mut image, x, Threads::ONE);
    image
}

fn go_on(_: &[f64], _: &illposed_sparse_irls::Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// Weak duality, or for `Infeasible` the theorem of the alternative.
#[track_caller]
fn assert_proved(
    a: &dyn Operator,
    b: &[f64],
    weights: &[f64],
    fit: Fit,
    solution: &Solution,
    case: &str,
) {
    let (Solution { x, dual: y, status, .. }, mut correlations) =
        (solution, vec![0.0; weights.len()]);
    a.apply_transpose(&mut correlations, y, Threads::ONE);
    let lengths = a
        .layout()
        .columns()
        .map(|columns| columns.norms(Threads::ONE))
        .unwrap_or(vec![1.0; x.len()]);
    let residual = norm(&times(a, x).iter().zip(b).map(|(image, b)| b - image).collect::<Vec<_>>());
    let terms: Vec<f64> = x.iter().zip(&lengths).map(|(x, length)| x * length).collect();
    let size: f64 = x.iter().zip(weights).map(|(x, weight)| x.abs() * weight).sum();
    let (penalty, primal, dual, least) = match (fit, status) {
        (Fit::Within(sigma), Status::Infeasible) => {
            assert!(dot(b, y) > sigma && (norm(y) - 1.0).abs() < 1e-12, "{case}");
            assert!(
                correlations
                    .iter()
                    .zip(&lengths)
                    .all(|(value, length)| value.abs() <= 2e-12 * length),
                "{case}"
            );
            return;
        }
        (Fit::Within(sigma), Status::Optimal) => {
            assert!(residual <= sigma + 1e-8 * norm(b), "{case}");
            (1.0, size, dot(b, y) - sigma * norm(y), 0.0)
        }
        (Fit::Norm(lambda), Status::Optimal) => {
            assert!(norm(y) <= 1.0 + 1e-12, "{case}");
            (lambda, residual + lambda * size, dot(b, y), 1e-13 * norm(b) + 2e-15 * norm(&terms))
        }
        (Fit::Squares(lambda), Status::Optimal) => (
            lambda,
            0.5 * residual * residual + lambda * size,
            dot(b, y) - 0.5 * dot(y, y),
            1e-18 * dot(b, b),
        ),
        _ => panic!("{case}: {fit:?} ended {status}, {:?}", solution.progress),
    };
    for ((value, weight), length) in correlations.iter().zip(weights).zip(lengths) {
        let slack = if penalty * weight == 0.0 { 1e-8 } else { 1e-13 };
        assert!(value.abs() <= penalty * weight + slack * length * norm(y), "{case}: {fit:?}");
    }
    assert!(
        (primal - dual).abs() <= 1.1e-8 * primal + least,
        "{case}: {fit:?}: {primal} against {dual}"
    );
    assert!(
        (solution.progress.objective - primal).abs() <= 1e-9 * primal + least,
        "{case}: {fit:?}"
    );
}

/// A small problem of one of several awkward kinds.
fn awkward(kind: u64, rng: &mut Rng) -> (Mat<f64>, Vec<f64>, Vec<f64>) {
    let (rows, cols) = (rng.random_range(1..30), rng.random_range(1..60));
    let mut a = Mat::from_fn(rows, cols, |_, _| random::normal(rng));
    let mut weights = vec![1.0; cols];
    match kind {
        0 => a = Mat::from_fn(rows, cols, |_, _| f64::from(rng.random_range(-1..=1))),
        1 => a = Mat::from_fn(rows, cols, |i, j| if j % 5 == 4 { 0.0 } else { a[(i, j / 3)] }),
        2 => {
            a = Mat::from_fn(rows, 3, |_, _| random::normal(rng))
                * Mat::from_fn(3, cols, |_, _| random::normal(rng))
        }
        3 => (0..cols).for_each(|j| {
            illposed_linalg::vector::scale(
                a.col_as_slice_mut(j),
                10_f64.powf(rng.random_range(-2.0..2.0)),
            )
        }),
        4 => weights.fill_with(|| f64::from(rng.random_range(0..8))),
        5 => a = Mat::from_fn(rows, cols, |i, j| 1.0 + 1e-3 * a[(i, j)]),
        6 => a = Mat::from_fn(rows, cols, |_, _| f64::from(rng.random_bool(0.2))),
        _ => {}
    }
    let planted: Vec<f64> = (0..cols)
        .map(|_| if rng.random_bool(0.15) { f64::from(rng.random_range(-3..=3)) } else { 0.0 })
        .collect();
    let b = if rng.random_bool(0.5) { times(&a, &planted) } else { random::normals(rows, rng) };
    (a, b, weights)
}

#[test]
fn awkward_problems_are_certified_cold_and_along_a_path() {
    for seed in 0..800 {
        let (a, b, weights) = awkward(seed % 8, &mut random::seeded(seed));
        let new_solver = || {
            Solver::new(&illposed_l1::Problem::new(&a, &b).weights(&weights), &Settings::default())
                .unwrap()
        };
        let mut along_path = new_solver();
        for kind in [Fit::Within, Fit::Norm, Fit::Squares] {
            for share in [1.5, 1.0, 0.5, 0.05, 1e-4, 1e-10, 0.0] {
                let fit = kind(share * along_path.largest_lambda(kind));
                for (solver, start) in [(&mut new_solver(), "cold"), (&mut along_path, "warm")] {
                    let solution = solver.solve(fit).unwrap();
                    assert_proved(
                        &a,
                        &b,
                        &weights,
                        fit,
                        &solution,
                        &format!("seed {seed}, {start}, share {share}"),
                    );
                    assert!(
                        share < 1.0
                            || solution.x.iter().zip(&weights).all(|(x, weight)| x * weight == 0.0)
                    );
                }
            }
        }
    }
}

#[track_caller]
fn assert_recovers(a: &dyn Operator, b: &[f64], truth: &[f64], method: &str) {
    let solution = solve(&Problem::new(a, b), &Settings::default()).unwrap();
    assert_proved(a, b, &vec![1.0; truth.len()], Fit::Within(0.0), &solution, method);
    assert_eq!(solution.method, method);
    for (found, planted) in solution.x.iter().zip(truth) {
        assert!(
            (*found == 0.0) == (*planted == 0.0) && (found - planted).abs() < 1e-11 * norm(truth),
            "{found:e} for {planted:e}"
        );
    }
}

#[test]
fn planted_vectors_are_recovered_with_exact_zeros_in_any_units() {
    for model in [Model::new((200, 800), 40), Model::new((200, 800), 25).decades(6.0)] {
        let Instance { a, b, truth, .. } = model.generate(0).unwrap();
        for (a_scale, b_scale) in
            [(1.0, 1.0), (1e12, 1.0), (1e-12, 1.0), (1.0, 1e12), (1.0, 1e-12), (1e200, 1e300)]
        {
            let scaled = |values: &[f64], scale: f64| {
                values.iter().map(|value| value * scale).collect::<Vec<_>>()
            };
            assert_recovers(
                &(a_scale * &a),
                &scaled(&b, b_scale),
                &scaled(&truth, b_scale / a_scale),
                "active-set",
            );
        }
        let free = MatrixFree::new(
            a.shape(),
            |out, x| a.apply(out, x, Threads::ONE),
            |out, y| a.apply_transpose(out, y, Threads::ONE),
        );
        assert_recovers(&free, &b, &truth, "active-set");
        assert_recovers(&a.transpose().to_owned().transpose(), &b, &truth, "active-set");
    }
}

fn planted(len: usize, nonzeros: usize, rng: &mut Rng) -> Vec<f64> {
    let mut x = vec![0.0; len];
    for index in rand::seq::index::sample(rng, len, nonzeros) {
        x[index] = 10_f64.powf(rng.random_range(-4.0..0.0)).copysign(random::normal(rng));
    }
    x
}

fn sparse_matrix(rows: usize, cols: usize, rng: &mut Rng) -> CsMat<f64> {
    let mut triplets = TriMat::new((rows, cols));
    (0..12 * cols).for_each(|entry| {
        triplets.add_triplet(rng.random_range(0..rows), entry / 12, random::normal(rng))
    });
    triplets.to_csr()
}

#[test]
fn large_operators_need_only_products() {
    let mut rng = random::seeded(0);
    let dct =
        SubsampledDct::new(1 << 14, rand::seq::index::sample(&mut rng, 1 << 14, 3000).into_vec())
            .unwrap();
    for a in [&dct as &dyn Operator, &sparse_matrix(3000, 9000, &mut rng)] {
        let truth = planted(a.shape().1, 250, &mut rng);
        let mut b = times(a, &truth);
        assert_recovers(a, &b, &truth, "augmented-lagrangian");

        b.iter_mut().for_each(|value| *value += 1e-3 * random::normal(&mut rng));
        let weights: Vec<f64> =
            (0..truth.len()).map(|j| if j < 3 { 0.0 } else { 1.0 + (j % 2) as f64 }).collect();
        let mut solver =
            Solver::new(&illposed_l1::Problem::new(a, &b).weights(&weights), &Settings::default())
                .unwrap();
        for (kind, share) in
            [(Fit::Within as fn(f64) -> Fit, 0.1), (Fit::Norm, 0.4), (Fit::Squares, 0.01)]
        {
            let fit = kind(share * solver.largest_lambda(kind));
            assert_proved(a, &b, &weights, fit, &solver.solve(fit).unwrap(), "noisy");
        }
    }
}

#[test]
fn a_large_inconsistent_system_gets_a_ray() {
    let mut rng = random::seeded(0);
    let (a, b) = (sparse_matrix(4000, 1000, &mut rng), random::normals(4000, &mut rng));
    let solution = solve(&Problem::new(&a, &b), &Settings::default()).unwrap();
    assert_eq!(solution.status, Status::Infeasible);
    assert_proved(&a, &b, &[1.0; 1000], Fit::Within(0.0), &solution, "sparse");
}

#[test]
fn a_large_sparse_problem_with_a_full_support_is_handed_to_the_active_set() {
    let mut rng = random::seeded(0);
    let (a, b) = (sparse_matrix(1500, 2500, &mut rng), random::normals(1500, &mut rng));
    let solution = solve(&Problem::new(&a, &b), &Settings::default()).unwrap();
    assert_proved(&a, &b, &[1.0; 2500], Fit::Within(0.0), &solution, "full support");
    assert_eq!(
        (solution.method, solution.x.iter().filter(|x| **x != 0.0).count()),
        ("active-set", 1500)
    );
}

#[test]
fn a_warm_start_saves_work_and_a_bad_one_does_no_harm() {
    let Instance { a, b, .. } = Model::new((150, 600), 40).noise(0.1).generate(0).unwrap();
    let (problem, settings) = (Problem::new(&a, &b).sigma(0.05 * norm(&b)), Settings::default());
    let cold = solve(&problem, &settings).unwrap();
    let warm = solve_with(&problem, &settings, Some(&cold.x), go_on).unwrap();
    assert!(warm.status == Status::Optimal && warm.progress.inner_iterations == 0);
    let bad = solve_with(&problem, &settings, Some(&[1e6; 600]), go_on).unwrap();
    assert_proved(&a, &b, &[1.0; 600], Fit::Within(problem.sigma), &bad, "bad start");
}

#[test]
fn a_run_cut_short_says_so() {
    let Instance { a, b, .. } = Model::new((150, 600), 40).generate(0).unwrap();
    let (problem, limits) = (Problem::new(&a, &b), Limits::default());
    for (limits, status) in [
        (limits.iterations(2), Status::IterationLimit),
        (limits.time(Duration::ZERO), Status::TimeLimit),
    ] {
        let solution = solve(&problem, &Settings::default().limits(limits)).unwrap();
        assert_eq!(solution.status, status);
        assert!(solution.residual_norm > 1e-3 && solution.residual_norm <= norm(&b));
    }
    let stopped =
        solve_with(&problem, &Settings::default(), None, |_: &[f64], _: &_| ControlFlow::Break(()))
            .unwrap();
    assert_eq!(stopped.status, Status::Interrupted);
    assert_eq!(
        solve(&problem, &Settings::default().tolerance(1e-20)).unwrap().status,
        Status::Stalled
    );
}

#[test]
fn bad_input_is_an_error_that_names_it() {
    let (a, b) = (Mat::from_fn(2, 3, |i, j| (i + j) as f64), [1.0, 2.0]);
    let message =
        |problem: Problem<'_>| solve(&problem, &Settings::default()).unwrap_err().to_string();
    assert_eq!(
        message(Problem::new(&a, &[1.0])),
        "b has 1 entries, but 2 are needed to match the rows of A"
    );
    assert_eq!(
        message(Problem::new(&a, &[1.0, f64::NAN])),
        "b must be finite, but holds NaN at index 1"
    );
    assert!(message(Problem::new(&a, &b).sigma(-1.0)).starts_with("sigma must be"));
    assert!(message(Problem::new(&a, &b).weights(&[1.0, -1.0, 1.0])).contains("weights"));
    assert!(message(Problem::new(&Mat::zeros(2, 0), &b)).starts_with("A is empty"));
    let broken = Mat::from_fn(2, 3, |i, j| if (i, j) == (1, 2) { f64::NAN } else { 1.0 });
    assert_eq!(
        message(Problem::new(&broken, &b)),
        "A must be finite, but holds NaN at index (1, 2)"
    );
    assert!(message(Problem::new(&(1e-300 * &a), &[1e300, 1e300])).contains("beyond the range"));
}
