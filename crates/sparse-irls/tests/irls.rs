//! The published IRLS methods: their invariants, planted solutions and honest stops.

use std::ops::ControlFlow;

use illposed_core::{Limits, Progress, Status, Threads};
use illposed_linalg::dct::SubsampledDct;
use illposed_linalg::faer::Mat;
use illposed_linalg::faer::prelude::Solve;
use illposed_linalg::sprs::TriMat;
use illposed_linalg::{Operator, random, vector};
use illposed_problems::sparse::{Instance, Model};
use illposed_sparse_irls::Problem;
use illposed_sparse_irls::irls::{
    Iterate, Penalty, Settings, Smoothing, Start, Step, solve, solve_with,
};

const SHAPE: (usize, usize) = (60, 160);
const SPARSITY: usize = 8;

fn instance(seed: u64) -> Instance {
    Model::new(SHAPE, SPARSITY).generate(seed).unwrap()
}

fn algorithm_1() -> Settings {
    Settings::new(Smoothing::Tail { sparsity: SPARSITY })
}

fn methods() -> Vec<Settings> {
    let hyperbolic = |smoothing, p| Settings::new(smoothing).penalty(Penalty::Hyperbolic).p(p);
    let sparsity = 2 * SPARSITY;
    vec![
        algorithm_1(),
        algorithm_1().p(0.5),
        algorithm_1().p(0.0),
        hyperbolic(Smoothing::NextLargest { sparsity }, 1.0),
        hyperbolic(Smoothing::NextLargest { sparsity }, 0.8),
        hyperbolic(Smoothing::Proportional { sparsity, factor: 0.5 }, 0.3),
        hyperbolic(Smoothing::Geometric { divisor: 1.2 }, 0.0),
        hyperbolic(Smoothing::Geometric { divisor: 1.2 }, 1.0),
    ]
}

fn distance(x: &[f64], y: &[f64]) -> f64 {
    vector::norm(&x.iter().zip(y).map(|(x, y)| x - y).collect::<Vec<_>>())
}

fn image(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut b = vec![0.0; a.shape().0];
    a.apply(&mut b, x, Threads::ONE);
    b
}

fn trace(
    problem: &Instance,
    settings: &Settings,
    start: Option<Start>,
) -> Vec<(Iterate, Progress)> {
    let mut trace = Vec::new();
    let record = |iterate: &Iterate, progress: &Progress| {
        trace.push((iterate.clone(), *progress));
        ControlFlow::Continue(())
    };
    let _ = solve_with(&Problem::new(&problem.a, &problem.b), settings, start, record).unwrap();
    trace
}

/// `W⁻¹·Aᵀ·(A·W⁻¹·Aᵀ)⁻¹·b`, by LU.
fn weighted_minimizer(Instance { a, b, .. }: &Instance, weights: &[f64]) -> Vec<f64> {
    let spread = Mat::from_fn(a.ncols(), a.nrows(), |j, i| a[(i, j)] / weights[j]);
    let z = (a * &spread).partial_piv_lu().solve(Mat::from_fn(b.len(), 1, |i, _| b[i]));
    image(&spread, z.col_as_slice(0))
}

#[test]
fn every_method_recovers_planted_solutions() {
    for seed in 0..4 {
        let Instance { a, b, truth, .. } = instance(seed);
        for settings in methods() {
            let solution = solve(&Problem::new(&a, &b), &settings).unwrap();
            let expected = if settings.p == 1.0 { Status::Optimal } else { Status::Converged };
            assert_eq!(solution.status, expected, "{settings:?} {:?}", solution.progress);
            assert!(distance(&solution.x, &truth) < 1e-7, "{settings:?}");
        }
    }
}

#[test]
fn iterates_are_feasible_and_neither_epsilon_nor_the_objective_rises() {
    let problem = instance(0);
    for settings in methods() {
        let steps = trace(&problem, &settings, None);
        assert!(steps.len() > 4);
        for [(old, before), (new, after)] in steps[1..].array_windows() {
            assert!(distance(&image(&problem.a, &new.x), &problem.b) < 1e-10, "{settings:?}");
            assert!(new.epsilon <= old.epsilon);
            assert!(
                after.objective <= before.objective + 1e-9 * before.objective.abs(),
                "{settings:?}"
            );
        }
    }
}

#[test]
fn each_form_of_the_step_solves_the_printed_weighted_problem() {
    let problem = instance(1);
    let limits = Limits::default().iterations(8);
    for step in [Step::Auto, Step::Direct, Step::Woodbury] {
        let steps = trace(&problem, &algorithm_1().step(step).limits(limits), None);
        assert_eq!(steps.len(), 9);
        let (mut weights, mut epsilon) = (vec![1.0; SHAPE.1], f64::INFINITY);
        for (iterate, _) in &steps[1..] {
            let x = weighted_minimizer(&problem, &weights);
            let mut sizes: Vec<_> = x.iter().map(|x| x.abs()).collect();
            sizes.sort_by(|a, b| b.total_cmp(a));
            epsilon = epsilon.min(sizes[SPARSITY..].iter().sum::<f64>() / SHAPE.1 as f64);
            weights = x.iter().map(|x| 1.0 / x.abs().max(epsilon)).collect();
            assert!(distance(&iterate.x, &x) < 1e-9, "{step:?}");
            assert!((iterate.epsilon / epsilon - 1.0).abs() < 1e-7);
        }
    }
}

#[test]
fn the_other_rules_give_their_printed_epsilon() {
    let problem = instance(1);
    let run = |smoothing| {
        trace(&problem, &Settings::new(smoothing).limits(Limits::default().iterations(3)), None)
    };
    let geometric = run(Smoothing::Geometric { divisor: 1.2 });
    let mut sizes: Vec<_> = geometric[1].0.x.iter().map(|x| x.abs()).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    assert!((geometric[3].0.epsilon * 1.2 / sizes[0] - 1.0).abs() < 1e-14);
    assert_eq!(run(Smoothing::NextLargest { sparsity: 5 })[1].0.epsilon, sizes[5] / SHAPE.1 as f64);
    assert_eq!(
        run(Smoothing::Proportional { sparsity: 5, factor: 0.5 })[1].0.epsilon,
        0.5 * sizes[5]
    );
}

#[test]
fn a_start_sets_the_first_weights() {
    let problem = instance(2);
    let weights: Vec<_> =
        random::normals(SHAPE.1, &mut random::seeded(0)).into_iter().map(f64::exp).collect();
    let steps = trace(&problem, &algorithm_1(), Some(Start::Weights(&weights)));
    assert!(distance(&steps[1].0.x, &weighted_minimizer(&problem, &weights)) < 1e-10);
    let resumed = trace(&problem, &algorithm_1(), Some(Start::Point(&steps[5].0.x)));
    assert!(distance(&resumed[1].0.x, &steps[6].0.x) < 1e-9);
}

#[test]
fn the_dual_vector_certifies_the_answer_in_any_units() {
    let Instance { a, b, truth, .. } =
        Model::new(SHAPE, SPARSITY).decades(4.0).generate(3).unwrap();
    for (a_unit, b_unit) in [(1.0, 1.0), (1e12, 1.0), (1e-12, 1.0), (1.0, 1e12), (1.0, 1e-12)] {
        let (a, b) = (&a * a_unit, b.iter().map(|b| b * b_unit).collect::<Vec<_>>());
        let mut solution = solve(&Problem::new(&a, &b), &algorithm_1()).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        let dual = solution.dual.unwrap();
        assert!(vector::norm_max(&image(&a.transpose(), &dual)) <= 1.0 + 1e-12);
        assert!(vector::dot(&b, &dual) >= (1.0 - 1e-8) * vector::norm_l1(&solution.x));
        vector::scale(&mut solution.x, a_unit / b_unit);
        assert!(distance(&solution.x, &truth) < 1e-7);
    }
}

#[test]
fn sparse_matrix_free_and_rank_deficient_operators_are_solved() {
    let Instance { a, truth, .. } = instance(4);
    let mut large = TriMat::new(SHAPE);
    for (i, j) in (0..SHAPE.0).flat_map(|i| (0..SHAPE.1).map(move |j| (i, j))) {
        if a[(i, j)].abs() > 0.12 {
            large.add_triplet(i, j, a[(i, j)]);
        }
    }
    let sparse = large.to_csc::<usize>();
    let cosines =
        SubsampledDct::new(SHAPE.1, (0..SHAPE.1).filter(|&j| a[(0, j)] > 0.0).collect()).unwrap();
    let repeated = Mat::from_fn(SHAPE.0 + 5, SHAPE.1, |i, j| a[(i % SHAPE.0, j)]);
    for (case, a) in [&sparse as &dyn Operator, &cosines, &repeated].into_iter().enumerate() {
        let solution = solve(&Problem::new(a, &image(a, &truth)), &algorithm_1()).unwrap();
        assert_eq!(solution.status, Status::Optimal, "case {case}");
        assert!(distance(&solution.x, &truth) < 1e-7);
    }
}

#[test]
fn a_small_exponent_recovers_what_basis_pursuit_cannot() {
    let recovered = |p: f64| {
        let settings =
            Settings::new(Smoothing::Geometric { divisor: 1.2 }).penalty(Penalty::Hyperbolic).p(p);
        let recovers = |seed: &u64| {
            let Instance { a, b, truth, .. } = Model::new((40, 120), 17).generate(*seed).unwrap();
            distance(&solve(&Problem::new(&a, &b), &settings).unwrap().x, &truth) < 1e-6
        };
        (0..20).filter(recovers).count()
    };
    assert!(recovered(0.0) >= recovered(1.0) + 5);
}

#[test]
fn unfinished_runs_say_so() {
    let Instance { a, b, .. } = instance(0);
    for p in [1.0, 0.5] {
        let too_few = Settings::new(Smoothing::Tail { sparsity: 2 }).p(p);
        let solution = solve(&Problem::new(&a, &b), &too_few).unwrap();
        assert_eq!(solution.status, Status::Stalled);
        assert!(solution.progress.gap.is_none_or(|gap| gap > 1e-4));

        let tall = Mat::from_fn(3, 2, |i, j| (i + j) as f64);
        let solution = solve(
            &Problem::new(&tall, &[1.0, 0.0, 1.0]),
            &Settings::new(Smoothing::Tail { sparsity: 1 }).p(p),
        )
        .unwrap();
        assert_eq!(solution.status, Status::Stalled);
        assert!(solution.x.iter().all(|x| x.is_finite()));
    }
    let limited =
        solve(&Problem::new(&a, &b), &algorithm_1().limits(Limits::default().iterations(3)))
            .unwrap();
    assert_eq!((limited.status, limited.progress.iterations), (Status::IterationLimit, 3));
    let stop = |_: &Iterate, _: &Progress| ControlFlow::Break(());
    assert_eq!(
        solve_with(&Problem::new(&a, &b), &algorithm_1(), None, stop).unwrap().status,
        Status::Interrupted
    );
}

#[test]
fn degenerate_problems_are_solved() {
    let Instance { a, truth, .. } = instance(0);
    for settings in methods() {
        let solution = solve_with(
            &Problem::new(&a, &[0.0; SHAPE.0]),
            &settings,
            Some(Start::Point(&truth)),
            illposed_core::unobserved,
        )
        .unwrap();
        assert!(solution.status.is_conclusive() && vector::norm_max(&solution.x) == 0.0);
    }
    let settings = Settings::new(Smoothing::Tail { sparsity: 1 });
    let one_row =
        solve(&Problem::new(&Mat::from_fn(1, 4, |_, j| j as f64), &[6.0]), &settings).unwrap();
    assert_eq!(one_row.status, Status::Optimal);
    assert!(distance(&one_row.x, &[0.0, 0.0, 0.0, 2.0]) < 1e-6);
    let at_once =
        solve(&Problem::new(&Mat::<f64>::identity(3, 3), &[0.0, -2.0, 0.0]), &settings).unwrap();
    assert_eq!((at_once.status, at_once.x), (Status::Optimal, vec![0.0, -2.0, 0.0]));
}

#[test]
fn errors_name_the_argument() {
    let Instance { mut a, b, .. } = instance(0);
    let refused =
        |a: &Mat<f64>, b: &[f64], settings: Settings, start: Option<Start>, name: &str| {
            let error =
                solve_with(&Problem::new(a, b), &settings, start, illposed_core::unobserved)
                    .unwrap_err();
            assert!(error.to_string().starts_with(name), "{error}");
        };
    refused(&a, &b[1..], algorithm_1(), None, "b has");
    refused(&a, &[f64::NAN; SHAPE.0], algorithm_1(), None, "b must be finite");
    refused(&a, &b, algorithm_1().p(1.5), None, "p must");
    refused(&a, &b, Settings::new(Smoothing::Tail { sparsity: SHAPE.1 }), None, "sparsity");
    refused(&a, &b, Settings::new(Smoothing::Geometric { divisor: 1.0 }), None, "divisor");
    refused(&a, &b, algorithm_1(), Some(Start::Point(&b)), "start has");
    refused(&a, &b, algorithm_1(), Some(Start::Weights(&[0.0; SHAPE.1])), "a starting weight");
    a[(2, 3)] = f64::NAN;
    refused(&a, &b, algorithm_1(), None, "A must be finite");
}

#[test]
fn the_first_iterate_has_least_norm_and_each_later_one_least_weighted_norm() {
    let problem = instance(3);
    let settings = Settings::new(Smoothing::NextLargest { sparsity: 2 * SPARSITY });
    let steps = trace(&problem, &settings.penalty(Penalty::Hyperbolic).p(0.8), None);
    let ones = [1.0; SHAPE.1];
    assert!(distance(&steps[1].0.x, &weighted_minimizer(&problem, &ones)) < 1e-10);

    let mut kernel = random::normals(SHAPE.1, &mut random::seeded(0));
    let mut seen = problem.clone();
    seen.b = image(&problem.a, &kernel);
    vector::add_scaled(&mut kernel, -1.0, &weighted_minimizer(&seen, &ones));
    for [(old, _), (new, _)] in steps[1..5].array_windows() {
        let weights = old.x.iter().map(|x| (x * x + old.epsilon * old.epsilon).powf(-0.6));
        let weighted: Vec<_> = weights.zip(&new.x).map(|(weight, x)| weight * x).collect();
        assert!(vector::dot(&weighted, &kernel).abs() < 1e-7 * vector::norm(&weighted));
    }
}

#[test]
fn the_local_order_of_convergence_is_two_less_p() {
    let problem = instance(0);
    for p in [0.5, 0.8] {
        let settings = Settings::new(Smoothing::NextLargest { sparsity: SPARSITY });
        let steps = trace(&problem, &settings.penalty(Penalty::Hyperbolic).p(p), None);
        let errors = steps.iter().map(|(iterate, _)| distance(&iterate.x, &problem.truth));
        let logs: Vec<_> = errors.take_while(|&error| error > 1e-10).map(f64::ln).collect();
        let [a, b, c] = logs.last_chunk().unwrap();
        assert!(((c - b) / (b - a) - (2.0 - p)).abs() < 0.15, "{p} {logs:?}");
    }
}

#[test]
fn what_only_the_default_solver_takes_is_refused() {
    let a = Mat::<f64>::identity(2, 2);
    let plain = Problem::new(&a, &[1.0, 0.0]);
    let settings = Settings::new(Smoothing::Tail { sparsity: 1 });
    for problem in [plain.sigma(0.1), plain.weights(&[1.0, 2.0])] {
        assert!(solve(&problem, &settings).unwrap_err().to_string().contains("sigma or weights"));
    }
}
