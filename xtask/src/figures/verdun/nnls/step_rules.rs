//! Figures 5.3 and 5.4, which together are 5.5: the step rules on dense and sparse answers.

use illposed_nnls::overparametrized::Step;

use super::run::{self, Descent, GD_2, GD_3, NORMALISED, SGD_2, SGD_3};
use crate::figures::harness::prelude::*;

const IDS: [&str; 2] = ["verdun-5.3", "verdun-5.4"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &IDS, plan, trial, report };

/// The rows and nonzeros of each figure.
const CASES: [(usize, usize); 2] = [(50, 50), (30, 3)];
const METHODS: [&str; 4] = [GD_2, GD_3, SGD_2, SGD_3];
const CONSTANT: &str = "constant";
const NESTEROV: &str = "Nesterov";
const SECANT: &str = "Barzilai–Borwein";

fn plan(scale: Scale) -> Plan {
    // Barzilai–Borwein steps amplify rounding, so the snapshots stop before that shows.
    Plan::trials(scale.pick(1, 11, 101))
        .fix("steps", scale.pick(30, 50_000, 100_000))
        .fix("alpha", scale.pick(0.3, 0.01, 0.01))
        .cases(CASES.map(|(rows, count)| Row::new().with("rows", rows).with("nonzeros", count)))
        .compare("method", METHODS)
        .compare("rule", [CONSTANT, NESTEROV, SECANT, "accelerated flow"])
        .seconds_per_trial(scale.pick(0.001, 0.05, 0.1))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (rows, steps) = (trial.count("rows")?, trial.count("steps")?);
    let instance = run::planted((rows, 50), trial.count("nonzeros")?, 1.0, trial.seed)?;
    let step = match trial.text("rule")? {
        CONSTANT => Step::Constant,
        NESTEROV => Step::Nesterov,
        SECANT => Step::BarzilaiBorwein,
        _ => Step::AcceleratedFlow,
    };
    let settings = run::factorised(trial.text("method")?, rows, steps, trial);
    let size = (step != Step::AcceleratedFlow).then_some(0.01);
    Descent::Factorised(settings.step(step).alpha(trial.number("alpha")?).step_size(size))
        .residuals(&instance, &run::checkpoints(10, steps, trial.scale.pick(1, 6, 6)))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let outputs = IDS.into_iter().zip(CASES);
    outputs.map(|(id, (rows, _))| output(id, &runs.only("rows", rows)?, scale)).collect()
}

fn output(id: &'static str, runs: &Table, scale: Scale) -> Result<Output> {
    let keys = ["method", "rule", "step"];
    let medians = runs.summarise(&keys, &[Statistic::median("residual")])?;
    let panel =
        |method| Ok(run::residual_panel(&medians.only("method", method)?, "rule")?.title(method));
    let panels = METHODS.into_iter().map(panel).collect::<Result<Vec<_>>>()?;
    let last = |method, rule| medians.only("method", method)?.only("rule", rule)?.last("residual");
    // The decades by which a rule ends below the constant step, for each method.
    let gains = |rule| -> Result<Vec<f64>> {
        let gain = |method| Ok((last(method, CONSTANT)? / last(method, rule)?).log10());
        METHODS.into_iter().map(gain).collect()
    };
    let (momentum, secant) = (gains(NESTEROV)?, gains(SECANT)?);
    let beats = |rule: &str, gains: &[f64]| {
        let each: Vec<_> =
            gains.iter().zip(METHODS).map(|(gain, method)| format!("{method} {gain:.1}")).collect();
        Claim::new(format!("{rule} steps end below constant ones"), "a notable gain")
            .ours(format!("decades gained: {}", each.join(", ")), gains.iter().all(|&g| g > 0.0))
            .tested_if(scale != Scale::Quick)
    };
    let mean = |at: usize| (momentum[at] + momentum[at + 1] + secant[at] + secant[at + 1]) / 4.0;
    let profits = Claim::new("GD gains more from them than SGD", "it seems to")
        .ours(format!("{:.1} against {:.1} decades", mean(0), mean(2)), mean(0) > mean(2))
        .tested_if(scale != Scale::Quick);
    let (rows, nonzeros) = (runs.label("rows")?, runs.label("nonzeros")?);
    Ok(Output::new(id, &medians, &keys)
        .plot(Figure::grid(2, panels))
        .caption(format!(
            "The median residual under each step rule, on Gaussian {rows} × 50 problems with \
             {nonzeros} nonzeros, from α = {} with η = 0.01. A batch is a tenth of the rows.",
            runs.label("alpha")?
        ))
        .differs(NORMALISED)
        .differs("The accelerated flow of section 5.5 is added, with its default step: at 0.01 it can diverge for L = 3.")
        .differs("With batches, momentum restarts after an epoch that raises the residual.")
        .claim(beats(NESTEROV, &momentum))
        .claim(beats(SECANT, &secant))
        .claim(profits)
        // Long runs of Barzilai–Borwein steps depend on the processor's rounding.
        .tolerance(0.5))
}
