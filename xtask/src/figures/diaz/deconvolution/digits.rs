//! Figures 6.9 and 6.10: two handwritten digits under 45% outliers.

use anyhow::Context;
use illposed_composite::deconvolution::spectral_start;
use illposed_io::{ReadOptions, read_matrix};
use illposed_linalg::vector;
use illposed_problems::deconvolution::{Instance, Model, Operators};

use super::run::{
    DECAY, DECAY_CHOSEN, FLOOR, GEOMETRIC, Method, PROX_LINEAR, TIGHTER, conclude, curve_numbers,
    curves, first_curves, problem,
};
use super::{THESIS, picture};
use crate::figures::harness::prelude::*;

pub const STARTS: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-6.9"],
    plan: |scale| pairs().seconds_per_trial(scale.pick(0.01, 2.0, 2.0)),
    trial: start_trial,
    report: start_report,
};

pub const CURVES: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-6.10"],
    plan: |scale| {
        let plan = pairs().compare("method", [GEOMETRIC, PROX_LINEAR]);
        plan.seconds_per_trial(scale.pick(0.03, 1.0, 60.0))
    },
    trial: curve_trial,
    report: curve_report,
};

const FILE: &str = "nnls/mnist200.csv";
const CREDIT: &str = "Digits from MNIST (LeCun, Cortes and Burges).";
const LICENCE: &str = "This picture is under CC BY-SA 3.0.";
const SIDE: usize = 28;
const PAIRS: [&str; 2] = ["5 and 6", "9 and 6"];

fn pairs() -> Plan {
    Plan::trials(1).vary("digits", PAIRS).data(FILE)
}

/// The trial's digits, averaged down to `side` × `side` pixels from 0 to 1, and measured.
fn measured(trial: &Trial, side: usize) -> Result<Instance> {
    let table = trial.data(FILE)?.map(|path| read_matrix(path, &ReadOptions::default()));
    let (table, is_second) = (table.transpose()?, trial.text("digits")? == PAIRS[1]);
    let digit = |label: usize, skipped: usize| -> Result<Vec<f64>> {
        let Some(table) = &table else { return Ok(picture::waves(side, label)) };
        let cells = table.as_dense().filter(|_| table.shape().1 == 1 + SIDE * SIDE);
        let rows =
            cells.with_context(|| format!("{FILE} should hold a label and 784 pixels a row"))?;
        let row = rows.chunks(1 + SIDE * SIDE).filter(|row| row[0] == label as f64).nth(skipped);
        let row = row.with_context(|| format!("{FILE} holds too few of the digit {label}"))?;
        let (mut pixels, cell) = (vec![0.0; side * side], SIDE / side);
        for (at, value) in row[1..].iter().enumerate() {
            pixels[at / SIDE / cell * side + at % SIDE / cell] +=
                value / (255 * cell * cell) as f64;
        }
        Ok(pixels)
    };
    let (w, x) = (digit(if is_second { 9 } else { 5 }, 0)?, digit(6, usize::from(is_second))?);
    let model = Model::new(Operators::Gaussian, (w.len(), x.len()), 16 * w.len());
    Ok(model.outlier_rate(0.45).measure(&w, &x, trial.seed)?)
}

fn start_trial(trial: &Trial) -> Result<Vec<Row>> {
    let side = trial.scale.pick(7, SIDE, SIDE);
    let (data, is_mnist) = (measured(trial, side)?, trial.data(FILE)?.is_some());
    let start = spectral_start(&problem(&data), 0)?;
    let ((w, x), (true_w, true_x)) = (data.split(&start), data.split(&data.truth));
    let row = |(signal, found, truth): (&str, &[f64], &[f64])| {
        let cosine = vector::dot(found, truth).abs() / vector::norm(found) / vector::norm(truth);
        let row = Row::new().with("signal", signal).with("cosine", cosine).with("mnist", is_mnist);
        row.with("truth", picture::encode(truth, truth, side))
            .with("found", picture::encode(found, truth, side))
    };
    Ok([("w", w, true_w), ("x", x, true_x)].map(row).into())
}

fn start_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (runs, keys, mut panels) = (runs.only("trial", 0)?, ["digits", "signal"], Vec::new());
    for pair in runs.groups(&["digits"])? {
        for (column, title) in [("truth", "true"), ("found", "start for")] {
            for signal in ["w", "x"] {
                let grey = pair.only("signal", signal)?.label(column)?;
                panels.push(picture::panel([&grey; 3]).title(format!("{title} {signal}")));
            }
        }
    }
    let least = runs.numbers("cosine")?.into_iter().fold(f64::NAN, f64::min);
    let claim = Claim::new("Each start has a cosine above 0.7 with its digit", "visually similar")
        .our_bound("0.7")
        .ours(format!("at least {least:.2}"), least > 0.7);
    let mut figure = Figure::grid(4, panels).panel_size(140, 140);
    let mut caption = "Two pairs of digits and their spectral starts, from 16 · 784 Gaussian \
                       measurements of which 45% have standard normal noise added."
        .to_owned();
    if runs.last("mnist")? > 0.0 {
        figure = figure.note(format!("{CREDIT} {LICENCE}"));
        caption = format!("{caption} {CREDIT} {LICENCE}");
    }
    let output = Output::new("diaz-6.9", &runs.select(&["digits", "signal", "cosine"])?, &keys)
        .images(figure)
        .caption(caption)
        .differs("Pixels run from 0 to 1. A start is shown with the sign and norm of its digit.");
    Ok(vec![conclude(output, scale, None, [claim])])
}

fn curve_trial(trial: &Trial) -> Result<Vec<Row>> {
    let data = measured(trial, trial.scale.pick(4, 14, SIDE))?;
    let (method, steps, stride) = match trial.text("method")? {
        GEOMETRIC => (Method::Geometric(DECAY), 1000, 10),
        _ => (Method::ACCURATE_PROX_LINEAR, trial.scale.pick(2, 25, 25), 1),
    };
    Ok(method.run_spectral(&data, steps, FLOOR)?.rows(stride))
}

fn curve_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["method", "digits", "step"];
    let (shown, mut panels, mut claims) = (first_curves(runs, &keys)?, Vec::new(), Vec::new());
    for method in [GEOMETRIC, PROX_LINEAR] {
        panels.push(curves(&shown.only("method", method)?, "digits")?.title(method));
        let share = runs.only("method", method)?.rate("recovered")?.share();
        claims.push(
            Claim::new(format!("The {method} method recovers both pairs to 1e-5"), "it converges")
                .ours(format!("{:.0}% of runs", 100.0 * share), share == 1.0),
        );
    }
    let output = curve_numbers("diaz-6.10", runs, &keys, scale)?
        .plot(Figure::grid(2, panels))
        .caption(format!(
            "Errors from the spectral start, with 16 measurements a pixel and 45% outliers. {CREDIT}"
        ))
        .differs(DECAY_CHOSEN)
        .differs(TIGHTER);
    Ok(vec![conclude(output, scale, Some("The digits are averaged down to 14 × 14."), claims)])
}
