//! MatrixIRLS against planted matrices.

use std::ops::ControlFlow;
use std::time::Duration;

use illposed_matrix_irls::irls::{Settings, solve, solve_with};
use illposed_matrix_irls::{Entries, Limits, LowRank, Progress, Status, Threads};
use illposed_problems::completion::{Instance, Model};

fn easy() -> Instance {
    Model::new((200, 150), 3).condition(100.0).oversampling(4.0).generate(0).unwrap()
}

fn mapped(
    entries: &Entries,
    change: impl Fn((usize, usize, f64)) -> Option<(usize, usize, f64)>,
) -> Entries {
    Entries::from_triplets(entries.shape(), entries.iter().filter_map(change)).unwrap()
}

#[track_caller]
fn assert_recovers(model: Model, threads: usize) {
    for seed in 0..3 {
        let Instance { entries, truth, .. } = model.generate(seed).unwrap();
        let solution =
            solve(&entries, &Settings::new(model.rank).threads(Threads::new(threads))).unwrap();
        let error = solution.estimate.relative_error(&truth);
        assert!(
            solution.status == Status::Converged && error < 1e-12,
            "{model:?}, seed {seed}: {}, {error:e}",
            solution.status
        );
        assert_eq!(solution.warnings, []);
    }
}

#[test]
fn recovers_the_thesis_cases() {
    assert_recovers(Model::new((1000, 1000), 5).condition(10.0).oversampling(2.0), 1);
    assert_recovers(Model::new((1000, 1000), 5).condition(1e5).oversampling(2.2), 1);
    assert_recovers(Model::new((1000, 1000), 10).condition(1e10).oversampling(4.0), 2);
}

#[test]
fn recovers_rank_one_high_rank_and_very_tall_or_wide() {
    assert_recovers(Model::new((300, 200), 1).oversampling(8.0), 1);
    assert_recovers(Model::new((300, 300), 40).condition(10.0).oversampling(2.0), 1);
    for shape in [(5000, 20), (20, 5000)] {
        assert_recovers(Model::new(shape, 2).condition(10.0).oversampling(5.0), 1);
    }
}

#[test]
fn converges_quadratically_near_the_answer() {
    let Instance { entries, truth, .. } = easy();
    let mut errors = Vec::new();
    let record = |estimate: &LowRank, _: &Progress| {
        errors.push(estimate.distance(&truth));
        ControlFlow::Continue(())
    };
    let _ = solve_with(&entries, &Settings::new(3).inner_tolerance(1e-10), None, record).unwrap();
    let local: Vec<f64> =
        errors.into_iter().filter(|error| (1e-11..0.1).contains(error)).map(f64::ln).collect();
    let [.., a, b, c] = local[..] else { panic!("too few local steps: {local:?}") };
    let order = (c - b) / (b - a);
    assert!((1.7..2.3).contains(&order), "{order}");
}

#[test]
fn the_units_do_not_matter() {
    let Instance { entries, truth, .. } = easy();
    let iterations = solve(&entries, &Settings::new(3)).unwrap().progress.iterations;
    for scale in [1e-300, 1e-12, 1e12, 1e300] {
        let solution =
            solve(&mapped(&entries, |(i, j, y)| Some((i, j, scale * y))), &Settings::new(3))
                .unwrap();
        assert_eq!(solution.status, Status::Converged);
        assert!(solution.progress.iterations.abs_diff(iterations) <= 1);
        assert!(solution.estimate.scaled(1.0 / scale).relative_error(&truth) < 1e-12);
    }
}

#[test]
fn the_same_seed_gives_the_same_bits() {
    let entries = Model::new((3000, 2000), 4).oversampling(8.0).generate(0).unwrap().entries;
    let settings =
        Settings::new(4).threads(Threads::new(2)).limits(Limits::default().iterations(4));
    assert_eq!(
        solve(&entries, &settings).unwrap().estimate,
        solve(&entries, &settings).unwrap().estimate
    );
}

#[test]
fn a_warm_start_saves_iterations() {
    let Instance { entries, truth, .. } =
        Model::new((150, 200), 3).oversampling(4.0).generate(0).unwrap();
    let rough = solve(&entries, &Settings::new(3).tolerance(1e-3)).unwrap();
    let warm = solve_with(&entries, &Settings::new(3), Some(&rough.estimate), |_: &_, _: &_| {
        ControlFlow::Continue(())
    })
    .unwrap();
    assert!(warm.progress.iterations < rough.progress.iterations);
    assert!(warm.estimate.relative_error(&truth) < 1e-12);
}

#[test]
fn the_penalised_fit_removes_noise_and_shrinks() {
    let Instance { entries, truth, .. } =
        Model::new((200, 150), 3).condition(2.0).oversampling(10.0).noise(0.1).generate(0).unwrap();
    let lambda = 0.003;
    let solution = solve(&entries, &Settings::new(3).lambda(lambda)).unwrap();
    assert_eq!(solution.status, Status::Converged);
    assert!(solution.estimate.relative_error(&truth) < 0.05);

    let heavier = solve(&entries, &Settings::new(3).lambda(10.0 * lambda)).unwrap();
    assert!(heavier.rms > solution.rms && heavier.estimate.s()[2] < solution.estimate.s()[2]);

    let scaled = mapped(&entries, |(i, j, y)| Some((i, j, 1e-12 * y)));
    let rescaled = solve(&scaled, &Settings::new(3).lambda(1e-24 * lambda)).unwrap();
    assert!(rescaled.estimate.scaled(1e12).relative_error(&solution.estimate) < 1e-6);
}

#[test]
fn a_run_cut_short_says_so_and_reports_its_true_error() {
    let entries = easy().entries;
    let limits = Limits::default();
    for (limits, status) in [
        (limits.iterations(3), Status::IterationLimit),
        (limits.time(Duration::ZERO), Status::TimeLimit),
    ] {
        let solution = solve(&entries, &Settings::new(3).limits(limits)).unwrap();
        let squares: f64 =
            entries.iter().map(|(i, j, y)| (y - solution.estimate.entry(i, j)).powi(2)).sum();
        assert_eq!(solution.status, status);
        assert!((solution.rms / (squares / entries.len() as f64).sqrt() - 1.0).abs() < 1e-12);
        assert!((solution.progress.objective / squares - 0.5).abs() < 1e-12);
    }
    let stopped =
        solve_with(&entries, &Settings::new(3), None, |_: &_, _: &_| ControlFlow::Break(()))
            .unwrap();
    assert_eq!(stopped.status, Status::Interrupted);
}

#[test]
fn an_empty_row_is_named_and_the_rest_recovered() {
    let Instance { entries, truth, .. } = easy();
    let solution =
        solve(&mapped(&entries, |entry| (entry.0 != 6).then_some(entry)), &Settings::new(3))
            .unwrap();
    let messages: Vec<_> = solution.warnings.iter().map(ToString::to_string).collect();
    assert_eq!(messages, ["row 7 has no known entry, so the data does not determine those cells"]);
    assert!((0..150).all(|j| solution.estimate.entry(6, j).abs() < 1e-9));
    assert!((0..150).all(|j| (solution.estimate.entry(7, j) - truth.entry(7, j)).abs() < 1e-9));
}

#[test]
fn undetermined_patterns_are_warned_of() {
    let diagonal = Entries::from_triplets((3, 3), (0..3).map(|i| (i, i, 1.0 + i as f64))).unwrap();
    let warnings = solve(&diagonal, &Settings::new(2)).unwrap().warnings;
    let expected = [
        "rows 1, 2, 3 have fewer",
        "columns 1, 2, 3 have fewer",
        "the known entries form 3 disc",
        "3 known entries are fewer than the 8",
    ];
    assert_eq!(warnings.len(), expected.len());
    warnings
        .iter()
        .zip(expected)
        .for_each(|(warning, start)| assert!(warning.to_string().starts_with(start), "{warning}"));
}

#[test]
fn zeros_complete_to_zero() {
    let solution =
        solve(&mapped(&easy().entries, |(i, j, _)| Some((i, j, 0.0))), &Settings::new(2)).unwrap();
    assert_eq!(
        (solution.status, solution.estimate.norm(), solution.rms),
        (Status::Converged, 0.0, 0.0)
    );
}

#[test]
fn bad_input_is_an_error_that_names_it() {
    let entries = easy().entries;
    let message = |settings: Settings| solve(&entries, &settings).unwrap_err().to_string();
    assert_eq!(
        message(Settings::new(151)),
        "rank must be between 1 and 150 for a 200 × 150 matrix, got 151"
    );
    assert!(message(Settings::new(0)).starts_with("rank"));
    assert!(message(Settings::new(2).lambda(-1.0)).starts_with("lambda"));
    assert!(message(Settings::new(2).tolerance(f64::NAN)).starts_with("tolerance"));
    let nothing = mapped(&entries, |_| None);
    assert_eq!(
        solve(&nothing, &Settings::new(1)).unwrap_err().to_string(),
        "the matrix has no known entry"
    );
}
