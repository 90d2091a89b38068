//! Figure 2.7: how the first steps from an adversarial start slow down with the dimension.

use illposed_sparse_irls::irls::Step;

use super::sparse_run::Run;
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
    let claims = [claims(1, &first), claims(2, &second)].into_iter().flatten();
    Ok(vec![claims.map(|claim| claim.tested_if(scale != Scale::Quick)).fold(output, Output::claim)])
}

fn claims(step: usize, points: &[(f64, f64)]) -> [Claim; 2] {
    let exponent = log_slope(points);
    let ratios = || points.iter().map(|(n, slowness)| 100.0 * slowness / n);
    let (low, high) = (ratios().fold(f64::NAN, f64::min), ratios().fold(f64::NAN, f64::max));
    [
        Claim::new(
            format!("1/(1 − μ({step})) grows as a power of N between 0.8 and 1.2"),
            "almost linearly, for μ(1)",
        )
        .ours(format!("{exponent:.2}"), (0.8..=1.2).contains(&exponent)),
        Claim::new(
            format!("1/(1 − μ({step})) stays within a factor of two of N/100"),
            "drawn beside N/100, for μ(1)",
        )
        .ours(format!("{low:.2} to {high:.2} times N/100"), low >= 0.5 && high <= 2.0),
    ]
}

/// The least-squares slope of `log y` against `log x`.
fn log_slope(points: &[(f64, f64)]) -> f64 {
    line::slope(&points.iter().map(|(x, y)| (x.ln(), y.ln())).collect::<Vec<_>>())
}
