//! What holds for every completion method.

use std::ops::ControlFlow;

use illposed_lowrank::completion::{Method, Settings, solve, solve_with};
use illposed_lowrank::{Entries, Limits, LowRank, Progress, Status, Threads};
use illposed_problems::completion::{Instance, Model};

fn easy(noise: f64) -> Instance {
    Model::new((50, 70), 3).condition(2.0).oversampling(6.0).noise(noise).generate(0).unwrap()
}

#[test]
fn any_units_and_any_start_give_the_answer() {
    let Instance { entries, truth, .. } = easy(0.0);
    for &method in Method::ALL {
        for (unit, start_rank) in [(1e-120, None), (1e120, Some(1)), (1.0, Some(3))] {
            let truth = truth.clone().scaled(unit);
            let start = start_rank.map(|rank| truth.truncated(rank));
            let (entries, settings) =
                (entries.scaled(unit, Threads::ONE), Settings::new(method, 3));
            let go_on = |_: &LowRank, _: &Progress| ControlFlow::Continue(());
            let solution = solve_with(&entries, &settings, start.as_ref(), go_on).unwrap();
            assert!(solution.estimate.relative_error(&truth) < 1e-7, "{method:?} at {unit}");
            assert_eq!(solution.progress.iterations == 0, start_rank == Some(3));
        }
    }
}

#[test]
fn noisy_data_converges_to_a_fit_better_than_the_truth() {
    let Instance { entries, truth, .. } = easy(0.05);
    for &method in Method::ALL {
        let solution = solve(&entries, &Settings::new(method, 3)).unwrap();
        assert_eq!(solution.status, Status::Converged, "{method:?}");
        assert!(solution.rms < entries.rms_error(&truth, Threads::ONE), "{method:?}");
    }
}

#[test]
fn a_run_cut_short_returns_the_best_point_it_showed() {
    let entries = Model::new((60, 50), 3).oversampling(1.5).generate(0).unwrap().entries;
    for &method in Method::ALL {
        let settings = Settings::new(method, 3).limits(Limits::default().iterations(6));
        let mut least = f64::INFINITY;
        let observer = |estimate: &LowRank, _: &Progress| {
            least = least.min(entries.rms_error(estimate, Threads::ONE));
            ControlFlow::Continue(())
        };
        let solution = solve_with(&entries, &settings, None, observer).unwrap();
        assert_eq!(solution.status, Status::IterationLimit, "{method:?}");
        assert!((solution.rms / least - 1.0).abs() < 1e-9, "{method:?}");
        assert_eq!(solution.estimate, solve(&entries, &settings).unwrap().estimate);
    }
}

#[test]
fn degenerate_input_gives_a_finite_answer() {
    let diagonal = |value: f64| (0..3).map(move |i| (i, i, value));
    let cases = [
        Entries::from_triplets((3, 4), diagonal(0.0)),
        Entries::from_triplets((9, 3), diagonal(2.0)),
        Entries::from_triplets((1, 5), [(0, 1, -1.0)]),
        Entries::from_triplets((4, 4), (0..13).map(|cell| (cell / 4, cell % 4, 1.0))),
    ];
    for (entries, &method) in
        cases.iter().flatten().flat_map(|e| Method::ALL.iter().map(move |m| (e, m)))
    {
        for rank in 1..=entries.shape().0.min(entries.shape().1) {
            let solution = solve(entries, &Settings::new(method, rank)).unwrap();
            let rms = entries.rms_error(&solution.estimate, Threads::ONE);
            let rounding = 1e-12 * solution.estimate.norm().max(1.0);
            assert!(
                rms.is_finite() && (rms - solution.rms).abs() < rounding,
                "{method:?} at rank {rank}"
            );
        }
    }
}

#[test]
fn invalid_input_is_named() {
    let (entries, settings) = (easy(0.0).entries, Settings::new(Method::R3mc, 3));
    let message = |entries: &Entries, settings: &Settings, start: Option<&LowRank>| {
        let stop = |_: &LowRank, _: &Progress| ControlFlow::Break(());
        solve_with(entries, settings, start, stop).unwrap_err().to_string()
    };
    assert!(message(&entries, &Settings::new(Method::R3mc, 51), None).starts_with("rank"));
    assert!(message(&entries, &settings.clone().tolerance(0.0), None).starts_with("tolerance"));
    let (start, empty) = (LowRank::zero((70, 50)), Entries::from_triplets((5, 5), []).unwrap());
    assert!(message(&entries, &settings, Some(&start)).contains("the warm start"));
    assert!(message(&empty, &settings, None).ends_with("no known entry"));
}
