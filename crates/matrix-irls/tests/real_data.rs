//! The default solver on what real data does: units, offsets, skew, typos, bands and slow decay.

use illposed_linalg::faer::Mat;
use illposed_linalg::random;
use illposed_matrix_irls::{Entries, Limits, Settings, Solution, Status, Threads, Warning, solve};
use illposed_problems::awkward::{self, Instance};
use illposed_problems::completion::Model;

fn solved(instance: &Instance) -> Solution {
    let solution = solve(&instance.entries, &Settings::default()).unwrap();
    assert_eq!(solution.status, Status::Converged);
    solution
}

fn error(instance: &Instance, solution: &Solution) -> f64 {
    instance.error(|i, j| solution.estimate.entry(i, j))
}

fn outliers(solution: &Solution) -> Vec<(usize, usize)> {
    solution.outliers.iter().map(|it| (it.row, it.column)).collect()
}

/// From 1e-6 to 1e6.
fn unit(column: usize) -> f64 {
    10_f64.powi((column as i32 * 5) % 13 - 6)
}

/// A planted matrix whose cells are about 1, with noise in all of them.
fn planted(shape: (usize, usize), oversampling: f64, noise: impl Fn(usize) -> f64) -> Instance {
    let model = Model::new(shape, 3).condition(2.0).oversampling(oversampling).generate(0).unwrap();
    let (mut rng, size) =
        (random::seeded(1), model.truth.norm() / ((shape.0 * shape.1) as f64).sqrt());
    let cell = |i, j| model.truth.entry(i, j) / size + noise(j) * random::normal(&mut rng);
    Instance::new(Mat::from_fn(shape.0, shape.1, cell), |i, j| model.entries.get(i, j).is_some())
}

#[test]
fn tables_in_mixed_units_are_filled_with_values_of_their_kind() {
    for (seed, shape) in
        [(60, 8), (300, 12), (2000, 20), (50, 40), (60, 1200)].into_iter().enumerate()
    {
        let table = awkward::mixed_units(shape, seed as u64);
        let solution = solved(&table);
        let ratio = error(&table, &solution) / table.error_of_means();
        assert!(ratio < 0.9 && !solution.shares_units, "{shape:?}: {ratio}");
        for (i, j) in table.unknown() {
            let value = solution.estimate.entry(i, j);
            assert!(j % 4 != 1 || value > 0.0, "{shape:?}: an amount of {value}");
            assert!(j % 4 != 2 || (-1.0..7.0).contains(&value), "{shape:?}: a mark of {value}");
        }
    }
}

#[test]
fn units_and_origins_do_not_move_the_error() {
    let cases = [
        awkward::mixed_units((300, 12), 0)
            .mapped(|j, value| if j % 4 == 3 { value - 1.7e9 } else { value }),
        planted((200, 30), 6.0, |_| 0.1),
        planted((400, 300), 8.0, |_| 0.1),
    ];
    for case in cases {
        let plain = error(&case, &solved(&case));
        let changes: [&(dyn Fn(usize, f64) -> f64 + Sync); 3] =
            [&|j, x| unit(j) * x, &|_, x| 1e9 + x, &|j, x| unit(j) * (x + 1e3 * (j % 3) as f64)];
        for (which, change) in changes.into_iter().enumerate() {
            let changed = case.mapped(change);
            let ratio = error(&changed, &solved(&changed)) / plain;
            assert!(
                (0.95..1.05).contains(&ratio),
                "{:?}, change {which}: {ratio}",
                case.truth.shape()
            );
        }
    }
}

#[test]
fn exact_data_stays_exact_in_any_units_and_from_any_origin() {
    for exact in [planted((80, 12), 2.8, |_| 0.0), planted((300, 250), 5.0, |_| 0.0)] {
        for (offset, accuracy) in [(0.0, 1e-10), (1e9, 1e-4)] {
            let changed = exact.mapped(|j, value| unit(j) * (offset + value));
            let solution = solved(&changed);
            assert_eq!(
                (solution.is_exact(), solution.rank, solution.offsets),
                (true, 3, offset > 0.0),
                "{offset}"
            );
            assert!(error(&changed, &solution) < accuracy, "{offset}");
        }
    }
}

#[test]
fn noise_beside_a_large_offset_is_not_taken_for_rounding() {
    let shifted = planted((300, 250), 6.0, |_| 0.01).mapped(|_, value| 1e9 + value);
    for rank in [None, Some(4)] {
        let solution = solve(&shifted.entries, &Settings::default().rank(rank)).unwrap();
        assert!(!solution.is_exact() && error(&shifted, &solution) < 0.03, "{rank:?}");
    }
}

#[test]
fn noisy_columns_do_not_spoil_precise_ones() {
    let noise = |j: usize| if j.is_multiple_of(2) { 0.02 } else { 0.6 };
    let table = planted((400, 300), 10.0, noise);
    let solution = solved(&table);
    let precise = |i, j: usize| {
        if noise(j) < 0.1 { solution.estimate.entry(i, j) } else { table.truth[(i, j)] }
    };
    assert!(!solution.shares_units && table.error(precise) < 0.05, "{}", table.error(precise));
}

#[test]
fn a_column_that_others_determine_is_filled_exactly() {
    let mut rng = random::seeded(0);
    let parts = Mat::from_fn(300, 5, |_, _| random::normal(&mut rng).exp());
    let total =
        |i: usize, j: usize| if j < 5 { parts[(i, j)] } else { parts[(i, 0)] + parts[(i, 1)] };
    let table = Instance::hiding(Mat::from_fn(300, 6, total), 0.05, 0);
    let solution = solved(&table);
    assert!(error(&table, &solution) < table.error_of_means());
    for (i, j) in table.unknown() {
        let others = [0, 1, 5].iter().filter(|&&other| table.entries.get(i, other).is_some());
        let (value, is_determined) =
            (solution.estimate.entry(i, j), [0, 1, 5].contains(&j) && others.count() == 2);
        assert!(
            value > 0.0 && (!is_determined || (value - table.truth[(i, j)]).abs() < 1e-2),
            "{value} at {i}, {j}"
        );
    }
}

#[test]
fn tiny_tables_get_their_column_means() {
    let known =
        [(0, 0, 170.0), (0, 1, 65.0), (1, 0, 180.0), (2, 1, 70.0), (3, 0, 165.0), (3, 1, 58.0)];
    let solution =
        solve(&Entries::from_triplets((4, 2), known).unwrap(), &Settings::default()).unwrap();
    assert!((solution.estimate.entry(2, 0) - 515.0 / 3.0).abs() < 1e-9);
    assert!((solution.estimate.entry(1, 1) - 193.0 / 3.0).abs() < 1e-9);
    assert_eq!(solution.expected_rms, None);
}

#[test]
fn constant_empty_and_single_cell_columns_are_filled_or_named() {
    let table = awkward::mixed_units((100, 8), 0);
    let odd = (0..90).map(|i| (i, 8, 7.5)).chain([(3, 9, -2e5)]);
    let entries = Entries::from_triplets((100, 11), table.entries.iter().chain(odd)).unwrap();
    let solution = solve(&entries, &Settings::default()).unwrap();
    assert!(solution.estimate.to_dense().is_all_finite());
    assert!((90..100).all(|row| solution.value(row, 8) == 7.5));
    assert!((solution.estimate.entry(95, 9) + 2e5).abs() < 1e-6);
    assert!(matches!(&solution.warnings[..], [Warning::Empty { lines, .. }] if lines == &[10]));
    assert!((error(&table, &solution) / error(&table, &solved(&table)) - 1.0).abs() < 0.1);
}

#[test]
fn typos_are_named_and_move_nothing() {
    for (noise, accuracy) in [(0.0, 1e-9), (0.05, 0.12)] {
        for seed in 0..12 {
            let table = awkward::typos(seed, noise);
            let solution = solved(&table);
            assert_eq!(outliers(&solution), table.wrong, "seed {seed}");
            assert!(error(&table, &solution) < accuracy, "seed {seed}");
        }
    }
}

#[test]
fn huge_cells_move_nothing_in_any_model() {
    for clean in [awkward::mixed_units((300, 12), 1), planted((400, 300), 8.0, |_| 0.1)] {
        let wrong: Vec<_> = clean.entries.pattern().iter().skip(5).step_by(701).take(4).collect();
        let typo = |i, j, value| {
            wrong
                .iter()
                .position(|&at| at == (i, j))
                .map_or(value, |k| [1e300, -1e13, 9e12, 1e40][k])
        };
        let solution =
            solve(&clean.entries.mapped(Threads::ONE, typo), &Settings::default()).unwrap();
        assert_eq!(outliers(&solution), wrong);
        assert!((error(&clean, &solution) / error(&clean, &solved(&clean)) - 1.0).abs() < 0.05);
    }
}

#[test]
fn the_plain_fit_keeps_every_cell() {
    let table = awkward::typos(0, 0.05);
    let solution = solve(&table.entries, &Settings::default().rank(1).lambda(0.0)).unwrap();
    let mut gradient = illposed_factor::Factor::default();
    let residual = table.entries.residual(&solution.estimate, Threads::ONE);
    table.entries.pattern().multiply(
        &mut gradient,
        &residual,
        solution.estimate.bases().1,
        Threads::ONE,
    );
    assert!(solution.outliers.is_empty() && gradient.norm() < 1e-6);
}

#[test]
fn rare_values_and_long_tails_are_not_typos() {
    let table = awkward::mixed_units((600, 12), 2);
    let rare = table.mapped(|j, value| if j == 2 { f64::from(value == 5.0) } else { value });
    assert_eq!(outliers(&solved(&rare)), []);
}

#[test]
fn bands_and_near_neighbours_are_recovered_at_the_least_rank() {
    let bands = (0..30).map(|seed| awkward::band(seed, 0.0));
    for (index, instance) in bands.chain([awkward::near_distances(150, 0.33, 0)]).enumerate() {
        let solution = solved(&instance);
        assert!(error(&instance, &solution) < 1e-6, "{index}: {:?}", solution.warnings);
    }
}

#[test]
fn blocks_that_overlap_too_little_are_warned_of() {
    for noise in [0.0, 0.01] {
        let truth = planted((60, 60), 2.0, |_| noise).truth;
        // The rank is 3, so the overlap must be too.
        let blocks = |overlap: usize| {
            Instance::new(truth.clone(), |i, j| i.max(j) < 30 + overlap || i.min(j) >= 30)
        };
        let [open, joined] = [1, 10].map(|overlap| solved(&blocks(overlap)));
        assert!(!open.warnings.is_empty() && open.expected_rms.is_none(), "{noise}");
        assert!(joined.warnings.is_empty() && joined.expected_rms.is_some(), "{noise}");
        assert!(error(&blocks(10), &joined) < 1e-8 + 5.0 * noise);
    }
}

#[test]
fn intervals_and_expected_errors_hold_for_the_unknown_cells() {
    let cases = [
        awkward::mixed_units((800, 16), 3),
        planted((400, 300), 4.0, |_| 0.2),
        awkward::slow_decay(200, 0),
    ];
    for (index, case) in cases.iter().enumerate() {
        let solution = solved(case);
        for (level, slack) in [(0.5, 0.08), (0.9, 0.05)] {
            let intervals = solution.intervals(level).unwrap();
            let coverage = case.coverage(|i, j| intervals.at(i, j));
            assert!((coverage - level).abs() < slack, "case {index}: {coverage}");
        }
        if solution.shares_units {
            let errors: Vec<f64> = case
                .unknown()
                .map(|(i, j)| solution.estimate.entry(i, j) - case.truth[(i, j)])
                .collect();
            let ratio = solution.expected_rms.unwrap() / illposed_linalg::vector::rms(&errors);
            assert!((0.8..1.25).contains(&ratio), "case {index}: {ratio}");
        }
    }
}

#[test]
fn intervals_beside_a_band_hold_on_average() {
    // The far cells of one band err together, so its own coverage varies widely.
    let coverage = |seed| {
        let band = awkward::band(seed, 0.05);
        let solution = solved(&band);
        let intervals = solution.intervals(0.9).unwrap();
        band.coverage(|i, j| intervals.at(i, j))
    };
    let mean = (0..8).map(coverage).sum::<f64>() / 8.0;
    assert!((0.85..0.96).contains(&mean), "{mean}");
}

#[test]
fn intervals_are_wider_where_less_is_known() {
    for full in [awkward::mixed_units((400, 16), 4), planted((300, 300), 10.0, |_| 0.2)] {
        let first = full.entries.pattern().columns(0)[0] as usize;
        let thin = full.entries.partition(|i, j| i > 0 || j == first).0;
        let deviations = [&full.entries, &thin].map(|entries| {
            let uncertainty = solve(entries, &Settings::default()).unwrap().uncertainty.unwrap();
            let gaps = full.unknown().filter(|&(i, _)| i == 0);
            gaps.map(|(i, j)| uncertainty.deviation(i, j).ln()).sum::<f64>()
        });
        assert!(deviations[1] > deviations[0]);
    }
}

#[test]
fn a_slow_spectrum_is_fitted_beyond_its_first_components() {
    // The best fit of rank 10 to the whole matrix leaves √(Σ_{k>10} 1/k² ÷ Σ 1/k²) = 0.24 of it.
    let instance = awkward::slow_decay(600, 0);
    let solution = solved(&instance);
    let errors: Vec<f64> = instance
        .unknown()
        .map(|(i, j)| solution.estimate.entry(i, j) - instance.truth[(i, j)])
        .collect();
    let share = illposed_linalg::vector::rms(&errors) * 600.0 / instance.truth.norm_l2();
    assert!(share < 0.2 && solution.rank > 32, "{share} at rank {}", solution.rank);
}

#[test]
fn a_table_cut_short_says_so_and_is_still_filled() {
    let table = awkward::mixed_units((200, 8), 5);
    for most in (0..solved(&table).progress.iterations).step_by(7) {
        let settings = Settings::default().limits(Limits::default().iterations(most));
        let solution = solve(&table.entries, &settings).unwrap();
        assert_eq!((solution.status, solution.progress.iterations), (Status::IterationLimit, most));
        assert!(error(&table, &solution) < 1.1 * table.error_of_means(), "{most}");
    }
}
