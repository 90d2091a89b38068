//! Top ranking, against certificates and objectives computed here.

use illposed_admm::faer::{Mat, mat};
use illposed_admm::published::Method;
use illposed_admm::ranking::validation::Folds;
use illposed_admm::ranking::{Problem, Settings, Solution, admm, pos_at_top, roc, solve, top_push};
use illposed_admm::sprs::{CsMat, TriMat};
use illposed_admm::{Limits, MatrixFree, Operator, Status, Threads, unobserved};
use illposed_linalg::{random, vector};
use rand::RngExt;

/// Gaussian classes, a third positive, whose means are `distance` apart.
fn classes(rows: usize, cols: usize, distance: f64, seed: u64) -> (Mat<f64>, Vec<f64>) {
    let (rng, shift) = (&mut random::seeded(seed), distance / (cols as f64).sqrt());
    let labels: Vec<_> = (0..rows).map(|i| f64::from(i % 3 == 0)).collect();
    (Mat::from_fn(rows, cols, |i, _| random::normal(rng) + shift * labels[i]), labels)
}

fn sparse(x: &Mat<f64>) -> CsMat<f64> {
    let mut entries = TriMat::new((x.nrows(), x.ncols()));
    (0..x.nrows()).for_each(|i| (0..x.ncols()).for_each(|j| entries.add_triplet(i, j, x[(i, j)])));
    entries.to_csc()
}

fn matrix_free(x: &Mat<f64>) -> impl Operator {
    MatrixFree::new(
        (x.nrows(), x.ncols()),
        |out, w| x.apply(out, w, Threads::ONE),
        |out, u| x.apply_transpose(out, u, Threads::ONE),
    )
}

/// Checks the status, and the gap from its definition, for labels 0 and 1.
#[track_caller]
fn assert_certified(problem: &Problem<'_>, found: &Solution) {
    let (&Problem { features, labels, lambda: tau, .. }, dual) = (problem, &found.dual);
    let (rows, cols) = features.shape();
    assert_eq!(found.status, Status::Optimal, "{rows} × {cols}, τ = {tau}: {:?}", found.progress);
    let (mut scores, mut blend) = (vec![0.0; rows], vec![0.0; cols]);
    let signed: Vec<_> = (0..rows).map(|i| (2.0 * labels[i] - 1.0) * dual[i]).collect();
    features.apply(&mut scores, &found.x, Threads::ONE);
    features.apply_transpose(&mut blend, &signed, Threads::ONE);
    let (positives, negatives): (Vec<_>, Vec<_>) = (0..rows).partition(|&i| labels[i] == 1.0);
    let top = negatives.iter().map(|&i| scores[i]).fold(f64::MIN, f64::max);
    let m = positives.len() as f64;
    let loss: f64 = positives.iter().map(|&i| (1.0 + top - scores[i]).max(0.0).powi(2)).sum();
    let primal = loss / m + 0.5 * tau * vector::dot(&found.x, &found.x);
    let gain: f64 = positives.iter().map(|&i| dual[i] - m * dual[i] * dual[i] / 4.0).sum();
    let bound = gain - vector::dot(&blend, &blend) / (2.0 * tau);
    assert!(dual.iter().all(|&u| u >= 0.0));
    assert!(signed.iter().sum::<f64>().abs() <= 1e-12 * vector::norm_l1(dual));
    assert!((primal - bound).abs() <= 1.1e-8 * primal, "{primal} against {bound}");
}

#[test]
fn two_samples_have_a_closed_form() {
    // τw²/2 + (1 − 2w)² is least at 4/(τ + 8).
    let found = solve(&Problem::new(&mat![[3.0], [1.0]], &[4.0, 2.0], 2.0), &Settings::default());
    assert!((found.unwrap().x[0] - 0.4).abs() < 1e-4);
}

#[test]
fn the_default_is_certified_in_every_shape_and_layout() {
    for (rows, cols, distance) in [(300, 8, 4.0), (300, 8, 0.5), (60, 50, 2.0), (30, 200, 2.0)] {
        let (x, labels) = classes(rows, cols, distance, 1);
        for features in [&x as &dyn Operator, &sparse(&x), &matrix_free(&x)] {
            for tau in [1e-4, 1e-1, 1e2] {
                let problem = Problem::new(features, &labels, tau);
                assert_certified(&problem, &solve(&problem, &Settings::default()).unwrap());
            }
        }
    }
}

#[test]
fn the_default_copes_with_units_offsets_and_repeats() {
    let (x, labels) = classes(200, 6, 4.0, 2);
    let weights = |x: Mat<f64>, tau| {
        let problem = Problem::new(&x, &labels, tau);
        let found = solve(&problem, &Settings::default()).unwrap();
        assert_certified(&problem, &found);
        found.x
    };
    let plain = weights(x.clone(), 0.1);
    for unit in [1e-12, 1e12] {
        let mut found = weights(Mat::from_fn(200, 6, |i, j| unit * x[(i, j)]), 0.1 * unit * unit);
        vector::scale(&mut found, unit);
        assert!(vector::distance(&found, &plain) < 1e-8);
    }
    let moved = weights(Mat::from_fn(200, 6, |i, j| 1e6 + x[(i, j)]), 0.1);
    assert!(vector::distance(&moved, &plain) < 1e-3);
    weights(Mat::from_fn(200, 6, |i, j| 10_f64.powi(j as i32 - 2) * x[(i, j)]), 1e-3);
    weights(Mat::from_fn(200, 12, |i, j| x[(i % 30, j / 2)].round()), 1e-3);
}

#[test]
fn wide_sparse_features_stay_sparse() {
    // Dense, these would take 24 GB, and their Gram matrix 8 TB.
    let (rows, cols, rng) = (3000, 1_000_000, &mut random::seeded(3));
    let labels: Vec<_> = (0..rows).map(|i| f64::from(i % 3 == 0)).collect();
    let mut entries = TriMat::new((rows, cols));
    for (row, &label) in labels.iter().enumerate() {
        entries.add_triplet(row, rng.random_range(0..20) + 10 * label as usize, 1.0);
        (0..8).for_each(|_| entries.add_triplet(row, rng.random_range(0..cols), 1.0));
    }
    let x = entries.to_csr::<usize>();
    let problem = Problem::new(&x, &labels, 0.01);
    assert_certified(&problem, &solve(&problem, &Settings::default()).unwrap());
    let limits = Limits::default().iterations(2);
    let found = admm::solve(&problem, &admm::Settings::new(Method::Admm, 1e-3).limits(limits));
    assert!(!found.unwrap().is_trivial());
}

#[test]
fn positives_amid_the_negatives_give_exact_zeros() {
    let (x, labels) = classes(300, 3, 0.3, 4);
    let found = solve(&Problem::new(&x, &labels, 0.1), &Settings::default()).unwrap();
    assert!(found.status == Status::Optimal && found.is_trivial());
    assert_eq!(found.x, [0.0; 3]);
}

#[test]
fn admm_top_push_and_the_default_agree_on_the_minimiser() {
    for (rows, cols) in [(90, 5), (24, 40)] {
        let (x, labels) = classes(rows, cols, 3.0, 5);
        for features in [&x as &dyn Operator, &sparse(&x), &matrix_free(&x)] {
            let problem = Problem::new(features, &labels, 0.5);
            let exact = solve(&problem, &Settings::default().tolerance(1e-10)).unwrap();
            let settings = Settings::default().limits(Limits::default().iterations(200_000));
            let pushed = top_push::solve(&problem, &settings).unwrap();
            assert_certified(&problem, &pushed);
            let settings = admm::Settings::new(Method::Admm, 0.05).tolerance(1e-7);
            let split = admm::solve(&problem, &settings).unwrap();
            assert_eq!(split.status, Status::Converged);
            assert!(split.progress.gap.unwrap() < 1e-6 && vector::norm(&exact.x) > 0.1);
            assert!(vector::distance(&split.x, &pushed.x) < 2e-4);
            assert!(vector::distance(&split.x, &exact.x) < 2e-5);
        }
    }
}

#[test]
fn a2dm2_minimises_its_own_objective() {
    let (x, labels) = classes(60, 4, 3.0, 6);
    // (3.13), with the threshold at its best: a convex function of it, on a half-line.
    let objective = |w: &[f64]| {
        let score = |i: usize| (0..4).map(|j| x[(i, j)] * w[j]).sum::<f64>();
        let at = |a: f64| {
            let loss = |i: usize| labels[i] * (1.0 + a - score(i)).max(0.0).powi(2) / 20.0;
            0.005 * a * a + (0..60).map(|i| loss(i) + 0.005 * (a - score(i)).powi(2)).sum::<f64>()
        };
        let top = (0..60).filter(|&i| labels[i] == 0.0).map(score).fold(f64::MIN, f64::max);
        let least = (0..100).map(|k| at(top + 0.01 * f64::from(k))).fold(f64::MAX, f64::min);
        least + 0.25 * vector::dot(w, w)
    };
    for method in [Method::A2dm2, Method::A2dm2Restart] {
        let settings = admm::Settings::new(method, 0.01).tolerance(1e-7);
        let found = admm::solve(&Problem::new(&x, &labels, 0.5), &settings).unwrap();
        assert_eq!(found.status, Status::Converged);
        for seed in 0..50 {
            let mut near = random::normals(4, &mut random::seeded(seed));
            vector::combine(&mut near, 1e-3, 1.0, &found.x);
            assert!(objective(&near) > objective(&found.x));
        }
    }
}

#[test]
fn too_large_a_penalty_is_reported_as_divergence() {
    let (x, labels) = classes(90, 5, 3.0, 7);
    let settings = admm::Settings::new(Method::A2dm2, 10.0);
    let found = admm::solve(&Problem::new(&x, &labels, 0.5), &settings).unwrap();
    assert_eq!(found.status, Status::Diverged);
    assert!(found.progress.objective < 2.0);
}

#[test]
fn a_run_that_is_cut_short_says_so() {
    let (x, labels) = classes(90, 5, 3.0, 8);
    let problem = Problem::new(&x, &labels, 0.5);
    let settings = Settings::default().limits(Limits::default().iterations(2));
    for found in [solve(&problem, &settings), top_push::solve(&problem, &settings)] {
        let found = found.unwrap();
        assert_eq!((found.status, found.progress.iterations), (Status::IterationLimit, 2));
    }
    let huge = Mat::from_fn(90, 5, |i, j| 1e200 * x[(i, j)]);
    let found = solve(&Problem::new(&huge, &labels, 0.5), &Settings::default()).unwrap();
    assert_eq!(found.status, Status::Stalled);
}

#[test]
fn a_flat_dual_objective_ends_top_push_before_its_gap_does() {
    let (x, labels) = classes(90, 5, 3.0, 5);
    let problem = Problem::new(&x, &labels, 0.5);
    let run = |tolerance| {
        let settings = Settings::default().tolerance(tolerance);
        top_push::solve_until_flat(&problem, &settings, unobserved).unwrap()
    };
    let certified = top_push::solve(&problem, &Settings::default().tolerance(1e-4)).unwrap();
    let flat = run(1e-4);
    assert_eq!(flat.status, Status::Converged);
    assert!(flat.progress.iterations < certified.progress.iterations);
    assert_eq!(run(1e3).progress.iterations, 10);
}

#[test]
fn metrics_count_ties_as_misses() {
    let (scores, labels) = ([3.0, 2.0, 2.0, 1.0, 0.0, 4.0], [1.0, 1.0, -1.0, 1.0, -1.0, 1.0]);
    assert_eq!(pos_at_top(&scores, &labels).unwrap(), 2);
    let curve = [(0.0, 0.0), (0.0, 0.25), (0.0, 0.5), (0.5, 0.75), (0.5, 1.0), (1.0, 1.0)];
    assert_eq!(roc(&scores, &labels).unwrap(), curve);
}

#[test]
fn folds_are_stratified_and_choose_alike_in_every_layout() {
    // The features share a loud noise, which only a weakly regularised fit cancels.
    let (clean, labels) = classes(90, 2, 0.0, 9);
    let entry = |i, j| 10.0 * clean[(i, 0)] + j as f64 * (labels[i] + 0.1 * clean[(i, 1)]);
    let x = Mat::from_fn(90, 2, entry);
    let mut choices = Vec::new();
    for features in [&x as &dyn Operator, &sparse(&x), &matrix_free(&x)] {
        let (folds, mut held) = (Folds::new(features, &labels, 3, 0).unwrap(), Vec::new());
        for (training, test) in folds.splits() {
            assert_eq!((training.rows.len(), test.labels.iter().sum::<f64>()), (60, 10.0));
            assert!(test.rows.iter().all(|row| !training.rows.contains(row)));
            held.extend(test.rows);
        }
        held.sort_unstable();
        assert!(held.into_iter().eq(0..90));
        choices.push(folds.choose_regularization(&Settings::default()).unwrap());
    }
    for choice in &choices {
        assert!(choice.scores.contains(&(choice.best, 10.0)), "{choice:?}");
        assert!((choice.best / choices[0].best - 1.0).abs() < 1e-9);
    }

    let fit = |training: &illposed_admm::ranking::validation::Subset<'_>, penalty| {
        admm::solve(&training.problem(0.1), &admm::Settings::new(Method::A2dm2, penalty))
    };
    let choice = Folds::new(&x, &labels, 3, 0).unwrap().choose(&[10.0, 0.01], fit).unwrap();
    assert_eq!((choice.best, choice.scores[0].1), (0.01, f64::NEG_INFINITY));
}

#[test]
fn bad_input_is_named() {
    let (x, holed) = (mat![[1.0], [2.0], [3.0]], mat![[1.0], [f64::NAN], [3.0]]);
    let (good, free) = ([1.0, 0.0, 1.0], matrix_free(&holed));
    for (problem, expected) in [
        (Problem::new(&x, &[1.0; 3], 1.0), "labels hold a single class, 1;"),
        (Problem::new(&x, &[1.0, 2.0, 3.0], 1.0), "labels must hold two classes"),
        (Problem::new(&x, &[1.0, f64::NAN, 0.0], 1.0), "labels must be finite"),
        (Problem::new(&x, &[1.0, 0.0], 1.0), "labels has 2 entries"),
        (
            Problem::new(&holed, &good, 1.0),
            "features must be finite, but holds NaN at index (1, 0)",
        ),
        (Problem::new(&free, &good, 1.0), "the row sums of the features must be finite"),
        (Problem::new(&x, &good, 0.0), "lambda must be positive"),
    ] {
        for outcome in [
            solve(&problem, &Settings::default()),
            top_push::solve(&problem, &Settings::default()),
            admm::solve(&problem, &admm::Settings::new(Method::Admm, 1.0)),
        ] {
            let message = outcome.unwrap_err().to_string();
            assert!(message.starts_with(expected), "{message}");
        }
    }
    assert!(Folds::new(&x, &good, 2, 0).err().unwrap().to_string().contains("rarer class"));
    assert!(pos_at_top(&[1.0, f64::NAN, 0.0], &good).is_err());
}

#[test]
fn a_start_at_the_optimum_shortens_every_method() {
    let (features, labels) = classes(60, 5, 6.0, 0);
    let (problem, loose) =
        (Problem::new(&features, &labels, 0.1), Settings::default().tolerance(1e-5));
    let best = solve(&problem, &Settings::default().tolerance(1e-11)).unwrap();
    let splitting = admm::Settings::new(Method::Admm, 0.1);
    let steps = |start| {
        [
            illposed_admm::ranking::solve_with(&problem, &loose, start, unobserved),
            top_push::solve_with(&problem, &loose, start, unobserved),
            admm::solve_with(&problem, &splitting, start, unobserved),
        ]
        .map(|found| found.unwrap().progress.iterations)
    };
    let (cold, warm) = (steps(None), steps(Some(&best)));
    assert!(cold.iter().zip(warm).all(|(&cold, warm)| 2 * warm < cold), "{cold:?} {warm:?}");
}

#[test]
fn an_offset_in_the_features_leaves_the_weights_or_the_run_unfinished() {
    for seed in 0..10 {
        let (x, labels) = classes(60, 5, 4.0, seed);
        // Whole numbers, so that adding the offset rounds nothing.
        let shifted = |offset: f64| Mat::from_fn(60, 5, |i, j| (8.0 * x[(i, j)]).round() + offset);
        let expected = solve(&Problem::new(&shifted(0.0), &labels, 1.0), &Settings::default());
        let expected = expected.unwrap().x;
        for features in [1e6, 1e9, 1e12, 1e15].map(shifted) {
            for method in [solve, top_push::solve] {
                let settings = Settings::default().limits(Limits::default().iterations(300));
                let found = method(&Problem::new(&features, &labels, 1.0), &settings).unwrap();
                let error = vector::distance(&found.x, &expected) / vector::norm(&expected);
                assert!(found.status != Status::Optimal || error < 1e-2, "seed {seed}: {error:e}");
            }
        }
    }
}
