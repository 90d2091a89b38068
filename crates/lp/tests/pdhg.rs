//! Published PDHG against the thesis's formulas and theorems, and on programs of known status.

mod evidence;

use std::ops::ControlFlow;

use illposed_core::unobserved;
use illposed_linalg::vector::{distance, dot, norm};
use illposed_lp::faer::{Mat, mat};
use illposed_lp::pdhg::{self, Form, Iterates, Sequence, Settings};
use illposed_lp::{Limits, Operator, Problem, Progress, Proof, Start, Status, Threads};
use illposed_problems::linear_program::{Model, Outcome};

const INF: f64 = f64::INFINITY;
const FORMS: [Form; 2] = [Form::General, Form::Standard];
const SEQUENCES: [Sequence; 3] =
    [Sequence::Difference, Sequence::NormalizedIterate, Sequence::NormalizedAverage];

/// In standard form. The first two rows conflict, and the last two columns make a descent ray.
const B: [f64; 3] = [1.0, 3.0, 1.0];
const C: [f64; 5] = [1.0, 2.0, 1.0, -2.0, 0.5];
const STEPS: (f64, f64) = (0.2, 0.3);

fn matrix() -> Mat<f64> {
    mat![[1.0, 2.0, 1.0, 0.0, 0.0], [1.0, 1.0, -1.0, 0.0, 0.0], [0.5, 0.0, 0.0, 1.0, -2.0]]
}

fn standard() -> Iterates {
    let (a, rows) = (matrix(), B.map(|b| (b, b)));
    let settings = Settings::default().form(Form::Standard).step_sizes(STEPS);
    Iterates::new(&Problem::new(&a, &C, &rows, &[(0.0, INF); 5]), &settings, None).unwrap()
}

fn times(x: &[f64]) -> [f64; 3] {
    let mut out = [0.0; 3];
    matrix().apply(&mut out, x, Threads::ONE);
    out
}

fn transpose_times(y: &[f64]) -> [f64; 5] {
    let mut out = [0.0; 5];
    matrix().apply_transpose(&mut out, y, Threads::ONE);
    out
}

/// Example 3.1.1.
fn example(alpha: f64, beta: f64, steps: usize) -> Iterates {
    let a = mat![[1.0, 2.0, 0.0], [3.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    let (cost, rows) = ([1.0, 1.0, -alpha], [(-INF, 2.0), (-INF, 2.0), (beta, INF)]);
    let problem = Problem::new(&a, &cost, &rows, &[(-INF, INF); 3]);
    let mut iterates = Iterates::new(&problem, &Settings::default(), None).unwrap();
    (0..steps).for_each(|_| iterates.step());
    iterates
}

#[test]
fn the_standard_form_takes_the_printed_step_and_never_lengthens_it() {
    let (mut iterates, (eta, tau), mut longest) = (standard(), STEPS, INF);
    for _ in 0..300 {
        let (x, y) = (iterates.point().0.to_vec(), iterates.point().1.to_vec());
        let paid = transpose_times(&y);
        let x_next: Vec<_> = (0..5).map(|j| (x[j] - eta * (paid[j] + C[j])).max(0.0)).collect();
        let (ahead, behind) = (times(&x_next), times(&x));
        let y_next: Vec<_> =
            (0..3).map(|i| y[i] + tau * (2.0 * ahead[i] - behind[i] - B[i])).collect();
        iterates.step();
        assert!(distance(iterates.point().0, &x_next) < 1e-12);
        assert!(distance(iterates.point().1, &y_next) < 1e-12);

        let (dx, dy) = iterates.term(Sequence::Difference);
        let length = dot(&dx, &dx) / eta - 2.0 * dot(&dy, &times(&dx)) + dot(&dy, &dy) / tau;
        assert!(length <= longest + 1e-11);
        longest = length;
    }
}

#[test]
fn the_displacement_vector_holds_both_certificates() {
    let (mut iterates, (eta, tau)) = (standard(), STEPS);
    (0..5000).for_each(|_| iterates.step());
    let (x, y) = iterates.term(Sequence::Difference);
    assert!(norm(&x) > 0.01 && norm(&y) > 0.01);
    assert!(x.iter().chain(&transpose_times(&y)).all(|&value| value > -1e-9));
    assert!(norm(&times(&x)) < 1e-9);
    assert!((dot(&C, &x) + dot(&x, &x) / eta).abs() < 1e-9);
    assert!((dot(&B, &y) + dot(&y, &y) / tau).abs() < 1e-9);
}

#[test]
fn each_sequence_of_the_example_tends_to_its_displacement_vector() {
    for (alpha, beta) in [(0.0, 1.0), (1.0, 2.0), (0.0, 2.0), (1.0, 1.0)] {
        let iterates = example(alpha, beta, 100_000);
        let (eta, tau) = iterates.step_sizes();
        let v_y = [4.0, 2.0, 10.0].map(|share| (beta - 1.0) * tau * share / 15.0);
        for (sequence, accuracy) in SEQUENCES.into_iter().zip([1e-9, 1e-3, 1e-3]) {
            let (x, y) = iterates.term(sequence);
            assert!(distance(&x, &[0.0, 0.0, alpha * eta]) < accuracy, "{sequence:?}: {x:?}");
            assert!(distance(&y, &v_y) < accuracy, "{sequence:?}: {y:?}");
            assert_eq!(iterates.infeasibility_error(sequence) < accuracy, beta == 2.0);
            assert_eq!(iterates.unboundedness_error(sequence) < accuracy, alpha == 1.0);
        }
    }
}

#[test]
fn the_errors_are_the_printed_ratios() {
    let iterates = example(1.0, 2.0, 200);
    let (x, y) = iterates.term(Sequence::NormalizedAverage);
    let residual = (y[2] - y[0] - 3.0 * y[1]).abs().max((y[2] - 2.0 * y[0] - y[1]).abs());
    let expected = residual / (2.0 * (y[2] - y[0] - y[1]));
    assert!(
        (iterates.infeasibility_error(Sequence::NormalizedAverage) / expected - 1.0).abs() < 1e-9
    );
    let excess = (x[0] + 2.0 * x[1]).max(3.0 * x[0] + x[1]).max(-x[0] - x[1]);
    let expected = excess / (x[2] - x[0] - x[1]);
    assert!(
        (iterates.unboundedness_error(Sequence::NormalizedAverage) / expected - 1.0).abs() < 1e-9
    );
}

#[test]
fn both_forms_prove_each_planted_status() {
    for (outcome, status) in [
        (Outcome::Optimal, Status::Optimal),
        (Outcome::Infeasible, Status::Infeasible),
        (Outcome::Unbounded, Status::Unbounded),
        (Outcome::BothInfeasible, Status::Infeasible),
    ] {
        for (seed, form) in (0..24).flat_map(|seed| FORMS.map(|form| (seed, form))) {
            let model = Model::new([(1, 1), (6, 4), (8, 12)][seed % 3], outcome).degeneracy(0.2);
            let program = model.maximize(seed % 2 == 1).generate(seed as u64).unwrap();
            let problem = evidence::problem(&program);
            let solution = pdhg::solve(&problem, &Settings::default().form(form)).unwrap();
            assert_eq!(solution.status, status, "{outcome:?}, seed {seed}, {form:?}");
            assert_eq!(evidence::check(&problem, &solution), Ok(()), "seed {seed}, {form:?}");
            if let Some(optimum) = program.optimum {
                assert!((solution.progress.objective - optimum).abs() < 1e-5);
            }
        }
    }
}

#[test]
fn a_rough_ray_is_no_verdict() {
    let settings =
        Settings::default().ray_tolerance(1e3).limits(Limits::default().iterations(2000));
    for seed in 0..20 {
        let program = Model::new((8, 12), Outcome::Optimal).decades(4.0).generate(seed).unwrap();
        assert_eq!(pdhg::solve(&evidence::problem(&program), &settings).unwrap().proof, None);
    }
}

#[test]
fn starts_limits_and_the_observer_are_heeded() {
    let program = Model::new((8, 12), Outcome::Optimal).maximize(true).generate(0).unwrap();
    let (problem, x, dual) = (evidence::problem(&program), &program.x, &program.dual);
    for settings in FORMS.map(|form| Settings::default().form(form)) {
        let start = Start::new(x.as_ref().unwrap()).dual(dual.as_ref().unwrap());
        let warm = pdhg::solve_with(&problem, &settings, Some(start), unobserved).unwrap();
        assert_eq!((warm.status, warm.progress.iterations), (Status::Optimal, 0));
        let stop = |_: &[f64], _: &Progress| ControlFlow::Break(());
        let stopped = pdhg::solve_with(&problem, &settings, None, stop).unwrap();
        assert_eq!(stopped.status, Status::Interrupted);
        let cut = pdhg::solve(&problem, &settings.limits(Limits::default().iterations(7))).unwrap();
        assert_eq!((cut.status, cut.progress.iterations), (Status::IterationLimit, 7));
    }
}

#[test]
fn edge_cases_get_an_answer_and_bad_settings_an_error() {
    let (a, none) = (mat![[2.0]], Mat::<f64>::zeros(0, 1));
    let problem = Problem::new(&a, &[1.0], &[(2.0, 1.0)], &[(0.0, 1.0)]);
    for settings in FORMS.map(|form| Settings::default().form(form)) {
        assert_eq!(pdhg::solve(&problem, &settings).unwrap().proof, Some(Proof::CrossedRow(0)));
        let rowless = Problem::new(&none, &[-1.0], &[], &[(0.0, INF)]);
        assert_eq!(pdhg::solve(&rowless, &settings).unwrap().status, Status::Unbounded);
        assert!(Iterates::new(&problem, &settings, Some(Start::new(&[]))).is_err());
    }
    let good = Settings::default;
    for bad in [good().step_sizes((1.0, 1.0)), good().check_every(0), good().tolerance(f64::NAN)] {
        assert!(pdhg::solve(&problem, &bad).is_err(), "{bad:?}");
    }
}
