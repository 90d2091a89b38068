//! The sum, the upper bound and the ridge, against answers that are found another way.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use illposed_linalg::{random, vector};
use illposed_nnls::faer::Mat;
use illposed_nnls::faer::linalg::solvers::Solve;
use illposed_nnls::sprs::{CsMat, TriMat};
use illposed_nnls::{
    Limits, MatrixFree, Operator, Problem, Progress, Ridge, Settings, Solution, Status, Threads,
    solve, solve_many, solve_with,
};
use illposed_problems::nonnegative::{Mixing, decaying_exponentials, gaussian};

fn simplex() -> Settings {
    Settings::default().sum_to_one(true)
}

fn image(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; a.shape().0];
    a.apply(&mut image, x, Threads::ONE);
    image
}

fn assert_feasible(x: &[f64], settings: &Settings) {
    assert!(x.iter().all(|x| (0.0..=settings.upper.unwrap_or(f64::MAX)).contains(x)), "{x:?}");
    let error = (x.iter().sum::<f64>() - 1.0).abs();
    assert!(!settings.sum_to_one || error < 1e-14 + 1e-16 * x.len() as f64, "{error:e}");
}

#[track_caller]
fn optimum(a: &dyn Operator, b: &[f64], settings: &Settings) -> Solution {
    let solution = solve(&Problem::new(a, b), settings).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{settings:?} {:?}", solution.progress);
    assert_feasible(&solution.x, settings);
    solution
}

/// Coefficients at a bound must be exactly there.
#[track_caller]
fn assert_matches(found: &[f64], expected: &[f64], upper: Option<f64>, tolerance: f64) {
    for (&found, &expected) in found.iter().zip(expected) {
        let slack = if expected == 0.0 || Some(expected) == upper { 0.0 } else { tolerance };
        assert!((found - expected).abs() <= slack, "{found:e} is not {expected:e}");
    }
}

/// The best of the feasible minima of all faces.
fn enumerate(a: &Mat<f64>, b: &[f64], settings: &Settings, mu: f64) -> (f64, Vec<f64>) {
    let (cols, upper) = (a.ncols(), settings.upper.unwrap_or(1e6));
    let mut best = (f64::INFINITY, Vec::new());
    for face in 0..3_usize.pow(cols as u32) {
        let state = |j: usize| face / 3_usize.pow(j as u32) % 3;
        let has_sum = settings.sum_to_one && (0..cols).any(|j| state(j) == 2);
        let system = Mat::from_fn(cols + 1, cols + 1, |i, j| match (i < cols, j < cols) {
            (true, _) if state(i) < 2 => f64::from(i == j),
            (true, true) => {
                vector::dot(a.col_as_slice(i), a.col_as_slice(j)) + mu * f64::from(i == j)
            }
            (true, false) | (false, true) => f64::from(has_sum),
            (false, false) => f64::from(!has_sum),
        });
        let right = Mat::from_fn(cols + 1, 1, |i, _| match i < cols {
            true if state(i) < 2 => upper * state(i) as f64,
            true => vector::dot(a.col_as_slice(i), b),
            false => f64::from(has_sum),
        });
        let solved = system.partial_piv_lu().solve(&right);
        let value = |j| if state(j) < 2 { right[(j, 0)] } else { solved[(j, 0)] };
        let x: Vec<f64> = (0..cols).map(value).collect();
        let is_feasible = x.iter().all(|x| (0.0..=upper).contains(x))
            && (!settings.sum_to_one || (x.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        let objective = vector::distance(&image(a, &x), b).powi(2) + mu * vector::dot(&x, &x);
        // Of two faces that hold the same point, the one with more bounds comes first.
        if is_feasible && objective < best.0 - 1e-13 {
            best = (objective, x);
        }
    }
    best
}

#[test]
fn every_combination_agrees_with_the_best_of_all_faces() {
    for seed in 0..40 {
        let rows = [8, 5, 3, 2][seed as usize % 4];
        let mut a = gaussian((rows, 5), seed).unwrap();
        match seed % 5 {
            0 => a.col_mut(1).fill(0.0),
            1 => (0..rows).for_each(|i| a[(i, 3)] = a[(i, 0)]),
            _ => {}
        }
        let b = gaussian((rows, 1), 100 + seed).unwrap().col_as_slice(0).to_vec();
        let start = random::normals(5, &mut random::seeded(seed));
        for (sum, upper) in [false, true]
            .into_iter()
            .flat_map(|sum| [None, Some(0.2), Some(0.25), Some(0.45)].map(|upper| (sum, upper)))
        {
            for mu in [0.0, 0.3] {
                let settings = Settings::default().sum_to_one(sum).upper(upper).ridge(mu);
                let (least, x) = enumerate(&a, &b, &settings, mu);
                let quiet = illposed_nnls::unobserved;
                let warm =
                    solve_with(&Problem::new(&a, &b), &settings, Some(&start), quiet).unwrap();
                for found in [optimum(&a, &b, &settings), warm] {
                    assert_eq!((found.status, found.ridge), (Status::Optimal, mu));
                    assert_feasible(&found.x, &settings);
                    let misfit = vector::distance(&image(&a, &found.x), &b);
                    assert!((misfit - found.progress.objective).abs() < 1e-12);
                    assert!(misfit * misfit + mu * vector::dot(&found.x, &found.x) < least + 1e-12);
                    if mu > 0.0 {
                        assert!(vector::distance(&found.x, &x) < 1e-6, "{seed}: {x:?} {found:?}");
                        let is_near = |&x: &f64| x < 1e-12 || upper.is_some_and(|u| u - x < 1e-12);
                        assert!(
                            found
                                .x
                                .iter()
                                .filter(|x| is_near(x))
                                .all(|&x| x == 0.0 || Some(x) == upper)
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn the_dual_is_the_gradient_of_the_lagrangian() {
    let (a, b) = (Mat::<f64>::identity(4, 4), [2.0, 0.5, 0.3, -1.0]);
    let found = optimum(&a, &b, &simplex().upper(0.5).ridge(1.0));
    // Between the bounds 2x = b − λ, and the sum gives λ = −0.1.
    assert_matches(&found.x, &[0.5, 0.3, 0.2, 0.0], Some(0.5), 1e-15);
    assert!(vector::distance(&found.dual, &[-1.1, 0.0, 0.0, 0.9]) < 1e-14);
}

#[test]
fn planted_abundances_survive_units_offsets_and_singular_columns() {
    let (base, mut x) = (gaussian((40, 12), 1).unwrap(), vec![0.0; 12]);
    (x[2], x[5], x[9]) = (0.5, 0.125, 0.375);
    let changed = |change: &dyn Fn(usize, usize, f64) -> f64| {
        Mat::from_fn(40, 12, |i, j| change(i, j, base[(i, j)]))
    };
    for (a, tolerance) in [
        (changed(&|_, _, a| a * 1e150), 1e-14),
        (changed(&|_, _, a| a * 1e-150), 1e-14),
        (changed(&|_, _, a| a + 1e6), 1e-8),
        (changed(&|i, _, a| if i == 0 { a * 1e12 } else { a }), 1e-12),
        (changed(&|_, j, a| a * 10_f64.powi(j as i32 - 6)), 1e-8),
        (decaying_exponentials((40, 12)).unwrap(), 1e-8),
    ] {
        for settings in [simplex(), simplex().upper(0.6), Settings::default().upper(0.6)] {
            let found = optimum(&a, &image(&a, &x), &settings);
            assert!(vector::distance(&found.x, &x) < tolerance, "{found:?}");
        }
    }
    assert_matches(&optimum(&base, &image(&base, &x), &simplex()).x, &x, None, 1e-14);
}

#[test]
fn an_offset_changes_no_noisy_abundance() {
    // On a grid, adding the offset rounds nothing.
    let on_grid = |cols, seed, offset: f64| {
        let values = gaussian((30, cols), seed).unwrap();
        Mat::from_fn(30, cols, |i, j| (values[(i, j)] * 1024.0).round() / 1024.0 + offset)
    };
    let [near, far] = [0.0, 1e12].map(|offset| {
        optimum(&on_grid(10, 0, offset), on_grid(1, 1, offset).col_as_slice(0), &simplex())
    });
    assert_matches(&far.x, &near.x, None, 1e-12);
}

#[test]
fn a_column_of_zeros_takes_up_the_shade() {
    let a = Mat::from_fn(3, 3, |i, j| f64::from(i == j && j < 2));
    assert_matches(&optimum(&a, &[0.25, 0.5, 7.0], &simplex()).x, &[0.25, 0.5, 0.25], None, 1e-15);
}

#[test]
fn the_automatic_ridge_costs_two_percent() {
    let a = decaying_exponentials((100, 60)).unwrap();
    let b = Mixing::new(6, 3).noise(0.01).generate(&a, 0).unwrap().b;
    for settings in [Settings::default(), Settings::default().upper(0.3), simplex()] {
        let least = solve_many(&a, b.as_ref(), &settings).unwrap();
        let automatic = settings.clone().ridge(Ridge::Auto).threads(Threads::new(2));
        for (k, found) in solve_many(&a, b.as_ref(), &automatic).unwrap().iter().enumerate() {
            assert_eq!(found.status, Status::Optimal);
            let misfit = vector::distance(&image(&a, &found.x), b.col_as_slice(k));
            assert!(((misfit / least[k].progress.objective).powi(2) - 1.02).abs() < 1e-7);
            let fixed = optimum(&a, b.col_as_slice(k), &settings.clone().ridge(found.ridge));
            assert!(vector::distance(&fixed.x, &found.x) < 1e-8);
        }
    }
}

#[test]
fn the_automatic_ridge_copes_with_no_noise_and_with_no_signal() {
    let a = Mat::from_fn(3, 2, |i, j| f64::from(i == j));
    let automatic = Settings::default().ridge(Ridge::Auto);
    let exact = optimum(&a, &[1.0, 2.0, 0.0], &automatic);
    assert_eq!((exact.ridge, exact.x), (0.0, vec![1.0, 2.0]));
    let noise = optimum(&a, &[1.0, 2.0, 100.0], &automatic);
    assert!(noise.ridge.is_finite() && vector::norm(&noise.x) < 1e-7);
    let equal = optimum(&a, &[1.0, 2.0, 100.0], &automatic.sum_to_one(true));
    assert!(vector::distance(&equal.x, &[0.5, 0.5]) < 1e-7);
}

/// A lower bidiagonal matrix, which is ill-conditioned if `below` is near −1, with the b that makes
/// `x` optimal for chosen multipliers.
fn planted_band(x: &[f64], below: f64, settings: &Settings, mu: f64) -> (CsMat<f64>, Vec<f64>) {
    let (size, mut entries) = (x.len(), TriMat::new((x.len(), x.len())));
    (0..size).for_each(|j| entries.add_triplet(j, j, 1.0));
    (1..size).for_each(|j| entries.add_triplet(j, j - 1, below));
    let (a, level) = (entries.to_csc(), if settings.sum_to_one { 1e-6 } else { 0.0 });
    let (mut b, mut residual) = (image(&a, x), 0.0);
    for j in (0..size).rev() {
        let push = 1e-4 * (f64::from(Some(x[j]) == settings.upper) - f64::from(x[j] == 0.0));
        residual = mu * x[j] + level + push - below * residual;
        b[j] += residual;
    }
    (a, b)
}

#[test]
fn large_sparse_and_matrix_free_problems_reach_their_planted_optimum() {
    let (size, upper) = (4096, 2.0 / 4096.0);
    let share = |j: usize| match j % 1024 {
        0 => 0.0,
        512 => 1.0,
        _ => [0.25, 0.75][j % 1024 / 512],
    };
    let x: Vec<f64> = (0..size).map(|j| upper * share(j)).collect();
    for (sum, mu) in [(true, 0.0), (false, 0.0), (true, 1e-6)] {
        let settings = Settings::default().sum_to_one(sum).upper(upper).ridge(mu);
        let (a, b) = planted_band(&x, -0.999, &settings, mu);
        let found = optimum(&a, &b, &settings);
        assert_eq!(found.method, "active-set-sparse-cholesky", "{:?}", found.progress);
        assert_matches(&found.x, &x, Some(upper), 1e-7 * upper);

        let (a, b) = planted_band(&x, 0.5, &settings, mu);
        let products = MatrixFree::new(
            (size, size),
            |out: &mut [f64], x: &[f64]| a.apply(out, x, Threads::ONE),
            |out: &mut [f64], y: &[f64]| Operator::apply_transpose(&a, out, y, Threads::ONE),
        );
        assert_matches(&optimum(&products, &b, &settings).x, &x, Some(upper), 1e-7 * upper);
    }
}

#[test]
fn a_stopped_run_returns_a_feasible_point() {
    static CANCELLED: AtomicBool = AtomicBool::new(true);
    let (a, b) = (gaussian((60, 40), 0).unwrap(), gaussian((60, 3), 1).unwrap());
    for (limits, status) in [
        (Limits::default().iterations(1), Status::IterationLimit),
        (Limits::default().cancelled_by(&CANCELLED), Status::Interrupted),
    ] {
        let settings = simplex().upper(0.3).ridge(Ridge::Auto).limits(limits);
        for (k, found) in solve_many(&a, b.as_ref(), &settings).unwrap().iter().enumerate() {
            assert_eq!(found.status, status);
            assert_feasible(&found.x, &settings);
            let misfit = vector::distance(&image(&a, &found.x), b.col_as_slice(k));
            assert!((misfit - found.progress.objective).abs() < 1e-12);
        }
    }
    let stop = |_: &[f64], _: &Progress| ControlFlow::Break(());
    let found = solve_with(&Problem::new(&a, b.col_as_slice(0)), &simplex(), None, stop).unwrap();
    assert_eq!(found.status, Status::Interrupted);
}

#[test]
fn impossible_settings_are_errors_that_name_the_setting() {
    let (a, b) = (Mat::<f64>::identity(49, 49), [1.0; 49]);
    for (settings, name) in [
        (simplex().upper(0.02), "upper"),
        (Settings::default().upper(-1.0), "upper"),
        (Settings::default().ridge(f64::NAN), "ridge"),
        (Settings::default().upper(1.0).least_l1(true), "least_l1"),
        (Settings::default().ridge(Ridge::Auto).least_l1(true), "least_l1"),
    ] {
        assert!(solve(&Problem::new(&a, &b), &settings).unwrap_err().to_string().contains(name));
    }
    assert_eq!(optimum(&a, &b, &simplex().upper(1.0 / 49.0).least_l1(true)).x, [1.0 / 49.0; 49]);
}

#[test]
fn degenerate_and_extreme_input_gives_an_error_or_a_feasible_point() {
    let (cases, mut concluded, mut stalled) = (6000, 0, 0);
    for seed in 0..cases {
        let mut rng = random::seeded(seed);
        let mut pick = |count: usize| (random::normal(&mut rng).abs() * 1e6) as usize % count;
        let scales = [1.0, 1.0, 1.0, 1e8, 1e-8, 1e150, 1e-150, 1e300, 0.0];
        let (rows, cols, scale) = (1 + pick(6), 1 + pick(7), scales[pick(8)]);
        let units: Vec<f64> =
            (0..cols).map(|_| if pick(6) == 0 { scales[pick(9)] } else { scale }).collect();
        let a = Mat::from_fn(rows, cols, |_, j| (pick(5) as f64 - 2.0) * units[j]);
        let unit = if pick(3) == 0 { scales[pick(9)] } else { scale };
        let b: Vec<f64> = (0..rows).map(|_| (pick(5) as f64 - 2.0) * unit).collect();
        let ridge = [0.0.into(), 0.0.into(), 1.0.into(), 1e-300.into(), Ridge::Auto][pick(5)];
        let upper = [None, Some(0.5), Some(1.0), Some(1e200)][pick(4)];
        let settings = Settings::default().sum_to_one(pick(2) == 0).upper(upper).ridge(ridge);
        if let Ok(found) = solve(&Problem::new(&a, &b), &settings) {
            assert_feasible(&found.x, &settings);
            concluded += u64::from(found.status == Status::Optimal);
            stalled += u64::from(found.status != Status::Optimal);
        }
    }
    assert!(concluded > cases * 8 / 10 && stalled < cases / 30, "{concluded} and {stalled}");
}
