//! Figure 2.2a: the signal strength at which demixing finds both supports.

use illposed_demix::{Problem, Settings, solve};
use illposed_problems::demixing::Model;

use super::edge::Edge;
use crate::figures::harness::prelude::*;

const ID: &str = "kadkhodaie-2.2a";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const FRAMES: usize = 8;
/// The thesis finds the edge straight from this many groups on.
const STRAIGHT_FROM: f64 = 100.0;

fn plan(scale: Scale) -> Plan {
    let groups = (0..=800_usize).step_by(scale.pick(400, 100, 25)).map(|groups| groups.max(1));
    let low = (2..=30).step_by(scale.pick(8, 1, 1));
    let alphas = low.chain((40..=80).step_by(scale.pick(40, 20, 5)));
    Plan::trials(scale.pick(2, 3, 100))
        .vary("s", groups)
        .vary("alpha", alphas.map(f64::from))
        .trials_where(scale.pick(2, 60, 100), |at| {
            at.number("s") >= STRAIGHT_FROM && (10.0..=17.0).contains(&at.number("alpha"))
        })
        .trials_where(scale.pick(2, 20, 100), |at| {
            at.number("s") < STRAIGHT_FROM && at.number("alpha") < 10.0
        })
        .seconds_per_trial(0.003)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (shape, noise) = ([FRAMES, 100, 100], trial.number("alpha")?.recip());
    let instance = Model::new(shape, trial.count("s")?).noise(noise).generate(trial.seed)?;
    let found = solve(&Problem::new(&instance.values, shape), &Settings::default().noise(noise))?;
    let mut blocks: Vec<_> = found.anomalies.iter().map(|at| (at.row, at.column)).collect();
    blocks.sort_unstable();
    let is_exact = blocks == instance.blocks && found.frequencies == instance.frequencies;
    Ok(vec![Row::new().with("exact", is_exact).with("missed", !is_exact)])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let rates = runs.summarise(&["s", "alpha"], &Statistic::rate_with_interval("missed", 0.5))?;
    let edge = Edge::of(runs, ["s", "alpha", "exact"])?;
    let straight =
        Claim::new("From s = 100 on, that edge is straight (R² > 0.9)", "almost a straight line");
    let claims = [
        edge.grows(Claim::new("The α at which half the trials succeed grows with s", "grows")),
        edge.is_straight(straight, STRAIGHT_FROM..),
    ];
    let map = HeatMap::new(
        Axis::linear("success rate").range(0.0, 1.0),
        rates.cells("s", "alpha", "rate")?,
    );
    let panel = Panel::new(Axis::linear("groups in use, s"), Axis::linear("signal to noise, α"))
        .heat_map(map)
        .series(Series::line("half succeed", edge.points()));
    let output = Output::new(ID, &rates, &["s", "alpha"])
        .plot(Figure::new(panel))
        .caption(
            "How often demixing finds exactly the frequencies and the 2 × 2 blocks of eight 100 × 100 \
             frames. They hold s of the 12,500 groups, with standard normal entries, and noise of \
             deviation 1/α.",
        )
        .differs(
            "The thesis has 100 trials a cell, and gives neither its grid nor its stopping rule. Our \
             grid is finer up to α = 30, and runs stop at a relative duality gap of 1e-6.",
        );
    let tested = claims.map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(output, Output::claim)])
}
