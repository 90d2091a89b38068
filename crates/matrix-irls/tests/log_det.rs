//! Krämer's IRLS-p and AIRLS-p: their invariants, his worked examples, and planted matrices.

use std::ops::ControlFlow::Continue;

use illposed_matrix_irls::faer::{Mat, mat};
use illposed_matrix_irls::log_det::{self, Form, Schedule, Settings, Weights};
use illposed_matrix_irls::{Entries, Limits, Measurements, Progress, Smoothing, Status, airls};
use illposed_problems::rank_minimization::{Gaussian, Sampled, gaussian, sampled, score_vector};
use illposed_problems::{rank_minimization::Outcome, sparse};
use illposed_sparse_irls::irls;

const SHAPE: (usize, usize) = (7, 10);
const RELAXED: Form = Form::Relaxed { c: 1.0 };

fn instances(count: usize) -> (Gaussian, Sampled) {
    (gaussian(SHAPE, 2, count, 0).unwrap(), sampled(SHAPE, 2, count, 0).unwrap())
}

fn both((dense, thin): &(Gaussian, Sampled)) -> [Measurements<'_>; 2] {
    [Measurements::linear(SHAPE, &dense.a, &dense.b), Measurements::sampled(&thin.entries)]
}

fn steps(count: usize, schedule: Schedule) -> Settings {
    Settings::default().schedule(schedule).limits(Limits::default().iterations(count))
}

fn run(measurements: &Measurements, settings: &Settings, start: Option<&Mat<f64>>) -> Mat<f64> {
    let observer = |_: &Mat<f64>, _: &Progress| Continue(());
    log_det::solve_with(measurements, settings, start.map(Mat::as_ref), observer).unwrap().estimate
}

#[track_caller]
fn assert_close(found: &Mat<f64>, wanted: &Mat<f64>, tolerance: f64) {
    let error = (found - wanted).norm_max() / wanted.norm_max();
    assert!(error <= tolerance, "off by {error:e}");
}

fn stacked(x: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(x.nrows() * x.ncols(), 1, |cell, _| x[(cell % x.nrows(), cell / x.nrows())])
}

/// `(XXᵀ + γI)^(p/2 − 1)`.
fn weight(x: &Mat<f64>, gamma: f64, p: f64) -> Mat<f64> {
    let svd = x.thin_svd().unwrap();
    let power = |k: usize| (svd.S()[k].powi(2) + gamma).powf(p / 2.0 - 1.0);
    Mat::from_fn(x.nrows(), x.nrows(), |i, k| svd.U()[(i, k)] * power(k)) * svd.U().transpose()
}

#[test]
fn image_and_kernel_steps_agree_and_keep_the_constraint() {
    let instances = instances(40);
    for measurements in both(&instances) {
        for weights in [Weights::Left, Weights::Right, Weights::Alternating] {
            for p in [0.0, 0.6, 1.0] {
                let settings = steps(30, Schedule::rung(0)).weights(weights).p(p);
                let [image, kernel] = [Form::Image, Form::Kernel].map(|form| {
                    log_det::solve(&measurements, &settings.clone().form(form)).unwrap()
                });
                assert_close(&image.estimate, &kernel.estimate, 1e-10);
                assert!(image.progress.residual.max(kernel.progress.residual) < 1e-12);
            }
        }
    }
}

#[test]
fn the_weighted_step_is_orthogonal_to_the_kernel() {
    let instances = instances(40);
    let (measurements, svd) = (both(&instances)[0], instances.0.a.svd().unwrap());
    let start = gaussian(SHAPE, 7, 1, 1).unwrap().truth.to_dense();
    for p in [0.0, 0.5] {
        let x = run(&measurements, &steps(1, Schedule::fixed(0.3)).p(p), Some(&start));
        let weighted = stacked(&(weight(&start, 0.3, p) * x));
        let inside = svd.V().subcols(40, 30).transpose() * &weighted;
        assert!(inside.norm_l2() < 1e-11 * weighted.norm_l2());
    }
}

fn assert_falls(objectives: &[f64]) {
    assert!(objectives.len() > 100);
    for pair in objectives.windows(2) {
        assert!(pair[1] <= pair[0] + 1e-9 * pair[0].abs(), "{pair:?}");
    }
}

#[test]
fn the_objectives_never_rise() {
    let instances = instances(36);
    for measurements in both(&instances) {
        for form in [Form::Image, Form::Kernel, RELAXED] {
            for weights in [Weights::Left, Weights::Right, Weights::Alternating] {
                let mut seen = Vec::new();
                let settings = steps(150, Schedule::rung(0)).form(form).weights(weights);
                let observer = |_: &Mat<f64>, progress: &Progress| {
                    seen.push(progress.objective);
                    Continue(())
                };
                let _ = log_det::solve_with(&measurements, &settings, None, observer).unwrap();
                assert_falls(&seen);
            }
        }
        let mut seen = Vec::new();
        let settings = airls::Settings::default().schedule(Schedule::rung(0));
        let _ = airls::solve_with(&measurements, &settings, None, |_, progress| {
            seen.push(progress.objective);
            Continue(())
        });
        assert_falls(&seen);
    }
}

#[test]
fn the_reported_objectives_are_those_of_the_text() {
    let instances = instances(40);
    let (measurements, entries) = (both(&instances)[1], &instances.1.entries);
    let logs = |x: &Mat<f64>, gamma: f64| -> f64 {
        x.singular_values().unwrap().iter().map(|s| (s * s + gamma).ln()).sum()
    };
    let relaxed = |x: &Mat<f64>, gamma: f64| {
        let misfit: f64 = entries.iter().map(|(i, j, y)| (x[(i, j)] - y).powi(2)).sum();
        misfit + gamma * (logs(x, gamma) - 7.0 * gamma.ln())
    };
    let settings = steps(20, Schedule::rung(0)).weights(Weights::Right);
    let end = log_det::solve(&measurements, &settings).unwrap();
    assert!((2.0 * end.progress.objective - logs(&end.estimate, end.gamma)).abs() < 1e-9);
    let end = log_det::solve(&measurements, &settings.clone().form(RELAXED)).unwrap();
    assert!((end.progress.objective - relaxed(&end.estimate, end.gamma)).abs() < 1e-9);
    let end =
        airls::solve(&measurements, &airls::Settings::default().limits(settings.limits)).unwrap();
    assert!((end.progress.objective - relaxed(&end.estimate.to_dense(), end.gamma)).abs() < 1e-8);
}

#[test]
fn a_huge_gamma_gives_the_least_norm_and_a_tiny_c_the_exact_step() {
    let instances = instances(40);
    let (Gaussian { a, b: y, truth, .. }, measurements) = (&instances.0, both(&instances));
    let least = a.svd().unwrap().pseudoinverse() * Mat::from_fn(40, 1, |k, _| y[k]);
    let x = run(&measurements[0], &steps(1, Schedule::fixed(1e14)), Some(&truth.to_dense()));
    assert_close(&stacked(&x), &least, 1e-10);
    for measurements in measurements {
        let step = |form| run(&measurements, &steps(5, Schedule::rung(0)).form(form), None);
        assert_close(&step(Form::Relaxed { c: 1e-12 }), &step(Form::Image), 1e-10);
        assert!((step(RELAXED) - step(Form::Image)).norm_max() > 1e-3);
    }
}

#[test]
fn iterates_scale_with_the_data() {
    let Gaussian { a, b: y, .. } = instances(40).0;
    for (p, form) in [(0.0, Form::Image), (0.0, RELAXED), (0.5, RELAXED)] {
        let at = |t: f64, gain: f64| {
            let (a, y) = (&a * gain, y.iter().map(|y| t * gain * y).collect::<Vec<_>>());
            let schedule = Schedule::rung(0).first_gamma(3.0 * t * t);
            let measurements = Measurements::linear(SHAPE, &a, &y);
            let settings = steps(20, schedule).p(p).form(form);
            let factored = airls::Settings::default().p(p).limits(settings.limits);
            let factored = airls::solve(&measurements, &factored).unwrap().estimate.to_dense();
            [run(&measurements, &settings, None) / t, factored / t]
        };
        for (t, gain) in [(1e12, 1.0), (1e-12, 1.0), (3.0, 1e-12)] {
            at(t, gain)
                .iter()
                .zip(&at(1.0, 1.0))
                .for_each(|(x, plain)| assert_close(x, plain, 1e-8));
        }
    }
}

#[test]
fn example_3_11_has_its_steps_and_limits() {
    let entries = Entries::from_triplets((2, 2), [(0, 1, 1.0), (1, 0, 1.0)]).unwrap();
    let matrix = |a, b| mat![[a, 1.0], [1.0, b]];
    let from_start = |count, gamma| {
        let settings = steps(count, Schedule::fixed(gamma));
        run(&Measurements::sampled(&entries), &settings, Some(&matrix(3.0, 0.1)))
    };
    assert_close(&from_start(1, 0.36), &matrix(3.1 / 1.37, 3.1 / 10.36), 1e-14);
    assert_close(&from_start(1000, 0.36), &matrix(0.8, 0.8), 1e-8);
    assert_close(&from_start(1000, 0.0), &matrix(3.08309, 0.32435), 2e-6);
}

#[test]
fn proposition_3_12_converges_from_the_canonical_start_and_drifts_from_another() {
    let matrix = |a, b| mat![[a, 1.0, a + 1.0], [b + 1.0, b, b + 1.0]];
    let a = mat![
        [0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
        [-1.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        [0.0, 1.0, 0.0, -1.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, -1.0, 0.0, 1.0_f64],
    ];
    let measurements = Measurements::linear((2, 3), &a, &[1.0; 4]);
    let x = run(&measurements, &Settings::default().schedule(Schedule::rung(0)), None);
    assert_close(&x, &matrix(-1.0, -2.0 / 3.0), 1e-9);
    assert!(((&x * x.transpose()).determinant() - 1.0 / 3.0).abs() < 1e-9);

    let start = matrix(2.0, 1.0 / 3.0);
    let after = |count| run(&measurements, &steps(count, Schedule::fixed(0.0)), Some(&start));
    assert_close(&after(1), &matrix(2.125, 0.375), 1e-12);
    assert!((after(1000)[(0, 0)] - 8.171).abs() < 1e-3);
}

#[test]
fn the_rank_bound_and_the_ladder_have_the_published_values() {
    assert_eq!(airls::rank_bound((12, 12), 63), 4);
    assert_eq!(airls::rank_bound((50, 50), 570), 7);
    assert_eq!(airls::rank_bound((3, 5), 15), 3);
    let Smoothing::Geometric { divisor } = Schedule::rung(12).smoothing else { unreachable!() };
    assert!((divisor - 1.0000445).abs() < 1e-7);
}

#[test]
fn for_vectors_p_0_recovers_what_p_1_does_not() {
    let recovered = |p: f64| {
        let settings = irls::Settings::new(Schedule::rung(2).smoothing)
            .penalty(irls::Penalty::Hyperbolic)
            .p(p)
            .limits(Limits::default().iterations(708));
        let recovers = |&seed: &u64| {
            let instance = sparse::Model::new((80, 160), 40).generate(seed).unwrap();
            let x = irls::solve(
                &illposed_sparse_irls::Problem::new(&instance.a, &instance.b),
                &settings,
            )
            .unwrap()
            .x;
            score_vector(&instance, &x).unwrap().outcome() == Outcome::Recovery
        };
        (0..10).filter(recovers).count()
    };
    // The published rates are 92% and 3%.
    assert!(recovered(0.0) >= 7 && recovered(1.0) <= 2);
}

#[test]
fn the_ladder_recovers_without_a_reference_where_one_run_stalls() {
    let Gaussian { a, b: y, truth, .. } = gaussian((12, 12), 3, 72, 0).unwrap();
    let measurements = Measurements::linear((12, 12), &a, &y);
    let once = log_det::solve(&measurements, &Settings::default().schedule(Schedule::rung(0)));
    assert_eq!(once.unwrap().status, Status::Stalled);
    let solution = log_det::solve(&measurements, &Settings::default()).unwrap();
    assert_eq!((solution.status, solution.rank), (Status::Converged, 3));
    assert_close(&solution.estimate, &truth.to_dense(), 1e-6);
}

#[test]
fn every_variant_recovers_a_well_measured_matrix() {
    let instances = instances(56);
    let truth = instances.0.truth.to_dense();
    let older = Schedule::default().smoothing(Smoothing::Proportional { sparsity: 2, factor: 0.5 });
    for measurements in both(&instances) {
        let base = Settings::default;
        for settings in [
            base().form(Form::Kernel).weights(Weights::Alternating),
            base().form(RELAXED).weights(Weights::Right),
            base().p(0.5),
            base().schedule(older),
        ] {
            let solution = log_det::solve(&measurements, &settings).unwrap();
            assert_eq!((solution.status, solution.rank), (Status::Converged, 2), "{settings:?}");
            assert_close(&solution.estimate, &truth, 1e-5);
        }
        for p in [0.0, 0.5] {
            let solution = airls::solve(&measurements, &airls::Settings::default().p(p)).unwrap();
            assert_eq!((solution.status, solution.estimate.rank()), (Status::Converged, 2));
            assert_close(&solution.estimate.to_dense(), &truth, 1e-5);
        }
    }
}

#[test]
fn too_few_measurements_are_not_called_converged() {
    let instances = instances(22);
    let settings = Settings::default().schedule(Schedule::default().reruns(3));
    assert_eq!(log_det::solve(&both(&instances)[0], &settings).unwrap().status, Status::Stalled);
}

#[test]
fn degenerate_data_are_solved() {
    let Gaussian { a, b: y, truth, .. } = instances(70).0;
    let twice = Mat::from_fn(140, 70, |k, cell| a[(k % 70, cell)]);
    let (doubled, zeros, nothing) = (y.repeat(2), [0.0; 70], Mat::zeros(70, 70));
    let zero = Mat::zeros(7, 10);
    for (a, y, wanted) in
        [(&twice, &doubled[..], &truth.to_dense()), (&a, &zeros, &zero), (&nothing, &zeros, &zero)]
    {
        let measurements = Measurements::linear(SHAPE, a, y);
        for form in [Form::Image, Form::Kernel] {
            let x = run(&measurements, &Settings::default().form(form), None);
            assert!((x - wanted).norm_max() < 1e-9);
        }
        let x = airls::solve(&measurements, &Default::default()).unwrap().estimate.to_dense();
        assert!((x - wanted).norm_max() < 1e-6);
    }
}

#[test]
fn bad_input_is_named() {
    let instances = instances(40);
    let message = |measurements: &Measurements, settings: Settings| {
        log_det::solve(measurements, &settings).unwrap_err().to_string()
    };
    let ([dense, _], base) = (both(&instances), Settings::default);
    assert!(message(&dense, base().p(2.0)).starts_with("p must"));
    assert!(message(&dense, base().form(Form::Relaxed { c: 0.0 })).starts_with("c must"));
    assert!(message(&dense, base().schedule(Schedule::fixed(-1.0))).starts_with("first_gamma"));
    let huge = Entries::from_triplets((100_000, 100_000), [(0, 0, 1.0)]).unwrap();
    assert!(message(&Measurements::sampled(&huge), base()).contains("too large"));
    let refused = |settings| airls::solve(&dense, &settings).unwrap_err().to_string();
    assert!(refused(airls::Settings::default().rank(8)).starts_with("rank must"));
    assert!(refused(airls::Settings::default().max_memory(100)).contains("too large"));
}
