//! The default solver, checked against certificates recomputed here.

mod common;

use std::ops::ControlFlow;
use std::time::Duration;

use common::*;
use illposed_linalg::random;
use illposed_problems::sparse::Instance;
use illposed_sqrt_lasso::faer::{Mat, mat};
use illposed_sqrt_lasso::sprs::TriMat;
use illposed_sqrt_lasso::{
    Error, Grid, Limits, Problem, Progress, Settings, Solution, Status, cross_validate,
    cross_validate_with, largest_lambda, lasso, path, path_with, solve, solve_with,
};

fn at(lambda: f64) -> Settings {
    Settings::default().lambda(lambda)
}

#[track_caller]
fn certified(a: &Mat<f64>, b: &[f64], lambda: f64) -> Solution {
    let solution = solve(&Problem::new(a, b), &at(lambda)).unwrap();
    assert_optimal(a, b, None, &solution, 1e-8);
    solution
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

/// Columns of many sizes and offsets, a third of them half zero, and a response with an offset.
fn table(shape: (usize, usize), seed: u64) -> (Mat<f64>, Vec<f64>) {
    let Instance { a, b, .. } = instance(shape, 4, 0.2, seed);
    let entry = |i: usize, j: usize| match j % 3 {
        0 => a[(i, j)].max(0.0),
        _ => (a[(i, j)] + j as f64) * 10_f64.powi(j as i32 % 7 - 3),
    };
    (Mat::from_fn(shape.0, shape.1, entry), b.iter().map(|value| value + 5.0).collect())
}

#[test]
fn every_lambda_is_certified_in_every_layout() {
    for (seed, shape) in [(30, 80), (80, 30), (40, 40)].into_iter().enumerate() {
        let Instance { a, b, .. } = instance(shape, 5, 0.1, seed as u64);
        for operator in layouts(&a) {
            for lambda in [0.5, 0.2, 0.05, 1e-3, 1e-6, 0.0] {
                let solution = solve(&Problem::new(&*operator, &b), &at(lambda)).unwrap();
                assert_optimal(&a, &b, None, &solution, 1e-8);
            }
        }
    }
}

#[test]
fn a_small_lambda_leaves_no_residual_and_recovers_exactly() {
    let Instance { a, b, truth, .. } = instance((60, 150), 5, 0.0, 0);
    for lambda in [0.1, 1e-2, 1e-5] {
        let solution = certified(&a, &b, lambda);
        assert!(solution.residual_norm < 1e-13);
        assert_close(&solution.x, &truth, 1e-12);
        assert_eq!(solution.support().len(), 5);
    }
}

#[test]
fn the_solution_follows_the_units() {
    let Instance { a, b, .. } = instance((40, 100), 5, 0.1, 0);
    for factor in [1e-12, 1e12] {
        let scaled = Mat::from_fn(40, 100, |i, j| a[(i, j)] * factor);
        for lambda in [0.3, 0.01] {
            let x = certified(&a, &b, lambda).x;
            assert_close(&certified(&a, &times(&b, factor), lambda).x, &times(&x, factor), 1e-9);
            assert_close(
                &certified(&scaled, &b, lambda * factor).x,
                &times(&x, 1.0 / factor),
                1e-9,
            );
        }
        let fit = |a, b: &[f64], standardize| {
            solve(
                &Problem::new(a, b).intercept(true).standardize(standardize),
                &Settings::default(),
            )
            .unwrap()
            .x
        };
        for standardize in [false, true] {
            let x = fit(&a, &b, standardize);
            assert!(norm(&x) > 0.0);
            assert_close(&fit(&a, &times(&b, factor), standardize), &times(&x, factor), 1e-9);
            assert_close(&fit(&scaled, &b, standardize), &times(&x, 1.0 / factor), 1e-9);
        }
    }
}

#[test]
fn the_solution_is_zero_from_the_largest_lambda_up() {
    let Instance { a, b, .. } = instance((30, 60), 4, 0.1, 0);
    let steepest = (0..60).map(|j| dot(a.col_as_slice(j), &b).abs()).fold(0.0, f64::max);
    let (problem, settings) = (Problem::new(&a, &b), Settings::default());
    let largest = largest_lambda(&problem, &settings).unwrap();
    assert_close(&[largest], &[steepest / norm(&b)], 1e-13);
    assert_close(&[lasso::largest_lambda(&problem, &settings).unwrap()], &[steepest], 1e-13);
    for factor in [1.0, 1.001, 1e30] {
        assert!(certified(&a, &b, factor * largest).support().is_empty());
    }
    assert!(!certified(&a, &b, 0.99 * largest).support().is_empty());
}

#[test]
fn a_response_of_zero_or_a_constant_needs_no_columns() {
    let a = instance((20, 30), 3, 0.0, 0).a;
    assert!(certified(&a, &[0.0; 20], 0.1).support().is_empty());
    for level in [0.0, 0.1] {
        let b = [level; 20];
        let problem = Problem::new(&a, &b).intercept(true).standardize(true);
        let settings = Settings::default().refit(true);
        let mut solutions = path(&problem, &settings, &Grid::default()).unwrap();
        solutions.push(solve(&problem, &settings).unwrap());
        solutions.push(cross_validate(&problem, &settings, &Grid::default(), 4).unwrap().solution);
        for solution in solutions {
            assert_eq!((solution.status, solution.support().len()), (Status::Optimal, 0));
            assert_close(&[solution.intercept], &[level], 1e-15);
        }
    }
}

#[test]
fn one_row_uses_its_largest_entry() {
    let a = mat![[1.0, -4.0, 2.0]];
    assert_close(&certified(&a, &[2.0], 1.0).x, &[0.0, -0.5, 0.0], 1e-14);
    for operator in layouts(&a) {
        let problem = Problem::new(&*operator, &[2.0]).intercept(true).standardize(true);
        let solution = solve(&problem, &Settings::default()).unwrap();
        assert_eq!(
            (solution.status, solution.intercept, solution.noise),
            (Status::Optimal, 2.0, None)
        );
        assert_eq!(solution.x, [0.0; 3]);
    }
}

#[test]
fn empty_and_duplicate_columns_change_no_objective() {
    let Instance { a, b, .. } = instance((25, 40), 4, 0.1, 0);
    let doubled = Mat::from_fn(25, 81, |i, j| if j < 80 { a[(i, j % 40)] } else { 0.0 });
    for lambda in [0.3, 0.1, 1e-3] {
        let (plain, solution) = (certified(&a, &b, lambda), certified(&doubled, &b, lambda));
        assert_close(&[solution.progress.objective], &[plain.progress.objective], 1e-8);
        assert_eq!(solution.x[80], 0.0);
    }
}

#[test]
fn constant_columns_get_zero_even_when_centring_leaves_rounding() {
    let (mut a, b) = table((30, 12), 0);
    for i in 0..30 {
        (a[(i, 0)], a[(i, 1)], a[(i, 2)]) =
            (0.0, 1e9 / 7.0, if b[i] > 5.0 { 0.1 + 0.2 } else { 0.3 });
    }
    for operator in layouts(&a) {
        for (standardize, lambda) in [(true, 0.1), (true, 0.0), (false, 1e-3), (false, 0.0)] {
            let problem = Problem::new(&*operator, &b).intercept(true).standardize(standardize);
            let solution = solve(&problem, &at(lambda)).unwrap();
            assert_eq!(solution.status, Status::Optimal);
            assert_eq!(solution.x[..3], [0.0; 3]);
            assert!(!solution.support().is_empty());
        }
    }
}

#[test]
fn standardising_matches_doing_it_by_hand() {
    let (a, b) = table((30, 70), 0);
    let columns: Vec<_> = (0..70).map(|j| centred(a.col_as_slice(j))).collect();
    let norms: Vec<_> = columns.iter().map(|column| norm(column)).collect();
    let standard = Mat::from_fn(30, 70, |i, j| columns[j][i] / norms[j]);
    for lambda in [0.3, 0.02] {
        let expected = certified(&standard, &centred(&b), lambda);
        for operator in layouts(&a) {
            let problem = Problem::new(&*operator, &b).intercept(true).standardize(true);
            let solution = solve(&problem, &at(lambda)).unwrap();
            assert_optimal(&a, &b, Some(&norms), &solution, 1e-8);
            assert!(solution.dual.iter().sum::<f64>().abs() < 1e-9);
            let x: Vec<_> = solution.x.iter().zip(&norms).map(|(x, norm)| x * norm).collect();
            assert_close(&x, &expected.x, 1e-7);
        }
    }
}

#[test]
fn weights_multiply_the_column_norms_and_zero_frees_a_column() {
    let Instance { a, b, .. } = instance((50, 20), 4, 0.3, 0);
    let weights: Vec<_> = (0..20).map(|j| f64::from(j % 5)).collect();
    let combined: Vec<_> = (0..20).map(|j| weights[j] * norm(a.col_as_slice(j))).collect();
    for operator in layouts(&a) {
        let problem = Problem::new(&*operator, &b).weights(&weights);
        assert_optimal(&a, &b, Some(&weights), &solve(&problem, &at(0.05)).unwrap(), 1e-8);
        let standardized = solve(&problem.standardize(true), &at(0.05)).unwrap();
        assert_optimal(&a, &b, Some(&combined), &standardized, 1e-8);
        assert_eq!(solve(&problem, &at(100.0)).unwrap().support(), [0, 5, 10, 15]);
    }
}

#[test]
fn the_pivotal_lambda_ignores_the_noise_and_estimates_it() {
    let clean = instance((200, 400), 4, 0.0, 0);
    let mut lambdas = Vec::new();
    for level in [1e-6, 1e-3, 0.1] {
        let Instance { a, b, .. } = instance((200, 400), 4, level, 0);
        let solution = solve(&Problem::new(&a, &b), &Settings::default()).unwrap();
        assert_optimal(&a, &b, None, &solution, 1e-8);
        let deviation = level * norm(&clean.b) / 200_f64.sqrt();
        assert_close(&[solution.noise.unwrap()], &[deviation], 0.2);
        lambdas.push(solution.lambda);
    }
    assert_eq!(lambdas, [lambdas[0]; 3]);
    // Bonferroni's bound is nearly sharp for independent columns: Φ⁻¹(1 − 0.025/400) = 3.84.
    assert_close(&lambdas[..1], &[1.1 * 3.84 / 200_f64.sqrt()], 0.07);
}

#[test]
fn the_pivotal_lambda_sees_through_layouts_and_unpenalised_columns() {
    let (a, b) = table((40, 30), 0);
    let lambda = |problem: Problem| solve(&problem, &Settings::default()).unwrap().lambda;
    let with_ones = Mat::from_fn(40, 31, |i, j| if j < 30 { a[(i, j)] } else { 1.0 });
    let weights: Vec<_> = (0..31).map(|j| if j < 30 { 1.0 } else { 0.0 }).collect();
    let expected = lambda(Problem::new(&with_ones, &b).weights(&weights));
    for operator in layouts(&a) {
        assert_close(&[lambda(Problem::new(&*operator, &b).intercept(true))], &[expected], 1e-9);
    }
}

#[test]
fn refitting_is_least_squares_on_the_support_and_keeps_the_certificate() {
    let (a, b) = table((50, 40), 0);
    for operator in layouts(&a) {
        let problem = Problem::new(&*operator, &b).intercept(true).standardize(true);
        let shrunk = solve(&problem, &at(0.3)).unwrap();
        let refitted = solve(&problem, &at(0.3).refit(true)).unwrap();
        assert_eq!((refitted.status, refitted.support()), (Status::Optimal, shrunk.support()));
        assert_eq!(
            (&refitted.dual, refitted.progress.objective),
            (&shrunk.dual, shrunk.progress.objective)
        );
        assert!(refitted.residual_norm < shrunk.residual_norm);
        let misses = residual(&a, &b, &refitted.x, refitted.intercept);
        assert_close(&[refitted.residual_norm], &[norm(&misses)], 1e-9);
        for column in
            refitted.support().into_iter().map(|j| a.col_as_slice(j)).chain([&[1.0; 50][..]])
        {
            assert!(dot(column, &misses).abs() < 1e-9 * norm(column));
        }
    }
}

#[test]
fn the_lasso_agrees_at_lambda_times_the_residual() {
    let Instance { a, b, .. } = instance((50, 100), 5, 0.3, 0);
    let root = certified(&a, &b, 0.3);
    let lambda = 0.3 * root.residual_norm;
    let solution = lasso::solve(&Problem::new(&a, &b), &at(lambda)).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert_close(&solution.x, &root.x, 1e-7);
    let bound = dot(&b, &solution.dual) - 0.5 * dot(&solution.dual, &solution.dual);
    assert_close(&[solution.progress.objective], &[bound], 1e-8);
}

#[test]
fn a_path_is_certified_from_the_largest_lambda_to_a_zero_residual() {
    let Instance { a, b, .. } = instance((30, 90), 4, 0.2, 0);
    let (problem, settings) = (Problem::new(&a, &b), Settings::default());
    let solutions = path(&problem, &settings, &Grid::default().count(21)).unwrap();
    solutions.iter().for_each(|solution| assert_optimal(&a, &b, None, solution, 1e-8));
    assert!(solutions[0].support().is_empty() && !solutions[1].support().is_empty());
    assert_close(&[solutions[20].lambda], &[0.01 * solutions[0].lambda], 1e-14);
    assert!(solutions[20].residual_norm < 1e-12);
    let given = path(&problem, &settings, &Grid::default().lambdas(vec![0.1, 0.4])).unwrap();
    assert_eq!([given[0].lambda, given[1].lambda], [0.4, 0.1]);
}

#[test]
fn any_warm_start_reaches_the_same_solution() {
    let (a, b) = table((30, 50), 0);
    for operator in layouts(&a) {
        let problem = Problem::new(&*operator, &b).intercept(true).standardize(true);
        let cold = solve(&problem, &at(0.2)).unwrap();
        for start in [&cold.x[..], &[1.0; 50]] {
            let observer = |x: &[f64], _: &Progress| {
                assert_eq!(x.len(), 50);
                ControlFlow::Continue(())
            };
            assert_close(
                &solve_with(&problem, &at(0.2), Some(start), observer).unwrap().x,
                &cold.x,
                1e-7,
            );
        }
    }
}

#[test]
fn leaving_one_out_matches_doing_it_by_hand() {
    type Solve = fn(&Problem, &Settings) -> Result<Solution, Error>;
    let Instance { a, b, .. } = instance((12, 8), 3, 0.3, 0);
    let (settings, grid) = (Settings::default(), Grid::default().lambdas(vec![0.1]));
    let share: f64 = 11.0 / 12.0;
    for (squares, standardize, factor) in [
        (false, false, share.sqrt()),
        (false, true, 1.0),
        (true, false, share),
        (true, true, share.sqrt()),
    ] {
        let solve: Solve = if squares { lasso::solve } else { solve };
        let squared_miss = |out: usize| {
            let kept: Vec<_> = (0..12).filter(|&i| i != out).collect();
            let rest = Mat::from_fn(11, 8, |i, j| a[(kept[i], j)]);
            let response: Vec<_> = kept.iter().map(|&i| b[i]).collect();
            let problem = Problem::new(&rest, &response).intercept(true).standardize(standardize);
            let fit = solve(&problem, &at(0.1 * factor)).unwrap();
            residual(&a, &b, &fit.x, fit.intercept)[out].powi(2)
        };
        let misses: Vec<_> = (0..12).map(squared_miss).collect();
        for operator in layouts(&a) {
            let problem = Problem::new(&*operator, &b).intercept(true).standardize(standardize);
            let validate = if squares { lasso::cross_validate } else { cross_validate };
            let found = validate(&problem, &settings, &grid, 12).unwrap();
            assert_close(&found.errors, &[misses.iter().sum::<f64>() / 12.0], 1e-7);
            assert_close(&found.standard_errors, &[norm(&centred(&misses)) / 132_f64.sqrt()], 1e-7);
        }
    }
}

#[test]
fn cross_validation_finds_the_signal_and_follows_its_seed() {
    let Instance { a, b, truth, .. } = instance((100, 60), 4, 0.3, 0);
    let run = |seed| {
        cross_validate(&Problem::new(&a, &b), &Settings::default().seed(seed), &Grid::default(), 5)
            .unwrap()
    };
    let found = run(0);
    assert!(0 < found.sparsest && found.sparsest < found.best && found.best < 49);
    assert_eq!(found.solution.lambda, found.lambdas[found.best]);
    assert_optimal(&a, &b, None, &found.solution, 1e-8);
    assert_close(&found.solution.x, &truth, 0.3);
    assert_eq!(run(0).errors, found.errors);
    assert_ne!(run(1).errors, found.errors);
}

#[test]
fn limits_and_observers_stop_honestly() {
    let Instance { a, b, .. } = instance((60, 200), 10, 0.2, 0);
    let (problem, settings, grid) = (Problem::new(&a, &b), at(0.01), Grid::default());
    let limited = |limits: Limits| settings.clone().limits(limits);
    let no_time = limited(Limits::default().time(Duration::ZERO));
    let stop = |_: &[f64], _: &Progress| ControlFlow::Break(());
    assert_eq!(
        solve(&problem, &limited(Limits::default().iterations(0))).unwrap().status,
        Status::IterationLimit
    );
    assert_eq!(solve(&problem, &no_time).unwrap().status, Status::TimeLimit);
    assert_eq!(solve_with(&problem, &settings, None, stop).unwrap().status, Status::Interrupted);
    for (solutions, status) in [
        (path(&problem, &no_time, &grid), Status::TimeLimit),
        (path_with(&problem, &settings, &grid, stop), Status::Interrupted),
    ] {
        let statuses: Vec<_> = solutions.unwrap().iter().map(|solution| solution.status).collect();
        assert_eq!(statuses, [Status::Optimal, status]);
    }
    let cut_short = cross_validate_with(&problem, &settings, &grid, 5, stop).unwrap();
    assert_eq!(cut_short.solution.status, Status::Interrupted);
    assert_eq!(cut_short.errors.len(), cut_short.lambdas.len());
}

#[test]
fn errors_name_the_argument() {
    #[track_caller]
    fn names<T>(argument: &str, result: Result<T, Error>) {
        let message = result.err().expect("an error").to_string();
        assert!(message.starts_with(argument), "{message}");
    }
    let (a, b, settings) = (mat![[1.0, 2.0], [3.0, 5.0]], [1.0, 2.0], Settings::default());
    let (spoilt, empty) = (mat![[1.0, f64::NAN], [3.0, 5.0]], Mat::<f64>::zeros(0, 2));
    for prepared in [false, true] {
        let new = |a, b| Problem::new(a, b).intercept(prepared).standardize(prepared);
        let problem = new(&a, &b);
        names("A", solve(&new(&spoilt, &b), &settings));
        names("A", solve(&new(&empty, &[]), &settings));
        names("b ", solve(&new(&a, &[1.0]), &settings));
        names("b ", solve(&new(&a, &[1.0, f64::INFINITY]), &settings));
        for weights in [&[1.0][..], &[1.0, -1.0], &[1.0, f64::NAN]] {
            names("weights", solve(&problem.weights(weights), &settings));
        }
        names("lambda", solve(&problem, &at(-1.0)));
        names("lambda", solve(&problem, &at(f64::NAN)));
        names("lambda", lasso::solve(&problem, &settings));
        names("tolerance", solve(&problem, &settings.clone().tolerance(0.0)));
        names(
            "start",
            solve_with(&problem, &settings, Some(&[1.0]), |_: &[f64], _: &Progress| {
                ControlFlow::Continue(())
            }),
        );
        names("count", path(&problem, &settings, &Grid::default().count(0)));
        names("ratio", path(&problem, &settings, &Grid::default().ratio(2.0)));
        names("lambdas", path(&problem, &settings, &Grid::default().lambdas(vec![-1.0])));
        names("folds", cross_validate(&problem, &settings, &Grid::default(), 1));
        names("folds", cross_validate(&problem, &settings, &Grid::default(), 3));
    }
}

#[test]
fn a_large_sparse_regression_is_certified() {
    let (rows, cols, mut rng) = (3000, 6000, random::seeded(0));
    let mut triplets = TriMat::new((rows, cols));
    for col in 0..cols {
        for _ in 0..30 {
            let row = (random::normal(&mut rng).abs() * 1e9) as usize % rows;
            triplets.add_triplet(row, col, 1.0 + random::normal(&mut rng).abs());
        }
    }
    let a = triplets.to_csr::<usize>();
    let mut b: Vec<_> = random::normals(rows, &mut rng).iter().map(|e| 3.0 + 0.05 * e).collect();
    a.iter().filter(|(_, (_, col))| *col < 10).for_each(|(value, (row, _))| b[row] += value);
    let problem = Problem::new(&a, &b).intercept(true).standardize(true);
    let solution = solve(&problem, &Settings::default().refit(true)).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert_close(&[solution.progress.objective], &[dot(&b, &solution.dual)], 1e-6);
    assert_close(&solution.x, &Vec::from_iter((0..cols).map(|col| f64::from(col < 10))), 0.02);
    assert_close(&[solution.intercept], &[3.0], 0.01);
    assert_close(&[solution.noise.unwrap()], &[0.05], 0.1);
}

/// The path is straight for two strides, and then needs a column that no working set has held.
#[test]
fn a_faint_coefficient_that_enters_at_the_end_is_found() {
    for noise in [1e-4, 1e-2] {
        let Instance { a, b, truth, .. } = instance((200, 1000), 5, noise, 19);
        let solution = certified(&a, &b, 0.3075);
        assert!(truth.iter().zip(&solution.x).all(|(truth, x)| *truth == 0.0 || *x != 0.0));
    }
}
