//! The published methods and their invariants.

use std::ops::ControlFlow;

use illposed_bundle::proximal::{self, Memory, Rule, Settings};
use illposed_bundle::{Limits, Progress, Status, parallel, svm};
use illposed_linalg::faer::Mat;
use illposed_linalg::{random, vector};

const START: [f64; 5] = [1.0, -2.0, 3.0, 0.5, -0.25];
const MEMORIES: [Memory; 3] = [Memory::Full, Memory::Bounded(3), Memory::TwoCuts];

/// ‖(1·x₁, …, 5·x₅)‖, which is at least ‖x‖.
fn cone(x: &[f64], slope: &mut [f64]) -> f64 {
    let stretch = |values: &[f64]| (1..).zip(values).map(|(i, v)| f64::from(i) * v).collect();
    let stretched: Vec<_> = stretch(x);
    let value = vector::norm(&stretched);
    vector::add_scaled(slope, value.max(1e-300).recip(), &stretch(&stretched));
    value
}

fn steps(count: usize) -> Settings {
    Settings::default().limits(Limits::default().iterations(count))
}

/// Runs until f ≤ `target`, checking that it never rises, and counts the descent steps.
fn descents(rule: &Rule, memory: Memory, target: f64) -> usize {
    let mut last = f64::INFINITY;
    let watch = |_: &[f64], at: &Progress| {
        assert!(at.objective <= last);
        last = at.objective;
        if last <= target { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let settings = steps(50_000).memory(memory);
    let solution = proximal::solve_with(cone, &START, rule, &settings, watch).unwrap();
    assert!(solution.progress.objective <= target, "{rule:?} {memory:?}");
    solution.descent_steps
}

#[test]
fn every_rule_and_memory_descends_within_the_bound_of_the_theorems() {
    let first = cone(&START, &mut [0.0; 5]);
    for memory in MEMORIES {
        for (rule, target) in [
            (Rule::Growth { optimum: 0.0, modulus: 1.0, exponent: 1.0 }, 1e-10),
            (Rule::Ideal { optimum: 0.0, minimiser: vec![0.0; 5] }, 1e-10),
            (Rule::Distance { optimum: 0.0, distance: first }, 1.0),
        ] {
            let bound = ((first / target).ln() / -0.75_f64.ln()).ceil();
            assert!(descents(&rule, memory, target) as f64 <= bound, "{rule:?} {memory:?}");
        }
        descents(&Rule::Constant(10.0), memory, 1e-2);
    }
}

#[test]
fn the_ideal_rule_stops_at_the_minimiser() {
    let rule = Rule::Ideal { optimum: 0.0, minimiser: vec![0.0; 5] };
    assert_eq!(
        proximal::solve(cone, &[0.0; 5], &rule, &steps(9)).unwrap().status,
        Status::Converged
    );
}

#[test]
fn one_parallel_copy_is_the_serial_method() {
    for settings in MEMORIES.map(|memory| steps(60).memory(memory)) {
        let serial = proximal::solve(cone, &START, &Rule::Constant(2.0), &settings).unwrap();
        assert_eq!(parallel::solve(cone, &START, &[2.0], &settings).unwrap().x, serial.x);
    }
}

#[test]
fn sharing_beats_every_copy_alone() {
    let rhos = [1.0, 1e2, 1e4, 1e6];
    let value =
        |rhos: &[f64]| parallel::solve(cone, &START, rhos, &steps(300)).unwrap().progress.objective;
    assert!(rhos.iter().all(|&rho| value(&rhos) < 0.01 * value(&[rho])));
}

#[test]
fn bad_settings_are_refused() {
    assert!(proximal::solve(cone, &START, &Rule::Constant(0.0), &steps(1)).is_err());
    assert!(parallel::solve(cone, &START, &[], &steps(1)).is_err());
    assert!(parallel::solve(cone, &START, &[1.0], &steps(1).beta(1.0)).is_err());
    assert!(parallel::solve(cone, &START, &[1.0], &steps(1).memory(Memory::Bounded(1))).is_err());
}

#[test]
fn three_methods_agree_on_a_support_vector_machine() {
    let rng = &mut random::seeded(0);
    let samples = Mat::from_fn(30, 8, |_, _| random::normal(rng));
    let labels: Vec<_> =
        (0..30).map(|i| (samples[(i, 0)] + random::normal(rng)).signum()).collect();
    let problem = svm::Problem::new(&samples, &labels, 0.1).unwrap();
    let dual = svm::dual_coordinate_ascent(&problem, 1e-12, Limits::default()).unwrap();
    assert_eq!(dual.status, Status::Optimal);
    let oracle = |w: &[f64], slope: &mut [f64]| problem.evaluate(w, slope);
    let bundle = illposed_bundle::solve(oracle, &[0.0; 8], &Default::default()).unwrap();
    let gap = |at: Progress| at.objective - dual.progress.objective;
    assert!((-1e-12..1e-7).contains(&gap(bundle.progress)));
    assert!((-1e-12..1e-3).contains(&gap(svm::pegasos(&problem, Limits::default()).progress)));
    assert!(svm::Problem::new(&samples, &[0.0; 30], 0.1).is_err());
}
