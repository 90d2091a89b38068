//! The figures on quadratic and bilinear sensing.

pub mod geometric;
pub mod polyak;
pub mod prox_linear;
pub mod surfaces;
pub mod transition;

use std::ops::ControlFlow;

use illposed_composite::sensing::{Map, Problem};
use illposed_composite::{Progress, subgradient};
use illposed_linalg::random;
use illposed_problems::sensing::{Instance, Kind};

use super::THESIS;
use crate::figures::harness::prelude::*;

const QUADRATIC: &str = "symmetrised quadratic";
const BILINEAR: &str = "bilinear";
/// The relative error that counts as recovery.
const RECOVERED: f64 = 1e-5;
const SET_UP: &str = "As in the authors' code, the start is 0.95 times the norm of each factor away from it, \
    and bilinear problems have twice the measurements, for twice the unknowns.";
const PER_FACTOR: &str =
    "That code also normalises each factor's subgradient on its own, and so do we.";

/// The loss of generated measurements.
pub fn problem(data: &Instance) -> Problem<'_> {
    let map = match data.kind {
        Kind::Quadratic => Map::Quadratic(&data.p),
        Kind::Symmetrized => Map::Symmetrized(&data.p, &data.q),
        _ => Map::Bilinear(&data.p, &data.q),
    };
    Problem::new(map, &data.b, data.rank)
}

/// The problem and start at a grid point with `problem`, `d`, `r`, `p`, and `c` measurements an unknown.
fn planted(trial: &Trial) -> Result<(Instance, Vec<f64>)> {
    let (d, rank, rng) = (trial.count("d")?, trial.count("r")?, &mut random::seeded(trial.seed));
    let (kind, factors) = if trial.text("problem")? == BILINEAR {
        (Kind::Bilinear, 2)
    } else {
        (Kind::Symmetrized, 1)
    };
    let mut data =
        Instance::gaussian(kind, (d, d), rank, trial.count("c")? * factors * rank * d, rng);
    data.corrupt(trial.number("p")?, 1.0, rng);
    let start = data.start(0.95, rng);
    Ok((data, start))
}

/// The grid of the figures that show convergence.
fn curves(trials: usize, d: usize, scale: Scale) -> Plan {
    let ranks: [usize; 2] = scale.pick([1, 2], [5, 10], [5, 10]);
    Plan::trials(trials)
        .fix("d", d)
        .fix("c", 8_usize)
        .vary("problem", [QUADRATIC, BILINEAR])
        .vary("r", ranks)
}

fn algorithm_3() -> subgradient::Settings {
    subgradient::Settings::geometric(1.0, 0.98).per_block(true).tolerance(1e-8)
}

/// Notes the error of each iterate, until it is below `floor`.
fn trace(
    data: &Instance,
    errors: &mut Vec<f64>,
    floor: f64,
) -> impl FnMut(&[f64], &Progress) -> ControlFlow<()> {
    move |x, _| {
        let error = data.error(x);
        errors.push(error);
        if error < floor { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// The first step with an error below `level`, or infinity.
fn steps_to(errors: &[f64], level: f64) -> f64 {
    errors.iter().position(|&error| error < level).map_or(f64::INFINITY, |step| step as f64)
}

/// A row for every `stride`th step. Rounding decides the later ones, which are not compared.
fn rows(errors: &[f64], stride: usize, compared: usize) -> impl Iterator<Item = Row> {
    errors.iter().enumerate().step_by(stride).map(move |(step, &error)| {
        let is_compared = step <= compared && error > 1e-4;
        Row::new()
            .with("step", step)
            .with("error", error)
            .with("compared", usize::from(is_compared))
    })
}

/// A panel for each problem, with the series that `draw` makes of its rows.
fn panels(traces: &Table, draw: impl Fn(&Table) -> Result<Vec<Series>>) -> Result<Figure> {
    let panel = |name: &str| -> Result<Panel> {
        let axes = Panel::new(Axis::linear("iteration"), Axis::log("relative error")).title(name);
        Ok(axes.all_series(draw(&traces.only("problem", name)?)?))
    };
    Ok(Figure::grid(2, [panel(QUADRATIC)?, panel(BILINEAR)?]))
}

/// Names a curve by its rank and share of outliers.
fn case(rows: &Table) -> Result<String> {
    Ok(format!("r = {}, p = {}", rows.last("r")?, rows.last("p")?))
}

/// The geometric mean of the ratios of paired values.
fn mean_ratio(above: &[f64], below: &[f64]) -> Estimate {
    let logs: Vec<_> = above.iter().zip(below).map(|(above, below)| (above / below).ln()).collect();
    Estimate::mean(&logs).map(f64::exp)
}

/// The least and greatest of some numbers.
fn span(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}
