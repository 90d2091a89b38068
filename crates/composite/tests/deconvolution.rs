//! Blind deconvolution against planted signals and the identities that its parts must obey.

use std::f64::consts::FRAC_2_PI;
use std::ops::ControlFlow;

use illposed_composite::deconvolution::{
    Problem, Settings, Solution, solve, solve_with, spectral_start,
};
use illposed_composite::faer::Mat;
use illposed_composite::{Composite, Limits, MatrixFree, Progress, Status, subgradient};
use illposed_linalg::{Layout, dense, random, vector};
use illposed_problems::deconvolution::{Corruption, Instance, Model, Operators};

const ALL: [Operators; 3] = [Operators::Gaussian, Operators::Hadamard, Operators::Fourier];

fn model(operators: Operators) -> Model {
    Model::new(operators, (16, 32), 512)
}

fn problem(data: &Instance) -> Problem<'_> {
    Problem::new(&*data.left, &*data.right, &data.b).complex(data.is_complex)
}

fn solved(data: &Instance) -> (Status, Vec<f64>) {
    let Solution { w, x, status, .. } = solve(&problem(data), &Settings::default()).unwrap();
    (status, [w, x].concat())
}

#[test]
fn jacobians_are_adjoint_and_subgradients_match_finite_differences() {
    let mut rng = random::seeded(1);
    for operators in ALL {
        let data = model(operators).outlier_rate(0.2).generate(0).unwrap();
        let (problem, point) = (problem(&data), data.random_start(&mut rng));
        let (tangent, step) = (problem.linearize(&point), random::normals(point.len(), &mut rng));
        let (mut image, mut weights, mut slope) = (data.b.clone(), data.b.clone(), point.clone());
        problem.loss().subgradient(&mut weights, tangent.residual());
        tangent.apply(&mut image, &step);
        tangent.apply_transpose(&mut slope, &weights);
        let derivative = vector::dot(&slope, &step);
        assert!((vector::dot(&image, &weights) / derivative - 1.0).abs() < 1e-11);
        let value = |length: f64| {
            let mut moved = point.clone();
            vector::add_scaled(&mut moved, length, &step);
            problem.value(&moved)
        };
        let difference = (value(1e-7) - value(-1e-7)) / 2e-7;
        assert!((difference / derivative - 1.0).abs() < 1e-5, "{operators:?}");
        if let Some(gram) = tangent.gram() {
            let term = |at: usize| step[at / 48] * gram[(at / 48, at % 48)] * step[at % 48];
            let form: f64 = (0..48 * 48).map(term).sum();
            assert!((form / vector::dot(&image, &image) - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn the_loss_vanishes_at_the_truth_and_ignores_a_factor_moved_between_the_signals() {
    for operators in ALL {
        let data = model(operators).generate(0).unwrap();
        let (problem, mut point) = (problem(&data), data.random_start(&mut random::seeded(1)));
        assert!(problem.value(&data.truth) < 1e-13);
        let before = problem.value(&point);
        let (w, x) = point.split_at_mut(data.left.shape().1);
        vector::scale(w, -3.0);
        vector::scale(x, -1.0 / 3.0);
        assert!((problem.value(&point) / before - 1.0).abs() < 1e-13);
    }
}

#[test]
fn the_gaussian_loss_at_zero_is_two_over_pi_times_the_norm() {
    let data = Model::new(Operators::Gaussian, (3, 4), 100_000).generate(0).unwrap();
    let (w, x) = data.split(&data.truth);
    let ratio = problem(&data).value(&[0.0; 7]) / vector::norm(w) / vector::norm(x);
    assert!((ratio / FRAC_2_PI - 1.0).abs() < 0.015, "{ratio}");
}

#[test]
fn the_spectral_start_has_the_smallest_eigenvectors_and_the_best_scale() {
    let data =
        Model::new(Operators::Gaussian, (60, 5), 1001).outlier_rate(0.2).generate(0).unwrap();
    let problem = problem(&data);
    let start = spectral_start(&problem, 0).unwrap();
    let mut rows: Vec<_> = (0..1001).collect();
    rows.sort_by(|&a, &b| data.b[a].abs().total_cmp(&data.b[b].abs()));
    let (w, x) = data.split(&start);
    for (operator, found) in [(&data.left, w), (&data.right, x)] {
        let Layout::Dense(matrix) = operator.layout() else {
            panic!("Gaussian matrices are dense")
        };
        let kept = Mat::from_fn(501, found.len(), |i, j| matrix[(rows[i], j)]);
        let vectors = dense::svd(kept.as_ref()).unwrap().v;
        let cosine =
            vector::dot(vectors.col_as_slice(found.len() - 1), found) / vector::norm(found);
        assert!(cosine.abs() > 1.0 - 1e-6, "{cosine}");
    }
    for factor in (-300..=300).map(|step| f64::from(step) / 100.0) {
        let mut other = start.clone();
        vector::scale(&mut other[..60], factor);
        assert!(problem.value(&start) <= problem.value(&other) * (1.0 + 1e-14));
    }
}

#[test]
fn polyak_steps_converge_within_the_balls() {
    for operators in ALL {
        let data = model(operators).generate(0).unwrap();
        let (w, x) = data.split(&data.truth);
        let radius = 1.05 * (vector::norm(w) * vector::norm(x)).sqrt();
        let problem = problem(&data).within(radius);
        let start = data.nearby_start(0.25, &mut random::seeded(1));
        let end =
            subgradient::solve(&problem, &subgradient::Settings::polyak(0.0), &start).unwrap();
        let (w, x) = data.split(&end.x);
        assert!(vector::norm(w).max(vector::norm(x)) <= radius * (1.0 + 1e-14));
        assert!(data.error(&end.x) < 1e-8, "{operators:?}");
    }
}

#[test]
fn the_default_recovers_with_and_without_outliers() {
    let cases = [
        (0.0, Corruption::Added(1.0)),
        (0.25, Corruption::Added(1.0)),
        (0.2, Corruption::Added(1e9)),
        (0.15, Corruption::Replaced(0.0)),
        (0.15, Corruption::Impostor),
    ];
    for operators in ALL {
        for (rate, corruption) in cases {
            let data =
                model(operators).outlier_rate(rate).corruption(corruption).generate(0).unwrap();
            let (status, point) = solved(&data);
            let (error, case) =
                (data.error(&point), format!("{operators:?} {rate} {corruption:?}"));
            assert!(status == Status::Converged && error < 1e-8, "{case}: {status}, {error}");
        }
    }
}

#[test]
fn the_units_of_the_data_and_of_an_operator_do_not_matter() {
    for (operators, unit) in ALL.into_iter().flat_map(|kind| [(kind, 1e-12), (kind, 1e12)]) {
        let mut data = model(operators).outlier_rate(0.2).generate(0).unwrap();
        vector::scale(&mut data.b, unit);
        let (status, mut point) = solved(&data);
        vector::scale(&mut point, unit.sqrt().recip());
        assert!(status == Status::Converged && data.error(&point) < 1e-8, "{operators:?} {unit}");
        if let Layout::Dense(left) = data.left.layout() {
            data.left = Box::new(Mat::from_fn(512, 16, |i, j| unit * left[(i, j)]));
            let (status, point) = solved(&data);
            assert!(status == Status::Converged && data.error(&point) < 1e-8, "L times {unit}");
        }
    }
}

#[test]
fn zero_signals_are_found_even_under_outliers() {
    for (operators, rate) in ALL.into_iter().flat_map(|kind| [(kind, 0.0), (kind, 0.1)]) {
        let width = if operators == Operators::Fourier { 2 } else { 1 };
        let (w, x) = (vec![0.0; 16 * width], vec![0.0; 32 * width]);
        let data = model(operators).outlier_rate(rate).measure(&w, &x, 0).unwrap();
        assert_eq!(solved(&data), (Status::Converged, data.truth), "{operators:?} {rate}");
    }
}

#[test]
fn hopeless_data_is_not_called_recovered() {
    for operators in ALL {
        let noise = model(operators).outlier_rate(1.0).corruption(Corruption::Replaced(1.0));
        let too_few = Model::new(operators, (16, 32), 32);
        for hopeless in [noise, too_few] {
            let (status, point) = solved(&hopeless.generate(0).unwrap());
            assert!(!status.is_conclusive(), "{hopeless:?}");
            assert!(point.iter().all(|value| value.is_finite()));
        }
    }
}

#[test]
fn limits_observers_and_starts_are_heeded() {
    let data = model(Operators::Gaussian).generate(0).unwrap();
    let (problem, settings) = (problem(&data), Settings::default());
    let cut = solve(&problem, &settings.limits(Limits::default().iterations(3))).unwrap();
    assert_eq!((cut.status, cut.progress.iterations), (Status::IterationLimit, 3));
    let stop = |_: &[f64], _: &Progress| ControlFlow::Break(());
    assert_eq!(solve_with(&problem, &settings, None, stop).unwrap().status, Status::Interrupted);
    let from = |start: &[f64]| {
        solve_with(&problem, &settings, Some(start), illposed_core::unobserved).unwrap()
    };
    let (warm, saddle) = (from(&data.truth), from(&[0.0; 48]));
    assert_eq!((warm.status, saddle.status), (Status::Converged, Status::Converged));
    assert!(warm.progress.iterations < saddle.progress.iterations);
    assert!(data.error(&[saddle.w, saddle.x].concat()) < 1e-8);
}

#[test]
fn bad_input_is_named() {
    let (a, b, y) = (Mat::<f64>::ones(4, 2), Mat::<f64>::ones(3, 2), [1.0; 4]);
    let message = |problem: Problem| solve(&problem, &Settings::default()).unwrap_err().to_string();
    assert!(message(Problem::new(&a, &b, &y)).ends_with("to match the rows of R"));
    assert!(message(Problem::new(&a, &a, &[f64::NAN; 4])).starts_with("b must be finite"));
    assert!(
        message(Problem::new(&b, &b, &y[..3]).complex(true)).starts_with("L must act on pairs")
    );
    assert!(message(Problem::new(&a, &a, &y).within(0.0)).starts_with("radius"));
    let broken = MatrixFree::new((4, 2), |out, _| out.fill(f64::NAN), |out, _| out.fill(f64::NAN));
    assert!(message(Problem::new(&a, &broken, &y)).ends_with("a product that is not finite"));
    assert!(spectral_start(&Problem::new(&a, &a, &y).complex(true), 0).is_err());
}
