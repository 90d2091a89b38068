//! Each first-order method converges at its own linear rate, and shows the trait it is known for.

use std::ops::ControlFlow;

use illposed_lowrank::completion::{Method, Settings, solve, solve_with};
use illposed_lowrank::{Entries, LowRank, Progress, Status};
use illposed_problems::completion::Model;

/// The most iterations that `method` takes to recover any of three instances.
fn iterations(method: Method, model: &Model) -> usize {
    let run = |seed| {
        let instance = model.generate(seed).unwrap();
        let solution = solve(&instance.entries, &Settings::new(method, model.rank)).unwrap();
        let error = solution.estimate.relative_error(&instance.truth);
        assert!(solution.status == Status::Converged && error < 5e-8, "{method:?}: {error}");
        solution.progress.iterations
    };
    (0..3).map(run).max().unwrap()
}

#[test]
fn each_method_gains_nine_digits_at_its_rate() {
    let model = Model::new((300, 250), 15).condition(1.5).oversampling(3.0);
    for (method, most) in [
        (Method::Lrgeomcg, 60),
        (Method::R3mc, 70),
        (Method::ScaledAsd, 130),
        (Method::Lmafit, 170),
        (Method::Niht, 200),
        (Method::Asd, 200),
        (Method::AltMin, 100),
        (Method::Bfgd, 600),
    ] {
        let taken = iterations(method, &model);
        assert!(taken <= most, "{method:?} took {taken}");
    }
}

#[test]
fn conjugacy_and_momentum_beat_plain_thresholding() {
    let model = Model::new((120, 100), 5).condition(1.5).oversampling(3.0);
    let plain = iterations(Method::Niht, &model);
    for method in [Method::Cgiht, Method::MatrixAlps] {
        let taken = iterations(method, &model);
        assert!(3 * taken <= 2 * plain, "{method:?} took {taken}, and NIHT {plain}");
    }
}

/// The experiment of Tong, Ma and Chi: a fifth of a 1000 × 1000 matrix of rank 10.
#[test]
fn scaled_gd_keeps_its_rate_at_any_condition_number() {
    let [flat, steep] = [1.0, 5.0].map(|condition| {
        let model = Model::new((1000, 1000), 10).condition(condition).oversampling(10.05);
        iterations(Method::ScaledGd, &model)
    });
    assert!(flat <= 90 && steep <= flat + flat / 4, "{flat} and {steep}");
}

/// The rank, oversampling and condition number of the example that comes with R3MC.
#[test]
fn rank_adaptation_recovers_an_ill_conditioned_matrix() {
    let model = Model::new((300, 250), 10).condition(1e7).oversampling(4.0);
    assert!(iterations(Method::LrgeomcgPursuit, &model) <= 300);
    assert!(iterations(Method::R3mcRankUpdate, &model) <= 500);
}

#[test]
fn descent_methods_never_raise_the_misfit() {
    let entries =
        Model::new((80, 60), 3).condition(1e3).oversampling(1.5).generate(0).unwrap().entries;
    for method in [
        Method::Lrgeomcg,
        Method::LrgeomcgPursuit,
        Method::R3mc,
        Method::R3mcRankUpdate,
        Method::ScaledAsd,
        Method::Asd,
        Method::Lmafit,
    ] {
        let mut last = f64::INFINITY;
        let observer = |_: &LowRank, at: &Progress| {
            assert!(at.residual <= last * (1.0 + 1e-9), "{method:?} at {}", at.iterations);
            last = at.residual;
            ControlFlow::Continue(())
        };
        let solution = solve_with(&entries, &Settings::new(method, 3), None, observer).unwrap();
        assert!(solution.progress.iterations > 50);
    }
}

/// From so few entries the rescaled start is far too large in places, and must shrink with the step.
#[test]
fn scaled_gd_recovers_from_four_entries_per_degree_of_freedom() {
    let model = Model::new((1000, 1000), 5).condition(10.0).oversampling(4.0);
    let problem = model.generate(1).unwrap();
    let solution = solve(&problem.entries, &Settings::new(Method::ScaledGd, 5)).unwrap();
    assert!(solution.estimate.relative_error(&problem.truth) < 1e-7);
}

#[test]
fn rough_triplets_still_raise_the_rank() {
    let problem = Model::new((200, 150), 4).condition(1e3).oversampling(4.0).generate(0).unwrap();
    let accurate = Settings::new(Method::LrgeomcgPursuit, 4);
    let [accurate, rough] = [accurate.clone(), accurate.power_steps(4)]
        .map(|settings| solve(&problem.entries, &settings).unwrap().estimate);
    assert!(rough != accurate && rough.relative_error(&problem.truth) < 1e-7);
}

/// Its first step reads the first columns alone.
#[test]
fn lmafit_leaves_its_zero_start_when_the_first_columns_are_zero() {
    let cells =
        (0..20).flat_map(|i| (0..20).map(move |j| (i, j))).filter(|(i, j)| (i + 2 * j) % 7 > 0);
    let known = cells.map(|(i, j)| (i, j, (i * j) as f64));
    let entries = Entries::from_triplets((20, 20), known).unwrap();
    let solution = solve(&entries, &Settings::new(Method::Lmafit, 1)).unwrap();
    assert!((solution.estimate.entry(3, 2) - 6.0).abs() < 1e-5);
}
