//! The planted points and rays hold without any tolerance.

use illposed_core::Threads;
use illposed_linalg::{Operator, vector};
use illposed_problems::linear_program::{Instance, Model, Outcome};

/// `Ax` followed by `x`.
fn activities(program: &Instance, x: &[f64]) -> Vec<f64> {
    let mut ax = vec![0.0; program.a.rows()];
    program.a.apply(&mut ax, x, Threads::ONE);
    [&ax, x].concat()
}

/// The dual objective of `y` for `weight` times the costs.
fn dual_value(program: &Instance, y: &[f64], weight: f64) -> f64 {
    let reduced = program.a.outer_iterator().zip(&program.objective).map(|(column, cost)| {
        weight * cost - column.iter().map(|(row, value)| value * y[row]).sum::<f64>()
    });
    let bounds = program.row_bounds.iter().chain(&program.column_bounds);
    let terms = y.iter().copied().chain(reduced).zip(bounds).filter(|&(rate, _)| rate != 0.0);
    terms.map(|(rate, &(lower, upper))| rate * if rate > 0.0 { lower } else { upper }).sum()
}

fn assert_planted(program: &Instance) {
    let sense = if program.maximize { -1.0 } else { 1.0 };
    let bounds = [&program.row_bounds[..], &program.column_bounds].concat();
    match &program.x {
        Some(x) => {
            let mut values = activities(program, x).into_iter().zip(&bounds);
            assert!(values.all(|(value, &(lower, upper))| lower <= value && value <= upper));
        }
        None => assert!(dual_value(program, program.dual_ray.as_ref().unwrap(), 0.0) >= 1.0),
    }
    if let Some(dual) = &program.dual {
        let y: Vec<_> = dual.iter().map(|rate| sense * rate).collect();
        let value = sense * dual_value(program, &y, sense);
        assert!(value.is_finite());
        assert_eq!(program.optimum, program.x.as_ref().map(|_| value));
    } else {
        let ray = program.primal_ray.as_ref().unwrap();
        assert!(sense * vector::dot(&program.objective, ray) <= -1.0);
        for (step, (lower, upper)) in activities(program, ray).into_iter().zip(bounds) {
            assert!(step == 0.0 || if step > 0.0 { upper } else { lower }.is_infinite());
        }
    }
}

#[test]
fn every_status_holds_exactly() {
    use Outcome::{BothInfeasible, Infeasible, Optimal, Unbounded};
    for outcome in [Optimal, Infeasible, Unbounded, BothInfeasible] {
        for seed in 0..200 {
            let shape = [(1, 1), (2, 5), (9, 4), (20, 30), (60, 50)][seed % 5];
            let model = Model::new(shape, outcome).maximize(seed % 2 == 1).degeneracy(0.3);
            let program = model.decades([0.0, 8.0, 100.0][seed % 3]).generate(seed as u64).unwrap();
            assert_eq!(program.x.is_some(), matches!(outcome, Optimal | Unbounded));
            assert_eq!(program.dual.is_some(), matches!(outcome, Optimal | Infeasible));
            assert_planted(&program);
        }
    }
}

#[test]
fn every_kind_of_bound_occurs() {
    let program = Model::new((100, 100), Outcome::Optimal).generate(0).unwrap();
    for bounds in [program.row_bounds, program.column_bounds] {
        let kinds = bounds.iter().map(|(l, u)| (l.is_finite(), u.is_finite(), l == u));
        assert_eq!(kinds.collect::<std::collections::BTreeSet<_>>().len(), 5);
    }
}

#[test]
fn impossible_models_are_refused() {
    let model = |shape| Model::new(shape, Outcome::Optimal);
    assert!(model((0, 3)).generate(0).is_err());
    assert!(model((3, 3)).degeneracy(1.5).generate(0).is_err());
    assert!(model((3, 3)).decades(f64::NAN).generate(0).is_err());
}
