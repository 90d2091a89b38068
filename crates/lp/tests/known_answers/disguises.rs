//! Planted programs, changed in ways that keep their answers.

use illposed_linalg::random::Rng;
use illposed_lp::Status;
use illposed_problems::linear_program::{Instance, Model, Outcome};

use crate::program::{Answer, FREE, HUGE, POSITIVE, Program, below, check_family, pick};

const SHAPES: [(usize, usize); 5] = [(2, 3), (6, 4), (8, 12), (30, 15), (25, 40)];
const ALL: [Outcome; 4] =
    [Outcome::Optimal, Outcome::Optimal, Outcome::Infeasible, Outcome::Unbounded];

fn planted(outcomes: &[Outcome], rng: &mut Rng) -> (Instance, Program, Answer) {
    let model =
        Model::new(pick(&SHAPES, rng), pick(outcomes, rng)).degeneracy(pick(&[0.0, 0.5], rng));
    let instance = model.generate(below(1 << 30, rng) as u64).unwrap();
    let answer = match (instance.optimum, &instance.x) {
        (Some(optimum), _) => Answer::Optimum(optimum),
        (None, Some(_)) => Answer::None(Status::Unbounded),
        (None, None) => Answer::None(Status::Infeasible),
    };
    let program = Program::of(&instance);
    (instance, program, answer)
}

#[test]
fn penalties_on_missing_a_row() {
    check_family(60, |seed, rng| {
        let (_, mut program, answer) = planted(&[Outcome::Optimal], rng);
        let share = 1 + below(4, rng);
        for i in (0..program.rows.len()).step_by(share) {
            for sign in [1.0, -1.0] {
                let slack = program.column(HUGE[seed % HUGE.len()], POSITIVE);
                program.entries.push((i, slack, sign));
            }
        }
        (program, answer)
    });
}

#[test]
fn huge_bounds_in_place_of_none() {
    check_family(60, |seed, rng| {
        let (_, mut program, answer) = planted(&ALL[..3], rng);
        let (huge, rows) = (HUGE[seed % HUGE.len()], below(2, rng) * program.rows.len());
        for (lower, upper) in program.rows[..rows].iter_mut().chain(&mut program.columns) {
            (*lower, *upper) = (lower.max(-huge), upper.min(huge));
        }
        (program, answer)
    });
}

#[test]
fn columns_with_large_offsets() {
    check_family(60, |_, rng| {
        let (_, mut program, answer) = planted(&ALL, rng);
        let (offset, share) = (pick(&[1e6, 1.7e9], rng), 1 + below(3, rng));
        let shift = |bounds: &mut (f64, f64), by: f64| *bounds = (bounds.0 + by, bounds.1 + by);
        for j in (0..program.cost.len()).step_by(share) {
            shift(&mut program.columns[j], offset);
            program.constant -= offset * program.cost[j];
        }
        for &(i, _, value) in program.entries.iter().filter(|entry| entry.1 % share == 0) {
            shift(&mut program.rows[i], offset * value);
        }
        (program, answer)
    });
}

/// A fixed column cancels the planted optimum, all but a trace.
#[test]
fn tiny_optima() {
    check_family(60, |seed, rng| {
        let (instance, mut program, _) = planted(&[Outcome::Optimal], rng);
        let trace = [3e-7, -3e-9, 3e-11][seed % 3];
        program.column(-instance.optimum.unwrap(), (1.0, 1.0));
        let last = program.column(trace, FREE);
        program.row((1.0, 1.0), [(last, 1.0)]);
        (program, Answer::Optimum(trace))
    });
}

#[test]
fn empty_and_repeated_rows_and_columns() {
    check_family(60, |_, rng| {
        let (_, mut program, answer) = planted(&ALL, rng);
        for i in (0..program.rows.len()).step_by(2) {
            let (factor, (lower, upper)) = (pick(&[1.0, 0.1, 1e10], rng), program.rows[i]);
            let entries = program.entries.iter().filter(|entry| entry.0 == i);
            let terms: Vec<_> = entries.map(|&(_, j, value)| (j, factor * value)).collect();
            program.row((factor * lower, factor * upper), terms);
        }
        // A column and its twin share its bounds, half each.
        for j in (0..program.cost.len()).step_by(3) {
            program.columns[j] = (0.5 * program.columns[j].0, 0.5 * program.columns[j].1);
            let twin = program.column(program.cost[j], program.columns[j]);
            let entries = program.entries.iter().filter(|entry| entry.1 == j);
            let entries: Vec<_> = entries.map(|&(i, _, value)| (i, twin, value)).collect();
            program.entries.extend(entries);
        }
        program.row((0.0, 1.0), []);
        program.column(0.0, FREE);
        (program, answer)
    });
}

/// Unlike powers of two, these units round the data.
#[test]
fn rows_and_columns_in_decimal_units() {
    check_family(60, |_, rng| {
        let (_, mut program, answer) = planted(&ALL, rng);
        let mut units = |count| -> Vec<_> {
            (0..count).map(|_| 0.3 * 10f64.powi(below(21, rng) as i32 - 10)).collect()
        };
        let (rows, columns) = (units(program.rows.len()), units(program.cost.len()));
        program.entries.iter_mut().for_each(|(i, j, value)| *value *= rows[*i] / columns[*j]);
        program.cost.iter_mut().zip(&columns).for_each(|(cost, unit)| *cost /= unit);
        let bounds =
            program.rows.iter_mut().zip(&rows).chain(program.columns.iter_mut().zip(&columns));
        bounds.for_each(|(bounds, unit)| *bounds = (bounds.0 * unit, bounds.1 * unit));
        (program, answer)
    });
}
