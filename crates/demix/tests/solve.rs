//! The default solver, against planted answers and optimality conditions.

use std::ops::ControlFlow;

use illposed_demix::dictionary::{Cosines, Spikes};
use illposed_demix::group_lasso::{self, Term};
use illposed_demix::{
    Groups, Lambdas, Limits, Problem, Progress, Settings, Solution, Status, Threads, solve,
    solve_with,
};
use illposed_linalg::{Operator, vector};
use illposed_problems::demixing::{Instance, Model};

const SHAPE: [usize; 3] = [5, 41, 53];

fn planted(noise: f64) -> Instance {
    Model::new(SHAPE, 40).noise(noise).generate(0).unwrap()
}

fn split(values: &[f64], settings: Settings) -> Solution {
    solve(&Problem::new(values, SHAPE), &settings).unwrap()
}

fn blocks(solution: &Solution) -> Vec<(usize, usize)> {
    let mut blocks: Vec<_> = solution.anomalies.iter().map(|at| (at.row, at.column)).collect();
    blocks.sort_unstable();
    blocks
}

#[test]
fn finds_the_noise_level_and_both_supports() {
    for noise in [2e-2, 1e-3, 1e-6] {
        let instance = planted(noise);
        let found = split(&instance.values, Settings::default());
        assert_eq!(found.status, Status::Optimal);
        assert!((found.noise.unwrap() / noise - 1.0).abs() < 0.05, "{:?}", found.noise);
        assert_eq!((blocks(&found), &found.frequencies), (instance.blocks, &instance.frequencies));
        assert!(found.anomalies.is_sorted_by(|a, b| a.strength >= b.strength));
    }
}

#[test]
fn exact_data_is_split_exactly_and_soon() {
    let instance = planted(0.0);
    for settings in [Settings::default(), Settings::default().noise(0.0)] {
        let found = split(&instance.values, settings);
        assert_eq!((found.status, blocks(&found)), (Status::Optimal, instance.blocks.clone()));
        assert!(
            vector::distance(&found.smooth, &instance.smooth)
                < 1e-6 * vector::norm(&instance.smooth)
        );
        assert!(found.progress.iterations < 80, "{:?}", found.progress);
    }
}

#[test]
fn an_exact_wave_that_is_no_cosine_does_not_stall() {
    let wave = |index: usize| {
        let (frame, row, column) = (index / (41 * 53), index / 53 % 41, index % 53);
        let fault = if (row, column) == (20, 31) { 0.2 } else { 0.0 };
        (0.31 * column as f64 + 0.17 * row as f64 - frame as f64).sin() + fault
    };
    let found = split(&(0..5 * 41 * 53).map(wave).collect::<Vec<_>>(), Settings::default());
    assert_eq!(found.status, Status::Optimal);
    assert_eq!((found.anomalies[0].row, found.anomalies[0].column), (20, 30));
    assert!(found.progress.iterations < 500 && found.anomalies.len() < 100, "{:?}", found.progress);
}

#[test]
fn correlations_equal_lambda_on_groups_in_use_and_stay_below_it_elsewhere() {
    let (instance, [_, height, width]) = (planted(0.05), SHAPE);
    // The second pair is far below the noise, so that most groups are in use.
    for lambdas in [Lambdas::new(0.5, 0.9), Lambdas::new(0.02, 0.04)] {
        let found =
            split(&instance.values, Settings::default().block(3).lambdas(lambdas).tolerance(1e-9));
        assert_eq!((found.status, found.noise), (Status::Optimal, None));
        let mut residual = instance.values.clone();
        vector::add_scaled(&mut residual, -1.0, &found.smooth);
        vector::add_scaled(&mut residual, -1.0, &found.localized);
        let check = |norm: f64, lambda: f64, in_use: bool| {
            assert!(
                norm < 1.0001 * lambda && (!in_use || norm > 0.9999 * lambda),
                "{norm} for {lambda}"
            );
        };

        let (cosines, pixels) = (Cosines::new(height, width).unwrap(), height * width);
        let mut spectrum = vec![0.0; residual.len()];
        for (out, frame) in spectrum.chunks_mut(pixels).zip(residual.chunks(pixels)) {
            cosines.apply_transpose(out, frame, Threads::ONE);
        }
        for at in 0..pixels {
            let norm = spectrum[at..].iter().step_by(pixels).map(|v| v * v).sum::<f64>().sqrt();
            check(norm, lambdas.smooth, found.frequencies.contains(&at));
        }
        let in_use = blocks(&found);
        for (top, left) in
            (0..height).step_by(3).flat_map(|i| (0..width).step_by(3).map(move |j| (i, j)))
        {
            let rows =
                residual.chunks(pixels).flat_map(|frame| frame.chunks(width).skip(top).take(3));
            let block: Vec<_> = rows.flat_map(|row| row[left..].iter().take(3).copied()).collect();
            let share = block.len() as f64 / 45.0;
            check(
                vector::norm(&block),
                lambdas.localized * share.sqrt(),
                in_use.contains(&(top, left)),
            );
        }
    }
}

#[test]
fn agrees_with_the_published_method() {
    let instance = planted(0.03);
    let found = split(&instance.values, Settings::default().noise(0.03).tolerance(1e-10));
    let (cosines, spikes) = (Cosines::new(41, 53).unwrap(), Spikes::new(41 * 53));
    let (singles, squares) = (Groups::singletons(41 * 53), Groups::blocks(41, 53, 2).unwrap());
    let lambda = 5.0 * 0.03 * 5_f64.sqrt();
    let terms = [Term::new(&cosines, &singles, lambda), Term::new(&spikes, &squares, 2.0 * lambda)];
    let problem = group_lasso::Problem::new(&instance.values, 5, &terms);
    let settings = group_lasso::Settings::default().tolerance(1e-10);
    let published =
        group_lasso::solve(&problem, &settings.method(group_lasso::Method::Alternating)).unwrap();
    assert!((found.progress.objective / published.progress.objective - 1.0).abs() < 1e-9);
    assert!(vector::distance(&found.smooth, &published.parts[0]) < 1e-6);
    assert!(vector::distance(&found.localized, &published.parts[1]) < 1e-6);
}

#[test]
fn a_ragged_corner_can_be_an_anomaly() {
    let mut values = planted(0.01).values;
    values.chunks_mut(41 * 53).for_each(|frame| frame[41 * 53 - 1] += 50.0);
    let corner = split(&values, Settings::default().block(4)).anomalies[0];
    assert_eq!((corner.row, corner.column, corner.height, corner.width), (40, 52, 1, 1));
}

#[test]
fn units_and_threads_change_nothing() {
    let shape = [7, 100, 120];
    let instance = Model::new(shape, 100).noise(0.02).generate(1).unwrap();
    let plain = solve(&Problem::new(&instance.values, shape), &Settings::default()).unwrap();
    for (scale, threads) in [(1e-12, 1), (1e12, 2), (1e-200, 3), (1e200, 1)] {
        let values: Vec<_> = instance.values.iter().map(|value| value * scale).collect();
        let settings = Settings::default().threads(Threads::new(threads));
        let mut found = solve(&Problem::new(&values, shape), &settings).unwrap();
        vector::scale(&mut found.smooth, scale.recip());
        assert_eq!((found.status, blocks(&found)), (Status::Optimal, blocks(&plain)));
        assert!(vector::distance(&found.smooth, &plain.smooth) < 1e-9);
    }
}

#[test]
fn degenerate_stacks_are_solved() {
    for shape in [[1, 1, 1], [3, 1, 9], [1, 9, 1], [2, 3, 3]] {
        for level in [0.0, 7.0] {
            let values = vec![level; shape.iter().product()];
            for block in [1, 2, usize::MAX] {
                let found = solve(&Problem::new(&values, shape), &Settings::default().block(block));
                assert_eq!(found.unwrap().status, Status::Optimal, "{shape:?} {level} {block}");
            }
        }
    }
}

#[test]
fn limits_interruptions_and_warm_starts_are_honoured() {
    let instance = planted(0.01);
    let (problem, settings) =
        (Problem::new(&instance.values, SHAPE), Settings::default().noise(0.01));
    let full = split(&instance.values, settings);
    let short = split(&instance.values, settings.limits(Limits::default().iterations(1)));
    assert_eq!((short.status, short.progress.iterations), (Status::IterationLimit, 1));
    let (objective, gap) = (short.progress.objective, short.progress.gap.unwrap());
    assert!((objective * (1.0 - gap)..objective).contains(&full.progress.objective));

    let stop = |_: &[usize], _: &Progress| ControlFlow::Break(());
    assert_eq!(
        solve_with(&problem, &Settings::default(), None, stop).unwrap().status,
        Status::Interrupted
    );
    let warm = solve_with(&problem, &settings, Some(&full.localized), stop).unwrap();
    assert_eq!((warm.status, warm.progress.iterations), (Status::Optimal, 1));
    let unreachable = settings.lambdas(Lambdas::new(1e-15, 2e-15));
    assert_eq!(split(&planted(0.0).values, unreachable).status, Status::Stalled);
}

#[test]
fn bad_input_is_named() {
    let error = |values: &[f64], shape, settings| {
        solve(&Problem::new(values, shape), &settings).unwrap_err().to_string()
    };
    let (mut values, plain) = (vec![0.0; 24], Settings::default());
    assert!(error(&values, [2, 3, 5], plain).contains("30 are needed"));
    assert!(error(&[], [0, 3, 4], plain).contains("number of frames"));
    assert!(error(&values, [2, 3, 4], plain.block(0)).starts_with("block"));
    assert!(error(&values, [2, 3, 4], plain.noise(-1.0)).starts_with("noise"));
    values[23] = f64::NAN;
    assert!(error(&values, [2, 3, 4], plain).contains("NaN at index (frame 1, row 2, column 3)"));
}
