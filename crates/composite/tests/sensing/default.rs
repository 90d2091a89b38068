use std::ops::ControlFlow;

use illposed_composite::sensing::{Settings, Solution, solve, solve_with};
use illposed_composite::{Limits, MatrixFree, Operator, Progress, Status, Threads, faer::Mat};
use illposed_linalg::vector;

use super::*;

fn solved(data: &Instance) -> Solution {
    solve(&problem(data), &Settings::default()).unwrap()
}

#[track_caller]
fn assert_recovers(data: &Instance, solution: &Solution) {
    let error = solution.estimate.relative_error(&problem(data).matrix(&data.truth).unwrap());
    assert!(
        solution.status == Status::Converged && error < 1e-8,
        "{:?}: {} at {error}",
        data.kind,
        solution.status
    );
}

#[test]
fn recovers_with_outliers_of_any_size_or_none() {
    for kind in KINDS {
        for (rate, size) in [(0.0, 0.0), (0.3, 0.1), (0.3, 20.0), (0.3, 1e200)] {
            let (data, _) = planted(kind, rate, size);
            assert_recovers(&data, &solved(&data));
        }
    }
}

#[test]
fn the_units_do_not_matter() {
    for kind in KINDS {
        for scale in [1e-12_f64, 1e12, 1e-150, 1e150] {
            let (mut data, _) = planted(kind, 0.25, 20.0);
            vector::scale(&mut data.b, scale);
            vector::scale(&mut data.truth, scale.sqrt());
            let solution = solved(&data);
            assert!(
                solution.status == Status::Converged && data.error(&solution.x) < 1e-8,
                "{kind:?} {scale}"
            );
        }
        let (mut data, _) = planted(kind, 0.25, 20.0);
        for vectors in [&mut data.p, &mut data.q] {
            *vectors =
                Mat::from_fn(vectors.nrows(), vectors.ncols(), |i, j| 1e12 * vectors[(i, j)]);
        }
        vector::scale(&mut data.truth, 1e-12);
        assert_recovers(&data, &solved(&data));
    }
}

#[test]
fn unknowns_may_differ_in_their_units() {
    let (mut data, _) = planted(Kind::Quadratic, 0.2, 20.0);
    let unit = |j: usize| 10_f64.powi(j as i32 % 4);
    data.p = Mat::from_fn(data.b.len(), 12, |i, j| data.p[(i, j)] * unit(j));
    data.truth.iter_mut().enumerate().for_each(|(index, entry)| *entry /= unit(index % 12));
    assert_recovers(&data, &solved(&data));
}

#[test]
fn zero_data_give_the_zero_matrix() {
    for kind in KINDS {
        let (mut data, _) = planted(kind, 0.0, 0.0);
        data.b.fill(0.0);
        let solution = solved(&data);
        assert_eq!((solution.status, solution.estimate.norm()), (Status::Converged, 0.0));
    }
}

#[test]
fn recovers_an_ill_conditioned_matrix_and_with_too_high_a_rank() {
    for kind in KINDS {
        let (mut data, _) = planted(kind, 0.1, 20.0);
        assert_recovers(&data, &solve(&with_rank(&data, 3), &Settings::default()).unwrap());
        let mut truth = data.truth.clone();
        vector::scale(&mut truth[..12], 1e-2);
        data.plant(truth);
        data.corrupt(0.1, 20.0, &mut random::seeded(2));
        assert_recovers(&data, &solved(&data));
    }
}

#[test]
fn noise_limits_the_error_and_is_reported() {
    for kind in KINDS {
        let (mut data, _) = planted(kind, 0.1, 100.0);
        data.corrupt(1.0, 0.01, &mut random::seeded(2));
        let solution = solved(&data);
        assert_eq!(solution.status, Status::Converged);
        assert!(
            data.error(&solution.x) < 2e-3 && (1e-4..1e-2).contains(&solution.progress.residual)
        );
    }
}

#[test]
fn says_when_it_has_not_recovered() {
    for kind in KINDS {
        let too_few = Instance::gaussian(kind, (12, 9), 2, 20, &mut random::seeded(0));
        let (mut blind, _) = planted(kind, 0.0, 0.0);
        blind.p.fill(0.0);
        blind.q.fill(0.0);
        for data in [planted(kind, 0.8, 100.0).0, too_few, blind] {
            assert_eq!(solved(&data).status, Status::Stalled, "{kind:?}");
        }
    }
}

#[test]
fn takes_matrix_free_operators() {
    let (data, _) = planted(Kind::Bilinear, 0.2, 20.0);
    let [p, q] = [&data.p, &data.q].map(|matrix| {
        MatrixFree::new(
            (matrix.nrows(), matrix.ncols()),
            move |out, x| matrix.apply(out, x, Threads::ONE),
            move |out, y| matrix.apply_transpose(out, y, Threads::ONE),
        )
    });
    assert_recovers(
        &data,
        &solve(&Problem::new(Map::Bilinear(&p, &q), &data.b, 2), &Settings::default()).unwrap(),
    );
}

#[test]
fn heeds_limits_observers_and_warm_starts() {
    let (data, _) = planted(Kind::Bilinear, 0.2, 20.0);
    let (problem, settings) = (&problem(&data), Settings::default());
    let short = solve(problem, &settings.clone().limits(Limits::default().iterations(3))).unwrap();
    assert_eq!((short.status, short.progress.iterations), (Status::IterationLimit, 3));
    let stopped =
        solve_with(problem, &settings, None, |_: &[f64], _: &Progress| ControlFlow::Break(()));
    assert_eq!(stopped.unwrap().status, Status::Interrupted);
    let warm = |start: &[f64]| {
        solve_with(problem, &settings, Some(start), illposed_core::unobserved).unwrap()
    };
    assert_eq!(warm(&data.truth).progress.iterations, 0);
    assert_recovers(&data, &warm(&[0.0; 42]));
}
