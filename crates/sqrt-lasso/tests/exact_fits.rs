//! Seeded regressions whose answers are known by construction. The tests judge the answer and the
//! status, and trust no certificate of the solver's.

#[allow(dead_code)]
mod common;

use common::{layouts, norm, residual};
use illposed_linalg::random::{self, Rng};
use illposed_sqrt_lasso::faer::Mat;
use illposed_sqrt_lasso::{Problem, Settings, Solution, Status, irls, lasso, solve};

const SEEDS: u64 = 8;
const TIMESTAMP: f64 = 1.7e9;
const TALL: (usize, usize) = (60, 10);
const WIDE: (usize, usize) = (60, 120);
/// The first columns' coefficients. The others are zero.
const PLANTED: [f64; 3] = [2.0, -3.0, 5.0];

/// Small whole numbers, with which `A·x` has no rounding.
fn whole(rng: &mut Rng) -> f64 {
    (5.0 * random::normal(rng)).round()
}

fn each_design(mut check: impl FnMut(Mat<f64>, &mut Rng, &str)) {
    for seed in 0..SEEDS {
        for (kind, entry) in [("whole", whole as fn(&mut Rng) -> f64), ("real", random::normal)] {
            for (rows, cols) in [TALL, WIDE] {
                let mut rng = random::seeded(seed);
                let a = Mat::from_fn(rows, cols, |_, _| entry(&mut rng));
                check(a, &mut rng, &format!("seed {seed}, {kind}, {rows} × {cols}"));
            }
        }
    }
}

fn response(a: &Mat<f64>, x: &[f64], intercept: f64) -> Vec<f64> {
    residual(a, &vec![0.0; a.nrows()], x, intercept).iter().map(|value| -value).collect()
}

fn shift_column(a: &mut Mat<f64>, col: usize, offset: f64) {
    a.col_mut(col).iter_mut().for_each(|value| *value += offset);
}

/// Requires the first coefficients to be `x`, and the others zero, each to within `tolerance`.
#[track_caller]
fn assert_answer(found: &Solution, x: &[f64], tolerance: f64, case: &str) {
    let case = format!("{case}, λ = {:e}", found.lambda);
    assert_eq!(found.status, Status::Optimal, "{case}: {:?}", found.progress);
    for (col, found) in found.x.iter().enumerate() {
        let planted = x.get(col).copied().unwrap_or(0.0);
        assert!((found - planted).abs() <= tolerance, "{case}: {found:e} for {planted:e}");
    }
}

/// Penalties at which the fit is exact. With none at all, a wide design has many answers.
fn small_lambdas(a: &Mat<f64>) -> impl Iterator<Item = Settings> {
    let least_squares = (a.nrows() > a.ncols()).then_some(0.0);
    let lambdas = [0.05, 1e-4, 1e-9, 1e-14, 1e-20].into_iter().chain(least_squares);
    lambdas.map(|lambda| Settings::default().lambda(lambda))
}

#[test]
fn an_exact_fit_is_certified_with_exact_zeros_at_any_small_lambda() {
    each_design(|a, _, case| {
        let b = response(&a, &PLANTED, 0.0);
        for (operator, settings) in layouts(&a).iter().cycle().zip(small_lambdas(&a)) {
            let found = solve(&Problem::new(&**operator, &b), &settings).unwrap();
            assert_answer(&found, &PLANTED, 1e-12, case);
            assert_eq!(found.support(), [0, 1, 2], "{case}");
        }
    });
}

#[test]
fn an_intercept_absorbs_offsets_and_timestamps() {
    each_design(|a, _, case| {
        for (column_offset, intercept) in [(0.0, 7.0), (0.0, TIMESTAMP), (TIMESTAMP, 7.0)] {
            let mut a = a.clone();
            shift_column(&mut a, 0, column_offset);
            shift_column(&mut a, 5, column_offset);
            let b = response(&a, &PLANTED, intercept);
            // Beside an offset, a b that is not whole is rounded at 1e-7.
            let is_rounded = case.contains("real") && column_offset + intercept > 1e9;
            let tolerance = if is_rounded { 1e-5 } else { 1e-12 };
            for (operator, standardize) in layouts(&a).iter().zip([true, false, true]) {
                let problem =
                    Problem::new(&**operator, &b).intercept(true).standardize(standardize);
                for settings in small_lambdas(&a).chain([Settings::default().refit(true)]) {
                    let found = solve(&problem, &settings).unwrap();
                    let case = format!("{case}, {column_offset:e}, {intercept:e}");
                    // The pivotal λ may leave a weak column out.
                    if settings.lambda.is_some() || found.support().starts_with(&[0, 1, 2]) {
                        assert_answer(&found, &PLANTED, tolerance, &case);
                        let allowed = tolerance * (10.0 + 2.0 * column_offset + intercept);
                        assert!((found.intercept - intercept).abs() <= allowed, "{case}");
                    }
                    assert_eq!(found.status, Status::Optimal, "{case}");
                }
            }
        }
    });
}

#[test]
fn timestamps_need_no_intercept() {
    each_design(|mut a, _, case| {
        let tolerance = if case.contains("real") { 1e-5 } else { 1e-9 };
        shift_column(&mut a, 0, TIMESTAMP);
        for x in [PLANTED, [3.0, -3.0, 5.0]] {
            let b = response(&a, &x, 0.0);
            for (operator, settings) in layouts(&a).iter().cycle().zip(small_lambdas(&a)) {
                let found = solve(&Problem::new(&**operator, &b), &settings).unwrap();
                assert_answer(&found, &x, tolerance, &format!("{case}, {x:?}"));
            }
            // In the second round b is a duration: the difference of two timestamps.
            shift_column(&mut a, 1, TIMESTAMP);
        }
    });
}

#[test]
fn least_squares_finds_a_trend_beside_a_large_offset() {
    for offset in [1e6, TIMESTAMP, 1e3 * TIMESTAMP] {
        for quarters in [1, 5, 50] {
            // The pattern is orthogonal to both columns, and so is the residual.
            let (rows, pattern) = (4 * quarters, [1.0, -1.0, -1.0, 1.0]);
            let a =
                Mat::from_fn(rows, 2, |i, j| if j == 0 { 1.0 } else { offset + 60.0 * i as f64 });
            let b: Vec<f64> = (0..rows).map(|i| 30.0 * i as f64 + pattern[i % 4]).collect();
            for fit in [solve, lasso::solve] {
                let found = fit(&Problem::new(&a, &b), &Settings::default().lambda(0.0)).unwrap();
                let case = format!("{rows} rows at {offset:e}: {:?}", found.x);
                assert_eq!(found.status, Status::Optimal, "{case}");
                assert!(
                    (found.x[0] / offset + 0.5).abs() + (found.x[1] - 0.5).abs() < 1e-8,
                    "{case}"
                );
                assert!((found.residual_norm.powi(2) / rows as f64 - 1.0).abs() < 1e-6, "{case}");
            }
        }
    }
}

#[test]
fn a_huge_coefficient_hides_no_other() {
    each_design(|a, _, case| {
        for huge in [1e6, 1e12].into_iter().filter(|_| case.contains("whole")) {
            let x = [huge, -3.0, 5.0];
            let b = response(&a, &x, 0.0);
            for settings in small_lambdas(&a) {
                let found = solve(&Problem::new(&a, &b), &settings).unwrap();
                assert_answer(&found, &x, 1e-7, &format!("{case}, {huge:e}"));
            }
        }
    });
}

#[test]
fn standardised_columns_may_be_in_any_units_or_empty_or_repeated() {
    each_design(|mut a, rng, case| {
        let (rows, cols) = a.shape();
        (0..cols).for_each(|col| (a[(0, col)], a[(1, col)]) = (0.0, a[(2, col)]));
        (0..rows).for_each(|row| (a[(row, 3)], a[(row, 4)]) = (0.0, a[(row, 5)]));
        let b = response(&a, &PLANTED, 7.0);
        let units: Vec<f64> = (0..cols).map(|_| 1e4_f64.powf(random::normal(rng))).collect();
        let scaled = Mat::from_fn(rows, cols, |i, j| a[(i, j)] * units[j]);
        let problem = Problem::new(&scaled, &b).intercept(true).standardize(true);
        for settings in small_lambdas(&a) {
            let mut found = solve(&problem, &settings).unwrap();
            found.x.iter_mut().zip(&units).for_each(|(x, unit)| *x *= unit);
            assert_answer(&found, &PLANTED, 1e-12, case);
        }
    });
}

#[test]
fn noise_of_any_size_is_certified_and_measured() {
    each_design(|a, rng, case| {
        for size in [1e-3, 1e-8, 1e-11, 1e-13] {
            let mut b = response(&a, &PLANTED, 0.0);
            let noise: Vec<f64> = b.iter().map(|_| size * random::normal(rng)).collect();
            b.iter_mut().zip(&noise).for_each(|(b, noise)| *b += noise);
            for settings in small_lambdas(&a) {
                let found = solve(&Problem::new(&a, &b), &settings).unwrap();
                assert_answer(&found, &PLANTED, 10.0 * size, &format!("{case}, noise {size:e}"));
                assert!(found.residual_norm <= norm(&noise) + 1e-14 * norm(&b), "{case}");
            }
        }
    });
}

#[test]
fn the_published_method_claims_only_right_answers() {
    each_design(|mut a, _, case| {
        shift_column(&mut a, 0, TIMESTAMP);
        let b = response(&a, &PLANTED, 0.0);
        let settings = irls::Settings::new(0.05);
        let limits = settings.limits.iterations(30);
        let found = irls::solve(&Problem::new(&a, &b), &settings.limits(limits)).unwrap();
        let error = PLANTED.iter().zip(&found.x).map(|(x, found)| (x - found).abs()).sum::<f64>();
        assert!(!found.status.is_conclusive() || error < 1e-5, "{case}: off by {error:e}");
    });
}
