//! Figures 5.6 and 5.7: recovering the positive part of a signal that has negative entries.

use illposed_core::Threads;
use illposed_io::{ReadOptions, read_matrix};
use illposed_linalg::{Operator, random, vector};
use illposed_nnls::rivals::{lawson_hanson, tnt_nn};
use illposed_nnls::{Problem, overparametrized};
use illposed_problems::sparse::Instance;

use super::run::{GD_3, LAWSON_HANSON, NORMALISED, SGD_3, decades_below, factorised, planted};
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-5.6", "verdun-5.7"], plan, trial, report };

const DIGITS: &str = "nnls/mnist200.csv";
const CREDIT: &str =
    "Digit from MNIST (LeCun, Cortes and Burges). This picture is under CC BY-SA 3.0.";
const GAUSSIAN: &str = "Gaussian signal";
const DIGIT: &str = "digit";
const TNT_NN: &str = "TNT-NN";
const METHODS: [&str; 4] = [LAWSON_HANSON, TNT_NN, GD_3, SGD_3];
const SHARES: [f64; 6] = [0.02, 0.1, 0.25, 0.5, 0.75, 0.9];
const PICTURED: [f64; 3] = [0.02, 0.1, 0.5];
const SIDE: usize = 28;

fn plan(scale: Scale) -> Plan {
    let draws = |signal: &'static str, count: usize, steps: usize, step_size: f64| {
        let case = Row::new().with("signal", signal).with("steps", steps).with("eta", step_size);
        (0..count).map(move |draw| case.clone().with("draw", draw))
    };
    let gaussian = draws(
        GAUSSIAN,
        scale.pick(1, 3, 4),
        scale.pick(2000, 100_000, 100_000),
        scale.pick(0.03, 0.01, 0.01),
    );
    let digit = draws(DIGIT, 1, scale.pick(1500, 10_000, 100_000), scale.pick(0.1, 0.1, 0.01));
    // A Gaussian signal is cheap, so each trial draws several.
    Plan::trials(scale.pick(1, 4, 25))
        .cases(gaussian.chain(digit))
        .compare("q", scale.pick(&PICTURED[..], &SHARES, &SHARES).iter().copied())
        .compare("method", METHODS)
        .data(DIGITS)
        .seconds_per_trial(scale.pick(0.01, 0.1, 0.6))
}

/// The 3 of the data set with the fewest inked pixels, row by row. From 300 measurements no method
/// recovers more than about 150, even without negative entries.
fn handwritten(trial: &Trial) -> Result<Option<Vec<f64>>> {
    let Some(path) = trial.data(DIGITS)? else { return Ok(None) };
    let table = read_matrix(path, &ReadOptions::default())?;
    let width = table.shape().1;
    anyhow::ensure!(width == 1 + SIDE * SIDE, "{DIGITS} should hold a label and 784 pixels a row");
    let threes = table.as_dense().unwrap_or_default().chunks(width).filter(|row| row[0] == 3.0);
    let three = threes.min_by_key(|row| row[1..].iter().filter(|&&pixel| pixel > 0.0).count());
    anyhow::ensure!(three.is_some(), "{DIGITS} holds no 3");
    Ok(three.map(|row| row[1..].to_vec()))
}

/// A 3 of two arcs, to stand in for the handwritten one.
fn drawn(side: usize) -> Vec<f64> {
    let pixel = |index: usize| {
        let centred = |cell: usize| (cell as f64 + 0.5) / side as f64 - 0.5;
        let (across, down) = (centred(index % side), centred(index / side));
        let off_arc = (across.hypot(down.abs() - 0.18) - 0.18).abs();
        if across > -0.1 { (1.0 - off_arc / 0.06).max(0.0) } else { 0.0 }
    };
    (0..side * side).map(pixel).collect()
}

/// Equation (5.24): `truth` gets the energy 1 − q, and negative entries off its support the rest.
fn corrupt(instance: &mut Instance, q: f64, seed: u64) {
    let truth = &mut instance.truth;
    let length = vector::norm(truth);
    vector::scale(truth, (1.0 - q).sqrt() / length);
    let mut signal = random::normals(truth.len(), &mut random::seeded(seed));
    signal.iter_mut().zip(&*truth).for_each(|(s, &x)| *s = if x > 0.0 { 0.0 } else { s.abs() });
    let length = vector::norm(&signal);
    vector::combine(&mut signal, -q.sqrt() / length, 1.0, truth);
    instance.a.apply(&mut instance.b, &signal, Threads::ONE);
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (is_digit, q) = (trial.text("signal")? == DIGIT, trial.number("q")?);
    let (mut instance, mut is_handwritten) = (planted((30, 50), 3, 1.0, trial.seed)?, false);
    if is_digit {
        let pixels = handwritten(trial)?;
        is_handwritten = pixels.is_some();
        let pixels = pixels.unwrap_or_else(|| drawn(trial.scale.pick(10, SIDE, SIDE)));
        instance = planted((pixels.len() * 300 / 784, pixels.len()), 1, 1.0, trial.seed)?;
        instance.truth = pixels;
    }
    corrupt(&mut instance, q, trial.seed_for("negative entries"));
    let problem = Problem::new(&instance.a, &instance.b);
    let found = match trial.text("method")? {
        LAWSON_HANSON => lawson_hanson::solve(&problem, &Default::default())?,
        TNT_NN => tnt_nn::solve(&problem, &Default::default())?,
        name => {
            let settings = factorised(name, instance.b.len(), trial.count("steps")?, trial);
            overparametrized::solve(
                &problem,
                &settings.alpha(0.01).step_size(trial.number("eta")?),
            )?
        }
    };
    let error = vector::distance(&found.x, &instance.truth);
    // The digit has many minimisers, and rounding decides which of them TNT-NN reaches.
    let is_stable = !(is_digit && trial.text("method")? == TNT_NN);
    let row = Row::new().with("error", error).with("compared", is_stable);
    let mut rows = vec![row.with("handwritten", is_handwritten)];
    if is_digit && trial.index == 0 && PICTURED.contains(&q) {
        let pixel = |(&found, &truth)| Row::new().with("found", found).with("truth", truth);
        rows.extend(found.x.iter().zip(&instance.truth).map(pixel));
    }
    Ok(rows)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let errors = runs.filter("error", f64::is_finite)?;
    let outputs = [pictures(runs, scale)?, curves(&errors, scale)?];
    let (steps, size) = (errors.label("steps")?, errors.label("eta")?);
    let stop = format!(
        "The thesis gives no number of steps, and stopping early acts as a regulariser. On the digit these are \
         {steps} of size {size}; its size is 0.01."
    );
    Ok(outputs.map(|output| output.differs(NORMALISED).differs(&stop)).into())
}

/// That at each q, `method` has a smaller error than the better active-set method on each problem.
fn wins(errors: &Table, method: &str, statement: &str, scale: Scale) -> Result<Claim> {
    let mut gains = Vec::new();
    for group in errors.groups(&["q"])? {
        let errors = |method| group.only("method", method)?.numbers("error");
        let rivals = errors(LAWSON_HANSON)?.into_iter().zip(errors(TNT_NN)?);
        let better: Vec<_> = rivals.map(|(a, b)| a.min(b)).collect();
        gains.push((group.last("q")?, decades_below(&errors(method)?, &better)));
    }
    let verdict = Verdict::all(gains.iter().map(|(_, gain)| gain.at_least(0.0)));
    let closest = gains.iter().min_by(|a, b| a.1.low.total_cmp(&b.1.low));
    let ours = closest.map(|(q, gain)| {
        let ratio = gain.map(|decades| 10_f64.powf(-decades));
        format!("at worst {ratio:.2} times their error, at q = {q}")
    });
    Ok(Claim::new(format!("{method} beats both active-set methods {statement}"), "it does")
        .ours(ours.unwrap_or_default(), verdict)
        .tested_if(scale != Scale::Quick))
}

fn pictures(runs: &Table, scale: Scale) -> Result<Output> {
    let first = runs.only("signal", DIGIT)?.only("trial", 0)?;
    let first = first.filter("q", |q| PICTURED.contains(&q))?;
    let drawn_again = runs.only("signal", DIGIT)?.filter("q", |q| PICTURED.contains(&q))?;
    let drawn_again = drawn_again.filter("error", f64::is_finite)?;
    let (errors, mut panels) = (first.filter("error", f64::is_finite)?, Vec::new());
    for share in first.filter("found", f64::is_finite)?.groups(&["q"])? {
        let truth = share.only("method", GD_3)?.numbers("truth")?;
        let (side, white) = (truth.len().isqrt(), vector::norm_max(&truth));
        let picture = |x: &[f64]| {
            Panel::image(Image::grey((side, side), |row, column| x[row * side + column] / white))
        };
        panels.push(picture(&truth).title(format!("truth, q = {}", share.label("q")?)));
        for method in METHODS {
            let found = share.only("method", method)?.numbers("found")?;
            let error = vector::distance(&found, &truth);
            panels.push(picture(&found).title(format!("{method}: {error:.2}")));
        }
    }
    let mut figure = Figure::grid(1 + METHODS.len(), panels).panel_size(170, 170);
    let mut caption =
        "A digit recovered from 300 Gaussian measurements for every 784 pixels, after \
                       negative entries took the share q of its energy. A title gives the error ‖x − x₊‖₂."
            .to_owned();
    if errors.last("handwritten")? > 0.0 {
        (figure, caption) = (figure.note(CREDIT), format!("{caption} {CREDIT}"));
    }
    Ok(Output::new(
        "verdun-5.6",
        &errors.select(&["q", "method", "error", "compared"])?,
        &["q", "method"],
    )
    .images(figure)
    .caption(caption)
    .differs("The thesis does not say which 3 it takes. This one has the fewest inked pixels of those in the data set.")
    .claim(wins(&drawn_again, GD_3, "at these q", scale)?))
}

fn curves(errors: &Table, scale: Scale) -> Result<Output> {
    let keys = ["signal", "method", "q"];
    let medians =
        errors.summarise(&keys, &[Statistic::median("error"), Statistic::median("compared")])?;
    let (gaussian, digit) = (medians.only("signal", GAUSSIAN)?, medians.only("signal", DIGIT)?);
    let (on_gaussian, on_digit) = (errors.only("signal", GAUSSIAN)?, errors.only("signal", DIGIT)?);
    let panel = |errors: &Table| -> Result<Panel> {
        let axes =
            Panel::new(Axis::linear("q"), Axis::linear("‖x − x₊‖₂").range(0.0, f64::INFINITY));
        Ok(axes.title(errors.label("signal")?).all_series(errors.lines("method", "q", "error")?))
    };
    Ok(Output::new("verdun-5.7", &medians, &keys)
        .plot(Figure::grid(2, [panel(&gaussian)?, panel(&digit)?]))
        .caption(format!(
            "The median distance to a signal's positive part x₊, when negative entries hold the \
             share q of its energy: 3 nonzeros under a Gaussian 30 × 50 matrix after {} steps, and \
             the digit of figure 5.6. α is 0.01.",
            errors.only("signal", GAUSSIAN)?.label("steps")?
        ))
        .claim(wins(&on_gaussian, GD_3, "on Gaussian signals", scale)?)
        .claim(wins(&on_gaussian, SGD_3, "on Gaussian signals", scale)?)
        .claim(wins(&on_digit, GD_3, "on the digit", scale)?)
        .claim(wins(
            &on_digit.filter("q", |q| q > 0.1)?,
            SGD_3,
            "on the digit above q = 0.1",
            scale,
        )?))
}
