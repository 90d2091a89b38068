use illposed_linalg::{random, vector};
use illposed_sqrt_lasso::{Settings, Solution, Status, solve};

use crate::{design, response, table};

fn fits(shape: (usize, usize), x: &[f64], noise: f64, runs: u64) -> impl Iterator<Item = Solution> {
    (0..runs).map(move |seed| {
        let mut rng = random::seeded(seed);
        let a = design(shape, 0.0, &mut rng);
        let fit =
            solve(&table(&a, &response(&a, x, noise, &mut rng)), &Settings::default()).unwrap();
        assert_eq!(fit.status, Status::Optimal);
        fit
    })
}

#[test]
fn a_signal_in_every_column_is_found_without_shrinkage() {
    for noise in [0.01, 0.3, 1.0] {
        let is_right = |fit: &Solution| {
            let is_near = vector::distance(&fit.x, &[1.0; 15]) < noise
                && (fit.noise.unwrap() / noise - 1.0).abs() < 0.4;
            fit.support().len() == 15 && is_near
        };
        let found = fits((60, 15), &[1.0; 15], noise, 100).filter(is_right).count();
        assert!(found >= 95, "{found} of 100 at noise {noise}");
    }
}

#[test]
fn noise_alone_gives_nothing() {
    for shape in [(60, 200), (60, 15), (20, 19), (500, 3)] {
        let empty = fits(shape, &vec![0.0; shape.1], 1.0, 200)
            .filter(|fit| fit.support().is_empty())
            .count();
        assert!(empty >= 180, "{empty} of 200 at {shape:?}");
    }
}

#[test]
fn a_few_strong_columns_keep_the_pivotal_value() {
    let x = vector::scatter(&[3.0, -2.0], &[4, 90], 150);
    assert!(
        fits((200, 150), &x, 1.0, 40)
            .filter(|fit| fit.is_pivotal && fit.support() == [4, 90])
            .count()
            >= 36
    );
}

#[test]
fn many_equal_columns_of_a_wide_design_are_found() {
    let x = vector::scatter(&[1.0; 12], &Vec::from_iter((0..12).map(|k| 13 * k)), 200);
    let has_all = |fit: &Solution| (0..12).all(|k| fit.x[13 * k] > 0.5);
    assert!(fits((100, 200), &x, 0.1, 20).filter(has_all).count() >= 18);
}
