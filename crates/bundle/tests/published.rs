//! The published methods and their invariants.

use std::ops::ControlFlow;

use illposed_bundle::proximal::{self, Memory, Rule, Settings};
use illposed_bundle::{Limits, Progress, Status, parallel, svm, unobserved};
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

fn serial(rule: &Rule, steps: usize) -> Settings {
    Settings::new(rule.clone()).limits(Limits::default().iterations(steps))
}

fn copies(rhos: &[f64], rounds: usize) -> parallel::Settings {
    parallel::Settings::new(rhos).limits(Limits::default().iterations(rounds))
}

/// Runs until f ≤ `target`, checking that it never rises, and counts the descent steps.
fn descents(rule: &Rule, memory: Memory, target: f64) -> usize {
    let mut last = f64::INFINITY;
    let watch = |_: &[f64], at: &Progress| {
        assert!(at.objective <= last);
        last = at.objective;
        if last <= target { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let settings = serial(rule, 50_000).memory(memory);
    let solution = proximal::solve_with(cone, &settings, &START, watch).unwrap();
    assert!(solution.progress.objective <= target, "{rule:?} {memory:?}");
    solution.descent_steps
}

#[test]
fn every_rule_and_memory_descends_within_the_bound_of_the_theorems() {
    let first = cone(&START, &mut [0.0; 5]);
    for memory in MEMORIES {
        for (rule, target) in [
            (Rule::Growth { optimum: 0.0, modulus: 1.0, exponent: 1.0 }, 1e-10),
            (Rule::Ideal { optimum: 0.0, minimizer: vec![0.0; 5] }, 1e-10),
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
    let rule = Rule::Ideal { optimum: 0.0, minimizer: vec![0.0; 5] };
    assert_eq!(
        proximal::solve(cone, &serial(&rule, 9), &[0.0; 5]).unwrap().status,
        Status::Converged
    );
}

#[test]
fn one_parallel_copy_is_the_serial_method() {
    for memory in MEMORIES {
        let settings = serial(&Rule::Constant(2.0), 60).memory(memory);
        let alone = proximal::solve(cone, &settings, &START).unwrap();
        assert_eq!(
            parallel::solve(cone, &copies(&[2.0], 60).memory(memory), &START).unwrap().x,
            alone.x
        );
    }
}

#[test]
fn sharing_beats_every_copy_alone() {
    let rhos = [1.0, 1e2, 1e4, 1e6];
    let value = |rhos: &[f64]| {
        parallel::solve(cone, &copies(rhos, 300), &START).unwrap().progress.objective
    };
    assert!(rhos.iter().all(|&rho| value(&rhos) < 0.01 * value(&[rho])));
}

#[test]
fn bad_settings_are_refused() {
    assert!(proximal::solve(cone, &serial(&Rule::Constant(0.0), 1), &START).is_err());
    assert!(parallel::solve(cone, &copies(&[], 1), &START).is_err());
    assert!(parallel::solve(cone, &copies(&[1.0], 1).beta(1.0), &START).is_err());
    assert!(parallel::solve(cone, &copies(&[1.0], 1).memory(Memory::Bounded(1)), &START).is_err());
}

#[test]
fn three_methods_agree_on_a_support_vector_machine() {
    let rng = &mut random::seeded(0);
    let samples = Mat::from_fn(30, 8, |_, _| random::normal(rng));
    let labels: Vec<_> =
        (0..30).map(|i| (samples[(i, 0)] + random::normal(rng)).signum()).collect();
    let problem = svm::Problem::new(&samples, &labels, 0.1);
    let settings = svm::Settings::default().tolerance(1e-12);
    let dual = svm::solve(&problem, &settings).unwrap();
    assert_eq!(dual.status, Status::Optimal);
    let oracle = |w: &[f64], slope: &mut [f64]| problem.evaluate(w, slope);
    let bundle = illposed_bundle::solve(oracle, &Default::default(), &[0.0; 8]).unwrap();
    let gap = |at: Progress| at.objective - dual.progress.objective;
    assert!((-1e-12..1e-7).contains(&gap(bundle.progress)));
    let pegasos = svm::solve(&problem, &settings.method(svm::Method::Pegasos)).unwrap();
    assert!((-1e-12..1e-3).contains(&gap(pegasos.progress)));
    let warm = svm::solve_with(&problem, &settings, Some(&pegasos.x), unobserved).unwrap();
    assert!(warm.status == Status::Optimal && gap(warm.progress).abs() < 1e-11);
    assert!(svm::solve(&svm::Problem::new(&samples, &[0.0; 30], 0.1), &settings).is_err());
}

/// A sample beyond the margin has no say in the weights, however far it lies.
#[test]
fn a_huge_sample_leaves_the_machine_as_it_was_or_the_run_unfinished() {
    for seed in 0..10 {
        let mut rng = random::seeded(seed);
        let labels: Vec<_> = (0..30).map(|i| f64::from(i % 2 * 2 - 1)).collect();
        let samples = Mat::from_fn(30, 4, |i, _| labels[i] + random::normal(&mut rng));
        let settings = svm::Settings::default().limits(Limits::default().iterations(3000));
        let train = |samples: &Mat<f64>| {
            svm::solve(&svm::Problem::new(samples, &labels, 0.1), &settings).unwrap()
        };
        let expected = train(&samples);
        assert_eq!(expected.status, Status::Optimal);
        let margin =
            |i: usize| labels[i] * (0..4).map(|j| samples[(i, j)] * expected.x[j]).sum::<f64>();
        let far = (0..30).max_by(|&i, &k| margin(i).total_cmp(&margin(k))).unwrap();
        let found =
            train(&Mat::from_fn(30, 4, |i, j| samples[(i, j)] * if i == far { 1e10 } else { 1.0 }));
        let error = vector::distance(&found.x, &expected.x);
        assert!(found.status != Status::Optimal || error < 1e-3, "seed {seed}: off by {error:e}");
    }
}
