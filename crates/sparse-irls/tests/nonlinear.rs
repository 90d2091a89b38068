//! Nonlinear ℓp regression: reference values, invariants, units and honest stops.

use std::ops::ControlFlow;
use std::time::Duration;

use illposed_core::{Limits, Progress, Status};
use illposed_linalg::{random, vector};
use illposed_problems::nonlinear::Instance;
use illposed_sparse_irls::irls::{Penalty, Smoothing};
use illposed_sparse_irls::nonlinear::greedy::{self, Start};
use illposed_sparse_irls::nonlinear::{
    Iterate, Method, Problem, Settings, multistart, random_starts, solve, solve_with,
};

const METHODS: [Method; 3] = [Method::Auto, Method::NrIrls, Method::Direct];
const TRUTH: [f64; 3] = [5.0, 1.3, 0.5];
const START: [f64; 3] = [1.0, 1.0, 0.0];

fn toy() -> Problem<'static> {
    Problem::new((2, 1), |e, x| e.copy_from_slice(&[x[0], x[0] * x[0] - 0.9]))
}

fn printed() -> Settings {
    Settings::default().method(Method::NrIrls).smoothing(Smoothing::Smallest { floor: 1e-6 })
}

/// An exponential decay with every fifth reading off, in the given units of data and of unknowns.
fn decay(noise: f64, outlier: f64, (unit, x_unit): (f64, f64), seed: u64) -> Problem<'static> {
    let curve = |x: &[f64], i: usize| x[0] * (-0.1 * i as f64 * x[1]).exp() + x[2];
    let draws = random::normals(40, &mut random::seeded(seed));
    Problem::new((40, 3), move |e, x| {
        let x = [0, 1, 2].map(|j| x[j] / x_unit);
        for (i, draw) in draws.iter().enumerate() {
            let reading = curve(&TRUTH, i) + draw * if i % 5 == 3 { outlier } else { noise };
            e[i] = unit * (curve(&x, i) - reading);
        }
    })
}

fn noisy() -> Problem<'static> {
    decay(0.05, 2.0, (1.0, 1.0), 0)
}

fn trace(problem: &Problem, start: &[f64], settings: &Settings) -> Vec<Iterate> {
    let mut trace = Vec::new();
    let record = |iterate: &Iterate, _: &Progress| {
        trace.push(iterate.clone());
        ControlFlow::Continue(())
    };
    let _ = solve_with(problem, settings, start, record).unwrap();
    trace
}

#[test]
fn the_printed_rule_stalls_where_the_others_reach_the_minimiser() {
    for (p, limit, epsilon, minimiser) in [
        (1.1, 0.9232, 0.0476, 0.9478),
        (1.3, 0.7385, 0.3547, 0.8742),
        (1.7, 0.6538, 0.4725, 0.6794),
        (1.9, 0.6382, 0.4928, 0.6433),
    ] {
        let stalled = solve(&toy(), &printed().p(p), &[1.0]).unwrap();
        assert_eq!(stalled.status, Status::Stalled);
        assert!(minimiser - stalled.x[0] > 4e-3);
        let fifty = printed().p(p).limits(Limits::default().iterations(50));
        let last = trace(&toy(), &[1.0], &fifty).pop().unwrap();
        assert!((last.x[0] - limit).abs() < 1e-4, "{last:?}");
        assert!((last.epsilon - epsilon).abs() < 1e-4, "{last:?}");
        for method in METHODS {
            let fit = solve(&toy(), &Settings::default().p(p).method(method), &[1.0]).unwrap();
            assert_eq!(fit.status, Status::Converged, "{method:?} {fit:?}");
            assert!((fit.x[0] - minimiser).abs() < 1e-4, "{method:?} {fit:?}");
        }
    }
}

#[test]
fn nr_irls_follows_the_least_squares_fit_and_the_direct_method_its_start() {
    for p in [1.1, 1.3] {
        assert!((trace(&toy(), &[0.25], &printed().p(p))[1].x[0] - 0.4_f64.sqrt()).abs() < 1e-3);
        assert_eq!(solve(&toy(), &printed().p(p), &[0.0]).unwrap().x, [0.0]);
        let direct = Settings::default().p(p).method(Method::Direct);
        assert!(solve(&toy(), &direct, &[0.25]).unwrap().x[0].abs() < 1e-6);
    }
}

#[test]
fn neither_epsilon_nor_the_smoothed_objective_rises() {
    for settings in
        [printed(), printed().omega(3.0), printed().inner_iterations(1), Settings::default()]
    {
        for p in [1.0, 1.5] {
            let smoothed = |at: &Iterate| -> f64 {
                at.residual.iter().map(|&e| Penalty::Hyperbolic.value(e, at.epsilon, p)).sum()
            };
            let steps = trace(&noisy(), &START, &settings.clone().p(p));
            assert!(steps.len() > 4);
            for [old, new] in steps.array_windows() {
                assert!(new.epsilon <= old.epsilon);
                assert!(smoothed(new) <= smoothed(old) * (1.0 + 1e-12));
            }
        }
    }
}

#[test]
fn each_step_solves_the_printed_problem_with_or_without_convexification() {
    let data = [0.0, 1.0, 1.5, 7.0];
    let location = Problem::new((4, 1), |e, x| (0..4).for_each(|i| e[i] = x[0] - data[i]));
    for omega in [0.0, 2.0] {
        let settings = printed().p(1.2).omega(omega).tolerance(1e-14);
        let (mut x, mut epsilon, mut weights) = (-3.0, f64::INFINITY, [1.0; 4]);
        for iterate in &trace(&location, &[x], &settings)[1..6] {
            x = (vector::dot(&weights, &data) + omega * x) / (vector::norm_l1(&weights) + omega);
            epsilon = data.iter().fold(epsilon, |least, y| least.min((x - y).abs()));
            weights = data.map(|y| ((x - y).powi(2) + epsilon * epsilon).powf(-0.4));
            assert!((iterate.x[0] - x).abs() < 1e-7 && (iterate.epsilon - epsilon).abs() < 1e-7);
        }
    }
}

#[test]
fn an_exponent_of_two_is_least_squares() {
    let data = [1.0, 3.0, 2.0, 6.0];
    let line = Problem::new((4, 2), |e, x| {
        (0..4).for_each(|i| e[i] = x[0] + x[1] * i as f64 - data[i]);
    });
    for method in METHODS {
        let fit = solve(&line, &Settings::default().p(2.0).method(method), &[0.0; 2]).unwrap();
        assert_eq!(fit.status, Status::Converged);
        assert!(vector::distance(&fit.x, &[0.9, 1.4]) < 1e-7, "{method:?} {fit:?}");
    }
}

#[test]
fn the_default_finds_the_best_line_through_two_points() {
    for seed in 0..50 {
        let mut rng = random::seeded(seed);
        let (t, y) = (random::normals(25, &mut rng), random::normals(25, &mut rng));
        let line =
            Problem::new((25, 2), |e, x| (0..25).for_each(|i| e[i] = x[0] + x[1] * t[i] - y[i]));
        let through = |(a, b): (usize, usize)| -> f64 {
            let slope = (y[a] - y[b]) / (t[a] - t[b]);
            (0..25).map(|i| (y[a] + slope * (t[i] - t[a]) - y[i]).abs()).sum()
        };
        let pairs = (0..25).flat_map(|a| (0..a).map(move |b| (a, b)));
        let least = pairs.map(through).fold(f64::INFINITY, f64::min);
        let fit = solve(&line, &Settings::default(), &[0.0; 2]).unwrap();
        assert_eq!(fit.status, Status::Converged, "{seed} {:?}", fit.progress);
        assert!(fit.progress.objective / least - 1.0 < 1e-8, "{seed}");
    }
}

#[test]
fn outliers_of_any_size_are_ignored() {
    for (seed, outlier) in (0..20).flat_map(|seed| [0.0, 1.0, 1e3, 1e6].map(|size| (seed, size))) {
        for (noise, error) in [(0.0, 1e-8), (1e-4, 2e-3)] {
            let problem = decay(noise, outlier, (1.0, 1.0), seed);
            let fit = solve(&problem, &Settings::default(), &START).unwrap();
            let case = format!("{seed} {outlier} {noise} {:?} {:?}", fit.x, fit.progress);
            assert_eq!(fit.status, Status::Converged, "{case}");
            assert!(vector::distance(&fit.x, &TRUTH) < error, "{case}");
        }
    }
}

#[test]
fn the_answer_does_not_depend_on_the_units() {
    for (method, p) in [(Method::Auto, 1.0), (Method::Auto, 1.4), (Method::NrIrls, 1.4)] {
        let settings = Settings::default().p(p).method(method);
        let reference = solve(&noisy(), &Settings::default().p(p), &START).unwrap();
        for units in [(1e12, 1.0), (1e-12, 1.0), (1.0, 1e12), (1.0, 1e-12)] {
            let start = START.map(|x| x * units.1);
            let mut fit = solve(&decay(0.05, 2.0, units, 0), &settings, &start).unwrap();
            assert_eq!(fit.status, Status::Converged, "{method:?} {units:?} {:?}", fit.progress);
            vector::scale(&mut fit.x, units.1.recip());
            assert!(vector::distance(&fit.x, &reference.x) < 1e-6, "{method:?} {units:?}");
        }
    }
}

#[test]
fn the_rounding_of_a_large_constant_is_no_stall() {
    for seed in 0..10 {
        let noise = random::normals(100, &mut random::seeded(seed));
        let wave = |x: &[f64], i: usize| 1e4 + x[0] * (0.01 * i as f64 * x[1]).sin();
        let problem = Problem::new((100, 2), |e, x| {
            (0..100).for_each(|i| e[i] = wave(x, i) - wave(&[1.0, 3.0], i) + 1e-3 * noise[i]);
        });
        let fit = solve(&problem, &Settings::default(), &[2.0, 2.0]).unwrap();
        assert_eq!(fit.status, Status::Converged, "{seed} {:?}", fit.progress);
        assert!(vector::distance(&fit.x, &[1.0, 3.0]) < 2e-3);
    }
}

#[test]
fn a_start_with_huge_residuals_does_not_loosen_the_stop() {
    let growth = Problem::new((100, 2), |e, x| {
        (0..100)
            .for_each(|i| e[i] = x[0] * (0.01 * i as f64 * x[1]).exp() - (0.01 * i as f64).exp());
    });
    for p in [1.0, 2.0] {
        let fit = solve(&growth, &Settings::default().p(p), &[1.0, 30.0]).unwrap();
        assert!(vector::distance(&fit.x, &[1.0, 1.0]) < 1e-8, "{p} {:?}", fit.x);
    }
}

#[test]
fn steps_out_of_the_domain_are_shortened() {
    let logarithm = Problem::new((1, 1), |e, x| e[0] = x[0].ln() + 5.0);
    let root = Problem::new((1, 1), |e, x| e[0] = x[0].sqrt() - 3.0);
    for method in METHODS {
        let settings = Settings::default().method(method).p(1.5);
        let fit = solve(&logarithm, &settings, &[10.0]).unwrap();
        assert!(fit.status == Status::Converged && (fit.x[0].ln() + 5.0).abs() < 1e-7, "{fit:?}");
        assert!((solve(&root, &settings, &[0.0]).unwrap().x[0] - 9.0).abs() < 1e-6);
    }
}

#[test]
fn degenerate_models_are_fitted() {
    let redundant = Problem::new((3, 3), |e, x| (0..3).for_each(|i| e[i] = x[0] + x[1] - i as f64));
    let singular = Problem::new((1, 1), |e, x| e[0] = x[0] * x[0] + 1.0);
    let homogeneous = Problem::new((2, 2), |e, x| e.copy_from_slice(x));
    for (problem, start, least) in [
        (redundant, &[4.0, 0.0, 1.0][..], 2.0),
        (singular, &[3.0], 1.0),
        (homogeneous, &[1.0, 2.0], 0.0),
    ] {
        let fit = solve(&problem, &Settings::default(), start).unwrap();
        assert_eq!(fit.status, Status::Converged, "{fit:?}");
        assert!((fit.progress.objective - least).abs() < 1e-7, "{fit:?}");
    }
}

#[test]
fn unfinished_runs_say_so() {
    let wrong = toy().jacobian(|mut out, _| out[(0, 0)] = -1.0);
    let walled = Problem::new((1, 1), |e, x| e[0] = if x[0] < 1.0 { f64::NAN } else { x[0] });
    for method in METHODS {
        let settings = Settings::default().method(method).p(1.5);
        assert_eq!(solve(&wrong, &settings, &[2.0]).unwrap().status, Status::Stalled);
        assert_eq!(solve(&walled, &settings, &[2.0]).unwrap().status, Status::Stalled);
    }
    // The least-squares step leaves the median, which is the better point.
    let location = Problem::new((3, 1), |e, x| e.copy_from_slice(&[x[0], x[0] - 1.0, x[0] - 9.0]));
    let cut = solve(&location, &printed().limits(Limits::default().iterations(1)), &[1.0]).unwrap();
    assert_eq!((cut.status, cut.x[0], cut.progress.objective), (Status::IterationLimit, 1.0, 9.0));

    let limits = Limits::default().time(Duration::ZERO);
    let late = multistart(&toy(), &Settings::default().limits(limits), &[vec![1.0]]).unwrap();
    assert_eq!(late.status, Status::TimeLimit);
    let late = greedy::solve(&toy(), &greedy::Settings::new(1).limits(limits)).unwrap();
    assert_eq!(late.status, Status::TimeLimit);
}

#[test]
fn multistart_finds_the_frequency_that_one_start_misses() {
    let wave = Problem::new((30, 1), |e, x| {
        (0..30).for_each(|i| e[i] = (0.2 * i as f64 * x[0]).sin() - (0.2 * i as f64 * 6.0).sin());
        e[7] += 3.0;
    });
    let starts = random_starts(&[5.0], 4.0, 30, 0);
    assert!(starts.iter().all(|start| (start[0] - 5.0).abs() <= 4.0));
    for settings in [Settings::default(), Settings::default().method(Method::NrIrls).omega(100.0)] {
        assert!((solve(&wave, &settings, &[2.0]).unwrap().x[0] - 6.0).abs() > 1.0);
        assert!((multistart(&wave, &settings, &starts).unwrap().x[0] - 6.0).abs() < 1e-7);
    }
}

#[test]
fn the_greedy_method_recovers_planted_vectors() {
    let all: Vec<_> = (0..40).collect();
    let random = Start::Random { radius: 1.0, seed: 0 };
    let perturbed = Instance::perturbed((40, 40), 3, 0.1, 5.0, 0).unwrap();
    let squared = Instance::phase_retrieval((40, 40), 2, 0.5, 0.1, 0).unwrap();
    for (instance, start, recovers) in [
        (&perturbed, Start::Previous, true),
        (&squared, random, true),
        (&squared, Start::Zero, false),
    ] {
        let problem = Problem::new((40, 40), |e, x| instance.residual(e, x, &all));
        let fit = greedy::solve(&problem, &greedy::Settings::new(4).start(start)).unwrap();
        assert_eq!(instance.error(&fit.x) < 1e-7, recovers, "{start:?}");
        assert_eq!(fit.status, if recovers { Status::Converged } else { Status::Stalled });
    }
}

#[test]
fn a_large_offset_hides_neither_outliers_nor_small_unknowns() {
    let truth = [1.7e9, 2.0, 0.0, -3.0, 0.0, 0.0];
    for seed in 0..10 {
        let mut rng = random::seeded(seed);
        let rows: Vec<Vec<f64>> = (0..40).map(|_| random::normals(5, &mut rng)).collect();
        let line = |x: &[f64], i: usize| x[0] + vector::dot(&rows[i], &x[1..]);
        let problem = |outlier: f64| {
            Problem::new((40, 6), move |e, x| {
                (0..40).for_each(|i| e[i] = line(x, i) - line(&truth, i));
                (0..40).step_by(10).for_each(|i| e[i] -= outlier);
            })
        };
        let robust = solve(&problem(50.0), &Settings::default(), &[0.0; 6]).unwrap();
        let sparse = greedy::solve(&problem(0.0), &greedy::Settings::new(4)).unwrap();
        for (x, status) in [(robust.x, robust.status), (sparse.x, sparse.status)] {
            assert_eq!(status, Status::Converged, "seed {seed}");
            assert!(vector::distance(&x, &truth) < 2e-5, "seed {seed}: {x:?}");
        }
    }
}

#[test]
fn errors_name_the_cause() {
    let refused = |problem: Problem, start: &[f64], settings: Settings, text: &str| {
        let error = solve(&problem, &settings, start).unwrap_err().to_string();
        assert!(error.starts_with(text), "{error}");
    };
    let default = Settings::default;
    refused(toy(), &[1.0, 2.0], default(), "start has 2");
    refused(toy(), &[f64::NAN], default(), "start must be finite");
    refused(toy(), &[1.0], default().p(0.5), "p must");
    refused(toy(), &[1.0], default().omega(1.0), "omega must");
    refused(toy(), &[1.0], default().smoothing(Smoothing::Smallest { floor: 0.0 }), "floor must");
    refused(Problem::new((0, 1), |_, _| ()), &[1.0], default(), "the number of residuals");
    let root = || Problem::new((1, 1), |e, x| e[0] = x[0].sqrt());
    refused(root(), &[-1.0], default(), "the residual at the start must be finite");
    let steep = root().jacobian(|mut out, x| out[(0, 0)] = 0.5 / x[0].sqrt());
    refused(steep, &[0.0], default(), "the Jacobian at the start must be finite");
    assert!(multistart(&root(), &default(), &[]).is_err());
    assert!(multistart(&root(), &default(), &[vec![-1.0]]).is_err());
    assert!(multistart(&root(), &default(), &[vec![-1.0], vec![1.0]]).is_ok());
    assert!(greedy::solve(&toy(), &greedy::Settings::new(0)).is_err());
}

#[test]
fn inner_problems_that_start_at_random_leave_a_stationary_start() {
    let end = |start| solve(&toy(), &printed().p(1.9).inner_start(start), &[0.0]);
    assert_eq!(end(Start::Previous).unwrap().x, [0.0]);
    let x = end(Start::Random { radius: 1.0, seed: 0 }).unwrap().x[0];
    assert!((x.abs() - 0.6382).abs() < 1e-3, "{x}");
    assert!(end(Start::Random { radius: -1.0, seed: 0 }).is_err());
}
