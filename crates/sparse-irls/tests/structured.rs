//! Complex data, groups, joint supports, signs and long banded matrices.

use illposed_l1::{Fit, Groups, Solver};
use illposed_linalg::complex::{self, as_numbers, moduli};
use illposed_linalg::faer::{Mat, MatRef, c64};
use illposed_linalg::operators::{
    Boundary, ComplexMatrix, Convolution, Fourier, Repeated, Transposed,
};
use illposed_linalg::{random, vector};
use illposed_sparse_irls::{
    MatrixFree, Operator, Problem, Settings, Solution, Status, Threads, irls, solve,
};
use rand::seq::index;

fn draws(len: usize, seed: u64) -> Vec<f64> {
    random::normals(len, &mut random::seeded(seed))
}

fn image(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; a.shape().0];
    a.apply(&mut out, x, Threads::ONE);
    out
}

/// `copies` vectors of `count` runs of `size` numbers, of which the same `used` runs are not zero.
fn planted([count, size, copies]: [usize; 3], used: usize) -> Vec<f64> {
    let chosen = index::sample(&mut random::seeded(7), count, used).into_vec();
    let values = draws(count * size * copies, 8).into_iter().enumerate();
    values
        .map(|(at, value)| if chosen.contains(&(at / size % count)) { value } else { 0.0 })
        .collect()
}

/// The measurements with noise of this relative norm, and that norm.
fn measured(a: &dyn Operator, x: &[f64], noise: f64) -> (Vec<f64>, f64) {
    let mut b = image(&Repeated::new(a, x.len() / a.shape().1), x);
    let (error, sigma) = (draws(b.len(), 9), noise * vector::norm(&b));
    vector::add_scaled(&mut b, sigma / vector::norm(&error), &error);
    (b, sigma)
}

/// Solves, and checks weak duality and the exact zeros from scratch, for groups of `size` neighbours.
fn solved(problem: &Problem<'_>, size: usize) -> Solution {
    let found = solve(problem, &Settings::default()).unwrap();
    assert_eq!(found.status, Status::Optimal, "{:?}", found.progress);
    let (a, cols) = (Repeated::new(problem.a, problem.responses), problem.a.shape().1);
    let norms = |values: &[f64]| {
        let mut squares = vec![0.0; cols / size];
        values
            .iter()
            .enumerate()
            .for_each(|(at, value)| squares[at % cols / size] += value * value);
        squares.into_iter().map(f64::sqrt).collect::<Vec<_>>()
    };
    let mut slopes = image(&Transposed(&a), &found.dual);
    if problem.non_negative {
        assert!(found.x.iter().all(|&x| x >= 0.0));
        slopes.iter_mut().for_each(|slope| *slope = slope.max(0.0));
    }
    let (sizes, slopes) = (norms(&found.x), norms(&slopes));
    let bound = (vector::dot(&found.dual, problem.b) - problem.sigma * vector::norm(&found.dual))
        / vector::norm_max(&slopes);
    assert!((vector::norm_l1(&sizes) / bound - 1.0).abs() <= 1e-8);
    assert!((found.progress.objective / bound - 1.0).abs() <= 1e-8);
    assert!(
        vector::distance(&image(&a, &found.x), problem.b)
            <= problem.sigma + 1e-8 * vector::norm(problem.b)
    );
    assert!(sizes.iter().zip(&slopes).all(|(&size, &slope)| size == 0.0 || slope > 1.0 - 1e-5));
    found
}

fn assert_recovers(found: &Solution, truth: &[f64]) {
    assert_eq!(vector::support(&found.x), vector::support(truth));
    assert!(vector::distance(&found.x, truth) <= 1e-7 * vector::norm(truth));
}

#[test]
fn complex_spikes_are_recovered_from_every_kind_of_matrix_and_in_any_units() {
    let (parts, truth) = (draws(2 * 40 * 150, 0), planted([150, 2, 1], 6));
    let cells = MatRef::from_row_major_slice(as_numbers(&parts), 40, 150);
    let dense = ComplexMatrix::from(cells);
    let sparse = complex::sparse(
        (40, 150),
        (0..6000)
            .filter(|at| at % 7 < 3)
            .map(|at| (at / 150, at % 150, cells[(at / 150, at % 150)])),
    );
    let products = MatrixFree::new(
        (80, 300),
        |out, x| dense.apply(out, x, Threads::ONE),
        |out, y| dense.apply_transpose(out, y, Threads::ONE),
    );
    let graded = ComplexMatrix::from(Mat::from_fn(40, 150, |i, j| {
        cells[(i, j)] * 1e3_f64.powi(i as i32 % 7 - 3)
    }));
    let tiny = ComplexMatrix::from(Mat::from_fn(40, 150, |i, j| cells[(i, j)] * 1e-120));
    for a in [&dense as &dyn Operator, &sparse, &products, &graded, &tiny] {
        let (b, _) = measured(a, &truth, 0.0);
        assert_recovers(&solved(&Problem::new(a, &b).complex(true), 2), &truth);
    }
    for a in [&dense as &dyn Operator, &sparse, &products] {
        // Past the limit of recovery, with noise, and with data that was rounded to single precision.
        for (used, noise, allowed) in
            [(30, 0.0, 0.0), (6, 0.05, 1.0), (6, 1e-7, 0.0), (6, 1e-7, 1.0)]
        {
            let (b, sigma) = measured(a, &planted([150, 2, 1], used), noise);
            let _ = solved(&Problem::new(a, &b).sigma(allowed * sigma).complex(true), 2);
        }
    }
}

#[test]
fn a_unitary_matrix_gives_the_closed_form() {
    let (a, x) = (Fourier::new((1, 4)).unwrap(), [3.0, 4.0, 0.3, 0.0, 0.0, -0.4, -6.0, 8.0]);
    // Shortening each entry by 1 leaves a residual of √(1 + 0.09 + 0.16 + 1).
    let found = solved(&Problem::new(&a, &image(&a, &x)).sigma(1.5).complex(true), 2);
    assert_recovers(&found, &[2.4, 3.2, 0.0, 0.0, 0.0, 0.0, -5.4, 7.2]);
}

#[test]
fn the_published_method_takes_complex_data() {
    let (parts, truth) = (draws(2 * 30 * 80, 0), planted([80, 2, 1], 5));
    let a = ComplexMatrix::from(MatRef::from_row_major_slice(as_numbers(&parts), 30, 80));
    let settings = irls::Settings::new(irls::Smoothing::Tail { sparsity: 5 });
    let found =
        irls::solve(&Problem::new(&a, &image(&a, &truth)).complex(true), &settings).unwrap();
    assert_eq!(found.status, Status::Optimal);
    assert!(vector::distance(&found.x, &truth) < 1e-6);
    assert!((found.progress.objective / vector::norm_l1(&moduli(&truth, true)) - 1.0).abs() < 1e-6);
}

#[test]
fn groups_and_signs_recover_what_plain_basis_pursuit_cannot() {
    let parts = draws(60 * 400, 0);
    let (a, labels) = (
        MatRef::from_column_major_slice(&parts, 60, 400),
        Vec::from_iter((0..400).map(|j| j / 10)),
    );
    let truth: Vec<f64> = planted([40, 10, 1], 2).iter().map(|x| x.abs()).collect();
    for non_negative in [false, true] {
        for (truth, noise) in [(&truth, 0.0), (&truth, 0.05), (&vec![1.0; 400], 0.0)] {
            let (b, sigma) = measured(&a, truth, noise);
            let found = solved(
                &Problem::new(&a, &b).sigma(sigma).groups(&labels).non_negative(non_negative),
                10,
            );
            if noise == 0.0 && truth.contains(&0.0) {
                assert_recovers(&found, truth);
                assert!(vector::distance(&solved(&Problem::new(&a, &b), 1).x, truth) > 0.1);
            }
        }
    }
}

#[test]
fn snapshots_of_an_antenna_array_share_their_directions() {
    let steering = Mat::from_fn(20, 320, |i, j| {
        c64::cis(std::f64::consts::PI * i as f64 * (j as f64 / 160.0 - 1.0))
    });
    let (a, mut truth) = (ComplexMatrix::from(steering), draws(2 * 320 * 8, 0));
    truth
        .iter_mut()
        .enumerate()
        .filter(|(at, _)| ![40, 130, 250].contains(&(at / 2 % 320)))
        .for_each(|(_, x)| *x = 0.0);
    for noise in [0.0, 0.01, 0.2] {
        let (b, sigma) = measured(&a, &truth, noise);
        let found = solved(&Problem::new(&a, &b).sigma(sigma).complex(true).responses(8), 2);
        if noise == 0.0 {
            assert_recovers(&found, &truth);
        }
    }
}

#[test]
fn joint_supports_work_for_sparse_matrices_and_under_signs() {
    let values = draws(40 * 120, 0);
    let dense = Mat::from_fn(40, 120, |i, j| {
        if values[i * 120 + j].abs() > 1.0 { values[i * 120 + j] } else { 0.0 }
    });
    let sparse = {
        let mut entries = illposed_linalg::sprs::TriMat::new((40, 120));
        (0..4800)
            .map(|at| (at / 120, at % 120))
            .filter(|&at| dense[at] != 0.0)
            .for_each(|(i, j)| entries.add_triplet(i, j, dense[(i, j)]));
        entries.to_csr::<usize>()
    };
    let truth: Vec<f64> = planted([120, 1, 5], 10).iter().map(|x| x.abs()).collect();
    for (a, non_negative) in
        [(&dense as &dyn Operator, false), (&dense, true), (&sparse, false), (&sparse, true)]
    {
        let (b, _) = measured(a, &truth, 0.0);
        assert_recovers(
            &solved(&Problem::new(a, &b).responses(5).non_negative(non_negative), 1),
            &truth,
        );
    }
}

#[test]
fn every_fit_of_groups_lies_on_one_path() {
    let parts = draws(2 * 30 * 100, 0);
    // Neighbouring columns are nearly equal, which coordinate descent cannot finish.
    let a = Mat::from_fn(60, 100, |i, j| parts[i * 100 + j / 4] + 0.01 * parts[i * 100 + j]);
    let (b, sigma) = measured(&a, &planted([50, 2, 1], 5), 0.02);
    let groups = Groups::from_labels(&Vec::from_iter((0..100).map(|j| j / 2)));
    let fit = |fit| {
        Solver::new(&illposed_l1::Problem::new(&a, &b).groups(&groups), &Settings::default())
            .unwrap()
            .solve(fit)
            .unwrap()
    };
    let bounded = fit(Fit::Within(sigma));
    let t = sigma / vector::norm(&bounded.dual);
    for found in [fit(Fit::Squares(t)), fit(Fit::Norm(t / sigma))] {
        assert_eq!(found.status, Status::Optimal);
        assert!((found.residual_norm / sigma - 1.0).abs() < 1e-4);
    }
    // So small a λ fits b exactly.
    let (exact, clean) = (fit(Fit::Norm(1e-5)), fit(Fit::Within(0.0)));
    assert_eq!((exact.status, clean.status), (Status::Optimal, Status::Optimal));
    assert!((exact.progress.objective / clean.progress.objective / 1e-5 - 1.0).abs() < 1e-7);
}

#[test]
fn equations_that_contradict_each_other_are_proved_to() {
    let (parts, b) = (draws(2 * 30 * 8, 0), draws(60, 1));
    let a = ComplexMatrix::from(MatRef::from_row_major_slice(as_numbers(&parts), 30, 8));
    for sigma in [0.0, 1.0] {
        let found =
            solve(&Problem::new(&a, &b).sigma(sigma).complex(true), &Settings::default()).unwrap();
        assert_eq!(found.status, Status::Infeasible);
        assert!(
            vector::norm(&image(&Transposed(&a), &found.dual)) < 1e-12
                && vector::dot(&found.dual, &b) > 1.0
        );
    }
}

#[test]
fn a_long_noisy_deconvolution_is_certified() {
    let ricker: Vec<f64> = (-20..=20)
        .map(|at| (f64::from(at) / 4.0).powi(2))
        .map(|t| (1.0 - t) * (-t / 2.0).exp())
        .collect();
    let a = Convolution::new((1, 20_000), &ricker, (1, 41), Boundary::Zero).unwrap();
    let (b, sigma) = measured(&a, &planted([20_000, 1, 1], 400), 0.05);
    assert_eq!(solved(&Problem::new(&a, &b).sigma(sigma), 1).method, "semismooth-newton");
}

#[test]
fn settings_that_do_not_fit_together_are_refused() {
    let (a, b) = (Mat::<f64>::identity(2, 4), [1.0; 2]);
    let message =
        |problem: Problem<'_>| solve(&problem, &Settings::default()).unwrap_err().to_string();
    assert!(
        message(Problem::new(&a, &b).complex(true).non_negative(true)).contains("non-negative")
    );
    assert!(
        message(Problem::new(&a, &b).complex(true).weights(&[1.0; 4])).contains("2 are needed")
    );
    assert!(message(Problem::new(&a.subcols(0, 3), &b).complex(true)).contains("even sides"));
    assert!(message(Problem::new(&a, &b).responses(2)).contains("times the responses"));
    assert!(message(Problem::new(&a, &b).groups(&[0])).starts_with("groups"));
}
