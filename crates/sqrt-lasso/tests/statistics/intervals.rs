use illposed_linalg::{random, vector};
use illposed_sqrt_lasso::faer::linalg::solvers::DenseSolveCore;
use illposed_sqrt_lasso::faer::{ColRef, Mat};
use illposed_sqrt_lasso::{Intervals, Settings, Threads, intervals, solve};

use crate::{design, response, table};

fn of(a: &Mat<f64>, b: &[f64], threads: usize) -> Intervals {
    let (problem, settings) = (table(a, b), Settings::default().threads(Threads::new(threads)));
    intervals(&problem, &settings, &solve(&problem, &settings).unwrap(), 0.95).unwrap()
}

#[test]
fn wide_correlated_designs_are_covered_by_short_intervals() {
    const RUNS: u64 = 60;
    for (correlation, shared, support, size) in [
        (0.5, 0.0, [0, 1, 2, 3, 4], 1.0),
        (0.5, 0.0, [7, 60, 130, 200, 299], 1.0),
        (0.6, 0.0, [7, 60, 61, 200, 299], 0.5),
        (0.0, 1.0, [7, 60, 130, 200, 299], 1.0),
    ] {
        let x = vector::scatter(&[size; 5], &support, 300);
        let (mut covered, mut width) = ([0.0; 2], 0.0);
        for seed in 0..RUNS {
            let mut rng = random::seeded(seed);
            let (a, factor) =
                (design((200, 300), correlation, &mut rng), random::normals(200, &mut rng));
            let a = Mat::from_fn(200, 300, |i, j| a[(i, j)] + shared * factor[i]);
            for (found, &truth) in
                of(&a, &response(&a, &x, 1.0, &mut rng), 1).columns.iter().zip(&x)
            {
                covered[usize::from(truth != 0.0)] +=
                    f64::from((found.lower..=found.upper).contains(&truth));
                width += found.upper - found.lower;
                assert_eq!(found.p_value < 0.05, found.lower > 0.0 || found.upper < 0.0);
            }
        }
        let [zeros, others, width] =
            [covered[0] / 295.0, covered[1] / 5.0, width / 300.0].map(|sum| sum / RUNS as f64);
        println!("{correlation}, {support:?}: {zeros:.3}, {others:.3}, {width:.3}");
        assert!(zeros >= 0.93 && others >= 0.88 && width < 0.45);
    }
}

#[test]
fn with_ample_rows_they_are_those_of_least_squares_in_any_units() {
    let mut rng = random::seeded(0);
    let a = design((34, 3), 0.9, &mut rng);
    let b = response(&a, &[1.0, 0.0, 0.2], 0.5, &mut rng);
    let ones = Mat::from_fn(34, 4, |i, j| if j < 3 { a[(i, j)] } else { 1.0 });
    let inverse = (ones.transpose() * &ones).partial_piv_lu().inverse();
    let x = &inverse * ones.transpose() * ColRef::from_slice(&b);
    let noise = (&ones * &x - ColRef::from_slice(&b)).norm_l2() / 30_f64.sqrt();

    let units = [1e-9, 1.0, 1e12];
    let found = of(&Mat::from_fn(34, 3, |i, j| units[j] * (a[(i, j)] + 1e5)), &b, 1);
    for (j, interval) in found.columns.iter().enumerate() {
        // Student's t with 30 degrees of freedom, from the tables.
        let half = 2.042272 * noise * inverse[(j, j)].sqrt();
        assert!((interval.lower * units[j] - (x[j] - half)).abs() < 1e-6, "{interval:?}");
        assert!((interval.upper * units[j] - (x[j] + half)).abs() < 1e-6, "{interval:?}");
    }
}

#[test]
fn a_column_that_the_others_determine_has_no_interval() {
    let mut rng = random::seeded(1);
    let mut a = design((50, 5), 0.0, &mut rng);
    (0..50).for_each(|i| (a[(i, 2)], a[(i, 4)]) = (a[(i, 0)] + a[(i, 1)], 7.0));
    let found = of(&a, &response(&a, &[1.0, 0.0, 0.0, 2.0, 0.0], 0.1, &mut rng), 1);
    let is_finite: Vec<bool> = found.columns.iter().map(|it| it.lower.is_finite()).collect();
    assert_eq!(is_finite, [false, false, false, true, false]);
    assert!((found.columns[3].estimate - 2.0).abs() < 0.05);
}

#[test]
fn threads_change_nothing() {
    let mut rng = random::seeded(2);
    let a = design((40, 60), 0.5, &mut rng);
    let b = response(&a, &vector::scatter(&[2.0], &[3], 60), 1.0, &mut rng);
    assert_eq!(of(&a, &b, 1).columns, of(&a, &b, 3).columns);
}
