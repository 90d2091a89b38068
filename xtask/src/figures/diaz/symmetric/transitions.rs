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
        plan(scale, scale.pick(16, 40, 80), GEOMETRIC).vary("p", rates)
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
        plan(scale, scale.pick(20, 50, 100), POLYAK).vary("p", rates)
    },
    trial: |trial| outcome(trial, complete),
    report: completion,
};

fn plan(scale: Scale, size: usize, rival: &str) -> Plan {
    Plan::trials(scale.pick(1, 5, 50))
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
fn map(id: &'static str, runs: &Table, scale: Scale, label: &str) -> Result<(Table, Output)> {
    let keys = ["method", "rank", "p"];
    let rates = runs.summarise(&keys, &[Statistic::rate_below("error", SUCCESS).named("rate")])?;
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
    Ok((rates, output))
}

/// For each rank, the length of the range of p in which `method` succeeds.
fn successful_range(rates: &Table, method: &str) -> Result<Vec<f64>> {
    let length = |rows: &Table| {
        let p = rows.numbers("p")?;
        Ok((p[1] - p[0]) * rows.numbers("rate")?.iter().sum::<f64>())
    };
    rates.only("method", method)?.groups(&["rank"])?.iter().map(length).collect()
}

fn listed(values: &[f64]) -> String {
    values.iter().map(|value| format!("{value:.2}")).collect::<Vec<_>>().join(", ")
}

fn robust_pca(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (rates, output) = map("diaz-5.4", runs, scale, "share of entries corrupted")?;
    let (first, second) =
        (successful_range(&rates, GEOMETRIC)?, successful_range(&rates, PROX_LINEAR)?);
    let top = first.len() - 1;
    let claim = Claim::new(
        "Prox-linear tolerates more corruption at the highest rank, and has lost less since rank 1",
        "the subgradient method's rate decays faster with the rank",
    )
    .ours(
        format!("range of p solved, by rank: {} against {}", listed(&second), listed(&first)),
        second[top] > first[top] + 1e-9 && second[0] - second[top] < first[0] - first[top] - 1e-9,
    );
    let output = output
        .caption("How often ℓ₁ robust PCA reaches a relative ℓ₁ error of 1e-5, by Algorithm 3 and by (5.47).")
        .differs(format!("Prox-linear gets {} steps, the subgradient method 1000.", scale.pick(8, 20, 50)))
        .differs(ROBUST_SET_UP);
    Ok(vec![with_claims(output, scale, [claim])])
}

fn completion(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (rates, output) = map("diaz-5.5", runs, scale, "share of entries known")?;
    let p = rates.numbers("p")?;
    let edge = rates.last("p")? + 0.5 * (p[1] - p[0]);
    let thresholds = |method| -> Result<Vec<f64>> {
        Ok(successful_range(&rates, method)?.iter().map(|length| edge - length).collect())
    };
    let (first, second) = (thresholds(POLYAK)?, thresholds(PROX_LINEAR)?);
    // A lead of under half a cell is a few runs, which chance decides.
    let lead = first.iter().sum::<f64>() - second.iter().sum::<f64>();
    let power = (second[second.len() - 1] / second[second.len() - 2]).log2();
    let claims = [
        Claim::new(
            "Between the two highest ranks, prox-linear's threshold grows more like r² than r",
            "driven by r²/d",
        )
        .ours(format!("like r^{power:.1}"), power > 1.5),
        Claim::new("Prox-linear needs fewer entries, on average over the ranks", "slightly fewer")
            .ours(
                format!("thresholds by rank: {} against {}", listed(&second), listed(&first)),
                lead > 0.0,
            )
            .tested_if(lead.abs() > 0.5 * (p[1] - p[0])),
    ];
    let output = output
        .caption(
            "How often completion reaches a relative error of 1e-5, in 1000 steps of Algorithm 2 and in 50 of (5.42).",
        )
        .differs(COMPLETION_SET_UP);
    Ok(vec![with_claims(output, scale, claims)])
}
