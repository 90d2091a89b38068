use illposed_core::unobserved;
use illposed_matrix_irls::girls::{self, Structure, Term};
use illposed_matrix_irls::log_det::{self, Form, Schedule, Weights};
use illposed_matrix_irls::schatten::{self, Weighting};
use illposed_matrix_irls::{
    Entries, Error, Limits, Measurements, Penalty, Settings, Solution, Status, airls, irls,
    solve_with,
};

use crate::case::Case;
use crate::evidence::{Misfit, concluded, finite, finite_low_rank, finite_matrix, squared};
use crate::runner::check;

fn verify(entries: &Entries, found: &Solution, limits: Limits) -> Status {
    finite_low_rank(&found.estimate);
    Misfit::on_entries(entries, &found.estimate).bears_out(found.rms, found.progress.objective);
    if concluded(found.status, &found.progress, limits) {
        finite("rms", &[found.rms]);
        squared("lambda", found.lambda);
        finite("held-out error", &[found.held_out.as_ref().map_or(0.0, |held| held.rms)]);
    }
    found.status
}

#[test]
fn default() {
    check(|case| {
        let entries = case.entries()?;
        let settings = Settings::default()
            .rank(case.flag().then(|| case.rank()))
            .lambda(case.flag().then(|| case.positive(0.1)))
            .offsets(case.pick(&[None, Some(false), Some(true)]))
            .tolerance(case.tolerance())
            .limits(case.limits(60));
        let start = case.low_rank_start(entries.shape());
        let found = solve_with(&entries, &settings, start.as_ref(), unobserved)?;
        Ok(verify(&entries, &found, settings.limits))
    });
}

#[test]
fn published_irls() {
    check(|case| {
        let entries = case.entries()?;
        let settings = irls::Settings::new(case.rank())
            .lambda(if case.flag() { case.positive(0.1) } else { 0.0 })
            .tolerance(case.tolerance())
            .limits(case.limits(30));
        let start = case.low_rank_start(entries.shape());
        let found = irls::solve_with(&entries, &settings, start.as_ref(), unobserved)?;
        Ok(verify(&entries, &found, settings.limits))
    });
}

#[test]
fn completion_by_dense_methods() {
    check(|case| {
        let (entries, limits) = (case.entries()?, case.limits(60));
        let found = if case.flag() {
            let settings = schatten::Settings::new(case.rank().max(2) - 1).limits(limits);
            schatten::complete(&entries, &settings, unobserved)?
        } else {
            let settings = airls::Settings::default().schedule(schedule(case)).limits(limits);
            airls::complete(&entries, &settings, unobserved)?
        };
        Ok(verify(&entries, &found, limits))
    });
}

/// Solves from some entries, or from the matrix as an operator.
fn measured<T>(
    case: &Case,
    is_sampled: bool,
    solve: impl Fn(&Measurements<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    if is_sampled {
        return solve(&Measurements::sampled(&case.entries()?));
    }
    solve(&Measurements::linear(case.unknown_shape(), &*case.operator(), &case.b))
}

fn rank(case: &Case, measurements: &Measurements<'_>) -> usize {
    let (rows, cols) = measurements.shape();
    case.rank().min(rows).min(cols)
}

#[test]
fn schatten_p() {
    check(|case| {
        let weightings =
            [Weighting::Harmonic, Weighting::Arithmetic, Weighting::Left, Weighting::Right];
        let limits = case.limits(30);
        // The rank must be below both sides, which rules out a single row or column.
        let found = measured(case, case.a.ncols() != 4 || case.flag(), |data| {
            let settings = schatten::Settings::new(rank(case, data).max(2) - 1)
                .weighting(case.pick(&weightings))
                .p(case.pick(&[1.0, 0.5, 1e-300]))
                .penalty(case.pick(&[Penalty::Huber, Penalty::Hyperbolic]))
                .tolerance(case.tolerance())
                .limits(limits);
            let start = case.matrix_start(data.shape());
            schatten::solve_with(data, &settings, start.as_ref().map(|x| x.as_ref()), unobserved)
        })?;
        finite_matrix("x", found.x.as_ref());
        finite_low_rank(&found.estimate);
        if concluded(found.status, &found.progress, limits) {
            finite("epsilon", &[found.epsilon]);
        }
        Ok(found.status)
    });
}

#[test]
fn generalised_irls() {
    use Structure::{ColumnSparse, LowRankLeft, LowRankRight, RowSparse, Sparse};
    check(|case| {
        let limits = case.limits(30);
        let found = measured(case, case.flag(), |data| {
            let term = |structures: &[Structure]| {
                Term::new(case.pick(structures), rank(case, data).saturating_sub(1))
                    .lambda(case.positive(1.0))
                    .p(case.pick(&[1.0, 0.5]))
            };
            let structures = [Sparse, RowSparse, ColumnSparse, LowRankLeft, LowRankRight];
            let settings = girls::Settings::new((0..=case.roll(2)).map(|_| term(&structures)))
                .residual(case.flag().then(|| term(&[Sparse])))
                .coupled(case.flag())
                .tolerance(case.tolerance())
                .limits(limits);
            let start = case.matrix_start(data.shape());
            girls::solve_with(data, &settings, start.as_ref().map(|x| x.as_ref()), unobserved)
        })?;
        finite_matrix("x", found.x.as_ref());
        if concluded(found.status, &found.progress, limits) {
            finite("epsilons", &found.epsilons);
        }
        Ok(found.status)
    });
}

fn schedule(case: &Case) -> Schedule {
    let divisor = case.setting(10.0, &[1.0 + 1e-15, 1e300]);
    let smoothing = illposed_matrix_irls::Smoothing::Geometric { divisor };
    match case.roll(4) {
        0 => Schedule::fixed(case.positive(0.1)),
        reruns => Schedule::default().smoothing(smoothing).reruns(reruns - 1),
    }
}

#[test]
fn log_determinant() {
    check(|case| {
        let relaxed = Form::Relaxed { c: case.positive(1.0) };
        let settings = log_det::Settings::default()
            .p(case.pick(&[0.0, 0.5, 1.0]))
            .form(case.pick(&[Form::Image, Form::Kernel, relaxed]))
            .weights(case.pick(&[Weights::Left, Weights::Right, Weights::Alternating]))
            .schedule(schedule(case))
            .limits(case.limits(120));
        let found = measured(case, case.flag(), |data| {
            let start = case.matrix_start(data.shape());
            log_det::solve_with(data, &settings, start.as_ref().map(|x| x.as_ref()), unobserved)
        })?;
        finite_matrix("estimate", found.estimate.as_ref());
        if concluded(found.status, &found.progress, settings.limits) {
            squared("gamma", found.gamma);
        }
        Ok(found.status)
    });
}

#[test]
fn alternating_irls() {
    check(|case| {
        let settings = airls::Settings::default()
            .p(case.pick(&[0.0, 0.5, 1.0]))
            .c(case.positive(1.0))
            .schedule(schedule(case))
            .limits(case.limits(120));
        let found = measured(case, case.flag(), |data| {
            let settings = settings.clone().rank(case.flag().then(|| rank(case, data)));
            let start = case.low_rank_start(data.shape());
            airls::solve_with(data, &settings, start.as_ref(), unobserved)
        })?;
        finite_low_rank(&found.estimate);
        if concluded(found.status, &found.progress, settings.limits) {
            squared("gamma", found.gamma);
        }
        Ok(found.status)
    });
}
