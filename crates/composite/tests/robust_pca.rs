//! The default robust PCA, against planted matrices.

use std::ops::ControlFlow;

use illposed_composite::faer::Mat;
use illposed_composite::robust_pca::{Settings, Solution, solve, solve_with};
use illposed_composite::{Limits, LowRank, Progress, Status, Threads};
use illposed_problems::corrupted::{self, Instance, Model};

fn split(matrix: &Mat<f64>, rank: Option<usize>) -> Solution {
    solve(matrix.as_ref(), &Settings::default().rank(rank)).unwrap()
}

fn recovers(model: &Model) {
    for (seed, rank) in (0..4).flat_map(|seed| [(seed, None), (seed, Some(model.rank))]) {
        let Instance { matrix, truth, outliers, .. } = model.generate(seed).unwrap();
        let found = split(&matrix, rank);
        let (error, case) =
            (found.estimate.relative_error(&truth), format!("{model:?}, seed {seed}, {rank:?}"));
        assert!(error < 1e-8, "{case}: error {error:.1e} at rank {}", found.estimate.rank());
        assert_eq!(
            (found.status, found.estimate.rank()),
            (Status::Converged, model.rank),
            "{case}"
        );
        assert_eq!((found.outliers, found.noise), (outliers, 0.0), "{case}");
    }
}

#[test]
fn recovers_square_tall_and_wide_matrices() {
    for (shape, rank) in
        [((200, 200), 5), ((1500, 60), 3), ((50, 800), 2), ((60, 50), 1), ((300, 300), 20)]
    {
        recovers(&Model::new(shape, rank));
    }
}

#[test]
fn recovers_ill_conditioned_and_incomplete_matrices() {
    let model = Model::new((300, 200), 5);
    recovers(&model.clone().condition(100.0));
    recovers(&model.clone().condition(1e5));
    recovers(&model.clone().missing(0.3));
    recovers(&model.condition(100.0).missing(0.3));
}

#[test]
fn recovers_under_no_many_small_huge_and_one_sided_errors() {
    let model = Model::new((200, 160), 4);
    recovers(&model.clone().outliers(0.0));
    recovers(&model.clone().outliers(0.3));
    recovers(&model.clone().range((-1.0, 1.0)));
    recovers(&model.clone().range((-1e9, 1e9)));
    recovers(&model.range((5.0, 6.0)));
}

#[test]
fn noisy_data_gives_the_rank_the_noise_and_nearly_the_least_squares_error() {
    for (shape, range) in [((300, 200), (-10.0, 10.0)), ((400, 40), (3.0, 10.0))] {
        let (rank, noise) = (3, 0.05);
        let instance = Model::new(shape, rank).range(range).noise(noise).generate(1).unwrap();
        let found = split(&instance.matrix, None);
        let sound = 0.9 * (shape.0 * shape.1) as f64;
        let oracle = noise * ((rank * (shape.0 + shape.1)) as f64 / sound).sqrt();
        assert_eq!((found.status, found.estimate.rank()), (Status::Converged, rank));
        assert!(found.estimate.relative_error(&instance.truth) < 1.3 * oracle);
        assert!((found.noise / noise - 1.0).abs() < 0.15, "{}", found.noise);
        assert!((found.outliers as f64 / instance.outliers as f64 - 1.0).abs() < 0.05);
        assert!((found.estimate.to_dense() + &found.sparse - &instance.matrix).norm_max() < 1e-7);
    }
}

#[test]
fn any_units_give_the_same_answer() {
    let Instance { matrix, truth, outliers, .. } = Model::new((120, 90), 3).generate(0).unwrap();
    let truth = truth.to_dense();
    let units: [&dyn Fn(usize) -> f64; 5] =
        [&|_| 1e-12, &|_| 1e12, &|_| 1e-250, &|_| 1e250, &|j| 10f64.powi(j as i32 % 7 - 3)];
    for unit in units {
        let found = split(&Mat::from_fn(120, 90, |i, j| matrix[(i, j)] * unit(j)), None);
        let error =
            Mat::from_fn(120, 90, |i, j| found.estimate.entry(i, j) / unit(j) - truth[(i, j)]);
        assert!(error.norm_max() < 1e-7 && found.outliers == outliers, "{}", unit(0));
    }
}

#[test]
fn trivial_matrices_split_as_they_should() {
    let zero = split(&Mat::zeros(20, 30), Some(2));
    assert_eq!(
        (zero.status, zero.estimate.rank(), zero.sparse.norm_max()),
        (Status::Converged, 0, 0.0)
    );
    let spikes =
        Mat::from_fn(40, 30, |i, j| if (7 * i + 3 * j) % 29 == 0 { 1.0 + i as f64 } else { 0.0 });
    let found = split(&spikes, None);
    assert_eq!((found.estimate.rank(), &found.sparse), (0, &spikes));
    for shape in [(1, 1), (1, 6), (6, 1), (2, 2), (9, 4)] {
        let found = split(&Mat::from_fn(shape.0, shape.1, |_, _| 3.0), Some(1));
        assert!(
            (found.estimate.entry(0, 0) - 3.0).abs() < 1e-9 && found.outliers == 0,
            "{shape:?}"
        );
    }
}

#[test]
fn a_mostly_zero_matrix_ends_without_using_up_its_iterations() {
    let cells = Model::new((100, 120), 6).outliers(0.0).generate(0).unwrap().matrix;
    let peaks =
        Mat::from_fn(100, 120, |i, j| (cells[(i, j)] + (j % 12) as f64 / 4.0 - 2.5).max(0.0));
    let found = split(&peaks, None);
    assert_eq!(
        (found.status, found.estimate.rank(), &found.sparse),
        (Status::Converged, 0, &peaks)
    );
    assert!(found.progress.iterations < 100, "{}", found.progress.iterations);
}

#[test]
fn too_high_a_rank_absorbs_no_outliers() {
    let instance = Model::new((150, 100), 3).generate(0).unwrap();
    assert!(split(&instance.matrix, Some(8)).estimate.relative_error(&instance.truth) < 1e-8);
}

#[test]
fn lines_that_cannot_be_trusted_are_named() {
    let mut matrix = Model::new((100, 80), 2).generate(0).unwrap().matrix;
    (0..80).for_each(|j| matrix[(7, j)] = (j * j % 17) as f64);
    (0..100).for_each(|i| matrix[(i, 5)] = f64::NAN);
    let found = split(&matrix, Some(2));
    assert_eq!((found.doubtful_rows, found.doubtful_columns), (vec![7], vec![5]));
}

#[test]
fn limits_warm_starts_threads_and_layouts() {
    let Instance { matrix, truth, .. } = Model::new((600, 500), 4).generate(0).unwrap();
    let cut = solve(matrix.as_ref(), &Settings::default().limits(Limits::default().iterations(3)))
        .unwrap();
    assert_eq!((cut.status, cut.progress.iterations), (Status::IterationLimit, 3));
    assert!(cut.estimate.relative_error(&truth) < 0.3);

    let stop = |_: &LowRank, _: &Progress| ControlFlow::Break(());
    let settings = Settings::default().rank(4);
    assert_eq!(
        solve_with(matrix.as_ref(), &settings, None, stop).unwrap().status,
        Status::Interrupted
    );
    let warm = solve_with(matrix.as_ref(), &settings, Some(&truth), stop).unwrap();
    assert_eq!((warm.status, warm.progress.iterations), (Status::Converged, 1));

    let by_rows = matrix.transpose().to_owned();
    let shared = solve(by_rows.transpose(), &settings.threads(Threads::new(2))).unwrap();
    assert!(shared.estimate.relative_error(&truth) < 1e-8);
}

#[test]
fn bad_input_is_named() {
    let message = |matrix: Mat<f64>, rank| {
        solve(matrix.as_ref(), &Settings::default().rank(rank)).unwrap_err().to_string()
    };
    assert!(message(Mat::zeros(0, 4), None).ends_with("no known entry"));
    assert!(message(Mat::full(3, 4, f64::NAN), None).ends_with("no known entry"));
    assert!(message(Mat::full(3, 4, f64::INFINITY), None).contains("inf at index (0, 0)"));
    assert!(message(Mat::zeros(3, 4), Some(4)).starts_with("rank must be between 1 and 3"));
}

#[test]
fn clusters_of_rows_and_columns_keep_all_their_components() {
    for seed in 0..10 {
        let Instance { matrix, truth, .. } = corrupted::clusters(seed);
        let found = split(&matrix, None);
        let error = found.estimate.relative_error(&truth);
        assert!(
            error < 0.05 && found.rank == truth.rank(),
            "seed {seed}: {error} at rank {}",
            found.rank
        );
    }
}

#[test]
fn outliers_are_judged_in_the_units_of_their_column() {
    for seed in 0..10 {
        let table = corrupted::mixed_units(seed);
        let found = split(&table.matrix, None);
        assert_eq!((found.rank, found.offsets, found.outliers), (1, true, 5), "seed {seed}");
        let is_far = |&(i, j): &(usize, usize)| found.sparse[(i, j)] > 5.0 * found.column_noise[j];
        assert!(table.wrong.iter().all(is_far), "seed {seed}");
    }
}

#[test]
fn an_offset_or_a_huge_cell_changes_nothing_else() {
    for noise in [0.0, 0.05] {
        let matrix = Model::new((150, 100), 3).noise(noise).generate(0).unwrap().matrix;
        let plain = split(&matrix, None);
        let shifted = Mat::from_fn(150, 100, |i, j| matrix[(i, j)] + 1e9);
        let spiked =
            Mat::from_fn(150, 100, |i, j| if (i, j) == (3, 4) { 1e15 } else { matrix[(i, j)] });
        for (changed, offset, rank) in
            [(&shifted, 1e9, None), (&shifted, 1e9, Some(3)), (&spiked, 0.0, None)]
        {
            let found = split(changed, rank);
            let apart = Mat::from_fn(150, 100, |i, j| {
                found.estimate.entry(i, j) - offset - plain.estimate.entry(i, j)
            });
            assert!(apart.norm_max() < 1e-4 + noise, "{noise}, {offset}: {}", apart.norm_max());
            assert_eq!((found.status, found.rank), (Status::Converged, 3));
            assert!(found.outliers.abs_diff(plain.outliers) <= 1 + (100.0 * noise) as usize);
        }
    }
}

#[test]
fn slow_foreground_stays_out_of_the_background_and_the_run_ends() {
    let (side, frames, mut rng) = (40, 120, illposed_linalg::random::seeded(0));
    let background = |pixel: usize, frame: usize| {
        (100.0 + 40.0 * (0.37 * pixel as f64).sin()) * (1.0 + 0.05 * (0.1 * frame as f64).sin())
    };
    let is_covered = |pixel: usize, frame: usize| {
        (pixel / side).abs_diff(20) <= 3 && (pixel % side).abs_diff(frame / 3) <= 2
    };
    let video = Mat::from_fn(side * side, frames, |i, j| {
        illposed_linalg::random::normal(&mut rng)
            + if is_covered(i, j) { 230.0 } else { background(i, j) }
    });
    for rank in [None, Some(1)] {
        let found = split(&video, rank);
        let error = found.estimate.to_dense() - Mat::from_fn(side * side, frames, background);
        assert_eq!((found.status, found.rank), (Status::Converged, 1));
        assert!(error.norm_max() < 2.0 && found.progress.iterations < 100);
    }
}

#[test]
fn a_fit_with_a_parameter_for_each_cell_says_so() {
    let table = corrupted::mixed_units(0).matrix;
    assert!(split(&table, Some(table.ncols())).is_saturated && !split(&table, None).is_saturated);
}
