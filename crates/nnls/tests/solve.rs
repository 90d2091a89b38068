//! The default solver, with the KKT conditions checked here from their definition.

use std::ops::ControlFlow;
use std::time::Duration;

use illposed_linalg::random::{self, Rng};
use illposed_linalg::vector::{distance, norm, norm_l1};
use illposed_nnls::faer::Mat;
use illposed_nnls::sprs::{CsMat, TriMat};
use illposed_nnls::{
    Limits, MatrixFree, Operator, Problem, Progress, Settings, Solution, Status, Threads, solve,
    solve_many, solve_many_with, solve_with,
};
use rand::RngExt;

fn times(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; a.shape().0];
    a.apply(&mut image, x, Threads::ONE);
    image
}

fn gaussian(rows: usize, cols: usize, rng: &mut Rng) -> Mat<f64> {
    Mat::from_fn(rows, cols, |_, _| random::normal(rng))
}

fn sparse_copy(a: &Mat<f64>) -> CsMat<f64> {
    let mut triplets = TriMat::new(a.shape());
    let cells = (0..a.nrows()).flat_map(|i| (0..a.ncols()).map(move |j| (i, j)));
    cells.filter(|&cell| a[cell] != 0.0).for_each(|(i, j)| triplets.add_triplet(i, j, a[(i, j)]));
    triplets.to_csr()
}

fn products_only(a: &dyn Operator) -> impl Operator {
    MatrixFree::new(
        a.shape(),
        |out, x| a.apply(out, x, Threads::ONE),
        |out, y| a.apply_transpose(out, y, Threads::ONE),
    )
}

#[track_caller]
fn assert_kkt(a: &dyn Operator, b: &[f64], solution: &Solution, case: &str) {
    assert_eq!(
        solution.status,
        Status::Optimal,
        "{case}: {} left {:e}",
        solution.method,
        solution.kkt_residual
    );
    let errors: Vec<f64> =
        times(a, &solution.x).iter().zip(b).map(|(image, b)| image - b).collect();
    let mut gradient = vec![0.0; solution.x.len()];
    a.apply_transpose(&mut gradient, &errors, Threads::ONE);
    for (j, length) in a
        .layout()
        .columns()
        .map(|columns| columns.norms(Threads::ONE))
        .unwrap()
        .into_iter()
        .enumerate()
    {
        let (x, slack) = (solution.x[j], 1e-10 * length * norm(b));
        assert!(
            x >= 0.0 && gradient[j] >= -slack && (x == 0.0 || gradient[j] <= slack),
            "{case}: column {j}"
        );
        assert!((solution.dual[j] - gradient[j]).abs() <= slack, "{case}: multiplier {j}");
    }
    assert!((solution.progress.objective - norm(&errors)).abs() <= 1e-10 * norm(b), "{case}");
}

/// An awkward problem, wide or tall, with columns scaled by up to ±`decades`, and whether b lies in the cone of A.
fn awkward(kind: u64, decades: i32, rng: &mut Rng) -> (Mat<f64>, Vec<f64>, bool) {
    let (rows, cols) = (rng.random_range(1..60), rng.random_range(1..60));
    let base = gaussian(rows, cols, rng);
    let mut a = match kind {
        0 => Mat::from_fn(rows, cols, |_, _| f64::from(rng.random_range(-1..=1))),
        1 => Mat::from_fn(rows, cols, |i, j| if j % 5 == 4 { 0.0 } else { base[(i, j / 3)] }),
        2 => gaussian(rows, 3, rng) * gaussian(3, cols, rng),
        3 => Mat::from_fn(rows, cols, |i, j| (-(i as f64) / 1.1_f64.powi(j as i32)).exp()),
        4 => Mat::from_fn(rows, cols, |i, j| 1.0 + 1e-5 * base[(i, j)]),
        5 => Mat::from_fn(rows, cols, |_, _| f64::from(rng.random_bool(0.15))),
        6 => Mat::from_fn(rows, cols, |i, j| {
            (-(i as f64 / rows as f64 - j as f64 / cols as f64).powi(2) * 30.0).exp()
        }),
        _ => base,
    };
    let planted: Vec<f64> =
        (0..cols).map(|_| if rng.random_bool(0.3) { rng.random() } else { 0.0 }).collect();
    let (mut b, noise) = (times(&a, &planted), [0.0, 1e-9, 1e-3, 1.0][rng.random_range(0..4)]);
    let (b_scale, a_scale) =
        (10_f64.powi(rng.random_range(-12..=12)), 10_f64.powi(rng.random_range(-12..=12)));
    b.iter_mut().for_each(|value| *value = b_scale * (*value + noise * random::normal(rng)));
    for j in 0..cols {
        illposed_linalg::vector::scale(
            a.col_as_slice_mut(j),
            a_scale * 10_f64.powi(rng.random_range(-decades..=decades)),
        );
    }
    (a, b, noise == 0.0)
}

#[test]
fn awkward_problems_meet_the_kkt_conditions_in_every_layout() {
    for seed in 0..2000 {
        let mut rng = random::seeded(seed);
        let (a, b, is_exact) = awkward(seed % 8, [0, 10][seed as usize / 8 % 2], &mut rng);
        let (settings, start) = (Settings::default(), random::normals(a.ncols(), &mut rng));
        let cold = solve(&Problem::new(&a, &b), &settings).unwrap();
        let near: Vec<f64> =
            cold.x.iter().zip(start).map(|(x, shift)| x * (1.0 + 0.3 * shift)).collect();
        let warm =
            solve_with(&Problem::new(&a, &b), &settings, Some(&near), |_: &[f64], _: &Progress| {
                ControlFlow::Continue(())
            })
            .unwrap();
        let sparse = solve(&Problem::new(&sparse_copy(&a), &b), &settings).unwrap();
        for (solution, layout) in [(&cold, "dense"), (&warm, "warm"), (&sparse, "sparse")] {
            let case = format!("seed {seed}, {layout}");
            assert_kkt(&a, &b, solution, &case);
            let least = if is_exact { 0.0 } else { cold.progress.residual };
            assert!(
                (solution.progress.residual - least).abs() < 1e-11,
                "{case}: {:e} against {least:e}",
                solution.progress.residual
            );
        }
    }
}

#[test]
fn an_answer_of_all_zeros_is_exact() {
    let a = Mat::from_fn(20, 30, |i, j| 1.0 + (i * j % 7) as f64);
    for b in [[0.0; 20], [-1.0; 20]] {
        for operator in [&a as &dyn Operator, &sparse_copy(&a), &products_only(&a)] {
            for least_l1 in [false, true] {
                let solution =
                    solve(&Problem::new(operator, &b), &Settings::default().least_l1(least_l1))
                        .unwrap();
                assert_eq!(
                    (solution.status, solution.x, solution.progress.objective),
                    (Status::Optimal, vec![0.0; 30], norm(&b))
                );
            }
        }
    }
}

fn random_sparse(rows: usize, cols: usize, per_column: usize, rng: &mut Rng) -> CsMat<f64> {
    let mut triplets = TriMat::new((rows, cols));
    (0..per_column * cols).for_each(|entry| {
        triplets.add_triplet(rng.random_range(0..rows), entry / per_column, random::normal(rng))
    });
    triplets.to_csc()
}

/// A Gaussian blur, which is banded and ill-conditioned.
fn blur(size: usize) -> CsMat<f64> {
    let mut triplets = TriMat::new((size + 16, size));
    (0..size).for_each(|j| {
        (0..17)
            .for_each(|k| triplets.add_triplet(j + k, j, (-(k as f64 - 8.0).powi(2) / 12.0).exp()))
    });
    triplets.to_csc()
}

#[test]
fn each_kind_of_matrix_takes_its_route() {
    let mut rng = random::seeded(0);
    let (tall, wide) = (gaussian(300, 150, &mut rng), gaussian(40, 900, &mut rng));
    let (scattered, banded, small_blur) =
        (random_sparse(20_000, 5000, 20, &mut rng), blur(20_000), blur(300));
    let cases: [(&dyn Operator, bool, &str); 6] = [
        (&tall, false, "active-set-cholesky"),
        (&wide, false, "active-set-qr"),
        (&scattered, false, "accelerated-projected-gradient"),
        (&banded, false, "active-set-sparse-cholesky"),
        (&tall, true, "accelerated-projected-gradient"),
        (&small_blur, true, "active-set-qr"),
    ];
    for (a, hidden, method) in cases {
        let planted: Vec<f64> =
            (0..a.shape().1).map(|_| random::normal(&mut rng).max(0.0)).collect();
        let b: Vec<f64> = times(a, &planted)
            .iter()
            .map(|value| value + 0.01 * random::normal(&mut rng))
            .collect();
        let free = products_only(a);
        let solution =
            solve(&Problem::new(if hidden { &free } else { a }, &b), &Settings::default()).unwrap();
        assert_kkt(a, &b, &solution, method);
        assert_eq!(solution.method, method);
        assert!(solution.x.contains(&0.0));
    }
}

#[test]
fn the_least_l1_solution_is_the_planted_sparse_one() {
    let mut rng = random::seeded(0);
    // With five columns to a row, the cone is the whole space and solutions abound.
    let a = gaussian(40, 200, &mut rng);
    let planted: Vec<f64> =
        (0..200).map(|j| if j % 25 == 0 { 1.0 + rng.random::<f64>() } else { 0.0 }).collect();
    let b = times(&a, &planted);
    let solution = solve(&Problem::new(&a, &b), &Settings::default().least_l1(true)).unwrap();
    assert_kkt(&a, &b, &solution, "planted");
    assert!(distance(&solution.x, &planted) < 1e-12);

    // Of two parallel columns the longer one needs less weight, also when b is out of reach.
    let parallel = Mat::from_fn(2, 3, |i, j| if i == 0 { [1.0, 4.0, 2.0][j] } else { 0.0 });
    let chosen =
        solve(&Problem::new(&parallel, &[2.0, 5.0]), &Settings::default().least_l1(true)).unwrap();
    assert!(distance(&chosen.x, &[0.0, 0.5, 0.0]) < 1e-14);
}

#[test]
fn asking_for_the_least_l1_norm_never_raises_it() {
    for seed in 0..600 {
        let decades = [0, 1, 10][seed as usize / 8 % 3];
        let (a, b, _) = awkward(seed % 8, decades, &mut random::seeded(seed));
        let [any, least] = [false, true].map(|least| {
            solve(&Problem::new(&a, &b), &Settings::default().least_l1(least)).unwrap()
        });
        // Where rounding decides the norm, through nearly dependent or tiny columns, the choice may
        // be beyond proof, and must then say so.
        if least.status == Status::Stalled && (decades == 10 || [3, 4, 6].contains(&(seed % 8))) {
            assert_eq!(least.x, any.x, "seed {seed}");
        } else {
            assert_kkt(&a, &b, &least, &format!("seed {seed}"));
        }
        assert!(norm_l1(&least.x) <= (1.0 + 1e-8) * norm_l1(&any.x), "seed {seed}");
    }
}

#[test]
fn many_right_hand_sides_agree_with_single_ones_at_any_thread_count() {
    let mut rng = random::seeded(0);
    let (a, b) = (gaussian(80, 50, &mut rng), gaussian(80, 37, &mut rng));
    let [one, two] = [1, 2].map(|threads| {
        solve_many(&a, b.as_ref(), &Settings::default().threads(Threads::new(threads))).unwrap()
    });
    assert_eq!(one.len(), 37);
    for (index, (one, two)) in one.iter().zip(&two).enumerate() {
        assert_kkt(&a, b.col_as_slice(index), one, "many");
        assert_eq!(one.x, two.x);
    }
    let starts = Mat::from_fn(50, 37, |j, index| one[index].x[j]);
    let warm = solve_many_with(
        &a,
        b.as_ref(),
        &Settings::default(),
        Some(starts.as_ref()),
        |_: &[Solution], _: &Progress| ControlFlow::Continue(()),
    );
    assert!(warm.unwrap().iter().all(|solution| solution.status == Status::Optimal && solution.progress.iterations == 1));

    let stopped = solve_many_with(
        &a,
        b.as_ref(),
        &Settings::default(),
        None,
        |_: &[Solution], _: &Progress| ControlFlow::Break(()),
    )
    .unwrap();
    assert_eq!(
        (stopped.len(), stopped[0].status, stopped[36].status),
        (37, Status::Optimal, Status::Interrupted)
    );
}

#[test]
fn a_limit_returns_the_best_feasible_point_so_far() {
    let mut rng = random::seeded(0);
    let (a, b) = (
        Mat::from_fn(120, 80, |_, _| 0.5 + random::normal(&mut rng)),
        (0..120).map(|i| 1.0 + f64::from(i % 5)).collect::<Vec<_>>(),
    );
    for operator in [&a as &dyn Operator, &sparse_copy(&a), &products_only(&a)] {
        let mut previous = f64::INFINITY;
        for most in 0..3 {
            let solution = solve(
                &Problem::new(operator, &b),
                &Settings::default().limits(Limits::default().iterations(most)),
            )
            .unwrap();
            let residual = distance(&times(&a, &solution.x), &b);
            assert_eq!(
                (solution.status, solution.progress.iterations),
                (Status::IterationLimit, most)
            );
            assert!(
                solution.x.iter().all(|&x| x >= 0.0)
                    && residual <= previous
                    && (solution.progress.objective - residual).abs() < 1e-12
            );
            previous = residual;
        }
        assert!(previous < norm(&b));
        let hurried = Settings::default().limits(Limits::default().time(Duration::ZERO));
        assert_eq!(solve(&Problem::new(operator, &b), &hurried).unwrap().status, Status::TimeLimit);
    }
}

#[test]
fn bad_input_is_an_error_that_names_it() {
    let message = |a: &Mat<f64>, b: &[f64]| {
        solve(&Problem::new(a, b), &Settings::default()).unwrap_err().to_string()
    };
    let a = Mat::from_fn(2, 3, |i, j| (i + j) as f64);
    assert_eq!(message(&a, &[1.0; 3]), "b has 3 entries, but 2 are needed to match the rows of A");
    assert_eq!(message(&a, &[f64::NAN, 1.0]), "b must be finite, but holds NaN at index 0");
    assert_eq!(
        message(&(f64::INFINITY * &a), &[1.0; 2]),
        "A must be finite, but holds NaN at index (0, 0)"
    );
    let many = solve_many(
        &a,
        Mat::from_fn(2, 2, |i, j| 1.0 / (i + 1 - j) as f64).as_ref(),
        &Settings::default(),
    );
    assert_eq!(many.unwrap_err().to_string(), "b must be finite, but holds inf at index (0, 1)");
}
