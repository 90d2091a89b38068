//! Figure 5.6: the rate of geometrically decaying subgradient steps.

use illposed_composite::subgradient;

use super::{PER_FACTOR, RECOVERED, SET_UP, algorithm_3, case, curves, panels, planted, problem};
use super::{rows, span, steps_to, trace};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-5.6";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    curves(1, scale.pick(15, 100, 200), scale)
        .vary("p", [0.25, 0.4])
        .seconds_per_trial(scale.pick(0.02, 1.2, 6.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let ((data, start), mut errors) = (planted(trial)?, Vec::new());
    let _ = subgradient::solve_with(
        &problem(&data),
        &algorithm_3(),
        &start,
        trace(&data, &mut errors, 1e-7),
    )?;
    let [coarse, fine, finest] = [1e-3, RECOVERED, 1e-7].map(|level| steps_to(&errors, level));
    let evenness =
        if finest.is_finite() { (finest - fine) / (fine - coarse) } else { f64::INFINITY };
    Ok(rows(&errors, 10, 50)
        .map(|row| row.with("steps", fine).with("evenness", evenness))
        .collect())
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (steps, evenness) = (span(runs.numbers("steps")?), span(runs.numbers("evenness")?));
    let traces =
        runs.only("trial", 0)?.select(&["problem", "r", "p", "step", "error", "compared"])?;
    let line = |rows: &Table| Ok(Series::line(case(rows)?, rows.pairs("step", "error")?));
    let claims = [
        Claim::new(
            "Every run takes as long from 1e-5 to 1e-7 as from 1e-3 to 1e-5, within 20%",
            "a linear rate",
        )
        .ours(
            format!("{:.2} to {:.2} times as long", evenness.0, evenness.1),
            evenness.0 > 0.8 && evenness.1 < 1.2,
        ),
        Claim::new(
            "The steps to 1e-5 vary by less than 20% over problems, ranks and outliers",
            "almost identical",
        )
        .ours(format!("{} to {}", steps.0, steps.1), steps.1 < 1.2 * steps.0),
    ];
    let output = Output::new(ID, &traces, &["problem", "r", "p", "step"])
        .plot(panels(&traces, |rows| rows.groups(&["r", "p"])?.iter().map(line).collect())?)
        .caption(format!(
            "Subgradient steps of length 0.98ᵏ with d = {}, 8 measurements for each unknown and a share p of outliers.",
            runs.last("d")?
        ))
        .differs("The thesis has d = 200.")
        .differs(SET_UP)
        .differs(PER_FACTOR);
    Ok(vec![
        claims
            .map(|claim| claim.tested_if(scale != Scale::Quick))
            .into_iter()
            .fold(output, Output::claim),
    ])
}
