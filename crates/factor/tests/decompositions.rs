//! The partial SVD, low-rank products and conjugate gradients, against dense references.

use illposed_core::Threads;
use illposed_factor::{Factor, LowRank, orthonormalize, partial_svd};
use illposed_linalg::faer::{ColRef, Mat, MatRef};
use illposed_linalg::{Operator, cg, random};

fn planted(rows: usize, cols: usize, values: &[f64]) -> LowRank {
    let mut rng = random::seeded(3);
    let [u, v] = [rows, cols].map(|len| {
        let mut basis = Factor::gaussian(len, values.len(), &mut rng);
        orthonormalize(&mut basis, &[], &mut rng, Threads::ONE);
        basis
    });
    LowRank::from_svd(u, values.to_vec(), v)
}

#[track_caller]
fn assert_orthonormal(basis: MatRef<'_, f64>) {
    let defect =
        (basis.transpose() * basis - Mat::<f64>::identity(basis.ncols(), basis.ncols())).norm_l2();
    assert!(defect < 1e-13, "{defect:e}");
}

#[track_caller]
fn assert_top_triplets(
    matrix: &Mat<f64>,
    settings: partial_svd::Settings,
    start: Option<&Factor>,
    wanted: usize,
) {
    let found = partial_svd::solve(matrix, settings, start, &mut random::seeded(0)).unwrap();
    let reference = matrix.singular_values().unwrap();
    assert_orthonormal(found.u());
    assert_orthonormal(found.v());
    for (k, expected) in reference.iter().enumerate().take(wanted) {
        let slack = 1e-13 * reference[0];
        assert!((found.s()[k] - expected).abs() <= slack, "{:?}, value {k}", matrix.shape());
        assert!(
            (matrix * found.v().col(k) - found.s()[k] * found.u().col(k)).norm_l2()
                <= 100.0 * slack
        );
    }
}

#[test]
fn partial_svd_works_at_every_size() {
    for (rows, cols) in [
        (1, 1),
        (1, 9),
        (9, 1),
        (3, 3),
        (64, 65),
        (72, 73),
        (73, 73),
        (400, 20),
        (20, 400),
        (300, 200),
    ] {
        let values: Vec<f64> = (0..rows.min(cols) as i32).map(|k| 0.7_f64.powi(k)).collect();
        assert_top_triplets(
            &planted(rows, cols, &values).to_dense(),
            partial_svd::Settings::new(8),
            None,
            4,
        );
    }
}

#[test]
fn partial_svd_survives_degenerate_matrices() {
    let settings = partial_svd::Settings::new(8).steps(4);
    let graded = planted(200, 150, &[1.0, 1e-4, 1e-8, 1e-12]).to_dense();
    assert_top_triplets(&graded, settings, None, 6);
    for scale in [1e-200, 1e200] {
        let found =
            partial_svd::solve(&(scale * &graded), settings, None, &mut random::seeded(0)).unwrap();
        assert!((found.s()[1] / scale - 1e-4).abs() < 1e-14);
    }
    assert_top_triplets(&Mat::zeros(100, 100), settings, None, 8);
    assert_top_triplets(&Mat::identity(100, 100), settings, None, 8);
    assert_top_triplets(&Mat::from_fn(100, 100, |i, j| f64::from(i + j == 0)), settings, None, 8);
    assert_top_triplets(&Mat::from_fn(100, 100, |_, _| 1.0), settings, None, 8);
    assert!(
        partial_svd::solve(
            &Mat::from_fn(100, 100, |_, _| f64::NAN),
            settings,
            None,
            &mut random::seeded(0)
        )
        .is_none()
    );
}

#[test]
fn a_warm_start_needs_one_step() {
    let values: Vec<f64> = (0..100).map(|k| 1.0 - 0.001 * f64::from(k)).collect();
    let truth = planted(150, 120, &values);
    let start = truth.bases().1.leading(5);
    assert_top_triplets(&truth.to_dense(), partial_svd::Settings::new(8).steps(1), Some(&start), 5);
}

#[test]
fn products_become_decompositions() {
    let mut rng = random::seeded(0);
    for (rows, cols, width) in [(50, 40, 3), (4, 30, 6), (2, 3, 5), (9, 9, 0)] {
        let (left, right) =
            (Factor::gaussian(rows, width, &mut rng), Factor::gaussian(cols, width, &mut rng));
        let doubled =
            LowRank::from_product(&left.beside(&left), &right.beside(&right), Threads::ONE)
                .unwrap();
        assert!(
            (doubled.to_dense() - 2.0 * left.as_mat() * right.as_mat().transpose()).norm_l2()
                < 1e-12
        );
        assert_orthonormal(doubled.u());
        assert_orthonormal(doubled.v());
    }
}

#[test]
fn distances_are_accurate_at_rounding_level() {
    let (truth, near) = (planted(500, 400, &[1.0, 0.5]), planted(500, 400, &[1.0, 0.5, 1e-13]));
    let tiny = near.distance(&near.truncated(2));
    assert!((tiny / 1e-13 - 1.0).abs() < 0.01, "{tiny:e}");
    assert!((near.distance(&truth) - (near.to_dense() - truth.to_dense()).norm_l2()).abs() < 1e-13);
}

#[test]
fn preconditioning_removes_bad_scaling() {
    let (size, mut rng) = (60, random::seeded(0));
    let noise = Factor::gaussian(4 * size, size, &mut rng);
    let scaled = noise.scaled_columns(
        &(0..size).map(|j| 1.1_f64.powi(j as i32)).collect::<Vec<_>>(),
        Threads::ONE,
    );
    let (matrix, rhs) = (scaled.inner(&scaled, Threads::ONE), random::normals(size, &mut rng));
    let steps = |weight: &dyn Fn(usize) -> f64| {
        let mut x = vec![0.0; size];
        let outcome = cg::solve(
            &mut x,
            &mut rhs.clone(),
            |out, x| matrix.apply(out, x, Threads::ONE),
            |out, r| (0..size).for_each(|j| out[j] = r[j] / weight(j)),
            cg::Settings::new(1e-12, 5000),
        );
        assert!(outcome.converged);
        assert!((&matrix * ColRef::from_slice(&x) - ColRef::from_slice(&rhs)).norm_l2() < 1e-8);
        outcome.steps
    };
    assert!(5 * steps(&|j| matrix[(j, j)]) < steps(&|_| 1.0));
}
