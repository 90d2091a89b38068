//! Figures 6.11 and 6.12: two colour photographs under fast Hadamard operators.

use std::ops::ControlFlow;

use illposed_composite::{Limits, Progress, subgradient};
use illposed_problems::deconvolution::{Model, Operators};

use super::picture;
use super::run::{
    GEOMETRIC, POLYAK, PROX_LINEAR, conclude, curve_numbers, first_curves, problem, start_rng,
};
use crate::data::photograph::{self, CHANNELS, CREDIT, PAIR};
use crate::figures::harness::prelude::*;

const IDS: [&str; 2] = ["diaz-6.11", "diaz-6.12"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &IDS, plan, trial, report };

const STEPS: usize = 90;
/// The side of the pictures shown, which keeps the file small.
const SHOWN: usize = 100;

fn plan(scale: Scale) -> Plan {
    let plan = Plan::trials(1).vary("channel", CHANNELS).data(PAIR[0]).data(PAIR[1]);
    plan.seconds_per_trial(scale.pick(0.01, 6.0, 6.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (side, name) = (trial.scale.pick(16, 512, 512), trial.text("channel")?);
    let channel = CHANNELS.iter().take_while(|known| **known != name).count();
    let signal = |index: usize| match trial.data(PAIR[index])? {
        Some(path) => photograph::channel(path, side, channel),
        None => Ok(picture::waves(side, 3 * index + channel)),
    };
    let (w, x, shown) = (signal(0)?, signal(1)?, SHOWN.min(side));
    let model = Model::new(Operators::Hadamard, (w.len(), x.len()), 16 * w.len());
    let data = model.measure(&w, &x, trial.seed)?;
    let mut rows = vec![Row::new().with("pixels", picture::encode(&w, &w, shown)).with("at", 0)];
    // The thesis counts the point after one step as its start.
    let settings =
        subgradient::Settings::polyak(0.0).limits(Limits::default().iterations(STEPS + 1));
    let observer = |point: &[f64], progress: &Progress| {
        if let Some(step) = progress.iterations.checked_sub(1) {
            rows.push(Row::new().with("step", step).with("error", data.error(point)));
            if (2..20).contains(&step) && step.is_multiple_of(2) {
                let pixels = picture::encode(data.split(point).0, &w, shown);
                rows.push(Row::new().with("pixels", pixels).with("at", step));
            }
        }
        ControlFlow::Continue(())
    };
    let start = data.random_start(&mut start_rng(trial));
    let _ = subgradient::solve_with(&problem(&data), &settings, &start, observer)?;
    Ok(rows)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (keys, mut panels) = (["channel", "step"], Vec::new());
    for frame in runs.only("trial", 0)?.filter("at", f64::is_finite)?.groups(&["at"])? {
        let [red, green, blue] = CHANNELS.map(|name| frame.only("channel", name)?.label("pixels"));
        let step = frame.last("at")?;
        let title = if step == 0.0 { "truth".to_owned() } else { format!("step {step}") };
        panels.push(picture::panel([&red?, &green?, &blue?]).title(title));
    }
    panels.rotate_left(1);
    let errors = first_curves(runs, &keys)?;
    let worst = |step: usize| -> Result<f64> {
        Ok(errors.only("step", step)?.numbers("error")?.into_iter().fold(f64::NAN, f64::max))
    };
    let ends = errors.summarise(&["channel"], &[Statistic::quantile("error", 0.0)])?;
    let end = ends.numbers("error")?.into_iter().fold(f64::NAN, f64::max);
    let falls = [worst(20)? / worst(30)?, worst(30)? / worst(40)?];
    let emerges =
        Claim::new("Within 90 steps each channel's error falls below 5%", "the picture emerges")
            .our_bound("5%")
            .ours(format!("at most {end:.0e}"), end < 0.05);
    let linear =
        Claim::new("The error at least halves in steps 20 to 30, and 30 to 40", "linear decay")
            .our_bound("halves")
            .ours(
                format!("it falls {:.0}-fold and {:.0}-fold", falls[0], falls[1]),
                falls.iter().all(|&fall| fall >= 2.0),
            );
    let pictures = curve_numbers(
        IDS[0],
        &runs.filter("step", |step| step < 20.0 && step % 2.0 == 0.0)?,
        &keys,
        scale,
    )?
    .images(Figure::grid(5, panels).panel_size(SHOWN as u32, SHOWN as u32))
    .caption(format!(
        "Polyak's iterates w from a random start, for two 512 × 512 photographs measured \
             channel by channel through 16 signed Hadamard transforms: m = 2²². {CREDIT}"
    ))
    .differs(
        "The photographs are others; the second is cropped and enlarged from 400 × 600. \
             Every second iterate is shown instead of every tenth, since the picture is clear \
             by step 20; they are subsampled, and given the sign and norm of the truth.",
    );
    let mut panel = Panel::new(Axis::linear("iteration"), Axis::log("relative error"));
    // These methods' colours are the nearest to red, green and blue.
    for (name, style) in CHANNELS.into_iter().zip([GEOMETRIC, PROX_LINEAR, POLYAK]) {
        let points = errors.only("channel", name)?.pairs("step", "error")?;
        panel = panel.series(Series::line(name, points).styled_as(style));
    }
    let decay = curve_numbers(IDS[1], runs, &keys, scale)?
        .plot(Figure::new(panel))
        .caption("The error of each channel in the runs of figure 6.11.");
    Ok(vec![conclude(pictures, scale, None, [emerges]), conclude(decay, scale, None, [linear])])
}
