//! Figures 5.3 and 5.4, which together are 5.5: the step rules on dense and sparse answers.

use illposed_linalg::vector;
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
    let medians = runs.summarise(&keys, &Statistic::median_with_interval("residual"))?;
    let panel =
        |method| Ok(run::residual_panel(&medians.only("method", method)?, "rule")?.title(method));
    let panels = METHODS.into_iter().map(panel).collect::<Result<Vec<_>>>()?;
    let claims = claims(runs)?.map(|claim| claim.tested_if(scale != Scale::Quick));
    let (rows, nonzeros) = (runs.label("rows")?, runs.label("nonzeros")?);
    let output = Output::new(id, &medians, &keys)
        .plot(Figure::grid(2, panels))
        .caption(format!(
            "The median residual under each step rule, on Gaussian {rows} × 50 problems with \
             {nonzeros} nonzeros, from α = {} with η = 0.01. A batch is a tenth of the rows.",
            runs.label("alpha")?
        ))
        .differs(NORMALISED)
        .differs("The accelerated flow of section 5.5 is added, with its default step: at 0.01 it can diverge for L = 3.")
        .differs("With batches, momentum restarts after an epoch that raises the residual.")
        // Long runs of Barzilai–Borwein steps depend on the processor's rounding.
        .tolerance(0.5);
    Ok(claims.into_iter().fold(output, Output::claim))
}

/// On each problem, the mean decades by which a rule's curve lies below that of constant steps.
fn gains(runs: &Table, method: &str, rule: &str) -> Result<Vec<f64>> {
    let gain = |trial: &Table| {
        let curve = |rule| trial.only("rule", rule)?.numbers("residual");
        Ok(run::decades_below(&curve(rule)?, &curve(CONSTANT)?).value)
    };
    runs.only("method", method)?.groups(&["trial"])?.iter().map(gain).collect()
}

fn below(runs: &Table, rule: &str, claim: Claim) -> Result<Claim> {
    let (mut texts, mut verdicts) = (Vec::new(), Vec::new());
    for method in METHODS {
        let gain = Estimate::median(&gains(runs, method, rule)?);
        texts.push(format!("{method} {gain:.1}"));
        verdicts.push(gain.at_least(0.0));
    }
    Ok(claim.ours(format!("decades gained: {}", texts.join(", ")), Verdict::all(verdicts)))
}

fn claims(runs: &Table) -> Result<[Claim; 4]> {
    let faster = |rule: &str| {
        let statement = format!("{rule} steps lie below constant ones, on average over the plot");
        below(runs, rule, Claim::new(statement, "a notably better rate"))
    };
    let end = Claim::new("Nesterov steps also end below constant ones", "not said").extra().cause(
        "With three layers, momentum on noisy batches lifts entries off the support, which then \
         decay only slowly.",
    );
    let mut lead = vec![0.0; runs.groups(&["trial"])?.len()];
    for (method, weight) in METHODS.into_iter().zip([0.25, 0.25, -0.25, -0.25]) {
        for rule in [NESTEROV, SECANT] {
            vector::add_scaled(&mut lead, weight, &gains(runs, method, rule)?);
        }
    }
    let lead = Estimate::median(&lead);
    Ok([
        faster(NESTEROV)?,
        faster(SECANT)?,
        Claim::new("GD gains more from them than SGD", "it seems to")
            .ours(format!("by {lead:.1} decades"), lead.at_least(0.0)),
        below(&runs.only("step", runs.last("step")?)?, NESTEROV, end)?,
    ])
}
