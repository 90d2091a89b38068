//! Algorithm 4 against the thesis's invariants.

mod common;

use std::ops::ControlFlow;

use common::*;
use illposed_problems::sparse::Instance;
use illposed_sqrt_lasso::faer::Mat;
use illposed_sqrt_lasso::irls::{Iterate, Settings, Smoothing, solve, solve_with};
use illposed_sqrt_lasso::{Limits, Operator, Problem, Progress, Status};

const LAMBDA: f64 = 0.25;
const RULES: [Smoothing; 5] = [
    Smoothing::Fixed(1e-3),
    Smoothing::Decaying { initial: 0.1, theta: 0.5 },
    Smoothing::Objective { theta: 0.5 },
    Smoothing::Sparsity { nonzeros: 4, factor: 1.0 },
    Smoothing::Gap,
];

fn trace(a: &dyn Operator, b: &[f64], rule: Smoothing, steps: usize) -> Vec<Iterate> {
    let settings =
        Settings::new(LAMBDA).smoothing(rule).limits(Limits::default().iterations(steps));
    let mut iterates = Vec::new();
    let record = |iterate: &Iterate, _: &Progress| {
        iterates.push(iterate.clone());
        ControlFlow::Continue(())
    };
    assert_eq!(
        solve_with(&Problem::new(a, b), &settings, None, record).unwrap().status,
        Status::IterationLimit
    );
    iterates
}

#[test]
fn the_smoothed_objective_never_rises() {
    let huber = |value: f64, epsilon: f64| {
        if value.abs() > epsilon { value.abs() } else { 0.5 * (value * value / epsilon + epsilon) }
    };
    for noise in [0.0, 0.2] {
        let Instance { a, b, .. } = instance((40, 80), 4, noise, 0);
        let smoothed = |Iterate { x, epsilon, .. }: &Iterate| {
            huber(norm(&residual(&a, &b, x, 0.0)), LAMBDA * epsilon)
                + LAMBDA * x.iter().map(|&value| huber(value, *epsilon)).sum::<f64>()
        };
        for rule in RULES {
            for pair in trace(&a, &b, rule, 20).windows(2) {
                assert!(pair[1].epsilon <= pair[0].epsilon);
                assert!(smoothed(&pair[1]) <= smoothed(&pair[0]) * (1.0 + 1e-13), "{rule:?}");
            }
        }
    }
}

#[test]
fn each_step_meets_its_normal_equations() {
    for shape in [(20, 50), (60, 10)] {
        let Instance { a, b, .. } = instance(shape, 4, 0.2, 0);
        for operator in layouts(&a) {
            for pair in trace(&*operator, &b, Smoothing::Gap, 4).windows(2) {
                let (Iterate { x, epsilon, .. }, next) = (&pair[0], &pair[1].x);
                let misfit = norm(&residual(&a, &b, x, 0.0)).max(LAMBDA * epsilon);
                let misses = residual(&a, &b, next, 0.0);
                let sides = |j: usize| {
                    (
                        dot(a.col_as_slice(j), &misses) / misfit,
                        LAMBDA * next[j] / x[j].abs().max(*epsilon),
                    )
                };
                let (pull, penalty): (Vec<_>, Vec<_>) = (0..shape.1).map(sides).unzip();
                assert_close(&pull, &penalty, 1e-6);
            }
        }
    }
}

#[test]
fn the_published_rules_follow_their_formulas() {
    let Instance { a, b, .. } = instance((40, 80), 4, 0.2, 0);
    let [fixed, decaying, objective, sparsity, _] =
        RULES.map(|rule| trace(&a, &b, rule, 3).remove(3));
    let misfit = |x: &[f64]| norm(&residual(&a, &b, x, 0.0));
    let least = misfit(&objective.x) + LAMBDA * objective.x.iter().map(|x| x.abs()).sum::<f64>();
    let mut sizes: Vec<_> = sparsity.x.iter().map(|x| x.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    let tail: f64 = sizes[..76].iter().sum();
    assert_eq!((fixed.epsilon, decaying.epsilon), (1e-3, 0.05));
    assert_close(&[objective.epsilon], &[least.min(norm(&b)) / (2.0 * LAMBDA * 9.0 * 2.0)], 1e-12);
    assert_close(
        &[sparsity.epsilon],
        &[(misfit(&sparsity.x) + LAMBDA * tail) / (LAMBDA * 81.0)],
        1e-12,
    );
}

#[test]
fn the_gap_rule_is_certified_with_or_without_a_residual_in_any_units() {
    for noise in [0.0, 0.2] {
        let Instance { a, b, .. } = instance((40, 80), 4, noise, 0);
        for (a_unit, b_unit) in [(1.0, 1.0), (1.0, 1e-12), (1.0, 1e12), (1e-12, 1.0), (1e12, 1.0)] {
            let (a, b) = (Mat::from_fn(40, 80, |i, j| a[(i, j)] * a_unit), times(&b, b_unit));
            let settings = Settings::new(LAMBDA * a_unit)
                .tolerance(1e-6)
                .limits(Limits::default().iterations(5000));
            assert_optimal(&a, &b, None, &solve(&Problem::new(&a, &b), &settings).unwrap(), 1e-6);
        }
    }
}

#[test]
fn the_sparsity_rule_does_not_claim_the_optimum_on_noisy_data() {
    let Instance { a, b, .. } = instance((40, 80), 4, 0.2, 0);
    let solution =
        solve(&Problem::new(&a, &b), &Settings::new(LAMBDA).smoothing(RULES[3])).unwrap();
    assert!(!solution.status.is_conclusive());
    assert!(solution.progress.gap.unwrap() > 1e-3);
}

#[test]
fn zero_is_returned_where_it_is_optimal_and_bad_input_is_named() {
    let Instance { a, b, .. } = instance((10, 20), 2, 0.1, 0);
    for (b, lambda) in [(&b[..], 10.0), (&[0.0; 10], 0.1)] {
        let solution = solve(&Problem::new(&a, b), &Settings::new(lambda)).unwrap();
        assert_optimal(&a, b, None, &solution, 1e-12);
        assert!(solution.support().is_empty());
    }
    let message =
        |b: &[f64], settings| solve(&Problem::new(&a, b), &settings).unwrap_err().to_string();
    assert!(message(&b, Settings::new(0.0)).starts_with("lambda"));
    assert!(message(&b[1..], Settings::new(0.1)).starts_with("b "));
    assert!(
        message(&b, Settings::new(0.1).smoothing(Smoothing::Fixed(-1.0))).starts_with("epsilon")
    );
}

#[test]
fn what_only_the_default_solver_takes_is_refused() {
    let a = illposed_sqrt_lasso::faer::Mat::<f64>::identity(2, 2);
    let plain = Problem::new(&a, &[1.0, 0.0]);
    for problem in [plain.intercept(true), plain.standardize(true), plain.weights(&[1.0, 2.0])] {
        let error = solve(&problem, &Settings::new(LAMBDA)).unwrap_err();
        assert!(error.to_string().contains("IRLS does not take"));
    }
}
