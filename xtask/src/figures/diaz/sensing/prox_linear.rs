//! Figure 5.8: the quadratic convergence of the prox-linear method.

use illposed_composite::Limits;
use illposed_composite::prox_linear::{Accuracy, Penalty, Settings, solve_with};

use super::{SET_UP, case, curves, panels, planted, problem, rows, span, steps_to, trace};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-5.8";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const LOOSE: &str = "loose";
const TIGHT: &str = "tight";
const FLOOR: f64 = 1e-9;

fn plan(scale: Scale) -> Plan {
    curves(1, scale.pick(10, 20, 100), scale)
        .vary("p", [0.25, 0.4])
        .compare("subproblems", [TIGHT, LOOSE])
        .seconds_per_trial(scale.pick(0.02, 0.7, 20.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let ((data, start), mut errors) = (planted(trial)?, Vec::new());
    let mut settings =
        Settings::new(Penalty::Quadratic { beta: 0.2 }).limits(Limits::default().iterations(25));
    if trial.text("subproblems")? == TIGHT {
        settings =
            settings.accuracy(Accuracy::Geometric { first: 1e-12, ratio: 1.0 }).growing_rho(true);
    }
    let _ = solve_with(&problem(&data), &settings, &start, trace(&data, &mut errors, FLOOR))?;
    let (near, exact) = (steps_to(&errors, 1e-2), steps_to(&errors, 1e-8));
    let tail = if exact.is_finite() { exact - near } else { exact };
    Ok(rows(&errors, 1, 3).map(|row| row.with("steps", exact).with("tail", tail)).collect())
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let most = |name: &str, column: &str| -> Result<f64> {
        Ok(span(runs.only("subproblems", name)?.numbers(column)?).1)
    };
    let (tight, loose, steps) = (most(TIGHT, "tail")?, most(LOOSE, "tail")?, most(LOOSE, "steps")?);
    let claims = [
        Claim::new(
            "With tight subproblems, every run goes from 1e-2 to 1e-8 within 3 steps",
            "quadratic convergence",
        )
        .our_bound("3 steps")
        .ours(format!("at most {tight}, and {loose} with loose ones"), tight <= 3.0),
        Claim::new("With loose ones, every run reaches 1e-8 within 20 steps", "rapid convergence")
            .our_bound("20 steps")
            .ours(format!("at most {steps}"), steps <= 20.0),
    ];
    let keys = ["problem", "subproblems", "r", "p", "step"];
    let traces = runs.only("trial", 0)?.select(&[&keys[..], &["error", "compared"]].concat())?;
    let line = |rows: &Table| {
        let (name, points) = (case(rows)?, rows.pairs("step", "error")?);
        Ok(match rows.label("subproblems")?.as_str() {
            TIGHT => Series::line(name, points),
            _ => Series::line(format!("{name}, loose"), points).styled_as(name).dash(Dash::Dashed),
        })
    };
    let output = Output::new(ID, &traces, &keys)
        .plot(panels(&traces, |rows| rows.groups(&["r", "p", "subproblems"])?.iter().map(line).collect())?)
        .caption(format!(
            "The prox-linear method with β = 0.2, d = {}, 8 measurements for each unknown and a share p of outliers. \
             Step k takes up to 500 ADMM iterations, either tight (solid: tolerance 1e-12, and ρ grows as the residual falls) or loose as the authors' are (dashed: min(1e-4, 4⁻ᵏ), and ρ = 1/m).",
            runs.last("d")?
        ))
        .differs("The thesis has d = 100. Our ADMM keeps its multipliers from step to step. The growing ρ is ours: with a fixed one, 500 iterations do not solve the last subproblems.")
        .differs(SET_UP);
    Ok(vec![
        claims
            .map(|claim| claim.tested_if(scale != Scale::Quick))
            .into_iter()
            .fold(output, Output::claim),
    ])
}
