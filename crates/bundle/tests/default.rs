//! The default solver, on problems with known answers and on faulty oracles.

use std::ops::ControlFlow;

use illposed_bundle::{Limits, Oracle, Progress, Settings, Solution, Status, solve, solve_with};
use illposed_linalg::{random, vector};
use illposed_problems::nonsmooth::{CLASSIC, Problem};

/// Solves `problem` with x and f in other units, and gives the error in the original ones.
fn error(problem: &Problem, start: &[f64], (x_unit, f_unit): (f64, f64)) -> f64 {
    let mut calls = 0;
    let oracle = |x: &[f64], slope: &mut [f64]| {
        calls += 1;
        let value = problem.evaluate(&x.iter().map(|x| x / x_unit).collect::<Vec<_>>(), slope);
        vector::scale(slope, f_unit / x_unit);
        value * f_unit
    };
    let start: Vec<_> = start.iter().map(|x| x * x_unit).collect();
    let solution = solve(oracle, &Settings::default(), &start).expect(problem.name);
    assert_eq!(solution.status, Status::Converged, "{} {x_unit} {f_unit}", problem.name);
    assert!(solution.oracle_calls == calls && calls < 500, "{}: {calls}", problem.name);
    let x: Vec<_> = solution.x.iter().map(|x| x / x_unit).collect();
    (problem.evaluate(&x, &mut x.clone()) - problem.optimum).abs()
}

/// Solves a problem of one unknown, given as its value and derivative.
fn scalar(f: impl Fn(f64) -> (f64, f64), start: f64) -> Result<Solution, String> {
    let oracle = |x: &[f64], slope: &mut [f64]| {
        let value;
        (value, slope[0]) = f(x[0]);
        value
    };
    solve(oracle, &Settings::default(), &[start]).map_err(|error| error.to_string())
}

fn oracle(problem: &Problem) -> impl Oracle {
    |x: &[f64], slope: &mut [f64]| problem.evaluate(x, slope)
}

#[test]
fn classic_optima_are_reached_in_any_units() {
    let scales = [1.0, 1e-12, 1e12];
    for problem in &CLASSIC {
        for units in scales.iter().flat_map(|&x| scales.map(|f| (x, f))) {
            let error = error(problem, &problem.start(), units);
            assert!(error < 1e-6, "{} in {units:?}: {error:e}", problem.name);
        }
    }
}

#[test]
fn classic_optima_are_reached_from_other_starts() {
    let rng = &mut random::seeded(0);
    for problem in &CLASSIC {
        for size in [0.0, 1e-20, 1e-3, 1.0, 1.0, 10.0, 10.0, 100.0] {
            let mut start = random::normals(problem.start().len(), rng);
            vector::scale(&mut start, size);
            let error = error(problem, &start, (1.0, 1.0));
            assert!(error < 1e-6, "{} from size {size}: {error:e}", problem.name);
        }
    }
}

#[test]
fn a_solution_is_accepted_as_a_start() {
    for problem in &CLASSIC {
        let first = solve(oracle(problem), &Settings::default(), &problem.start()).unwrap();
        assert!(error(problem, &first.x, (1.0, 1.0)) < 1e-6, "{}", problem.name);
    }
}

#[test]
fn a_small_bundle_still_converges() {
    let (problem, settings) = (&CLASSIC[7], Settings::default().cuts(8));
    let solution = solve(oracle(problem), &settings, &problem.start()).unwrap();
    assert!((solution.progress.objective - problem.optimum).abs() < 1e-6);
}

#[test]
fn the_certificate_bounds_f_at_a_limit_too() {
    let rng = &mut random::seeded(1);
    for problem in &CLASSIC {
        let best = solve(oracle(problem), &Settings::default(), &problem.start()).unwrap().x;
        let settings = Settings::default().limits(Limits::default().iterations(4));
        let Solution { x, status, progress, oracle_calls, certificate, .. } =
            solve(oracle(problem), &settings, &problem.start()).unwrap();
        assert_eq!((status, oracle_calls), (Status::IterationLimit, 5));
        for y in [random::normals(x.len(), rng), best] {
            let along = |point: &[f64]| vector::dot(&certificate.subgradient, point);
            let bound = progress.objective - certificate.error + along(&y) - along(&x);
            assert!(bound <= problem.evaluate(&y, &mut y.clone()) + 1e-9, "{}", problem.name);
        }
    }
}

#[test]
fn offsets_and_overflow_do_not_spoil_the_answer() {
    let offset = scalar(|x| (1e9 + (x - 3.0).powi(2), 2.0 * (x - 3.0)), 0.5).unwrap();
    let far = scalar(|x| (((x - 1e9).powi(2) + 1.0), 2.0 * (x - 1e9)), 1e9 + 5.0).unwrap();
    let steep = scalar(|x| ((1e9 * x - 1.0).cosh(), 1e9 * (1e9 * x - 1.0).sinh()), 0.0).unwrap();
    let overflowing = scalar(|x| ((x - 1e4).cosh(), (x - 1e4).sinh()), 1e4 + 2.0).unwrap();
    for (solution, x, accuracy) in
        [(offset, 3.0, 1e-2), (far, 1e9, 1e-3), (steep, 1e-9, 1e-12), (overflowing, 1e4, 1e-3)]
    {
        assert_eq!(solution.status, Status::Converged, "{solution:?}");
        assert!((solution.x[0] - x).abs() < accuracy, "{solution:?}");
    }
    assert_eq!(scalar(|_| (7.0, 0.0), 1.0).unwrap().oracle_calls, 1);
}

#[test]
fn unbounded_functions_are_never_called_converged() {
    let line = scalar(|x| (1e6 - 1e-3 * x, -1e-3), 1.0).unwrap();
    let slow = scalar(|x| if x > 1.0 { (-x.ln(), -1.0 / x) } else { (1.0 - x, -1.0) }, 0.0);
    let valley = |x: &[f64], slope: &mut [f64]| {
        slope.copy_from_slice(&[-1e-3, x[1].signum()]);
        x[1].abs() - 1e-3 * x[0]
    };
    for solution in [line, slow.unwrap(), solve(valley, &Settings::default(), &[1.0, 1.0]).unwrap()]
    {
        assert_eq!(solution.status, Status::Diverged, "{solution:?}");
        assert!(solution.progress.objective.is_finite() && solution.oracle_calls < 500);
    }
}

#[test]
fn faults_are_named() {
    let fault = |f: fn(f64) -> (f64, f64)| scalar(f, 2.0).unwrap_err();
    assert_eq!(
        fault(|x| (if x > 1.0 { x } else { f64::NAN }, 1.0)),
        "the oracle returned the value NaN on call 2"
    );
    assert!(fault(|x| (x, f64::NAN)).contains("NaN at index 0 of the subgradient"));
    assert!(fault(|_| (f64::INFINITY, 0.0)).contains("inf at the start"));
    assert!(fault(|x| (-x * x, -2.0 * x)).contains("not convex"));
    assert!(fault(|x| (x * x, -2.0 * x)).contains("subgradient is wrong"));
    assert!(scalar(|x| (x, 1.0), f64::NAN).unwrap_err().starts_with("start must be finite"));
    let defaults = Settings::default();
    assert!(solve(oracle(&CLASSIC[0]), &defaults, &[]).is_err());
    for settings in [defaults.cuts(1), defaults.tolerance(0.0), defaults.slope_tolerance(-1.0)] {
        assert!(solve(oracle(&CLASSIC[0]), &settings, &[1.0, 1.0]).is_err());
    }
}

#[test]
fn the_observer_can_interrupt() {
    let stop = |_: &[f64], at: &Progress| match at.iterations {
        3 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let solution =
        solve_with(oracle(&CLASSIC[0]), &Settings::default(), &[1.0, 3.0], stop).unwrap();
    assert_eq!((solution.status, solution.oracle_calls), (Status::Interrupted, 4));
}

#[test]
fn an_unknown_in_a_much_larger_unit_is_not_overlooked() {
    for units in [[1.0, 1e6], [1e-6, 1e6]] {
        let oracle = |x: &[f64], slope: &mut [f64]| {
            let misses = [0, 1].map(|i| x[i] / units[i] - 1.0);
            slope.copy_from_slice(&[0, 1].map(|i| misses[i].signum() / units[i]));
            1.0 + vector::norm_l1(&misses)
        };
        let solution = solve(oracle, &Settings::default(), &[0.0; 2]).unwrap();
        assert!(solution.progress.objective < 1.0 + 1e-6, "{solution:?}");
    }
}
