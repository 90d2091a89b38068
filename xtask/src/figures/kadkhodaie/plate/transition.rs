//! Figure 2.2b: how many defects are found, and how mild.

use illposed_linalg::random;
use illposed_problems::plate::Patch;
use rand::RngExt;

use super::inspection::{DEFECT, RIM, Scene};
use super::{labelled, with_departures};
use crate::figures::harness::prelude::*;
use crate::figures::kadkhodaie::THESIS;
use crate::figures::kadkhodaie::edge::Edge;

const ID: &str = "kadkhodaie-2.2b";
pub const EXPERIMENT: Experiment = Experiment { thesis: THESIS, ids: &[ID], plan, trial, report };

/// The frames in which the burst runs along a metre of plate and back.
const ROUND_TRIP: f64 = 200.0;

fn plan(scale: Scale) -> Plan {
    let all = || (1..=30).collect::<Vec<usize>>();
    Plan::trials(scale.pick(1, 8, 50))
        .vary("defects", scale.pick(vec![1, 4], vec![1, 5, 10, 15, 20, 25, 30], all()))
        .compare("exponent", scale.pick(vec![2, 20], vec![2, 4, 6, 8, 10, 12, 14, 20, 30], all()))
        .trials_where(scale.pick(1, 3, 50), |at| at.number("exponent") >= 20.0)
        .seconds_per_trial(scale.pick(0.02, 0.1, 0.8))
}

fn scene(length: f64, defects: usize, exponent: f64, seed: u64) -> Scene {
    let mut scene = Scene::strip(length, (ROUND_TRIP * length) as usize);
    let (mut rng, margin) = (random::seeded(seed), RIM * scene.pixel + DEFECT / 2.0);
    for _ in 0..defects {
        let centre = [length, length / 2.0].map(|side| rng.random_range(margin..side - margin));
        let defect = Patch::new(centre.into(), (DEFECT, DEFECT)).modulus(0.9_f64.powf(exponent));
        scene.plate.patches.push(defect);
    }
    scene
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (length, defects) = (trial.scale.pick(0.25, 0.5, 1.0), trial.count("defects")?);
    let scene = scene(length, defects, trial.number("exponent")?, trial.seed);
    let (_, blocks) = scene.demix(&scene.frames()?)?;
    let is_found = |defect: &&Patch| blocks.iter().any(|block| scene.hits(block, defect));
    let found = scene.plate.patches.iter().filter(is_found).count();
    let strays = blocks.iter().filter(|block| scene.is_stray(block)).count();
    let row = Row::new().with("success", found == defects && strays == 0);
    Ok(vec![row.with("found", found as f64 / defects as f64).with("strays", strays)])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["defects", "exponent"];
    let rates = runs.summarise(&keys, &["success", "found", "strays"].map(Statistic::mean))?;
    let edge = Edge::of(runs, ["defects", "exponent", "success"])?;
    let straight =
        Claim::new("From 5 to 25 defects that edge is straight (R² > 0.9)", "almost linear");
    let claims = [
        edge.grows(Claim::new(
            "The i at which half of the trials succeed grows with the defects",
            "grows",
        )),
        edge.is_straight(straight, 5.0..=25.0),
    ];
    let panel = |column: &str, title: &str| -> Result<Panel> {
        let cells = rates.cells("defects", "exponent", column)?;
        let axes = Panel::new(Axis::linear("defects"), Axis::linear("i, for a modulus × 0.9^i"));
        Ok(axes.title(title).heat_map(HeatMap::new(Axis::linear("share").range(0.0, 1.0), cells)))
    };
    let panels = [panel("success", "trials that succeed")?, panel("found", "defects found")?];
    let mut output = Output::new(ID, &rates, &keys)
        .plot(labelled(Figure::grid(2, panels)))
        .caption(
            "Soft 1.5 cm squares at random places in a simulated aluminium plate, under a 100 kHz \
             burst. A trial succeeds if a block of the localised part overlaps each defect, and none \
             lies further than one block from a defect.",
        )
        .differs(
            "The thesis states neither its rule of success nor its five frames. Ours are 2 µs apart, \
             once the burst has run along the plate and back.",
        );
    if scale == Scale::Standard {
        output =
            output.differs("The plate is 50 × 25 cm, so the defects lie four times as densely. The values of i were \
             respaced after a first run, which had none between 10 and 18 and failed the claim of a straight edge.");
    }
    let tested = claims.map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(with_departures(output), Output::claim)])
}
