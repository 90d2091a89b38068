//! With nothing given, planted images come back; and bad or degenerate input is handled.

use std::ops::ControlFlow;
use std::time::Duration;

use illposed_imaging::{
    Limits, Prior, Problem, Progress, Settings, Solution, Status, naive, solve, solve_with,
};
use illposed_linalg::complex::moduli;
use illposed_linalg::operators::{Boundary, Convolution};
use illposed_linalg::{Operator, Threads, random, vector};
use illposed_problems::imaging::{Scan, phantom};

const SIDE: usize = 64;
const SHAPE: [usize; 3] = [1, SIDE, SIDE];

fn solved(problem: &Problem<'_>) -> Solution {
    let solution = solve(problem, &Settings::default()).unwrap();
    assert_eq!(solution.status, Status::Converged);
    solution
}

fn error(solution: &Solution, truth: &[f64]) -> f64 {
    vector::distance(&moduli(&solution.x, solution.is_complex), truth) / vector::norm(truth)
}

fn spectrum(data: &[f64]) -> Problem<'_> {
    Problem::new(data, [data.len() / (2 * SIDE * SIDE), SIDE, SIDE]).complex(true).fourier(true)
}

fn scan(image: &[f64], noise: f64) -> Vec<f64> {
    Scan::new([SIDE, SIDE]).lines(0.5).center(0.2).noise(noise).measure(image, 1).unwrap()
}

fn gaussian() -> Vec<f64> {
    let line = [0.054, 0.244, 0.404, 0.244, 0.054];
    (0..25).map(|at| line[at / 5] * line[at % 5]).collect()
}

fn blurred(image: &[f64]) -> Vec<f64> {
    let mut data = vec![0.0; image.len()];
    let blur = Convolution::new((SIDE, SIDE), &gaussian(), (5, 5), Boundary::Zero).unwrap();
    blur.apply(&mut data, image, Threads::ONE);
    vector::add_scaled(&mut data, 0.005, &random::normals(image.len(), &mut random::seeded(2)));
    data
}

#[test]
fn the_chosen_weight_is_nearly_the_best() {
    let truth = phantom([SIDE, SIDE]);
    for noise in [0.01, 0.05] {
        let data = scan(&truth, noise);
        let chosen = solved(&spectrum(&data));
        for factor in [0.25, 0.5, 2.0, 4.0] {
            let settings =
                Settings::default().lambda(factor * chosen.lambda).variation(chosen.variation);
            let other = solve(&spectrum(&data), &settings).unwrap();
            assert!(error(&chosen, &truth) < 1.2 * error(&other, &truth), "{noise}, {factor}");
        }
        assert!((1.0..1.6).contains(&(chosen.held_out_error.unwrap() / noise)));
    }
}

#[test]
fn noiseless_data_is_recovered_by_either_prior() {
    let truth = phantom([SIDE, SIDE]);
    let data = scan(&truth, 0.0);
    for prior in [Prior::TotalVariation, Prior::Wavelet] {
        let settings = Settings::default().prior(prior);
        let chosen = solve(&spectrum(&data), &settings).unwrap();
        assert!(error(&chosen, &truth) < 0.01, "{prior:?}");
    }
}

#[test]
fn maps_are_estimated_from_the_centre() {
    let truth = phantom([SIDE, SIDE]);
    let angle = |at: usize| (at / SIDE) as f64 / SIDE as f64 * std::f64::consts::FRAC_PI_2;
    let coil = |map: fn(f64) -> f64| {
        let seen: Vec<_> = truth.iter().enumerate().map(|(at, x)| x * map(angle(at))).collect();
        scan(&seen, 0.0)
    };
    let mut data = [coil(f64::cos), coil(f64::sin)].concat();
    let solution = solved(&spectrum(&data));
    let zero_filled =
        vector::distance(&naive(&spectrum(&data)).unwrap(), &truth) / vector::norm(&truth);
    assert!(error(&solution, &truth) < 0.4 * zero_filled);
    assert_eq!(solution.maps.unwrap().len(), data.len());

    data[2 * SIDE * (SIDE / 2 + 1)..][..2 * SIDE].fill(0.0);
    let message = solve(&spectrum(&data), &Settings::default()).unwrap_err().to_string();
    assert!(message.contains("no fully sampled centre"), "{message}");
}

#[test]
fn deblurring_ignores_units_and_offsets() {
    let (truth, kernel) = (phantom([SIDE, SIDE]), gaussian());
    let data = blurred(&truth);
    let plain = solved(&Problem::new(&data, SHAPE).blur(&kernel, [5, 5]));
    let left = vector::distance(&plain.x, &truth) / vector::distance(&data, &truth);
    assert!(left < 0.5, "{left}");
    for (unit, offset, gain) in [(1e150, 0.0, 1.0), (1e-150, 0.0, 1.0), (3.0, 1e8, 273.0)] {
        let data: Vec<_> = data.iter().map(|value| gain * unit * (value + offset)).collect();
        let kernel: Vec<_> = kernel.iter().map(|weight| gain * weight).collect();
        let solution = solved(&Problem::new(&data, SHAPE).blur(&kernel, [5, 5]));
        let x: Vec<_> = solution.x.iter().map(|value| value / unit - offset).collect();
        assert!(vector::distance(&x, &plain.x) < 0.01 * vector::norm(&truth), "{unit}");
    }
}

#[test]
fn hot_pixels_go_and_stars_stay() {
    let (mut truth, kernel) = (phantom([SIDE, SIDE]), gaussian());
    truth[20 * SIDE + 30] = 20.0;
    let mut data = blurred(&truth);
    data[40 * SIDE + 33] = 1e6;
    let solution = solved(&Problem::new(&data, SHAPE).blur(&kernel, [5, 5]));
    assert_eq!(solution.spikes, [[0, 40, 33]]);
    assert!(error(&solution, &truth) < 0.2);

    let sharp = solved(&Problem::new(&truth, SHAPE));
    assert!(sharp.spikes.is_empty() && sharp.x[20 * SIDE + 30] > 19.0);
}

#[test]
fn spikes_of_a_spectrum_go_and_patterns_stay() {
    let mut truth = phantom([SIDE, SIDE]);
    for (at, value) in truth.iter_mut().enumerate() {
        *value += 0.1 + 0.1 * (std::f64::consts::TAU * at as f64 / 4.0).cos();
    }
    let mut data = scan(&truth, 0.01);
    let clean = solved(&spectrum(&data));
    assert!(clean.spikes.is_empty());
    data[2 * (34 * SIDE + 55)] = 300.0;
    data[2 * (35 * SIDE + 30)] = -1e4;
    let spiked = solved(&spectrum(&data));
    assert_eq!(spiked.spikes, [[0, 34, 55], [0, 35, 30]]);
    assert!(error(&spiked, &truth) < 1.2 * error(&clean, &truth));
}

#[test]
fn tiny_and_constant_data_converge() {
    for shape in [[1, 1, 1], [1, 1, 2], [2, 3, 1], [3, 2, 2], [1, 9, 7]] {
        for (value, prior) in [
            (0.0, Prior::TotalVariation),
            (-7e200, Prior::Wavelet),
            (1e-200, Prior::TotalVariation),
        ] {
            let data = vec![value; shape.iter().product()];
            let (pixels, settings) = (Problem::new(&data, shape), Settings::default().prior(prior));
            for problem in [pixels, pixels.blur(&[1.0], [1, 1])] {
                let solution = solve(&problem, &settings).unwrap();
                assert_eq!(solution.status, Status::Converged);
                assert!(solution.x.iter().all(|x| (x - value).abs() <= 1e-12 * value.abs()));
            }
            if value != 0.0 {
                assert_eq!(
                    solve(&pixels.fourier(true), &settings).unwrap().status,
                    Status::Converged
                );
            }
        }
    }
}

#[test]
fn extreme_weights_give_the_data_or_its_mean() {
    let data = random::normals(120, &mut random::seeded(3));
    let mean = vec![data.iter().sum::<f64>() / 120.0; 120];
    for (lambda, expected) in [(1e-300, &data), (1e300, &mean)] {
        let solution =
            solve(&Problem::new(&data, [1, 10, 12]), &Settings::default().lambda(lambda)).unwrap();
        assert_eq!(solution.status, Status::Converged, "{lambda}");
        assert!(vector::distance(&solution.x, expected) < 0.01 * vector::norm(&data), "{lambda}");
    }
}

#[test]
fn bad_input_is_named() {
    let (ones, zeros, gaps) = ([1.0; 12], [0.0; 24], [f64::NAN; 12]);
    let pixels = Problem::new(&ones, [1, 3, 4]);
    for (problem, expected) in [
        (Problem::new(&gaps, [1, 3, 4]), "nothing measured"),
        (Problem::new(&zeros, [1, 4, 6]).fourier(true), "every entry is 0 or NaN"),
        (Problem::new(&[1.0, f64::INFINITY], [1, 1, 2]), "row 0, column 1"),
        (Problem::new(&[], [1, 0, 2]), "the height must be at least 1"),
        (pixels.complex(true), "12 entries, but 24"),
        (pixels.blur(&zeros[..4], [2, 2]), "no entry other than zero"),
        (pixels.blur(&ones[..4], [4, 1]), "is 4 × 1, but the data only 3 × 4"),
        (pixels.fourier(true).blur(&ones[..1], [1, 1]), "not to Fourier data"),
        (pixels.coils(&zeros, [1, 3, 4]), "only to Fourier data"),
        (pixels.fourier(true).coils(&zeros, [1, 4, 3]), "are 1 × 4 × 3, but the data is 1 × 3 × 4"),
        (pixels.fourier(true).coils(&zeros, [1, 3, 4]), "zero everywhere"),
    ] {
        let message = solve(&problem, &Settings::default()).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn limits_and_the_observer_stop_the_search() {
    let data = scan(&phantom([SIDE, SIDE]), 0.01);
    let stopped = |limits: Limits| {
        let solution = solve(&spectrum(&data), &Settings::default().limits(limits)).unwrap();
        (solution.status, solution.progress.iterations)
    };
    assert_eq!(stopped(Limits::default().iterations(7)), (Status::IterationLimit, 7));
    assert_eq!(stopped(Limits::default().time(Duration::ZERO)), (Status::TimeLimit, 0));
    let stop = |_: &[f64], _: &Progress| ControlFlow::Break(());
    let solution = solve_with(&spectrum(&data), &Settings::default(), None, stop).unwrap();
    assert_eq!(solution.status, Status::Interrupted);
}
