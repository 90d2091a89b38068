//! Each option against the optimality conditions, or against a problem that must have the same answer.

use illposed_linalg::{random, vector};
use illposed_sqrt_lasso::faer::{ColRef, Mat};
use illposed_sqrt_lasso::{
    Grid, Problem, Settings, Solution, Status, cross_validate, lasso, solve,
};

use crate::{design, response, table};

fn example(shape: (usize, usize)) -> (Mat<f64>, Vec<f64>) {
    let mut rng = random::seeded(0);
    let a = design(shape, 0.7, &mut rng);
    let b = response(&a, &vector::scatter(&[2.0, 1.0, -1.5], &[0, 1, 7], shape.1), 0.5, &mut rng);
    (a, b.iter().map(|value| value + 5.0).collect())
}

fn lasso_at(problem: &Problem, lambda: f64) -> Solution {
    let fit = lasso::solve(problem, &Settings::default().lambda(lambda).tolerance(1e-10)).unwrap();
    assert_eq!(fit.status, Status::Optimal);
    fit
}

/// `Aᵀ(b − Ax − intercept)`.
fn correlations(a: &Mat<f64>, b: &[f64], x: &[f64], intercept: f64) -> Vec<f64> {
    let image = a * ColRef::from_slice(x);
    let residual: Vec<f64> =
        b.iter().zip(image.iter()).map(|(b, image)| b - image - intercept).collect();
    assert!(intercept == 0.0 || residual.iter().sum::<f64>().abs() < 1e-6);
    (a.transpose() * ColRef::from_slice(&residual)).iter().copied().collect()
}

/// A group's correlations are `bound` times its direction, or within `bound` if it is zero.
#[track_caller]
fn assert_balanced(x: &[f64], correlations: &[f64], bound: f64) {
    let norm = vector::norm(x);
    if norm == 0.0 {
        return assert!(vector::norm(correlations) <= bound * (1.0 + 1e-8));
    }
    let expected: Vec<f64> = x.iter().map(|x| bound * x / norm).collect();
    assert!(
        vector::distance(correlations, &expected) < 1e-5 * bound,
        "{correlations:?} for {expected:?}"
    );
}

#[test]
fn groups_enter_and_leave_whole() {
    for shape in [(60, 12), (30, 90), (20_000, 12)] {
        let ((a, b), lambda) = (example(shape), 0.2 * shape.0 as f64);
        let labels: Vec<usize> = (0..shape.1).map(|j| j / 3).collect();
        let fit = lasso_at(&Problem::new(&a, &b).intercept(true).groups(&labels), lambda);
        assert!(fit.x[..3].iter().all(|&x| x != 0.0) && fit.support().len() < shape.1);
        for (x, correlations) in
            fit.x.chunks(3).zip(correlations(&a, &b, &fit.x, fit.intercept).chunks(3))
        {
            assert_balanced(x, correlations, lambda * 3_f64.sqrt());
        }
    }
}

#[test]
fn responses_share_their_support() {
    let (a, first) = example((40, 50));
    let second =
        response(&a, &vector::scatter(&[-1.0, 3.0], &[0, 20], 50), 0.5, &mut random::seeded(1));
    let fit = lasso_at(
        &Problem::new(&a, &[&first[..], &second].concat()).responses(2).intercept(true),
        15.0,
    );
    let along = [(&first, 0), (&second, 1)]
        .map(|(b, k)| correlations(&a, b, &fit.x[50 * k..][..50], fit.intercepts[k]));
    assert!(fit.x[20] != 0.0 && fit.x[50 + 7] != 0.0 && fit.support().len() < 40);
    (0..50).for_each(|j| {
        assert_balanced(&[fit.x[j], fit.x[50 + j]], &[along[0][j], along[1][j]], 15.0)
    });
}

#[test]
fn the_ridge_is_the_elastic_nets() {
    for shape in [(60, 12), (30, 900)] {
        let (a, b) = example(shape);
        let fit = lasso_at(&Problem::new(&a, &b).intercept(true).ridge(20.0), 4.0);
        for (x, correlation) in fit.x.iter().zip(correlations(&a, &b, &fit.x, fit.intercept)) {
            assert_balanced(&[*x], &[correlation - 20.0 * x], 4.0);
        }
        let image = &a * ColRef::from_slice(&fit.x);
        let errors: Vec<f64> = (0..shape.0).map(|i| image[i] + fit.intercept - b[i]).collect();
        assert!((vector::norm(&errors) - fit.residual_norm).abs() < 1e-9);
    }
}

#[test]
fn no_coefficient_is_negative_even_after_the_refit() {
    let (a, b) = example((40, 20));
    let problem = Problem::new(&a, &b).intercept(true).non_negative(true);
    let fit = lasso_at(&problem, 0.5);
    for (x, correlation) in fit.x.iter().zip(correlations(&a, &b, &fit.x, fit.intercept)) {
        assert!(*x >= 0.0);
        assert_balanced(&[*x], &[correlation.max(0.0)], 0.5);
    }
    for settings in
        [Settings::default().lambda(0.01), Settings::default().lambda(0.0), Settings::default()]
    {
        let refit = solve(&problem, &settings.refit(true)).unwrap();
        assert!(
            refit.status == Status::Optimal
                && refit.x[0] > 0.5
                && refit.x.iter().all(|&x| x >= 0.0)
        );
        let along = correlations(&a, &b, &refit.x, refit.intercept);
        assert!(refit.support().into_iter().all(|j| along[j].abs() < 1e-8));
    }
}

#[test]
fn a_sample_weight_counts_a_row_so_many_times() {
    let (a, b) = example((45, 30));
    let weights: Vec<f64> = (0..45).map(|i| f64::from(i % 3)).collect();
    let rows: Vec<usize> = (0..45).flat_map(|i| std::iter::repeat_n(i, i % 3)).collect();
    let (repeated, repeated_b) =
        (Mat::from_fn(rows.len(), 30, |i, j| a[(rows[i], j)]), vector::gather(&b, &rows));
    let settings = Settings::default().lambda(0.2);
    let weighted = solve(&table(&a, &b).sample_weights(&weights), &settings).unwrap();
    let expected = solve(&table(&repeated, &repeated_b), &settings).unwrap();
    assert!(expected.support().len() > 2 && vector::distance(&weighted.x, &expected.x) < 1e-9);
    assert!((weighted.intercept - expected.intercept).abs() < 1e-9);
}

#[test]
fn the_callers_folds_are_the_ones_held_out() {
    let (a, b) = example((30, 8));
    let labels: Vec<usize> = (0..30).map(|i| if i < 10 { 2024 } else { 7 }).collect();
    // Above λmax each fold is predicted by the other's mean.
    let grid = Grid::default().lambdas(vec![10.0]);
    let found = cross_validate(&table(&a, &b), &Settings::default(), &grid, &labels[..]).unwrap();
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let error = |held: &[f64], kept: &[f64]| {
        mean(&held.iter().map(|it| (it - mean(kept)).powi(2)).collect::<Vec<_>>())
    };
    let expected = 0.5 * (error(&b[..10], &b[10..]) + error(&b[10..], &b[..10]));
    assert!((found.errors[0] - expected).abs() < 1e-10);
}

#[test]
fn cross_validation_stops_after_its_error_has_turned_and_finds_the_same_lambda() {
    let (a, b) = example((60, 50));
    let (problem, settings) = (table(&a, &b), Settings::default());
    let short = lasso::cross_validate(&problem, &settings, &Grid::default(), 5).unwrap();
    let all: Vec<f64> = lasso::path(&problem, &settings, &Grid::default())
        .unwrap()
        .iter()
        .map(|fit| fit.lambda)
        .collect();
    let whole =
        lasso::cross_validate(&problem, &settings, &Grid::default().lambdas(all), 5).unwrap();
    assert!(short.lambdas.len() < 40 && whole.lambdas.len() == 50);
    assert_eq!(short.best, whole.best);
}
