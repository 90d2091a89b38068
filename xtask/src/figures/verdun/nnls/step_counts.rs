//! Figure 5.9: the steps that each method needs for a given precision.

use illposed_nnls::overparametrized::Step;

use super::run::{self, Descent, GD_2, GD_3, PGD, SGD_2};
use crate::figures::harness::prelude::*;

const ID: &str = "verdun-5.9";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const CONSTANT: [&str; 3] = [GD_2, GD_3, SGD_2];
const SECANT: [&str; 2] = ["GD-2L, BB", "GD-3L, BB"];
const PRECISIONS: [f64; 7] = [1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001];

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 7, 100))
        .fix("rows", scale.pick(16, 128, 512))
        .fix("steps", scale.pick(2000, 200_000, 1_000_000))
        .compare("method", [PGD].into_iter().chain(CONSTANT).chain(SECANT))
        .seconds_per_trial(scale.pick(0.001, 0.5, 20.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (rows, steps) = (trial.count("rows")?, trial.count("steps")?);
    let instance = run::planted((rows, 2 * rows), 8, 8_f64.sqrt(), trial.seed)?;
    let descent = match trial.text("method")? {
        PGD => Descent::Projected(run::projected(steps, trial), vec![1.0; 2 * rows]),
        name => {
            let step = if SECANT.contains(&name) { Step::BarzilaiBorwein } else { Step::Constant };
            let settings = run::factorised(name, rows, steps, trial);
            Descent::Factorised(settings.step(step).alpha(1.0).step_size(0.02))
        }
    };
    // Barzilai–Borwein steps amplify rounding, so the snapshots stop before that shows.
    let precisions = &PRECISIONS[..trial.scale.pick(3, PRECISIONS.len(), PRECISIONS.len())];
    let mut counts = Vec::new();
    descent.run(&instance, |_, at| {
        let met = precisions.iter().filter(|&&precision| at.residual <= precision).count();
        counts.resize(counts.len().max(met), at.iterations as f64);
        counts.len() < precisions.len()
    })?;
    counts.resize(precisions.len(), f64::NAN);
    let row = |(&precision, count)| Row::new().with("precision", precision).with("count", count);
    Ok(precisions.iter().zip(counts).map(row).collect())
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["method", "precision"];
    let medians = runs.summarise(&keys, &Statistic::median_with_interval("count"))?;
    let panel = Panel::new(Axis::log("‖Ax − b‖₂ / ‖b‖₂").reversed(), Axis::log("steps needed"))
        .all_series(medians.lines("method", "precision", "count")?);
    let (rows, limit) = (runs.last("rows")?, runs.last("steps")?);
    // A run that never gets there counts as taking the limit.
    let counts = |method: &str| -> Result<Vec<f64>> {
        let at = runs.only("method", method)?.only("precision", runs.last("precision")?)?;
        Ok(at.numbers("count")?.iter().map(|count| count.min(limit)).collect())
    };
    let claim = |statement: &str, methods: &[&str], fewer: bool| -> Result<Claim> {
        let (mut texts, mut verdicts) = (Vec::new(), Vec::new());
        for method in methods {
            let gain = run::decades_below(&counts(method)?, &counts(PGD)?);
            let ratio = gain.map(|decades| 10_f64.powf(-decades));
            texts.push(format!("{method}: {ratio:.2}"));
            verdicts.push(if fewer { ratio.at_most(1.0) } else { ratio.at_least(1.0) });
        }
        Ok(Claim::new(statement, if fewer { "fewer" } else { "more" })
            .ours(format!("times PGD's steps: {}", texts.join("; ")), Verdict::all(verdicts))
            .tested_if(scale != Scale::Quick))
    };
    let output = Output::new(ID, &medians, &keys)
        .plot(Figure::new(panel))
        .caption(format!(
            "The median number of steps from x = 1 to each precision, on Gaussian {rows} × {} \
             problems with 8 nonzeros. The constant step is 0.02, and PGD's is 1/‖A‖₂². A line \
             ends where {limit} steps are too few.",
            2.0 * rows
        ))
        .differs("The thesis has 100 trials of size 512 × 1024. Its \"8-sparse matrix\" is read as an 8-sparse x, and its precision as the relative residual.")
        .differs("The Barzilai–Borwein (BB) step uses the secant pair of the factorised loss.")
        .claim(claim("Constant steps need more steps than PGD to reach 1e-3", &CONSTANT, false)?)
        .claim(claim("BB steps need fewer than PGD", &SECANT, true)?)
        // Long runs of Barzilai–Borwein steps depend on the processor's rounding.
        .tolerance(0.5);
    Ok(vec![output])
}
