//! Figures 2.2c, 2.3 and 2.4: one defect, its wavefield and the parts of that.

use illposed_linalg::{random, vector};
use illposed_problems::plate::{Burst, Patch, Plate};

use super::inspection::{DEFECT, FRAMES, Scene};
use super::{labelled, with_departures};
use crate::figures::harness::prelude::*;
use crate::figures::kadkhodaie::THESIS;

pub const SOFT: Experiment = Experiment {
    thesis: THESIS,
    ids: &["kadkhodaie-2.2c"],
    plan: |scale| Plan::trials(1).seconds_per_trial(scale.pick(0.02, 0.3, 0.3)),
    trial: |trial| inspect(&strip(trial.scale, 0.9_f64.powi(20), 1.0), 0.0, trial.seed),
    report: soft_report,
};

pub const LIGHT: Experiment = Experiment {
    thesis: THESIS,
    ids: &["kadkhodaie-2.3"],
    plan: |scale| Plan::trials(1).seconds_per_trial(scale.pick(0.05, 1.0, 1.0)),
    trial: |trial| inspect(&strip(trial.scale, 0.01, 0.01), 0.0, trial.seed),
    report: light_report,
};

pub const RIBBED: Experiment = Experiment {
    thesis: THESIS,
    ids: &["kadkhodaie-2.4"],
    plan: |scale| Plan::trials(1).seconds_per_trial(scale.pick(0.1, 3.0, 3.0)),
    trial: |trial| inspect(&ribbed(trial.scale), 0.02, trial.seed),
    report: ribbed_report,
};

const PLATE: &str = "plate, source and defect";
const SNAPSHOT: &str = "simulated wavefield";
const SMOOTH: &str = "smooth part";
const LOCALISED: &str = "localised part, over five frames";
const WINDOW: &str =
    "The five frames are those in which the middle of the burst passes the defect.";
/// The group velocity of both plates at their frequencies, in metres a second.
const SPEED: f64 = 4440.0;

/// Adds the defect, as the last patch, and waits for the middle of the burst to reach it.
fn aimed(mut scene: Scene, defect: Patch) -> Scene {
    let (Burst { position: (x, y), frequency, cycles, .. }, to) = (scene.burst, defect.centre);
    let periods = cycles / 2.0 + (to.0 - x).hypot(to.1 - y) / SPEED * frequency;
    scene.wait = (5.0 * periods) as usize - FRAMES / 2;
    scene.plate.patches.push(defect);
    scene
}

fn strip(scale: Scale, modulus: f64, density: f64) -> Scene {
    let length = scale.pick(0.3, 1.0, 1.0);
    let defect = Patch::new((0.4 * length, 0.32 * length), (DEFECT, DEFECT));
    aimed(Scene::strip(length, 0), defect.modulus(modulus).density(density))
}

fn ribbed(scale: Scale) -> Scene {
    let side = scale.pick(0.1525, 0.61, 0.61);
    let rib = Patch::new((0.45 * side, 0.5 * side), (0.01, 0.6 * side)).thickness(2.0);
    let plate = Plate::aluminium((side, side), 0.00254).patch(rib);
    let burst = Burst::new((0.25 * side, 0.5 * side), 200e3);
    let hole = Patch::new((0.65 * side, 0.55 * side), (0.008, 0.008)).thickness(0.4);
    aimed(Scene { plate, burst, pixel: 0.00305, wait: 0 }, hole)
}

/// One row: the pictures, a character to a pixel, and where the localised part lies.
fn inspect(scene: &Scene, noise: f64, seed: u64) -> Result<Vec<Row>> {
    let (mut frames, (rows, cols)) = (scene.frames()?, scene.shape());
    let errors = random::normals(frames.len(), &mut random::seeded(seed));
    vector::add_scaled(&mut frames, noise, &errors);
    let (parts, blocks) = scene.demix(&frames)?;

    let (pixels, patches) = (rows * cols, &scene.plate.patches);
    let (defect, others) = (&patches[patches.len() - 1], &patches[..patches.len() - 1]);
    let place = |at: usize| [at % cols, at / cols].map(|i| (i as f64 + 0.5) * scene.pixel).into();
    let source = Patch::new(scene.burst.position, (3.0 * scene.pixel, 3.0 * scene.pixel));
    let covers = |patch: &Patch, at| f64::from(patch.distance(place(at)) == 0.0);
    let plate = encode(pixels, |at| {
        let rib: f64 = others.iter().map(|patch| covers(patch, at)).sum();
        covers(defect, at) - covers(&source, at) - 0.4 * rib
    });
    let shown = FRAMES / 2 * pixels;
    let wave = |stack: &[f64]| {
        let largest = vector::norm_max(&parts.smooth[shown..][..pixels]);
        encode(pixels, |at| stack[shown + at] / largest)
    };
    let size = |at: usize| {
        let over_frames = parts.localized[at..].iter().step_by(pixels);
        over_frames.map(|value| value * value).sum::<f64>().sqrt()
    };
    let largest = (0..pixels).map(size).fold(f64::MIN_POSITIVE, f64::max);

    let (on, off): (Vec<_>, Vec<_>) = blocks.iter().partition(|block| scene.hits(block, defect));
    let strays: Vec<_> = off.iter().filter(|block| scene.is_stray(block)).collect();
    let row = Row::new()
        .with("columns", cols)
        .with("pixel", scene.pixel)
        .with(PLATE, plate)
        .with(SNAPSHOT, wave(&frames))
        .with(SMOOTH, wave(&parts.smooth))
        .with(LOCALISED, encode(pixels, |at| size(at) / largest))
        .with("blocks", blocks.len())
        .with("strays", strays.len())
        .with("at_defect", on.first().map_or(0.0, |block| block.strength))
        .with("elsewhere", off.first().map_or(0.0, |block| block.strength))
        .with("strongest_stray", strays.first().map_or(0.0, |block| block.strength));
    Ok(vec![row])
}

/// Values from −1 to 1 as characters from 0 to 254.
fn encode(pixels: usize, value: impl Fn(usize) -> f64) -> String {
    (0..pixels)
        .map(|at| char::from((127.0 * (1.0 + value(at).clamp(-1.0, 1.0))).round() as u8))
        .collect()
}

/// The pictures with these titles. The plate is a sketch in blue and red, and the rest are maps.
fn draw(id: &'static str, runs: &Table, titles: &[&str], size: (u32, u32)) -> Result<Output> {
    let (run, mut panels) = (runs.only("trial", 0)?, Vec::new());
    let (cols, centimetres) = (run.last("columns")? as usize, 100.0 * run.last("pixel")?);
    for &title in titles {
        let codes: Vec<u32> = run.label(title)?.chars().map(u32::from).collect();
        let value = |at: usize| f64::from(codes[at]) / 127.0 - 1.0;
        let panel = if title == PLATE {
            Panel::image(Image::rgb((codes.len() / cols, cols), |row, col| {
                let value = value(row * cols + col);
                let end = if value > 0.0 { [0.7, 0.05, 0.1] } else { [0.05, 0.25, 0.6] };
                end.map(|channel| 1.0 + value.abs() * (channel - 1.0))
            }))
        } else {
            let bar = match title {
                LOCALISED => Axis::linear("relative norm").range(0.0, 1.0),
                _ => Axis::linear("relative amplitude").range(-1.0, 1.0),
            };
            let place = |index: usize| (index as f64 + 0.5) * centimetres;
            let cells = (0..codes.len()).map(|at| (place(at % cols), place(at / cols), value(at)));
            Panel::new(Axis::linear("x (cm)"), Axis::linear("y (cm)").reversed())
                .heat_map(HeatMap::new(bar, cells))
        };
        panels.push(panel.title(title));
    }
    let figure = Figure::grid(if titles.len() == 4 { 2 } else { 3 }, panels);
    let numbers = ["trial", "blocks", "strays", "at_defect", "elsewhere", "strongest_stray"];
    let output = Output::new(id, &run.select(&numbers)?, &["trial"]).digits(2).differs(WINDOW);
    Ok(with_departures(output.images(labelled(figure.panel_size(size.0, size.1)))))
}

fn peak_claim(runs: &Table, thesis: &str, scale: Scale) -> Result<Claim> {
    let (on, off, strays) =
        (runs.last("at_defect")?, runs.last("elsewhere")?, runs.last("strays")?);
    let ours =
        format!("{on:.1} there, at most {off:.1} elsewhere; {strays} blocks lie over a block away");
    let claim = Claim::new("The strongest block of the localised part overlaps the defect", thesis);
    Ok(claim.ours(ours, on > off).tested_if(scale != Scale::Quick))
}

fn soft_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let output = draw("kadkhodaie-2.2c", runs, &[PLATE, SNAPSHOT, LOCALISED], (320, 160))?.caption(
        "A simulated aluminium plate of 100 × 50 cm, with a 100 kHz source (blue) and a 1.5 cm square \
         (red) whose modulus is 0.9²⁰ of the plate's.",
    );
    Ok(vec![output.claim(peak_claim(runs, "the defect is recovered", scale)?)])
}

fn light_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let titles = [PLATE, SNAPSHOT, SMOOTH, LOCALISED];
    let output = draw("kadkhodaie-2.3", runs, &titles, (400, 200))?.caption(
        "A simulated aluminium plate of 100 × 50 cm, with a 100 kHz source (blue) and a 1.5 cm \
         inclusion (red) that has a hundredth of its modulus and density.",
    );
    Ok(vec![output.claim(peak_claim(runs, "it pinpoints the anomaly", scale)?)])
}

fn ribbed_report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let (hole, stray) = (runs.last("at_defect")?, runs.last("strongest_stray")?);
    let ours = format!(
        "no laboratory data; simulated, the hole's block has strength {hole:.1}, and those away from \
         hole and rib at most {stray:.1}"
    );
    let claim = Claim::new("In laboratory data the defect is found despite the rib", "found");
    let output = draw("kadkhodaie-2.4", runs, &[PLATE, SNAPSHOT, LOCALISED], (300, 300))?
        .caption(
            "A simulated aluminium plate of 61 × 61 cm, with a rib (light blue) between a 200 kHz \
             source (blue) and a partial hole (red).",
        )
        .differs(
            "The thesis's laser-vibrometer data are private, so this is a simulation and cannot confirm \
             its claim. The layout is ours: the rib doubles the thickness, the 8 mm hole leaves 40% of \
             it, and the noise is 2% of the root mean square.",
        )
        .claim(claim.ours(ours, hole > stray).tested_if(false));
    Ok(vec![output])
}
