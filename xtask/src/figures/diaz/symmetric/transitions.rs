//! Figures 5.4 and 5.5: where robust PCA and completion succeed.

use super::{
    COMPLETION_SET_UP, GEOMETRIC, NEAR_START, POLYAK, PROX_LINEAR, ROBUST_SET_UP, Run, SUCCESS,
    complete, separate, with_claims,
};
use crate::figures::diaz::THESIS;
use crate::figures::harness::prelude::*;

pub const ROBUST_PCA: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-5.4"],
    plan: |scale| {
        let rates = scale.pick(vec![0, 14], (0..=14).step_by(2).collect(), (0..=15).collect());
        let rates = rates.into_iter().map(|step| f64::from(step) / 20.0);
        plan(scale, scale.pick(16, 40, 80), GEOMETRIC)
            .vary("p", rates)
            .trials_where(scale.pick(1, 2, 50), |at| at.number("p") < 0.25)
    },
    trial: |trial| outcome(trial, separate),
    report: robust_pca,
};

pub const COMPLETION: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-5.5"],
    plan: |scale| {
        let rates = scale.pick(vec![3, 30], (2..=30).step_by(2).collect(), (1..=30).collect());
        let rates = rates.into_iter().map(|step| f64::from(step) / 50.0);
        plan(scale, scale.pick(20, 50, 100), POLYAK)
            .vary("p", rates)
            .trials_where(scale.pick(1, 2, 50), |at| at.number("p") > 0.35)
    },
    trial: |trial| outcome(trial, complete),
    report: completion,
};

fn plan(scale: Scale, size: usize, rival: &str) -> Plan {
    Plan::trials(scale.pick(1, 6, 50))
        .fix("size", size)
        .compare("method", [rival, PROX_LINEAR])
        .vary("rank", (0..scale.pick(2, 4, 5)).map(|power| 1_usize << power))
        .seconds_per_trial(scale.pick(0.01, 0.1, 4.0))
}

fn outcome(trial: &Trial, run: Run) -> Result<Vec<Row>> {
    let least = run(trial, SUCCESS)?.into_iter().fold(f64::INFINITY, f64::min);
    Ok(vec![Row::new().with("error", least)])
}

/// The success rates and their picture.
fn map(id: &'static str, runs: &Table, scale: Scale, label: &str) -> Result<Output> {
    let keys = ["method", "rank", "p"];
    let rates = runs.summarise(&keys, &Statistic::rate_with_interval("error", SUCCESS))?;
    let mut panels = Vec::new();
    for rows in rates.groups(&["method"])? {
        let cells = rows.cells("p", "rank", "rate")?.into_iter();
        let cells = cells.map(|(p, rank, rate)| (p, rank.log2(), rate));
        let map = HeatMap::new(Axis::linear("success rate").range(0.0, 1.0), cells);
        let axes = Panel::new(Axis::linear(label), Axis::linear("log₂ rank"));
        panels.push(axes.heat_map(map).title(rows.label("method")?));
    }
    let mut output =
        Output::new(id, &rates, &keys).plot(Figure::grid(2, panels)).differs(NEAR_START);
    if scale != Scale::Paper {
        output = output.differs(format!(
            "To save time d is {}, half the full size, with ranks to 8 and half as many values of p.",
            runs.last("size")?
        ));
    }
    Ok(output)
}

/// For each trial and rank, the length of the range of p in which `method` succeeds. A cell with
/// fewer trials, far from the threshold, repeats its own.
fn successful_ranges(runs: &Table, method: &str) -> Result<Vec<Vec<f64>>> {
    let trials = runs.numbers("trial")?.into_iter().fold(0.0, f64::max) as usize + 1;
    let (mut ranges, spacing) = (vec![Vec::new(); trials], spacing(runs)?);
    for rank in runs.only("method", method)?.groups(&["rank"])? {
        let cells = rank.groups(&["p"])?;
        let cells = cells.iter().map(|cell| cell.numbers("error")).collect::<Result<Vec<_>>>()?;
        for (trial, ranges) in ranges.iter_mut().enumerate() {
            let solved = cells.iter().filter(|errors| errors[trial % errors.len()] < SUCCESS);
            ranges.push(spacing * solved.count() as f64);
        }
    }
    Ok(ranges)
}

fn spacing(runs: &Table) -> Result<f64> {
    let p = runs.summarise(&["p"], &[])?.numbers("p")?;
    Ok(p[1] - p[0])
}

/// The mean over trials of a number made from prox-linear's values by rank and the rival's.
fn over_trials(
    own: &[Vec<f64>],
    rival: &[Vec<f64>],
    of: impl Fn(&[f64], &[f64]) -> f64,
) -> Estimate {
    Estimate::mean(&own.iter().zip(rival).map(|(own, rival)| of(own, rival)).collect::<Vec<_>>())
}

/// The means by rank.
fn listed(trials: &[Vec<f64>]) -> String {
    let mean =
        |rank: usize| trials.iter().map(|trial| trial[rank]).sum::<f64>() / trials.len() as f64;
    (0..trials[0].len()).map(|rank| format!("{:.2}", mean(rank))).collect::<Vec<_>>().join(", ")
}

fn robust_pca(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let output = map("diaz-5.4", runs, scale, "share of entries corrupted")?;
    let (own, rival) = (successful_ranges(runs, PROX_LINEAR)?, successful_ranges(runs, GEOMETRIC)?);
    let loss = |ranges: &[f64]| ranges[0] - ranges[ranges.len() - 1];
    let lead = over_trials(&own, &rival, |own, rival| loss(rival) - loss(own));
    let claim = Claim::new(
        "From rank 1 to the highest, the subgradient method loses more of its range of p than prox-linear",
        "its rate decays faster with the rank",
    )
    .ours(
        format!("{lead:.2} more; ranges by rank: {} against {}", listed(&rival), listed(&own)),
        lead.exceeds(Estimate::exact(0.0)),
    );
    let output = output
        .caption("How often ℓ₁ robust PCA reaches a relative ℓ₁ error of 1e-5, by Algorithm 3 and by (5.47).")
        .differs(format!("Prox-linear gets {} steps, the subgradient method 1000.", scale.pick(8, 20, 50)))
        .differs(ROBUST_SET_UP);
    Ok(vec![with_claims(output, scale, [claim])])
}

fn completion(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let output = map("diaz-5.5", runs, scale, "share of entries known")?;
    let edge = runs.last("p")? + 0.5 * spacing(runs)?;
    let thresholds = |method| -> Result<Vec<Vec<f64>>> {
        let mut ranges = successful_ranges(runs, method)?;
        ranges.iter_mut().flatten().for_each(|length| *length = edge - *length);
        Ok(ranges)
    };
    let (own, rival) = (thresholds(PROX_LINEAR)?, thresholds(POLYAK)?);
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let lead = over_trials(&own, &rival, |own, rival| mean(rival) - mean(own));
    let power =
        over_trials(&own, &rival, |own, _| (own[own.len() - 1] / own[own.len() - 2]).log2());
    let claims = [
        Claim::new(
            "Between the two highest ranks, prox-linear's threshold grows more like r² than r",
            "driven by r²/d",
        )
        .our_bound("a power above 1.5")
        .ours(format!("as the power {power:.1}"), power.at_least(1.5))
        .cause(
            "Completion succeeds at under two known entries for each degree of freedom, of which \
             there are about rd, so r/d drives the threshold; r²/d belongs to a sufficient condition.",
        ),
        Claim::new("Prox-linear needs fewer entries, on average over the ranks", "slightly fewer").ours(
            format!("{lead:.3} lower; thresholds by rank: {} against {}", listed(&own), listed(&rival)),
            lead.exceeds(Estimate::exact(0.0)),
        ),
    ];
    let output = output
        .caption(
            "How often completion reaches a relative error of 1e-5, in 1000 steps of Algorithm 2 and in 50 of (5.42).",
        )
        .differs(COMPLETION_SET_UP);
    Ok(vec![with_claims(output, scale, claims)])
}
