//! Turns the best fit into a [`Solution`].

use std::borrow::Cow;
use std::ops::Range;

use illposed_core::{Error, Threads};
use illposed_factor::{Entries, Factor, LowRank, Normalized};
use illposed_linalg::vector;

use super::bounds::Bounds;
use super::cells::{partition, sample_unknown};
use super::factored::model::Model;
use super::fit::{Fit, Form, Trial};
use super::run::Run;
use crate::uncertainty::{Calibration, Uncertainty};
use crate::{Axis, HeldOut, Outlier, Solution, Warning, warning};

/// The unknown cells over which the expected error is averaged.
const PROBES: usize = 5000;

pub(super) fn solution(
    entries: &Entries,
    mut fit: Fit,
    mut run: Run<'_>,
) -> Result<Solution, Error> {
    fit.trials.retain(|trial| fit.outliers.binary_search(&trial.cell).is_err());
    let (settings, threads, occupied) = (run.settings, run.settings.threads, run.occupied);
    let (offsets, is_exact) = match fit.form {
        Form::LowRank { offsets, is_exact } => (offsets, is_exact),
        Form::Cells => (false, false),
    };
    let (mut estimate, mut indicators) = (occupied.expand(fit.estimate, threads), None);
    let (with_indicators, mut entries) = (entries, Cow::Borrowed(entries));
    if settings.indicators > 0 {
        let (rows, cols) = entries.shape();
        let numbers = cols - settings.indicators;
        indicators = Some(columns(&estimate, numbers..cols, threads)?);
        estimate = columns(&estimate, 0..numbers, threads)?;
        let cells = with_indicators.iter().filter(|&(_, j, _)| j < numbers);
        entries = Cow::Owned(Entries::from_triplets((rows, numbers), cells)?);
    }
    let (entries, found) = (&*entries, estimate.rank().saturating_sub(2 * usize::from(offsets)));
    let rank = settings.rank.unwrap_or(found);
    if estimate.rank() < rank {
        // Empty rows and columns can leave fewer occupied ones than the rank asked for.
        estimate = Model { low_rank: estimate, offsets: None }.to_matrix(rank, threads);
    }
    let rms = vector::rms(&entries.residual(&estimate, threads));
    Normalized::check_range(&estimate, rms)?;
    run.report(rms, entries);

    let wrong = occupied.expand_cells(&fit.outliers);
    let outlier = |&(row, column): &(usize, usize)| {
        let value = entries.get(row, column)?;
        Some(Outlier { row, column, value, estimate: estimate.entry(row, column) })
    };
    // A row of a mixture needs no number of known cells.
    let needed = if fit.form == Form::Cells { 0 } else { rank };
    let mut warnings = match wrong.is_empty() {
        true => warning::diagnose(with_indicators.pattern(), needed),
        false => warning::diagnose(partition(with_indicators, &wrong).1.pattern(), needed),
    };
    // An exact fit with thin rows or columns is ambiguous there, which their own warning says better.
    let is_said = matches!(fit.warning, Some(Warning::Ambiguous { .. }))
        && warnings.iter().any(|warning| !matches!(warning, Warning::Empty { .. }));
    warnings.extend(fit.warning.filter(|_| !is_said));

    let error =
        |trial: &Trial| trial.predicted - run.known.get(trial.cell.0, trial.cell.1).unwrap_or(0.0);
    let errors: Vec<f64> = fit.trials.iter().map(error).collect();
    let units = match run.stop.is_some() && run.monitor.out_of_time() {
        true => run.columns.iter().map(|column| column.unit()).collect(),
        false => run.standard_deviations(&fit.outliers),
    };
    let standardize = |(trial, error): (&Trial, &f64)| {
        (error / units[trial.cell.1], trial.deviation / units[trial.cell.1])
    };
    let (scores, deviations): (Vec<f64>, Vec<f64>) =
        fit.trials.iter().zip(&errors).map(standardize).unzip();
    let uncertainty = Uncertainty {
        calibration: Calibration::new(scores.iter().copied().zip(deviations)),
        deviations: fit.deviations,
        occupied: occupied.clone(),
        open: undetermined(entries.shape(), &warnings, is_exact),
        spreads: units,
        overall_spread: spread_of_all(&run),
        bounds: Bounds::of_columns(run.known, &fit.outliers),
    };
    let status = run.stop.unwrap_or(fit.status);
    let holds = status.is_conclusive()
        && (is_exact || !errors.is_empty())
        && warnings.iter().all(|warning| !warning.voids_the_held_out_error(is_exact));
    let unknown = sample_unknown(entries.pattern(), PROBES);
    Ok(Solution {
        rank,
        offsets,
        lambda: settings.lambda.unwrap_or(fit.lambda),
        held_out: (!errors.is_empty()).then(|| HeldOut {
            rms: vector::rms(&errors),
            standardized: vector::rms(&scores),
            entries: errors.len(),
        }),
        expected_rms: (holds && !unknown.is_empty()).then(|| uncertainty.rms(unknown)),
        uncertainty: Some(uncertainty),
        shares_units: fit.shares_units,
        outliers: wrong.iter().filter_map(outlier).collect(),
        estimate,
        indicators,
        is_exact,
        rms,
        warnings,
        status,
        method: fit.method,
        progress: run.monitor.snapshot(),
    })
}

/// Some of the columns of `matrix`.
fn columns(matrix: &LowRank, range: Range<usize>, threads: Threads) -> Result<LowRank, Error> {
    let loading = |j: usize, k: usize| matrix.v()[(range.start + j, k)] * matrix.s()[k];
    let loadings = Factor::from_fn(range.len(), matrix.rank(), loading);
    LowRank::from_graded_product(matrix.bases().0, &loadings, threads)
}

/// How far a value may lie from the average column, in a column of which nothing is known.
fn spread_of_all(run: &Run<'_>) -> f64 {
    let count = run.columns.len() as f64;
    let mean: f64 = run.columns.iter().map(|column| column.center / count).sum();
    let spreads = run.columns.iter().map(|column| (column.center - mean).hypot(column.spread));
    vector::rms(&spreads.collect::<Vec<_>>())
}

/// The rows and the columns of an exact fit that a warning leaves open. A noisy fit has its own
/// variance there.
fn undetermined(shape: (usize, usize), warnings: &[Warning], is_exact: bool) -> [Vec<bool>; 2] {
    let mut open = [vec![false; shape.0], vec![false; shape.1]];
    for warning in warnings.iter().filter(|_| is_exact) {
        match warning {
            Warning::Thin { axis, lines, .. } | Warning::Entangled { axis, lines } => {
                lines
                    .iter()
                    .for_each(|&line| open[usize::from(*axis == Axis::Column)][line] = true);
            }
            Warning::TooFewEntries { .. } | Warning::Disconnected { .. } => open[0].fill(true),
            _ => {}
        }
    }
    open
}
