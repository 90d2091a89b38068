//! The default solver against planted matrices and optimality conditions.

use std::ops::ControlFlow;

use illposed_linalg::random;
use illposed_matrix_irls::{
    Entries, Factor, Limits, LowRank, Progress, Settings, Solution, Status, Threads, Warning,
    solve, solve_with,
};
use illposed_problems::completion::{Instance, Model};
use rand::RngExt;

fn mapped(
    entries: &Entries,
    change: impl FnMut((usize, usize, f64)) -> Option<(usize, usize, f64)>,
) -> Entries {
    Entries::from_triplets(entries.shape(), entries.iter().filter_map(change)).unwrap()
}

fn noisy() -> Instance {
    Model::new((300, 200), 4).condition(3.0).oversampling(6.0).noise(0.2).generate(0).unwrap()
}

#[test]
fn few_samples_are_enough_and_every_failure_is_announced() {
    for (rank, condition, oversampling, given) in
        [(5, 10.0, 1.4, true), (5, 1e5, 1.3, true), (10, 1e5, 1.15, true), (5, 1e5, 1.8, false)]
    {
        let model = Model::new((1000, 1000), rank).condition(condition).oversampling(oversampling);
        let recovered = (0..10).filter(|&seed| {
            let Instance { entries, truth, .. } = model.generate(seed).unwrap();
            let solution =
                solve(&entries, &Settings::default().rank(given.then_some(rank))).unwrap();
            let is_recovered = solution.estimate.relative_error(&truth) < 1e-8;
            assert_eq!((solution.status, solution.rank), (Status::Converged, rank));
            assert_eq!(is_recovered, solution.warnings.is_empty(), "{model:?}, seed {seed}");
            is_recovered
        });
        assert!(recovered.count() >= 7, "{model:?}");
    }
}

#[test]
fn the_rank_of_exact_data_is_found_in_any_units() {
    let models = [
        Model::new((300, 200), 1).oversampling(8.0),
        Model::new((400, 400), 10).condition(1e10).oversampling(4.0),
        Model::new((200, 200), 40).oversampling(2.0),
        Model::new((3000, 20), 2).condition(10.0).oversampling(5.0),
        Model::new((20, 3000), 2).condition(10.0).oversampling(5.0),
    ];
    for (model, scale) in models.into_iter().zip([1.0, 1e-12, 1e12, 1e-300, 1e290]) {
        let Instance { entries, truth, .. } = model.generate(0).unwrap();
        let solution =
            solve(&mapped(&entries, |(i, j, y)| Some((i, j, scale * y))), &Settings::default())
                .unwrap();
        assert_eq!(
            (solution.status, solution.rank, solution.lambda, solution.offsets),
            (Status::Converged, model.rank, 0.0, false)
        );
        assert!(solution.held_out.is_some());
        assert!(solution.estimate.scaled(1.0 / scale).relative_error(&truth) < 1e-12, "{model:?}");
    }
}

#[test]
fn noisy_data_is_fitted_as_well_as_with_the_true_rank() {
    for (rank, condition, oversampling, noise) in
        [(5, 10.0, 3.0, 1e-6), (5, 10.0, 3.0, 0.02), (3, 2.0, 10.0, 0.5), (12, 3.0, 4.0, 0.1)]
    {
        let model = Model::new((500, 300), rank)
            .condition(condition)
            .oversampling(oversampling)
            .noise(noise);
        let Instance { entries, truth, .. } = model.generate(0).unwrap();
        let found = solve(&entries, &Settings::default()).unwrap();
        let told = solve(&entries, &Settings::default().rank(rank).lambda(0.0)).unwrap();
        let error = found.estimate.relative_error(&truth);
        assert_eq!((found.status, found.rank), (Status::Converged, rank), "{model:?}");
        assert!(error < 1.05 * told.estimate.relative_error(&truth), "{model:?}");

        let deviation = noise * truth.norm() / 150_000_f64.sqrt();
        assert!(
            (0.7..1.4).contains(&(found.lambda.sqrt() / deviation)),
            "λ estimates the noise variance"
        );
        let on_new_entries = deviation * (1.0 + (error / noise).powi(2)).sqrt();
        assert!((0.85..1.2).contains(&(found.held_out.unwrap().rms / on_new_entries)), "{model:?}");
    }
}

#[test]
fn noisy_fits_do_not_depend_on_units_or_repeat_runs() {
    let entries = noisy().entries;
    let plain = solve(&entries, &Settings::default()).unwrap();
    assert_eq!(solve(&entries, &Settings::default()).unwrap().estimate, plain.estimate);
    for scale in [1e-12, 1e12] {
        let scaled =
            solve(&mapped(&entries, |(i, j, y)| Some((i, j, scale * y))), &Settings::default())
                .unwrap();
        assert!((scaled.lambda / scale / scale / plain.lambda - 1.0).abs() < 1e-6);
        assert!(scaled.estimate.scaled(1.0 / scale).relative_error(&plain.estimate) < 1e-6);
    }
    let again =
        solve(&entries, &Settings::default().rank(plain.rank).lambda(plain.lambda)).unwrap();
    assert!(
        again.estimate.relative_error(&plain.estimate) < 0.005,
        "the reported rank and λ reproduce the fit"
    );
    let heavier =
        solve(&entries, &Settings::default().rank(plain.rank).lambda(10.0 * plain.lambda)).unwrap();
    assert!(heavier.estimate.norm() < plain.estimate.norm() && heavier.rms > plain.rms);
}

#[test]
fn a_tolerance_tightens_only_the_final_fit() {
    let entries = noisy().entries;
    let [plain, tight] = [None, Some(1e-5)]
        .map(|tolerance| solve(&entries, &Settings::default().tolerance(tolerance)).unwrap());
    assert_eq!((tight.status, tight.held_out), (Status::Converged, plain.held_out));
    assert!(tight.progress.iterations > plain.progress.iterations);
}

#[test]
fn pure_noise_has_rank_zero() {
    let mut rng = random::seeded(0);
    let solution = solve(
        &mapped(&noisy().entries, |(i, j, _)| Some((i, j, random::normal(&mut rng)))),
        &Settings::default(),
    )
    .unwrap();
    assert_eq!((solution.status, solution.rank), (Status::Converged, 0));
}

fn offset(i: usize, j: usize) -> f64 {
    0.3 + 0.01 * (i % 7) as f64 - 0.02 * (j % 5) as f64
}

#[test]
fn offsets_are_fitted_on_request_and_fill_empty_lines() {
    let Instance { entries, truth, .. } =
        Model::new((210, 150), 2).oversampling(8.0).generate(0).unwrap();
    let shifted = mapped(&entries, |(i, j, y)| (i != 3).then_some((i, j, y + offset(i, j))));
    let solution = solve(&shifted, &Settings::default().rank(2).offsets(true)).unwrap();
    assert_eq!(
        (solution.status, solution.rank, solution.offsets, solution.estimate.rank()),
        (Status::Converged, 2, true, 4)
    );
    for j in 0..150 {
        let others: Vec<f64> =
            (0..210).filter(|&i| i != 3).map(|i| truth.entry(i, j) + offset(i, j)).collect();
        assert!((solution.estimate.entry(0, j) - others[0]).abs() < 1e-10);
        assert!((solution.estimate.entry(3, j) - others.iter().sum::<f64>() / 209.0).abs() < 1e-10);
    }
}

#[test]
fn offsets_are_chosen_for_ratings_and_beat_the_fit_without() {
    let ratings =
        illposed_problems::ratings::Model::new((4000, 1000), 80_000).generate(0).unwrap().entries;
    let (test, training) = ratings.partition(|i, j| (i + 3 * j) % 5 == 0);
    let [chosen, without] = [None, Some(false)]
        .map(|offsets| solve(&training, &Settings::default().offsets(offsets)).unwrap());
    let test_rms = |solution: &Solution| test.rms_error(&solution.estimate, Threads::ONE);
    assert!(chosen.offsets && !without.offsets && test_rms(&chosen) < test_rms(&without));
    assert!((chosen.held_out.unwrap().rms / test_rms(&chosen) - 1.0).abs() < 0.06);
}

#[test]
fn the_plain_fit_of_a_banded_pattern_is_stationary_and_beats_the_truth() {
    // Tracks on a turntable: each is seen in a few neighbouring frames of a slowly turning camera.
    let mut rng = random::seeded(0);
    let cameras =
        Factor::from_fn(40, 3, |frame, k| (0.2 * (frame * k) as f64 + (frame % 2) as f64).cos());
    let truth =
        LowRank::from_product(&cameras, &Factor::gaussian(300, 3, &mut rng), Threads::ONE).unwrap();
    let cells = (0..300).flat_map(|track| (0..8).map(move |frame| (track % 33 + frame, track)));
    let entries = Entries::from_triplets(
        (40, 300),
        cells.map(|(i, j)| (i, j, truth.entry(i, j) + 0.01 * random::normal(&mut rng))),
    )
    .unwrap();
    for offsets in [false, true] {
        let solution =
            solve(&entries, &Settings::default().rank(3).lambda(0.0).offsets(offsets)).unwrap();
        assert_eq!((solution.status, solution.method), (Status::Converged, "variable-projection"));
        assert!(solution.rms < 0.85 * entries.rms_error(&truth, Threads::ONE));
        if !offsets {
            let (residual, (u, v), mut gradient) = (
                entries.residual(&solution.estimate, Threads::ONE),
                solution.estimate.bases(),
                Factor::default(),
            );
            entries.pattern().multiply(&mut gradient, &residual, v, Threads::ONE);
            assert!(gradient.norm() < 1e-6);
            entries.pattern().multiply_transpose(&mut gradient, &residual, u, Threads::ONE);
            assert!(gradient.norm() < 1e-6);
        }
    }
}

#[test]
fn two_sparse_lines_that_cross_are_warned_of() {
    // Row 0 and column 0 have two entries each, but one is shared: three equations for four unknowns.
    let cells =
        (0..36).map(|cell| (cell / 6, cell % 6)).filter(|&(i, j)| (i > 0 && j > 0) || i + j < 2);
    let entries =
        Entries::from_triplets((6, 6), cells.map(|(i, j)| (i, j, (i * j + 1) as f64))).unwrap();
    let warnings = solve(&entries, &Settings::default().rank(2)).unwrap().warnings;
    assert!(
        matches!(&warnings[..], [Warning::Entangled { lines, .. }] if lines == &[0]),
        "{warnings:?}"
    );
}

#[test]
fn a_warm_start_saves_iterations() {
    let entries = noisy().entries;
    let settings = Settings::default().rank(4).lambda(1e-5);
    let cold = solve(&entries, &settings).unwrap();
    let warm =
        solve_with(&entries, &settings, Some(&cold.estimate), |_: &LowRank, _: &Progress| {
            ControlFlow::Continue(())
        })
        .unwrap();
    assert!(
        warm.progress.iterations < cold.progress.iterations
            && warm.estimate.relative_error(&cold.estimate) < 0.005
    );
}

#[test]
fn a_run_cut_short_at_any_stage_says_so_and_reports_its_true_error() {
    let entries = noisy().entries;
    for settings in [Settings::default(), Settings::default().rank(4).lambda(0.0)] {
        for most in (0..solve(&entries, &settings).unwrap().progress.iterations).step_by(4) {
            let solution =
                solve(&entries, &settings.clone().limits(Limits::default().iterations(most)))
                    .unwrap();
            assert_eq!(
                (solution.status, solution.progress.iterations),
                (Status::IterationLimit, most)
            );
            let squares: f64 =
                entries.iter().map(|(i, j, y)| (y - solution.estimate.entry(i, j)).powi(2)).sum();
            assert!((solution.rms / (squares / entries.len() as f64).sqrt() - 1.0).abs() < 1e-10);
            assert!(solution.progress.residual <= 1.0 + 1e-12, "no worse than zero, after {most}");
        }
    }
}

#[test]
fn tiny_and_degenerate_tables_give_finite_answers() {
    for seed in 0..1500 {
        let mut rng = random::seeded(seed);
        let (rows, cols, density) =
            (rng.random_range(1..9), rng.random_range(1..9), rng.random_range(0.2..1.0));
        let value = |i: usize, j: usize, rng: &mut random::Rng| match seed % 5 {
            0 => 0.0,
            1 => 3.0,
            2 => ((i + 1) * (j + 2)) as f64,
            3 => f64::from(rng.random_range(0..2)),
            _ => random::normal(rng) * 10_f64.powi(rng.random_range(-3..3)),
        };
        let known: Vec<usize> =
            (0..rows * cols).filter(|&cell| cell == 0 || rng.random_bool(density)).collect();
        let cells = known
            .iter()
            .map(|cell| (cell / cols, cell % cols, value(cell / cols, cell % cols, &mut rng)));
        let entries = Entries::from_triplets((rows, cols), cells).unwrap();
        let settings = Settings::default()
            .rank(rng.random_bool(0.5).then(|| rng.random_range(1..=rows.min(cols))))
            .lambda([None, Some(0.0), Some(0.1), Some(1e300)][rng.random_range(0..4)])
            .offsets([None, Some(true), Some(false)][rng.random_range(0..3)]);
        let solution =
            solve(&entries, &settings).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert!(
            solution.estimate.to_dense().is_all_finite() && solution.lambda.is_finite(),
            "seed {seed}"
        );
        assert!(
            solution.progress.residual <= 1.0 + 1e-9,
            "seed {seed}: {}",
            solution.progress.residual
        );
        assert!(settings.rank.is_none_or(|rank| solution.estimate.rank() >= rank), "seed {seed}");
        if seed % 5 < 3
            && settings.lambda.is_none()
            && !solution.offsets
            && solution.rank > 0
            && solution.warnings.is_empty()
        {
            assert!(
                solution.status == Status::Converged && solution.progress.residual < 1e-9,
                "seed {seed}: {settings:?}"
            );
        }
    }
}

#[test]
fn small_exact_tables_are_recovered() {
    for (shape, rank, oversampling) in [
        ((2, 2), 1, 1.0),
        ((3, 3), 1, 1.6),
        ((6, 5), 2, 1.4),
        ((10, 10), 2, 1.8),
        ((20, 8), 3, 1.6),
        ((30, 30), 4, 2.0),
    ] {
        for given in [Some(rank), None] {
            let recovered = (0..40).filter(|&seed| {
                let Instance { entries, truth, .. } = Model::new(shape, rank)
                    .condition(4.0)
                    .oversampling(oversampling)
                    .generate(seed)
                    .unwrap();
                solve(&entries, &Settings::default().rank(given))
                    .unwrap()
                    .estimate
                    .relative_error(&truth)
                    < 1e-8
            });
            assert!(recovered.count() >= 38, "{shape:?}, rank {given:?}");
        }
    }
}
