//! Figure 2.7: how the first steps from an adversarial start slow down with the dimension.

use illposed_sparse_irls::irls::Step;

use super::sparse_run::{Run, SECOND_STEP, SHIFTED};
use crate::figures::harness::line;
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-2.7"], plan, trial, report };

const SPARSITY: usize = 40;

fn plan(scale: Scale) -> Plan {
    let dimension = |level: i32| (125.0 * (f64::from(level) / 2.0).exp2()).round();
    Plan::trials(scale.pick(2, 10, 500))
        .vary("dimension", (1..=scale.pick(3, 14, 14)).map(dimension))
        .seconds_per_trial(scale.pick(0.01, 0.1, 0.1))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (cols, sparsity) = (trial.count("dimension")?, SPARSITY as f64);
    let rows = (2.0 * sparsity * (cols as f64 / sparsity).ln()) as usize;
    let run = Run {
        shape: (rows, cols),
        sparsity: SPARSITY,
        adversarial: true,
        step: Step::Direct,
        iterations: 2,
    };
    run.rates(trial.seed)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let steps = runs.filter("iteration", |step| step >= 1.0)?;
    let means = steps
        .summarise(&["iteration", "dimension"], &[Statistic::mean("objective_rate")])?
        .cells("iteration", "dimension", "objective_rate")?;
    let row = |(step, dimension, rate): (f64, f64, f64)| {
        Row::new()
            .with("iteration", step)
            .with("dimension", dimension)
            .with("rate", rate)
            .with("slowness", 1.0 / (1.0 - rate))
    };
    let numbers = Table::from_rows(&means.into_iter().map(row).collect::<Vec<_>>())?;
    let points = |step: i32| numbers.only("iteration", step)?.pairs("dimension", "slowness");
    let (first, second) = (points(1)?, points(2)?);
    let panel = Panel::new(Axis::log("dimension N"), Axis::log("1 / (1 − μ(k))"))
        .series(Series::line("k = 1", first.clone()))
        .series(Series::line("k = 2", second.clone()))
        .series(
            Series::curve("N / 100", first.iter().map(|&(n, _)| (n, n / 100.0))).dash(Dash::Dashed),
        );

    let trials = runs.last("trial")? + 1.0;
    let output = Output::new("verdun-2.7", &numbers, &["iteration", "dimension"])
        .plot(Figure::new(panel))
        .caption(format!(
            "The first convergence factors μ(k) of IRLS from the adversarial start, for {SPARSITY} \
             nonzeros and m = ⌊2s·ln(N/s)⌋ rows, averaged over {trials} trials (the thesis has 500)."
        ))
        .differs("N = 125 is left out: its 91 equations have no solution in the 85 columns off the support.")
        .differs("μ(2) is added. The thesis takes μ(1) for the slowest step, but as printed the second is slower.");
    let claims = [growth(runs, 1)?.likely_cause(SHIFTED), growth(runs, 2)?.restated(SECOND_STEP)];
    let tested = claims.map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(output, Output::claim)])
}

fn growth(runs: &Table, step: usize) -> Result<Claim> {
    let rates = |trial: &Table| trial.pairs("dimension", "objective_rate");
    let trials = runs.only("iteration", step)?.groups(&["trial"])?;
    let trials = trials.iter().map(rates).collect::<Result<Vec<_>>>()?;
    let exponent = Estimate::bootstrap(&trials, |trials| log_slope(&slowness(trials)));
    let [least, most] = [f64::min, f64::max].map(|extreme| {
        Estimate::bootstrap(&trials, |trials| {
            slowness(trials)
                .iter()
                .map(|(n, slowness)| 100.0 * slowness / n)
                .fold(f64::NAN, extreme)
        })
    });
    let statement = format!(
        "1/(1 − μ({step})) grows as a power of N from 0.8 to 1.2, within a factor of two of N/100"
    );
    let ours =
        format!("the power {exponent:.2}; {:.2} to {:.2} times N/100", least.value, most.value);
    let verdict = Verdict::all([exponent.within(0.8, 1.2), least.at_least(0.5), most.at_most(2.0)]);
    Ok(Claim::new(statement, "almost linearly, and drawn beside N/100")
        .ours(ours, verdict)
        .our_bound("the range of the power, and the factor of two"))
}

/// 1/(1 − mean rate) at each dimension, from each trial's rates.
fn slowness(trials: &[Vec<(f64, f64)>]) -> Vec<(f64, f64)> {
    let mean =
        |at: usize| trials.iter().map(|rates| rates[at].1).sum::<f64>() / trials.len() as f64;
    trials[0].iter().enumerate().map(|(at, &(n, _))| (n, 1.0 / (1.0 - mean(at)))).collect()
}

/// The least-squares slope of `log y` against `log x`.
fn log_slope(points: &[(f64, f64)]) -> f64 {
    line::slope(&points.iter().map(|(x, y)| (x.ln(), y.ln())).collect::<Vec<_>>())
}
