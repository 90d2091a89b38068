//! Which blocks the default lists: beside an offset, a huge pixel, or waves that cross the edge.

use illposed_demix::{Lambdas, Problem, Settings, Solution, Status, solve};
use illposed_linalg::{random, vector};
use illposed_problems::demixing::Model;
use illposed_problems::plate::{Burst, Patch, Plate, Simulation};

const SHAPE: [usize; 3] = [6, 61, 74];
const PIXELS: usize = SHAPE[1] * SHAPE[2];

fn split(values: &[f64], shape: [usize; 3], settings: Settings) -> Solution {
    let found = solve(&Problem::new(values, shape), &settings).unwrap();
    assert_eq!(found.status, Status::Optimal);
    found
}

fn blocks(solution: &Solution) -> Vec<(usize, usize)> {
    let mut blocks: Vec<_> = solution.anomalies.iter().map(|at| (at.row, at.column)).collect();
    blocks.sort_unstable();
    blocks
}

/// A plane and a circular wave, neither of them a cosine, with noise and echoes of the given amplitude.
fn waves(seed: u64, noise: f64, echo: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let rng = &mut random::seeded(seed);
    let (angle, source) = (3.0 * random::normal(rng), 30.0 + 10.0 * random::normal(rng));
    let value = |at: usize| {
        let (time, row, column) = ((at / PIXELS) as f64, at % PIXELS / SHAPE[2], at % SHAPE[2]);
        let (y, x) = (row as f64, column as f64);
        let (along, radius) = (x * angle.cos() + y * angle.sin(), (y - source).hypot(x + 15.0));
        (0.45 * along - time).sin()
            + 4.0 * (0.45 * radius - time).cos() / radius.sqrt()
            + echo(row, column) * (1.3 * time).cos()
            + noise * random::normal(rng)
    };
    (0..SHAPE[0] * PIXELS).map(value).collect()
}

fn in_blocks(defects: &[(usize, usize)], amplitude: f64) -> impl Fn(usize, usize) -> f64 {
    move |row, column| amplitude * f64::from(defects.contains(&(row / 2 * 2, column / 2 * 2)))
}

#[test]
fn an_offset_changes_nothing_else() {
    let given = Settings::default().noise(0.01);
    let weighted = Settings::default().lambdas(Lambdas::published(0.01, SHAPE[0], 2));
    for (seed, settings) in (0..).zip([Settings::default(), given, weighted]) {
        let instance = Model::new(SHAPE, 60).noise(0.01).generate(seed).unwrap();
        let plain = split(&instance.values, SHAPE, settings);
        for (offset, drift) in [(30.0, 0.0), (1e4, 0.0), (1e7, 0.0), (-1e9, 0.0), (1e9, 1e8)] {
            let level = |at: usize| offset + drift * (at / PIXELS) as f64;
            let values: Vec<_> = (0..).zip(&instance.values).map(|(at, x)| x + level(at)).collect();
            let found = split(&values, SHAPE, settings);
            assert_eq!(blocks(&found), instance.blocks, "{seed} {offset}");
            assert_eq!(found.frequencies[0], 0);
            let smooth: Vec<_> = (0..).zip(&found.smooth).map(|(at, x)| x - level(at)).collect();
            // Only the constant cosine moves, by no more than its weight and its noise.
            assert!(vector::distance(&smooth, &plain.smooth) < 1.5 * plain.lambdas.smooth);
        }
    }
}

#[test]
fn the_rounding_of_an_offset_is_no_anomaly() {
    let instance = Model::new(SHAPE, 60).generate(0).unwrap();
    let values: Vec<_> = instance.values.iter().map(|value| value + 1e12).collect();
    for settings in [Settings::default(), Settings::default().noise(0.0)] {
        assert_eq!(blocks(&split(&values, SHAPE, settings)), instance.blocks);
    }
}

#[test]
fn a_huge_pixel_adds_its_block_and_changes_nothing_else() {
    let planted = Model::new(SHAPE, 60).noise(0.01).generate(3).unwrap();
    let defects = vec![(12, 50), (44, 20)];
    let exact_waves = waves(0, 0.0, in_blocks(&defects, 0.3));
    for (clean, mut expected) in [(planted.values, planted.blocks), (exact_waves, defects)] {
        expected.push((30, 36));
        expected.sort_unstable();
        for (size, frames) in [(1e3, 2..3), (1e9, 2..3), (-1e9, 0..SHAPE[0]), (1e300, 0..1)] {
            let mut values = clean.clone();
            frames.clone().for_each(|frame| values[frame * PIXELS + 31 * SHAPE[2] + 36] = size);
            let found = split(&values, SHAPE, Settings::default());
            assert_eq!(blocks(&found), expected, "{size}");
            let strength = size.abs() * (frames.len() as f64).sqrt();
            assert!((found.anomalies[0].strength / strength - 1.0).abs() < 0.01);
            assert!(vector::norm_max(&found.smooth) < 3.0);
        }
    }
}

#[test]
fn waves_that_cross_the_edge_are_no_anomalies() {
    // Inside, on an edge and in a corner.
    let defects = [(0, 0), (20, 40), (36, 72)];
    for (seed, noise) in (0..12).zip([0.0, 1e-3, 1e-2].into_iter().cycle()) {
        let sound = split(&waves(seed, noise, |_, _| 0.0), SHAPE, Settings::default());
        assert_eq!(blocks(&sound), [], "{seed}");
        for unit in [1.0, 1e-30] {
            let mut values = waves(seed, noise, in_blocks(&defects, 0.6));
            vector::scale(&mut values, unit);
            let found = split(&values, SHAPE, Settings::default());
            assert_eq!(blocks(&found), defects, "{seed}");
            assert_eq!(found.localized.iter().filter(|&&x| x != 0.0).count(), 3 * 4 * SHAPE[0]);
        }
    }
}

#[test]
fn a_defect_beneath_a_kink_is_kept() {
    for seed in 0..12 {
        let values = waves(seed, 0.0, in_blocks(&[(0, 0)], 0.3));
        assert_eq!(blocks(&split(&values, SHAPE, Settings::default())), [(0, 0)], "{seed}");
    }
}

#[test]
fn an_exact_wave_packet_is_not_fitted_down_to_rounding() {
    let packet = |at: usize| {
        let (time, row, column) = ((at / PIXELS) as f64, at % PIXELS / SHAPE[2], at % SHAPE[2]);
        let radius = (row as f64 - 20.0).hypot(column as f64 + 15.0);
        let envelope = (-((radius - 30.0 - 2.0 * time) / 12.0).powi(2)).exp();
        (0.2 * radius - time).sin() * envelope + in_blocks(&[(40, 30)], 0.3)(row, column)
    };
    let mut values: Vec<_> = (0..SHAPE[0] * PIXELS).map(packet).collect();
    assert_eq!(blocks(&split(&values, SHAPE, Settings::default())), [(40, 30)]);
    values.chunks_mut(PIXELS).for_each(|frame| frame[9] = 1e9);
    let found = split(&values, SHAPE, Settings::default());
    assert_eq!(blocks(&found), [(0, 8), (40, 30)]);
    assert!(found.progress.iterations < 500, "{:?}", found.progress);
}

#[test]
fn the_edge_is_cleared_for_any_block_size() {
    let values = waves(1, 0.005, in_blocks(&[(24, 48)], 1.0));
    for block in [3, 4, 8] {
        assert_eq!(blocks(&split(&values, SHAPE, Settings::default().block(block))), [(24, 48)]);
    }
    let pixels = blocks(&split(&values, SHAPE, Settings::default().block(1)));
    assert_eq!(pixels, [(24, 48), (24, 49), (25, 48), (25, 49)]);
}

#[test]
fn a_given_noise_level_lists_all_that_is_above_it() {
    let values = waves(0, 0.01, in_blocks(&[(20, 40)], 0.6));
    let found = blocks(&split(&values, SHAPE, Settings::default().noise(0.01)));
    assert!(found.len() > 20 && found.contains(&(20, 40)), "{found:?}");
}

#[test]
fn a_crack_from_the_edge_is_kept() {
    let crack: Vec<_> = (0..10).map(|step| (30, 2 * step)).collect();
    for seed in 0..4 {
        let values = waves(seed, 0.01, |row, column| 0.8 * f64::from(row == 30 && column < 20));
        assert_eq!(blocks(&split(&values, SHAPE, Settings::default())), crack, "{seed}");
    }
}

#[test]
fn many_defects_and_faint_ones_are_kept() {
    for (seed, groups, noise) in [(0, 400, 0.01), (1, 250, 0.02), (2, 60, 0.05), (3, 10, 0.07)] {
        let instance = Model::new(SHAPE, groups).noise(noise).generate(seed).unwrap();
        assert_eq!(blocks(&split(&instance.values, SHAPE, Settings::default())), instance.blocks);
    }
}

#[test]
fn a_simulated_plate_shows_its_two_inclusions_alone() {
    let inclusions =
        [(0.13, 0.06), (0.28, 0.13)].map(|at| Patch::new(at, (0.015, 0.015)).modulus(0.02));
    let plate = inclusions.into_iter().fold(Plate::aluminium((0.4, 0.2), 0.005), Plate::patch);
    let (shape, pixel) = ([20, 32, 64], 1.0 / 160.0);
    let mut simulation = Simulation::new(&plate, pixel / 3.0, 1e-5).unwrap();
    simulation.excite(Burst::new((0.0, 0.1), 20e3)).unwrap();
    simulation.advance(50);
    let mut values = simulation.record((shape[1], shape[2]), shape[0]);
    let (noise, errors) =
        (0.02 * vector::rms(&values), random::normals(values.len(), &mut random::seeded(0)));
    vector::add_scaled(&mut values, noise, &errors);

    let found = blocks(&split(&values, shape, Settings::default()));
    let hits = |patch: &Patch, &(row, column): &(usize, usize)| {
        patch.distance(((column + 1) as f64 * pixel, (row + 1) as f64 * pixel)) < 2.0 * pixel
    };
    assert!(inclusions.iter().all(|patch| found.iter().any(|at| hits(patch, at))), "{found:?}");
    assert!(found.iter().all(|at| inclusions.iter().any(|patch| hits(patch, at))), "{found:?}");
}
