//! Figure 5.1: a small start selects the solution of least ℓ₁ norm.

use illposed_linalg::vector;
use illposed_nnls::rivals::{admm, lawson_hanson};
use illposed_nnls::{Problem, Settings, overparametrized};

use super::run::{GD_2, GD_3, LAWSON_HANSON, NORMALISED, factorised, planted};
use crate::figures::harness::prelude::*;

const ID: &str = "verdun-5.1";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const ADMM: &str = "ADMM";
/// A norm within so many per cent of the least has reached it.
const NEAR: f64 = 2.0;
const PATIENT_BELOW: f64 = 0.04;
const ALPHAS: [f64; 5] = [1e-3, 3e-3, 1e-2, 3e-2, 1e-1];

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 9, 100))
        .fix("steps", scale.pick(10_000, 100_000, 2_000_000))
        .compare("method", [GD_2, GD_3, LAWSON_HANSON, ADMM])
        .compare("alpha", ALPHAS.into_iter().skip(scale.pick(2, 0, 0)))
        .seconds_per_trial(scale.pick(0.003, 0.13, 8.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let instance = planted((10, 50), 3, 1.0, trial.seed)?;
    let problem = Problem::new(&instance.a, &instance.b);
    let least = illposed_nnls::solve(&problem, &Settings::default().least_l1(true))?;
    let found = match trial.text("method")? {
        LAWSON_HANSON => lawson_hanson::solve(&problem, &Default::default())?,
        ADMM => admm::solve(&problem, &Default::default())?,
        name => {
            // For L = 3, the wait for an entry to leave its start grows as 1/α.
            let alpha = trial.number("alpha")?;
            let patience = if name == GD_3 { (PATIENT_BELOW / alpha).max(1.0) } else { 1.0 };
            let steps = (patience * trial.number("steps")?) as usize;
            let settings = factorised(name, 10, steps, trial);
            overparametrized::solve(&problem, &settings.alpha(alpha).step_size(0.01))?
        }
    };
    let ratio = vector::norm_l1(&found.x) / vector::norm_l1(&least.x);
    Ok(vec![Row::new().with("ratio", ratio).with("residual", found.progress.residual)])
}

fn claims(runs: &Table) -> Result<[Claim; 3]> {
    let alphas = runs.summarise(&["alpha"], &[])?.numbers("alpha")?;
    // The distance from the least norm in per cent, on each problem.
    let excess = |method: &str, alpha: f64| -> Result<Vec<f64>> {
        let ratios = runs.only("method", method)?.only("alpha", alpha)?.numbers("ratio")?;
        Ok(ratios.iter().map(|ratio| 100.0 * (ratio - 1.0).abs()).collect())
    };
    let of_both = |[first, second]: [&str; 2], pick: fn(f64, f64) -> f64| -> Result<Vec<f64>> {
        let pairs = excess(first, alphas[0])?.into_iter().zip(excess(second, alphas[0])?);
        Ok(pairs.map(|(a, b)| pick(a, b)).collect())
    };
    let (descent, rivals) =
        (of_both([GD_2, GD_3], f64::max)?, of_both([LAWSON_HANSON, ADMM], f64::min)?);
    let in_some_draws = |statement: &str, thesis, values: &[f64], holds: fn(&f64) -> bool| {
        let spread = Spread::of(values);
        let verdict = if values.iter().all(holds) { true.into() } else { spread.covers(NEAR) };
        Claim::new(statement, thesis)
            .ours(format!("in per cent, {spread:.1}"), verdict)
            .our_bound("2%")
    };
    let mut closer = vec![0; descent.len()];
    for &alpha in &alphas {
        let pairs = excess(GD_3, alpha)?.into_iter().zip(excess(GD_2, alpha)?);
        closer
            .iter_mut()
            .zip(pairs)
            .for_each(|(count, (three, two))| *count += usize::from(three < two));
    }
    let closer = Rate::of(closer.iter().map(|count| 2 * count > alphas.len()));
    Ok([
        in_some_draws(
            "At the least α, both depths come within 2% of the least ℓ₁ norm, in some draws",
            "they reach it, in its one draw",
            &descent,
            |excess| *excess < NEAR,
        ),
        Claim::new(
            "In most draws, L = 3 is closer to it than L = 2 at most α",
            "a milder need for small α",
        )
        .ours(closer.to_string(), closer.estimate().at_least(0.5)),
        in_some_draws(
            "Lawson–Hanson and ADMM stay more than 2% above it, in some draws",
            "neither reaches it, in its one draw",
            &rivals,
            |excess| *excess > NEAR,
        ),
    ])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["method", "alpha"];
    let means = runs.summarise(&keys, &[Statistic::mean("ratio")])?;
    let panel = Panel::new(Axis::log("α"), Axis::linear("ℓ₁ norm over the least possible"))
        .all_series(means.lines("method", "alpha", "ratio")?)
        .horizontal_line(1.0, "basis pursuit");
    let claims = claims(runs)?;
    let worst = vector::norm_max(&runs.numbers("residual")?);
    let output = Output::new(ID, &means, &keys)
        .plot(Figure::new(panel))
        .caption(format!(
            "The mean ℓ₁ norm of the answer on Gaussian 10 × 50 problems with 3 nonzeros, after {} \
             steps of size 0.01 from u = α, and {PATIENT_BELOW}/α times as many for L = 3 at smaller α. \
             A ratio below 1 is of runs that do not yet fit b; the worst residual is {worst:.0e} of ‖b‖₂.",
            runs.label("steps")?
        ))
        .differs(
            "The thesis draws one problem; here each is divided by its least norm and averaged.",
        )
        .differs(NORMALISED);
    let tested = claims.map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(output, Output::claim)])
}
