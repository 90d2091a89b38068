//! The default solver as a caller meets it.

mod evidence;

use std::ops::ControlFlow;
use std::time::Duration;

use illposed_core::unobserved;
use illposed_lp::faer::{Mat, mat};
use illposed_lp::sprs::CsMat;
use illposed_lp::{
    Limits, MatrixFree, Method, Operator, Problem, Progress, Proof, Sense, Settings, Solution,
    Start, Status, Threads, solve, solve_with,
};
use illposed_problems::linear_program::{Instance, Model, Outcome};

const INF: f64 = f64::INFINITY;
const POSITIVE: [(f64, f64); 3] = [(0.0, INF); 3];

/// Maximising these profits within the capacities gives 36 at (2, 6, 0), with prices (0, 1.5, 1).
const PROFITS: [f64; 3] = [3.0, 5.0, 1.0];
const CAPACITIES: [(f64, f64); 3] = [(-INF, 4.0), (-INF, 12.0), (-INF, 18.0)];

fn usage() -> Mat<f64> {
    mat![[1.0, 0.0, 1.0], [0.0, 2.0, 1.0], [3.0, 2.0, 1.0]]
}

fn production(a: &dyn Operator) -> Problem<'_> {
    Problem::new(a, &PROFITS, &CAPACITIES, &POSITIVE).sense(Sense::Maximize)
}

fn planted(outcome: Outcome) -> Instance {
    Model::new((40, 60), outcome).generate(0).unwrap()
}

fn all_settings() -> impl Iterator<Item = Settings> {
    [Method::Auto, Method::Halpern].into_iter().flat_map(|method| {
        [true, false].map(|presolve| Settings::default().method(method).presolve(presolve))
    })
}

/// The answer under each of the settings, with its status and evidence checked.
#[track_caller]
fn answers(problem: &Problem, status: Status) -> Vec<Solution> {
    let mut answers = Vec::new();
    for settings in all_settings() {
        let solution = solve(problem, &settings).unwrap();
        assert_eq!(solution.status, status, "{settings:?}");
        assert_eq!(evidence::check(problem, &solution), Ok(()), "{settings:?}");
        answers.push(solution);
    }
    answers
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], unit: f64) {
    let near = found.iter().zip(expected).all(|(a, b)| (a / unit - b).abs() < 1e-5);
    assert!(near && found.len() == expected.len(), "{found:?} is not {unit:e} × {expected:?}");
}

#[test]
fn duals_and_reduced_costs_are_rates_in_either_sense() {
    let a = usage();
    for (sense, sign) in [(Sense::Maximize, 1.0), (Sense::Minimize, -1.0)] {
        let objective = PROFITS.map(|profit| sign * profit);
        let problem = Problem::new(&a, &objective, &CAPACITIES, &POSITIVE).sense(sense);
        for solution in answers(&problem.constant(sign * 7.0), Status::Optimal) {
            assert_near(&solution.x, &[2.0, 6.0, 0.0], 1.0);
            assert_near(&solution.dual, &[0.0, 1.5, 1.0], sign);
            assert_near(&solution.reduced_costs, &[0.0, 0.0, -1.5], sign);
            let objectives = [solution.progress.objective, solution.violations.dual_objective];
            assert_near(&objectives, &[43.0; 2], sign);
        }
    }
}

#[test]
fn equalities_ranges_and_free_and_fixed_columns_have_their_rates() {
    let a = mat![[1.0, 1.0, 1.0, 0.0], [1.0, -1.0, 0.0, 1.0], [1.0, 2.0, 3.0, 4.0]];
    let rows = [(6.0, 6.0), (1.0, 5.0), (-INF, INF)];
    let columns = [(-INF, INF), (0.0, INF), (2.0, 2.0), (-1.0, 1.0)];
    let problem = Problem::new(&a, &[3.0, 1.0, 5.0, -1.0], &rows, &columns);
    for solution in answers(&problem, Status::Optimal) {
        assert_near(&solution.x, &[2.0, 2.0, 2.0, 1.0], 1.0);
        assert_near(&solution.dual, &[2.0, 1.0, 0.0], 1.0);
        assert_near(&solution.reduced_costs, &[0.0, 0.0, 3.0, -2.0], 1.0);
    }
}

#[test]
fn a_huge_constant_costs_no_accuracy() {
    for solution in answers(&production(&usage()).constant(1e12), Status::Optimal) {
        assert_near(&solution.x, &[2.0, 6.0, 0.0], 1.0);
    }
}

#[test]
fn a_model_may_have_no_rows_no_entries_or_no_costs() {
    let (dense, sparse) = (Mat::<f64>::zeros(0, 2), CsMat::<f64>::zero((0, 2)));
    for a in [&dense as &dyn Operator, &sparse] {
        let problem = Problem::new(a, &[1.0, -2.0], &[], &[(1.0, INF), (-INF, 3.0)]);
        for solution in answers(&problem, Status::Optimal) {
            assert_near(&solution.x, &[1.0, 3.0], 1.0);
        }
        answers(&problem.sense(Sense::Maximize), Status::Unbounded);
    }
    let zero = Mat::<f64>::zeros(1, 3);
    answers(&Problem::new(&zero, &PROFITS, &[(-1.0, 2.0)], &POSITIVE), Status::Optimal);
    answers(&Problem::new(&zero, &PROFITS, &[(1.0, 2.0)], &POSITIVE), Status::Infeasible);
    answers(&Problem::new(&usage(), &[0.0; 3], &[(3.0, 9.0); 3], &POSITIVE), Status::Optimal);
}

#[test]
fn crossed_bounds_are_named() {
    let (a, crossed) = (usage(), [(0.0, 1.0), (2.0, 1.0), (0.0, 1.0)]);
    for (rows, columns, proof) in
        [(crossed, POSITIVE, Proof::CrossedRow(1)), (CAPACITIES, crossed, Proof::CrossedColumn(1))]
    {
        for solution in answers(&Problem::new(&a, &PROFITS, &rows, &columns), Status::Infeasible) {
            assert_eq!(solution.proof.as_ref(), Some(&proof));
        }
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let (a, settings) = (usage(), Settings::default());
    let refused = |problem: Problem, settings: &Settings, start: Option<Start>, name: &str| {
        let error = solve_with(&problem, settings, start, unobserved).unwrap_err().to_string();
        assert!(error.contains(name), "`{error}` does not name {name}");
    };
    for objective in [&[1.0][..], &[1.0, f64::NAN, 1.0], &[1.0, INF, 1.0]] {
        refused(Problem::new(&a, objective, &CAPACITIES, &POSITIVE), &settings, None, "objective");
    }
    for bounds in [&[(0.0, 1.0)][..], &[(f64::NAN, 1.0); 3], &[(INF, INF); 3], &[(-INF, -INF); 3]] {
        refused(Problem::new(&a, &PROFITS, bounds, &POSITIVE), &settings, None, "row");
        refused(Problem::new(&a, &PROFITS, &CAPACITIES, bounds), &settings, None, "column");
    }
    refused(production(&Mat::from_fn(3, 3, |_, _| f64::NAN)), &settings, None, "NaN");
    refused(production(&a).constant(INF), &settings, None, "constant");
    for tolerance in [0.0, -1.0, f64::NAN] {
        refused(production(&a), &settings.clone().tolerance(tolerance), None, "tolerance");
    }
    for values in [&[0.0][..], &[f64::NAN; 3]] {
        refused(production(&a), &settings, Some(Start::new(values)), "start");
        refused(production(&a), &settings, Some(Start::new(&[0.0; 3]).dual(values)), "dual");
    }
}

#[test]
fn a_start_at_the_answer_saves_most_of_the_work_and_a_poor_one_does_no_harm() {
    for maximize in [false, true] {
        let program =
            Model::new((40, 60), Outcome::Optimal).maximize(maximize).generate(0).unwrap();
        let problem = evidence::problem(&program);
        for settings in all_settings() {
            let from = |start| {
                let solution = solve_with(&problem, &settings, start, unobserved).unwrap();
                assert_eq!(evidence::check(&problem, &solution), Ok(()), "{settings:?}");
                solution
            };
            let cold = from(None);
            let warm = from(Some(Start::new(&cold.x).dual(&cold.dual)));
            assert!(2 * warm.progress.iterations <= cold.progress.iterations, "{settings:?}");
            assert_eq!(
                from(Some(Start::new(&[1e3; 60]).dual(&[-1e3; 40]))).status,
                Status::Optimal
            );
        }
    }
}

#[test]
fn a_limit_returns_a_point_within_the_column_bounds() {
    let (program, limits) = (planted(Outcome::Optimal), Limits::default());
    for (limits, status) in [
        (limits.iterations(0), Status::IterationLimit),
        (limits.iterations(3), Status::IterationLimit),
        (limits.time(Duration::ZERO), Status::TimeLimit),
    ] {
        for settings in all_settings() {
            let solution = solve(&evidence::problem(&program), &settings.limits(limits)).unwrap();
            assert_eq!((solution.status, &solution.proof), (status, &None));
            assert!(solution.progress.iterations <= limits.iterations.unwrap_or(usize::MAX));
            assert_eq!((solution.dual.len(), solution.x.len()), (40, 60));
            let mut columns = solution.x.iter().zip(&program.column_bounds);
            assert!(columns.all(|(x, (lower, upper))| lower <= x && x <= upper));
        }
    }
}

#[test]
fn the_observer_sees_the_callers_columns_and_can_stop_the_run() {
    let program = planted(Outcome::Optimal);
    let problem = evidence::problem(&program);
    for settings in all_settings() {
        let mut seen = Vec::new();
        let watch = |x: &[f64], progress: &Progress| {
            assert_eq!(x.len(), 60);
            seen.push(progress.iterations);
            ControlFlow::Continue(())
        };
        let watched = solve_with(&problem, &settings, None, watch).unwrap();
        assert!(!seen.is_empty() && seen.is_sorted());
        assert_eq!(watched.x, solve(&problem, &settings).unwrap().x);
        let stop = |_: &[f64], _: &Progress| ControlFlow::Break(());
        assert_eq!(
            solve_with(&problem, &settings, None, stop).unwrap().status,
            Status::Interrupted
        );
    }
}

#[test]
fn every_layout_gives_the_optimum() {
    for shape in [(12, 20), (20, 12)] {
        let program = Model::new(shape, Outcome::Optimal).generate(1).unwrap();
        let (by_columns, by_rows) = (&program.a, program.a.to_csr());
        let dense = Mat::from_fn(shape.0, shape.1, |i, j| *by_rows.get(i, j).unwrap_or(&0.0));
        let free = MatrixFree::new(
            shape,
            |out: &mut [f64], x: &[f64]| dense.apply(out, x, Threads::ONE),
            |out: &mut [f64], y: &[f64]| dense.apply_transpose(out, y, Threads::ONE),
        );
        for a in [by_columns as &dyn Operator, &by_rows, &dense, &free] {
            let mut problem = evidence::problem(&program);
            problem.a = a;
            for solution in answers(&problem, Status::Optimal) {
                assert_near(&[solution.progress.objective], &[program.optimum.unwrap()], 1.0);
            }
        }
    }
}

/// Multiplies the matrix, the costs and `x` by these units.
fn rescaled(mut program: Instance, [matrix, cost, x]: [f64; 3]) -> Instance {
    program.a.map_inplace(|entry| entry * matrix);
    program.objective.iter_mut().for_each(|value| *value *= cost);
    program.row_bounds.iter_mut().for_each(|b| *b = (b.0 * matrix * x, b.1 * matrix * x));
    program.column_bounds.iter_mut().for_each(|b| *b = (b.0 * x, b.1 * x));
    program
}

#[test]
fn units_do_not_matter() {
    for unit in [1e-12, 1e12] {
        for units in [[unit, 1.0, 1.0], [1.0, unit, 1.0], [1.0, 1.0, unit], [unit, unit, 1.0]] {
            let [matrix, cost, x] = units;
            let a = Mat::from_fn(3, 3, |i, j| matrix * usage()[(i, j)]);
            let profits = PROFITS.map(|profit| cost * profit);
            let rows = CAPACITIES.map(|(lower, upper)| (lower, upper * matrix * x));
            let problem = Problem::new(&a, &profits, &rows, &POSITIVE).sense(Sense::Maximize);
            for solution in answers(&problem, Status::Optimal) {
                assert_near(&solution.x, &[2.0, 6.0, 0.0], x);
                assert_near(&solution.dual, &[0.0, 1.5, 1.0], cost / matrix);
            }
            for (outcome, status) in
                [(Outcome::Infeasible, Status::Infeasible), (Outcome::Unbounded, Status::Unbounded)]
            {
                answers(&evidence::problem(&rescaled(planted(outcome), units)), status);
            }
        }
    }
}

#[test]
fn two_threads_repeat_their_bits_and_reach_the_optimum() {
    let program = Model::new((20_000, 30_000), Outcome::Optimal).generate(0).unwrap();
    let settings = Settings::default().threads(Threads::new(2)).tolerance(1e-4);
    let run = || solve(&evidence::problem(&program), &settings).unwrap();
    let (first, second) = (run(), run());
    assert_eq!(first.status, Status::Optimal);
    assert!((first.progress.objective / program.optimum.unwrap() - 1.0).abs() < 1e-2);
    assert!(first.x == second.x && first.dual == second.dual);
}
