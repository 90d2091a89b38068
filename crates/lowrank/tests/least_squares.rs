//! The methods that solve least-squares problems in each iteration.

use std::ops::ControlFlow;

use illposed_lowrank::completion::{InnerSolver, Method, Settings, solve, solve_with};
use illposed_lowrank::{Entries, Limits, LowRank, Progress, Status, Threads};
use illposed_problems::completion::{Instance, Model};

const SECOND_ORDER: [Method; 3] = [Method::R2rils, Method::Gnmr, Method::Rtrmc];

/// The relative error of each iterate.
fn errors(method: Method, problem: &Instance) -> Vec<f64> {
    let settings = Settings::new(method, problem.truth.rank()).tolerance(1e-13);
    let mut errors = Vec::new();
    let record = |estimate: &LowRank, _: &Progress| {
        errors.push(estimate.relative_error(&problem.truth));
        ControlFlow::Continue(())
    };
    let solution = solve_with(&problem.entries, &settings, None, record).unwrap();
    assert_eq!(solution.status, Status::Converged, "{method:?}: {errors:?}");
    errors
}

fn iterations_to(errors: &[f64], goal: f64) -> usize {
    errors.iter().position(|&error| error < goal).unwrap_or_else(|| panic!("{errors:?}"))
}

/// Their authors report tens of iterations at most. The end is quadratic, except that GNMR's is
/// linear while its factors are out of balance.
#[test]
fn second_order_methods_converge_in_tens_of_iterations() {
    for (seed, shape) in [(0, (300, 200)), (1, (200, 300)), (2, (250, 250))] {
        let problem = Model::new(shape, 4).condition(3.0).oversampling(4.0).generate(seed).unwrap();
        for method in SECOND_ORDER {
            let errors = errors(method, &problem);
            let (near, exact) = (iterations_to(&errors, 1e-3), iterations_to(&errors, 1e-11));
            let last_stretch = if method == Method::Gnmr { 15 } else { 3 };
            assert!(exact <= 30 && exact - near <= last_stretch, "{method:?}: {errors:?}");
        }
    }
}

/// What sets R2RILS and GNMR apart from first-order methods.
#[test]
fn least_norm_methods_need_few_entries_at_a_high_condition_number() {
    for method in [Method::R2rils, Method::Gnmr] {
        let recovered = (0..5).filter(|&seed| {
            let model = Model::new((200, 200), 4).condition(100.0).oversampling(2.0);
            let problem = model.generate(seed).unwrap();
            let settings = Settings::new(method, 4).limits(Limits::default().iterations(100));
            solve(&problem.entries, &settings).unwrap().estimate.relative_error(&problem.truth)
                < 1e-6
        });
        assert!(recovered.count() >= 3, "{method:?}");
    }
}

#[test]
fn all_reach_the_same_fit_of_noisy_data() {
    let problem = Model::new((120, 90), 3).oversampling(5.0).noise(0.1).generate(0).unwrap();
    let fit = |method| solve(&problem.entries, &Settings::new(method, 3)).unwrap();
    let reference = fit(Method::Als);
    for method in SECOND_ORDER {
        let solution = fit(method);
        assert_eq!(solution.status, Status::Converged, "{method:?}");
        assert!((solution.rms / reference.rms - 1.0).abs() < 1e-6, "{method:?}");
    }
}

#[test]
fn alternation_converges_linearly_without_a_penalty() {
    let problem = Model::new((300, 200), 4).condition(2.0).oversampling(5.0).generate(0).unwrap();
    assert!(iterations_to(&errors(Method::Als, &problem), 1e-11) <= 60);
}

/// On a full matrix the ridge is a nuclear norm, which lowers each singular value.
#[test]
fn the_ridge_shrinks_singular_values_by_lambda() {
    let truth = Model::new((12, 8), 2).condition(4.0).generate(0).unwrap().truth.scaled(100.0);
    let entries = Entries::from_dense(truth.to_dense().as_ref()).unwrap();
    for (weighted, shrinkage) in [(false, 5.0), (true, 5.0 * 96_f64.sqrt())] {
        let settings = Settings::new(Method::Als, 2).lambda(5.0).weighted_ridge(weighted);
        let limits = Limits::default().iterations(5000);
        let solution = solve(&entries, &settings.tolerance(1e-14).limits(limits)).unwrap();
        for (found, planted) in solution.estimate.s().iter().zip(truth.s()) {
            assert!((planted - found - shrinkage).abs() < 1e-3, "{found} for {planted}");
        }
    }
}

#[test]
fn offsets_take_no_rank_and_fill_an_empty_row() {
    let problem = Model::new((80, 60), 2).oversampling(8.0).generate(0).unwrap();
    let value = |i, j| 50.0 * problem.truth.entry(i, j) + 3.0 + (i % 3) as f64 - (j % 5) as f64;
    let known = problem.entries.iter().map(|(i, j, _)| (i, j, value(i, j)));
    let entries = Entries::from_triplets((81, 60), known).unwrap();
    let all = (0..80 * 60).map(|cell| (cell / 60, cell % 60, value(cell / 60, cell % 60)));
    let all = Entries::from_triplets((81, 60), all).unwrap();

    let settings = Settings::new(Method::Als, 2).lambda(0.1);
    let fit = |offsets| solve(&entries, &settings.clone().offsets(offsets)).unwrap().estimate;
    let (with, without) = (fit(true), fit(false));
    assert!(all.rms_error(&with, Threads::ONE) < 0.05);
    assert!(all.rms_error(&without, Threads::ONE) > 0.5);
    let usual = Entries::from_triplets((81, 60), (0..60).map(|j| (80, j, 4.0 - (j % 5) as f64)));
    assert!(usual.unwrap().rms_error(&with, Threads::ONE) < 0.5);
}

#[test]
fn penalties_are_checked_and_belong_to_alternation() {
    let entries = Model::new((20, 20), 2).generate(0).unwrap().entries;
    let message = |settings: Settings| solve(&entries, &settings).unwrap_err().to_string();
    assert!(message(Settings::new(Method::Als, 2).lambda(-1.0)).starts_with("lambda"));
    assert!(message(Settings::new(Method::Als, 2).offset_lambda(f64::NAN)).starts_with("offset_"));
    assert!(message(Settings::new(Method::Gnmr, 2).offsets(true)).contains("only ALS"));
    assert!(message(Settings::new(Method::Gnmr, 2).inner_tolerance(1.0)).starts_with("inner_"));
}

#[test]
fn both_inner_solvers_take_the_same_steps_to_the_planted_matrix() {
    let problem = Model::new((60, 50), 3).condition(5.0).oversampling(4.0).generate(0).unwrap();
    for method in [Method::R2rils, Method::Gnmr] {
        let run = |inner, iterations| {
            let settings = Settings::new(method, 3).inner_solver(inner).inner_tolerance(1e-13);
            solve(&problem.entries, &settings.limits(Limits::default().iterations(iterations)))
                .unwrap()
        };
        let (ours, theirs) = (run(InnerSolver::Preconditioned, 3), run(InnerSolver::Lsqr, 3));
        assert!(theirs.estimate.relative_error(&ours.estimate) < 1e-7, "{method:?}");
        assert!(run(InnerSolver::Lsqr, 100).estimate.relative_error(&problem.truth) < 1e-7);
    }
}
