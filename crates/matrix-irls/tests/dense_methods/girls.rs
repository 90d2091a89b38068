use std::ops::ControlFlow;

use illposed_matrix_irls::faer::Mat;
use illposed_matrix_irls::girls::Structure::{
    ColumnSparse, LowRankLeft, LowRankRight, RowSparse, Sparse,
};
use illposed_matrix_irls::girls::{Iterate, Settings, Term, solve, solve_with};
use illposed_matrix_irls::schatten::{self, Weighting};
use illposed_matrix_irls::{Entries, Limits, Measurements, Penalty, Progress, Smoothing, Status};
use illposed_sparse_irls::irls as sparse;

use crate::planted::{Linear, error, gaussian, low_rank, masked, never_grows, power};

fn steps(count: usize) -> Limits {
    Limits::default().iterations(count)
}

/// Each iterate with its objective.
fn trace(measurements: &Measurements, settings: &Settings, count: usize) -> Vec<(Iterate, f64)> {
    let mut seen = Vec::new();
    let observer = |iterate: &Iterate, progress: &Progress| {
        seen.push((iterate.clone(), progress.objective));
        ControlFlow::Continue(())
    };
    let _ = solve_with(measurements, &settings.clone().limits(steps(count)), None, observer);
    seen
}

fn fourth(measurements: &Measurements, settings: &Settings) -> Mat<f64> {
    trace(measurements, settings, 4).remove(4).0.x
}

/// Rank one, on 3 rows and 3 columns.
fn block() -> Mat<f64> {
    masked(&low_rank(12, 9, 1, 0), |i, j| i % 4 == 0 && j % 3 == 0)
}

fn block_terms() -> [Term; 5] {
    [(Sparse, 9), (RowSparse, 3), (ColumnSparse, 3), (LowRankLeft, 1), (LowRankRight, 1)]
        .map(|(structure, count)| Term::new(structure, count))
}

#[track_caller]
fn assert_recovers(measurements: &Measurements, settings: &Settings, truth: &Mat<f64>) {
    let found = solve(measurements, settings).unwrap();
    let error = error(&found.x, truth);
    assert!(found.status == Status::Converged && error < 1e-7, "{}, {error:e}", found.status);
}

#[test]
fn each_structure_recovers_alone_and_all_together_from_fewer_measurements() {
    let (many, few) = (Linear::gaussian(70, &block()), Linear::gaussian(24, &block()));
    for term in block_terms() {
        assert_recovers(&many.measurements(), &Settings::new([term]), &block());
    }
    assert_recovers(&few.measurements(), &Settings::new(block_terms()), &block());
    let rows_alone = solve(&few.measurements(), &Settings::new([block_terms()[1]])).unwrap();
    assert!(error(&rows_alone.x, &block()) > 0.1);
}

#[test]
fn iterates_are_feasible_and_stationary_for_the_summed_weights() {
    let (linear, p) = (Linear::gaussian(20, &block()), 0.5);
    let terms = [Term::new(RowSparse, 3).p(p).lambda(2.0), Term::new(LowRankLeft, 1).p(1.0)];
    let seen = trace(&linear.measurements(), &Settings::new(terms), 5);
    assert!(linear.kernel_share(&seen[0].0.x) < 1e-12);
    for pair in seen.windows(2) {
        let (Iterate { x, epsilons, .. }, next) = (&pair[0].0, &pair[1].0.x);
        let row = |i: usize| 2.0 * p * x.row(i).norm_l2().hypot(epsilons[0]).powf(p - 2.0);
        let weighted =
            Mat::from_fn(12, 9, |i, j| row(i) * next[(i, j)]) + power(x, epsilons[1], -0.5) * next;
        assert!(linear.misfit(next) < 1e-12 && linear.kernel_share(&weighted) < 1e-9);
    }
}

#[test]
fn neither_the_objective_nor_any_epsilon_grows() {
    let linear = Linear::gaussian(18, &block());
    let mixed = block_terms().into_iter().zip([0.1, 0.5, 1.0, 0.3, 0.8]).map(|(t, p)| t.p(p));
    let exact = Settings::new(mixed);
    let fitted = |structure| exact.clone().residual(Term::new(structure, 1).p(0.7).lambda(3.0));
    let shaped = [Sparse, RowSparse, ColumnSparse, LowRankLeft, LowRankRight]
        .map(|structure| fitted(structure).residual_shape((6, 3)));
    for settings in shaped.iter().chain([&exact, &exact.clone().penalty(Penalty::Huber)]) {
        let mut seen = trace(&linear.measurements(), settings, 40);
        seen.retain(|(iterate, _)| iterate.epsilons.iter().all(|&epsilon| epsilon > 1e-5));
        assert!(seen.len() > 3 && never_grows(seen.iter().map(|(_, objective)| *objective)));
        for term in 0..seen[0].0.epsilons.len() {
            assert!(never_grows(seen.iter().map(|(iterate, _)| iterate.epsilons[term])));
        }
    }
}

#[test]
fn one_structure_gives_sparse_or_one_sided_irls() {
    let linear = Linear::gaussian(30, &block());
    let measurements = linear.measurements();
    let rule = Smoothing::NextLargest { sparsity: 9 };
    let reference = sparse::Settings::new(rule).penalty(Penalty::Hyperbolic).limits(steps(5));
    let x = sparse::solve(&illposed_sparse_irls::Problem::new(&linear.a, &linear.y), &reference)
        .unwrap()
        .x;
    let expected = Mat::from_fn(12, 9, |i, j| x[i + 12 * j]);
    let term = Term::new(Sparse, 9).p(1.0);
    // At p = 1 the text's divisor gives the same rule.
    for settings in [Settings::new([term.smoothing(rule)]), Settings::new([term]).divided(true)] {
        assert!(error(&fourth(&measurements, &settings), &expected) < 1e-8);
    }

    for (structure, weighting) in [(LowRankLeft, Weighting::Left), (LowRankRight, Weighting::Right)]
    {
        let reference = schatten::Settings::new(1).weighting(weighting).p(0.1).limits(steps(4));
        let expected = schatten::solve(&measurements, &reference).unwrap().x;
        let found = fourth(&measurements, &Settings::new([Term::new(structure, 1)]));
        assert!(error(&found, &expected) < 1e-9);
    }
}

#[test]
fn neither_a_common_factor_of_the_lambdas_nor_the_units_matter() {
    let linear = Linear::gaussian(20, &block());
    for residual in [None, Some(Term::new(Sparse, 2))] {
        let settings = |lambda: f64| {
            Settings::new(block_terms().map(|term| term.lambda(lambda)))
                .residual(residual.map(|term| term.lambda(lambda)))
        };
        let x = fourth(&linear.measurements(), &settings(1.0));
        assert!(error(&fourth(&linear.measurements(), &settings(37.0)), &x) < 1e-9);
        for scale in [1e-12, 1e12] {
            let scaled = Linear::gaussian(20, &(block() * scale));
            assert!(error(&(fourth(&scaled.measurements(), &settings(1.0)) / scale), &x) < 1e-9);
        }
    }
}

#[test]
fn entries_give_the_same_iterates_as_the_measurements_that_pick_them() {
    let table = gaussian(12, 9, 1);
    let table =
        Mat::from_fn(12, 9, |i, j| if (i + 2 * j) % 5 == 0 { f64::NAN } else { table[(i, j)] });
    let entries = Entries::from_dense(table.as_ref()).unwrap();
    for residual in [None, Some(Term::new(Sparse, 5))] {
        let settings = Settings::new(block_terms()).residual(residual);
        let general = fourth(&Linear::picking(&entries).measurements(), &settings);
        assert!(error(&fourth(&Measurements::sampled(&entries), &settings), &general) < 1e-9);
    }
}

#[test]
fn a_sparse_residual_absorbs_outliers() {
    let mut linear = Linear::gaussian(60, &block());
    [3, 17, 40].into_iter().for_each(|k| linear.y[k] += 10.0);
    let settings = Settings::new([Term::new(Sparse, 9)]).residual(Term::new(Sparse, 3));
    assert_recovers(&linear.measurements(), &settings, &block());
    let separate = trace(&linear.measurements(), &settings.coupled(false), 1).remove(0).0.epsilons;
    let gain = linear.a.norm_l2() / 108_f64.sqrt();
    assert!((separate[1] / separate[0] / gain - 1.0).abs() > 0.01);
}

#[test]
fn robust_pca_removes_wrong_cells() {
    let truth = low_rank(12, 12, 1, 2);
    let table = &truth + masked(&gaussian(12, 12, 3), |i, j| i % 2 == 0 && j == (5 * i + 1) % 12);
    let entries = Entries::from_dense(table.as_ref()).unwrap();
    let terms = [Term::new(LowRankLeft, 1), Term::new(LowRankRight, 1)];
    let settings = Settings::new(terms).residual(Term::new(Sparse, 6));
    assert_recovers(&Measurements::sampled(&entries), &settings, &truth);
}

#[test]
fn zero_data_gives_zero_and_a_warm_start_is_kept() {
    let (zero, linear) = (Linear::gaussian(20, &Mat::zeros(12, 9)), Linear::gaussian(20, &block()));
    for residual in [None, Some(Term::new(Sparse, 2))] {
        let settings = Settings::new(block_terms()).residual(residual);
        let found = solve(&zero.measurements(), &settings).unwrap();
        assert_eq!((found.status, found.x.norm_max()), (Status::Converged, 0.0));
        let go_on = |_: &Iterate, _: &Progress| ControlFlow::Continue(());
        let warm = solve_with(&linear.measurements(), &settings, Some(block().as_ref()), go_on);
        let warm = warm.unwrap();
        assert!(warm.progress.iterations <= 2 && error(&warm.x, &block()) < 1e-9);
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let linear = Linear::gaussian(20, &block());
    let message = |settings| solve(&linear.measurements(), &settings).unwrap_err().to_string();
    let rows = Term::new(RowSparse, 3);
    assert!(message(Settings::new([])).starts_with("the number of terms"));
    assert!(message(Settings::new([Term::new(RowSparse, 12)])).contains("number of rows, 12"));
    assert!(message(Settings::new([rows.p(0.0)])).starts_with("p must"));
    assert!(message(Settings::new([rows.lambda(-1.0)])).starts_with("lambda"));
    assert!(message(Settings::new([rows]).residual_shape((5, 4))).contains("needs a residual"));
    let misshapen = Settings::new([rows]).residual(rows).residual_shape((5, 5));
    assert!(message(misshapen).starts_with("residual_shape has 25 entries"));

    let huge = Entries::from_triplets((1000, 1000), [(0, 0, 1.0)]).unwrap();
    for residual in [None, Some(rows)] {
        let refusal =
            solve(&Measurements::sampled(&huge), &Settings::new([rows]).residual(residual));
        assert!(refusal.unwrap_err().to_string().contains("too large for GIRLS"));
    }
}
