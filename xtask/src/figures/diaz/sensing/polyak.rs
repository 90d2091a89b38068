//! Figure 5.7: Polyak's subgradient method against gradient descent, without outliers.

use illposed_composite::{Limits, gradient, subgradient};

use super::{
    BILINEAR, RECOVERED, SET_UP, curves, mean_ratio, panels, planted, problem, rows, span,
    steps_to, trace,
};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-5.7";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const POLYAK: &str = "Polyak subgradient";
const PRINTED: &str = "gradient descent, the thesis's step";
const RETUNED: &str = "gradient descent, retuned";
const ADAPTIVE: &str = "gradient descent, Polyak step";
const FLOOR: f64 = 1e-9;

fn plan(scale: Scale) -> Plan {
    curves(scale.pick(1, 3, 3), scale.pick(15, 100, 200), scale)
        .fix("p", 0.0)
        .compare("method", [POLYAK, PRINTED, RETUNED, ADAPTIVE])
        .trials_where(1, |at| at.text("method") == RETUNED)
        .seconds_per_trial(scale.pick(0.01, 0.3, 2.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let ((data, start), mut errors) = (planted(trial)?, Vec::new());
    let problem = &problem(&data);
    let descend = |settings: gradient::Settings| -> Result<Vec<f64>> {
        let mut errors = Vec::new();
        let _ = gradient::solve_with(problem, &settings, &start, trace(&data, &mut errors, FLOOR))?;
        Ok(errors)
    };
    // The thesis's steps are for d = 200, and the curvature grows with d.
    let is_bilinear = trial.text("problem")? == BILINEAR;
    let printed = if is_bilinear { 1e-3 } else { 1e-4 } * 200.0 / trial.number("d")?;
    match trial.text("method")? {
        POLYAK => {
            let settings = subgradient::Settings::polyak(0.0).per_block(true);
            let _ = subgradient::solve_with(
                problem,
                &settings,
                &start,
                trace(&data, &mut errors, FLOOR),
            )?;
        }
        ADAPTIVE => errors = descend(gradient::Settings::polyak())?,
        PRINTED => {
            errors = descend(gradient::Settings::fixed(if is_bilinear {
                printed
            } else {
                0.5 * printed
            }))?
        }
        _ => {
            for factor in [0.5, 0.71, 0.35, 1.0, 1.41, 0.25] {
                let step = factor * printed;
                let limits = Limits::default().iterations(
                    errors.len().checked_sub(1).filter(|_| steps_to(&errors, FLOOR).is_finite()),
                );
                let other = descend(gradient::Settings::fixed(step).limits(limits))?;
                if errors.is_empty() || steps_to(&other, RECOVERED) < steps_to(&errors, RECOVERED) {
                    errors = other;
                }
            }
        }
    }
    let steps = steps_to(&errors, RECOVERED);
    Ok(rows(&errors, 2, 10).map(|row| row.with("steps", steps)).collect())
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let ends = runs.only("step", 0)?;
    let slower = |than: &str, bound: f64| -> Result<(String, Verdict)> {
        let mut ratios = Vec::new();
        for case in ends.groups(&["problem", "r"])? {
            let steps = |method: &str| case.only("method", method)?.numbers("steps");
            ratios.push(mean_ratio(&steps(PRINTED)?, &steps(than)?));
        }
        let listed: Vec<_> = ratios.iter().map(|ratio| format!("{ratio:.1}")).collect();
        Ok((
            listed.join(", ") + " times",
            Verdict::all(ratios.iter().map(|ratio| ratio.at_least(bound))),
        ))
    };
    let (polyak, adaptive) = (slower(POLYAK, 1.5)?, slower(ADAPTIVE, 1.0)?);
    let first = |method: &str| ends.only("trial", 0)?.only("method", method)?.numbers("steps");
    let retuned =
        span(first(RETUNED)?.iter().zip(first(POLYAK)?).map(|(smooth, sharp)| smooth / sharp));
    let claims = [
        Claim::new("At the thesis's steps, gradient descent takes at least 1.5 times as many to 1e-5 in every case", "significantly outperformed")
            .our_bound("1.5 times")
            .ours(format!("{}; once retuned, {:.1} to {:.1} times", polyak.0, retuned.0, retuned.1), polyak.1),
        Claim::new("It takes at least as many as with Polyak's step", "Polyak's does at least as well")
            .ours(adaptive.0, adaptive.1),
    ];
    let traces =
        runs.only("trial", 0)?.select(&["problem", "method", "r", "step", "error", "compared"])?;
    let highest = traces.last("r")?;
    let line = |rows: &Table| {
        let (method, rank) = (rows.label("method")?, rows.last("r")?);
        let line = Series::line(format!("{method}, r = {rank}"), rows.pairs("step", "error")?);
        Ok(line.styled_as(method).dash(if rank == highest { Dash::Dashed } else { Dash::Solid }))
    };
    let output = Output::new(ID, &traces, &["problem", "method", "r", "step"])
        .plot(panels(&traces, |rows| rows.groups(&["method", "r"])?.iter().map(line).collect())?)
        .caption(format!(
            "Polyak's subgradient method on the ℓ₁ loss and gradient descent on the squared loss, with d = {} and 8 exact measurements for each unknown.",
            runs.last("d")?
        ))
        .differs("The thesis's steps are for d = 200, so we multiply them by 200/d. As in the authors' code, the quadratic problem's step multiplies half the gradient, and each bilinear factor takes half a Polyak step of its own.")
        .differs("We add the best of six steps around the thesis's for each curve, and Polyak's step, which the thesis only mentions.")
        .differs(SET_UP);
    Ok(vec![
        claims
            .map(|claim| claim.tested_if(scale != Scale::Quick))
            .into_iter()
            .fold(output, Output::claim),
    ])
}
