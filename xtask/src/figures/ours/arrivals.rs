//! Directions of arrival: snapshots that share a support resolve what a beam cannot.

use illposed_core::Threads;
use illposed_linalg::operators::Repeated;
use illposed_linalg::{Operator, vector};
use illposed_problems::signals::{self, Signal, bearing};
use illposed_sparse_irls::{Problem, Settings, solve};

use crate::figures::harness::prelude::*;

const ID: &str = "extra-arrivals";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const SHAPE: (usize, usize) = (20, 320);
const SNAPSHOTS: usize = 8;
const NOISE: f64 = 0.1;
/// The middle two are three quarters of a beam's width apart.
const SOURCES: [usize; 4] = [70, 150, 162, 240];
/// A peak counts for a source within this many directions, and above this share of the largest.
const NEAR: usize = 3;
const VISIBLE: f64 = 0.2;
const METHODS: [&str; 2] = ["beamformer", "joint basis pursuit"];

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(3, 100, 1000)).seconds_per_trial(0.02)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let Signal { a, b, sigma, truth, .. } =
        signals::array(SHAPE, &SOURCES, SNAPSHOTS, NOISE, trial.seed)?;
    let found = solve(
        &Problem::new(&a, &b).sigma(sigma).complex(true).responses(SNAPSHOTS),
        &Settings::default(),
    )?;
    anyhow::ensure!(found.status.is_conclusive(), "the run ended with {}", found.status);
    let mut beam = vec![0.0; truth.len()];
    Repeated::new(&a, SNAPSHOTS).apply_transpose(&mut beam, &b, Threads::ONE);
    vector::scale(&mut beam, (SHAPE.0 as f64).recip());
    let mut rows = Vec::new();
    for (method, x) in METHODS.into_iter().zip([beam, found.x]) {
        let parts = |column: usize| {
            x.chunks(2).skip(column).step_by(SHAPE.1).flatten().copied().collect::<Vec<_>>()
        };
        let strengths: Vec<f64> = (0..SHAPE.1).map(|column| vector::rms(&parts(column))).collect();
        let is_peak = |at: usize| {
            strengths[at]
                >= strengths[at - 1]
                    .max(strengths[at + 1])
                    .max(VISIBLE * vector::norm_max(&strengths))
        };
        let missed =
            SOURCES.iter().filter(|&&source| !(source - NEAR..=source + NEAR).any(is_peak)).count();
        rows.push(Row::new().with("method", method).with("missed", missed));
        let drawn = strengths.iter().enumerate().filter(|_| trial.index == 0);
        rows.extend(drawn.map(|(at, &strength)| {
            Row::new()
                .with("method", method)
                .with("degrees", bearing(at, SHAPE.1))
                .with("strength", strength)
        }));
    }
    Ok(rows)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let rates = runs.summarise(&["method"], &Statistic::rate_with_interval("missed", 0.5))?;
    let curves = runs.filter("degrees", |degrees| degrees.abs() < 50.0)?;
    let curve = |method: &str| {
        Ok(Series::curve(method, curves.only("method", method)?.pairs("degrees", "strength")?))
    };
    let panel = Panel::new(Axis::linear("direction (degrees)"), Axis::linear("amplitude"))
        .all_series(METHODS.into_iter().map(curve).collect::<Result<Vec<_>>>()?);
    let panel = SOURCES
        .iter()
        .fold(panel, |panel, &source| panel.vertical_line(bearing(source, SHAPE.1), ""));
    let [beam, joint] = METHODS.map(|method| rates.only("method", method));
    let (beam, joint) = (beam?, joint?);
    let shown = format!(
        "{:.0}% of the draws, against {:.0}%",
        100.0 * joint.last("rate")?,
        100.0 * beam.last("rate")?
    );
    let claim = Claim::new(
        "Joint basis pursuit finds all four sources more often than the beamformer",
        "–",
    )
    .ours(shown, joint.last("low")? > beam.last("high")?)
    .tested_if(scale != Scale::Quick);
    let output = Output::new(ID, &rates, &["method"])
        .plot(Figure::new(panel).panel_size(800, 400))
        .caption(
            "Eight snapshots of four sources (the vertical lines) at 20 sensors, with 10% noise, on a grid of 320 \
             directions. The middle two are closer than a beam is wide. The first draw is shown.",
        )
        .claim(claim);
    Ok(vec![output])
}
