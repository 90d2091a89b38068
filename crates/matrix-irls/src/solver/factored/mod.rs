//! The fit of a low-rank matrix, held as two factors.

mod annealing;
mod clustering;
mod components;
mod context;
mod growth;
mod least_rank;
pub(super) mod model;
mod open_rows;
mod outcome;
mod projection;
mod sample;
mod selection;
mod split;
mod spread;
mod stages;
mod units;
mod variational;

use std::borrow::Cow;

use illposed_core::{Error, Status};
use illposed_factor::robust::{ALIKE_NOISE, Location, columns_differ};
use illposed_factor::{Entries, LowRank, Normalized};
use illposed_linalg::vector;

use self::context::Context;
use self::model::Model;
pub(super) use self::open_rows::OpenRows;
use self::outcome::Outcome;
use self::sample::Sample;
pub(super) use self::units::Units;
use super::cells::{Cell, partition};
use super::fit::{Fit, Form, Trial};
use super::run::Run;
use super::score::{ANY_MARGIN, ONE_STANDARD_ERROR};
use super::warp::Warp;
use crate::uncertainty::{Deviations, Variances};

/// No column's noise is taken to be further than this factor from that of the median column, since
/// the errors of a fit understate the noise where it is least.
const MOST_NOISE_RATIO: f64 = 5.0;
/// The most of a column's noise that the fit is taken to follow.
const MOST_LEVERAGE: f64 = 0.9;
/// Logarithms are tried if they raise the log-likelihood of the median column's values by this much.
const SKEWED: f64 = 0.25;
/// An error is gross at this many times the furthest that a sound value lies from its median.
const GROSS: f64 = 2.0;

/// Fits noisy data again with a noise level for each column, if its errors call for that. The second
/// fit is taken unless the held-out cells speak against it.
pub(super) fn reweighted(run: &mut Run<'_>, units: &Units, first: Fit) -> Result<Fit, Error> {
    let may_improve = may_improve(&first, run);
    let Some(scales) = may_improve.then(|| noise_levels(run, units, &first)).flatten() else {
        return Ok(first);
    };
    let second = fit(run, &units.with_scales(scales), None, &first.outliers)?;
    Ok(better(first, second, ONE_STANDARD_ERROR, run))
}

/// The same for a fit of the logarithms, if the columns may be skewed.
pub(super) fn unskewed(run: &mut Run<'_>, first: Fit) -> Result<Fit, Error> {
    let may_improve = may_improve(&first, run);
    let Some(warps) = may_improve.then(|| skew_warps(run, &first)).flatten() else {
        return Ok(first);
    };
    let Some(second) = in_logarithms(run, &warps)? else { return Ok(first) };
    Ok(better(first, second, ANY_MARGIN, run))
}

fn may_improve(fit: &Fit, run: &mut Run<'_>) -> bool {
    let may_gain = !fit.is_exact() && run.settings.lambda.is_none();
    may_gain && !run.is_out_of_time() && run.stop.is_none()
}

/// `candidate`, unless `present` beats it by this many standard errors.
fn better(present: Fit, candidate: Fit, errors: f64, run: &Run<'_>) -> Fit {
    let holds_up =
        || candidate.scores(&present, run).is_some_and(|[new, old]| !old.beats(&new, errors));
    if candidate.status.is_conclusive() && holds_up() { candidate } else { present }
}

/// The noise of each column under `fit`, unless the columns share their unit and their noise.
fn noise_levels(run: &Run<'_>, units: &Units, fit: &Fit) -> Option<Vec<f64>> {
    let error = |i, j, value: f64| {
        ((value - fit.estimate.entry(i, j)) / units.scale(j)).clamp(-f64::MAX, f64::MAX)
    };
    let errors = run.known.mapped(run.settings.threads, error);
    let columns = Location::of_columns(&errors);
    // A noisy column draws a component to itself, which hides its noise.
    let level =
        |(column, leverage): (&Location, &f64)| column.spread / (1.0 - leverage.min(MOST_LEVERAGE));
    let levels: Vec<f64> = columns.iter().zip(&fit.leverages).map(level).collect();
    let median = vector::lower_median(&mut levels.clone())?;
    let scale = |(j, level): (usize, &f64)| {
        units.scale(j) * (level / median).clamp(MOST_NOISE_RATIO.recip(), MOST_NOISE_RATIO)
    };
    let scales: Vec<f64> = levels.iter().enumerate().map(scale).collect();
    let differs = !units.are_shared()
        || columns_differ(&columns, &Location::of_some_rows(&errors), ALIKE_NOISE);
    (differs && scales.iter().all(|scale| scale.is_normal())).then_some(scales)
}

/// The warp of each standardised column, unless they share a unit and most are not skewed.
fn skew_warps(run: &Run<'_>, fit: &Fit) -> Option<Vec<Warp>> {
    let columns = partition(run.known, &fit.outliers).1.transposed();
    let warp = |(j, column): (usize, &Location)| {
        let values = columns.values()[columns.pattern().span(j)].iter();
        Warp::fit(&values.map(|&value| column.standardize(value)).collect::<Vec<_>>())
    };
    let warps: Vec<Warp> = run.columns.iter().enumerate().map(warp).collect();
    let gain = vector::lower_median(&mut warps.iter().map(|warp| warp.gain).collect::<Vec<_>>())?;
    (gain > SKEWED || !fit.shares_units).then_some(warps)
}

/// `None` if the run is cut short.
fn in_logarithms(run: &mut Run<'_>, warps: &[Warp]) -> Result<Option<Fit>, Error> {
    let columns = run.columns.clone();
    let warp = |_, j: usize, value| warps[j].apply(columns[j].standardize(value));
    let working = Cow::Owned(run.known.mapped(run.settings.threads, warp));
    let centers: Vec<f64> = warps.iter().map(|warp| warp.apply(0.0)).collect();
    let fit =
        on_working(run, Working { entries: working, centers, units: None, start: None }, &[])?;
    if run.stop.is_some() {
        return Ok(None);
    }
    let undo = |(_, j): Cell, value, deviation: f64| {
        let (mean, variance) = warps[j].undo(value, deviation * deviation);
        (columns[j].center + columns[j].unit() * mean, columns[j].unit() * variance.sqrt())
    };
    let noise = |j| undo((0, j), 0.0, fit.lambda.sqrt()).1.powi(2);
    let lambda = (0..warps.len()).map(noise).sum::<f64>() / warps.len() as f64;
    Ok(Some(Fit { lambda, ..fit.with_cells(undo, run)? }))
}

/// The factored fit in these units. `suspects` stay out of it until it bears them out.
pub(super) fn fit(
    run: &mut Run<'_>,
    units: &Units,
    start: Option<&LowRank>,
    suspects: &[Cell],
) -> Result<Fit, Error> {
    let threads = run.settings.threads;
    let centers = run.columns.iter().enumerate().map(|(j, it)| units.import_value(j, it.center));
    let working = Working {
        entries: units.import_entries(run.known, threads),
        centers: centers.collect(),
        units: Some(units),
        start: start.map(|start| units.import(start.clone(), threads)),
    };
    on_working(run, working, suspects)
}

/// The data in the units in which it is fitted.
struct Working<'w> {
    entries: Cow<'w, Entries>,
    /// The median of each column.
    centers: Vec<f64>,
    /// The way back to the caller's units. Without it, the fit stays in these.
    units: Option<&'w Units>,
    start: Option<LowRank>,
}

fn on_working(run: &mut Run<'_>, working: Working<'_>, suspects: &[Cell]) -> Result<Fit, Error> {
    let (settings, threads) = (run.settings, run.settings.threads);
    let Working { entries, centers, units, start } = working;
    let mut sample = Sample {
        entries,
        aside: Vec::new(),
        gross: f64::INFINITY,
        final_rank: settings.rank.unwrap_or(0),
    };
    if settings.lambda != Some(0.0) && !run.is_out_of_time() {
        // A huge value would take over the first component, so it must go before that.
        let from_center = |_, j: usize, value: f64| (value - centers[j]).clamp(-f64::MAX, f64::MAX);
        let errors =
            sample.entries.pattern().map_entries(sample.entries.values(), threads, from_center);
        sample.gross = GROSS * sample::error_limit(&errors, errors.len());
        let extreme = sample.review(&errors, |(_, j)| centers[j], 0).unwrap_or_default();
        sample.revise([&extreme, suspects].concat());
    }
    let data = Normalized::tall(&sample.entries, threads);
    let mut aside: Vec<_> = sample.aside.iter().map(|&entry| data.import_entry(entry)).collect();
    aside.sort_unstable_by_key(|&(i, j, _)| (i, j));
    let mut all = Sample {
        entries: Cow::Borrowed(&data.entries),
        aside,
        gross: sample.gross / data.unit,
        ..sample
    };
    drop(sample);
    let held = data.reorient_cells(run.held.iter().copied());

    let with_offsets = settings.offsets == Some(true) || units.is_some_and(Units::has_origins);
    let mut model = match start {
        Some(start) => Model::from_matrix(data.import(&start), with_offsets, threads),
        None => Model::initial(&data.entries, with_offsets),
    };
    let is_clustered = !run.is_out_of_time() && clustering::is_clustered(data.pattern());
    let mut context = Context {
        run,
        data: &data,
        units,
        settings,
        threads,
        method: growth::METHOD,
        is_clustered,
        held_out: None,
        trials: Vec::new(),
    };
    model.low_rank = model.low_rank.truncated(context.most_rank(with_offsets));
    let outcome = stages::fit(&mut context, &mut all, &held, &mut model);
    export(context, &all, &model, outcome)
}

/// The end of the stages, in the caller's orientation and units.
fn export(
    mut context: Context<'_, '_>,
    all: &Sample<'_>,
    model: &Model,
    outcome: Result<Outcome, Status>,
) -> Result<Fit, Error> {
    let (variances, warning) = match &outcome {
        Ok(outcome) => spread::of_outcome(&mut context, &all.entries, model, outcome),
        Err(_) => {
            let factors = model.factors(context.threads);
            let squares = factors.residual(&mut Vec::new(), &all.entries, context.threads);
            (Variances::constant(all.entries.shape(), squares / all.entries.len() as f64), None)
        }
    };
    let (data, plain) = (context.data, Units::default());
    let units = context.units.unwrap_or(&plain);
    let mut variances = if data.is_transposed() { variances.transposed() } else { variances };
    let scale = |j: usize| data.unit * units.scale(j);
    variances.scales[1].iter_mut().enumerate().for_each(|(j, own)| *own *= scale(j));
    let outliers = data.reorient_cells(all.cells_aside());
    let trial = |trial: &Trial| {
        let cell = data.reorient_cell(trial.cell);
        let predicted = units.export_value(cell.1, trial.predicted * data.unit);
        Trial { cell, predicted, deviation: trial.deviation * scale(cell.1) }
    };
    let mut trials: Vec<Trial> = context.trials.iter().map(trial).collect();
    trials.sort_unstable_by_key(|trial| trial.cell);

    let (u, v) = model.low_rank.bases();
    let basis = if data.is_transposed() { u } else { v };
    let cols = variances.scales[1].len();
    let mean_square_scale = (0..cols).map(|j| scale(j).powi(2)).sum::<f64>() / cols as f64;
    Ok(Fit {
        estimate: context.export(model, context.settings.rank.unwrap_or(0))?,
        form: Form::LowRank {
            offsets: model.offsets.is_some(),
            is_exact: matches!(outcome, Ok(Outcome::Exact)),
        },
        method: context.method,
        lambda: match &outcome {
            Ok(Outcome::Noisy(posterior)) => posterior.lambda() * mean_square_scale,
            _ => 0.0,
        },
        status: outcome.err().unwrap_or(Status::Converged),
        shares_units: context.units.is_some_and(Units::are_shared),
        outliers,
        deviations: Deviations::Factored(Box::new(variances)),
        trials,
        leverages: (0..cols).map(|j| vector::dot(basis.row(j), basis.row(j))).collect(),
        warning,
    })
}
