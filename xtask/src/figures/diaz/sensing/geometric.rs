//! Figure 5.6: the rate of geometrically decaying subgradient steps.

use illposed_composite::subgradient;

use super::{BILINEAR, QUADRATIC, mean_ratio, rows, steps_to, trace};
use super::{PER_FACTOR, RECOVERED, SET_UP, algorithm_3, case, curves, panels, planted, problem};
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
    let [fine, finest] = [RECOVERED, 1e-7].map(|level| steps_to(&errors, level));
    Ok(rows(&errors, 10, 50)
        .map(|row| row.with("steps", fine).with("tail", finest - fine))
        .collect())
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let ends = runs.only("step", 0)?;
    let tail = |p: f64| ends.only("p", p)?.numbers("tail");
    let steps = |problem: &str| ends.only("problem", problem)?.numbers("steps");
    let by_noise = mean_ratio(&tail(0.4)?, &tail(0.25)?);
    let by_problem = mean_ratio(&steps(BILINEAR)?, &steps(QUADRATIC)?);
    let traces =
        runs.only("trial", 0)?.select(&["problem", "r", "p", "step", "error", "compared"])?;
    let line = |rows: &Table| Ok(Series::line(case(rows)?, rows.pairs("step", "error")?));
    let claims = [
        Claim::new(
            "From 1e-5 to 1e-7 takes as long with 40% of outliers as with 25%, within 20%",
            "no significant effect on the rate",
        )
        .our_bound("20%")
        .ours(format!("{by_noise:.2} times as long"), by_noise.within(0.8, 1.2)),
        Claim::new("Both problems take as long to reach 1e-5, within 20%", "almost identical")
            .our_bound("20%")
            .ours(
                format!("the bilinear one {by_problem:.2} times as long"),
                by_problem.within(0.8, 1.2),
            ),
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
