//! Figure 5.7: Polyak's subgradient method against gradient descent, without outliers.

use illposed_composite::{Limits, gradient, subgradient};

use super::{
    BILINEAR, RECOVERED, SET_UP, curves, panels, planted, problem, rows, span, steps_to, trace,
};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-5.7";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const POLYAK: &str = "Polyak subgradient";
const FIXED: &str = "gradient descent";
const ADAPTIVE: &str = "gradient descent, Polyak step";
const FLOOR: f64 = 1e-9;

fn plan(scale: Scale) -> Plan {
    curves(1, scale.pick(15, 100, 200), scale)
        .fix("p", 0.0)
        .compare("method", [POLYAK, FIXED, ADAPTIVE])
        .seconds_per_trial(scale.pick(0.01, 0.7, 4.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let ((data, start), mut errors) = (planted(trial)?, Vec::new());
    let problem = &problem(&data);
    let descend = |settings: gradient::Settings| -> Result<Vec<f64>> {
        let mut errors = Vec::new();
        let _ = gradient::solve_with(problem, &settings, &start, trace(&data, &mut errors, FLOOR))?;
        Ok(errors)
    };
    match trial.text("method")? {
        POLYAK => {
            let settings = subgradient::Settings::polyak(0.0);
            let _ = subgradient::solve_with(
                problem,
                &settings,
                &start,
                trace(&data, &mut errors, FLOOR),
            )?;
        }
        ADAPTIVE => errors = descend(gradient::Settings::polyak())?,
        _ => {
            // The thesis's steps are for d = 200, and the curvature grows with d.
            let printed = if trial.text("problem")? == BILINEAR { 1e-3 } else { 1e-4 };
            for factor in [0.5, 0.71, 0.35, 1.0, 1.41, 0.25] {
                let step = factor * printed * 200.0 / trial.number("d")?;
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
    let steps = runs.summarise(&["method", "problem", "r"], &[Statistic::median("steps")])?;
    let of = |method: &str| steps.only("method", method)?.numbers("steps");
    let ratios = |method| -> Result<_> {
        Ok(span(of(FIXED)?.into_iter().zip(of(method)?).map(|(fixed, other)| fixed / other)))
    };
    let (polyak, adaptive) = (ratios(POLYAK)?, ratios(ADAPTIVE)?);
    let claims = [
        Claim::new("In every case gradient descent needs at least twice the subgradient method's steps to 1e-5", "significantly outperformed")
            .ours(format!("{:.1} to {:.1} times", polyak.0, polyak.1), polyak.0 >= 2.0),
        Claim::new("With a fixed step it needs at least as many as with Polyak's step", "Polyak's does at least as well")
            .ours(format!("{:.1} to {:.1} times", adaptive.0, adaptive.1), adaptive.0 >= 1.0),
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
        .differs("The thesis has d = 200 and one tuned step for each problem. We tune it for each curve, over six values around the thesis's times 200/d, and add Polyak's step, which the thesis only mentions.")
        .differs(SET_UP);
    Ok(vec![
        claims
            .map(|claim| claim.tested_if(scale != Scale::Quick))
            .into_iter()
            .fold(output, Output::claim),
    ])
}
