//! A head from a third of the lines of its spectrum, with nothing given.

use illposed_imaging::{Problem, Settings, naive, solve};
use illposed_linalg::complex::moduli;
use illposed_problems::imaging::{Scan, peak_ratio, phantom};

use crate::figures::harness::prelude::*;

const ID: &str = "extra-mri";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const NOISE: f64 = 0.02;
/// The weights beside the chosen one, as its multiples.
const MULTIPLES: [f64; 4] = [0.25, 0.5, 2.0, 4.0];
const PICTURES: [&str; 4] =
    ["The head", "The lines that are measured", "Zero-filled", "Reconstructed"];
/// The tissue inside the skull is at most this bright.
const WHITE: f64 = 0.5;

fn plan(scale: Scale) -> Plan {
    Plan::trials(1)
        .fix("side", scale.pick(64, 256, 512))
        .seconds_per_trial(scale.pick(0.1, 1.0, 5.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let side = trial.count("side")?;
    let truth = phantom([side; 2]);
    let spectrum = Scan::new([side; 2]).noise(NOISE).measure(&truth, trial.seed)?;
    let problem = Problem::new(&spectrum, [1, side, side]).complex(true).fourier(true);
    let (found, zero_filled) =
        (solve(&problem, &Settings::default().seed(trial.seed_for("solver")))?, naive(&problem)?);
    let mut best = f64::NEG_INFINITY;
    for multiple in MULTIPLES {
        let settings =
            Settings::default().lambda(multiple * found.lambda).variation(found.variation);
        best = best.max(peak_ratio(&solve(&problem, &settings)?.x, &truth));
    }
    let as_complex: Vec<f64> = zero_filled.iter().flat_map(|&level| [level, 0.0]).collect();
    let qualities = [
        (PICTURES[2], peak_ratio(&as_complex, &truth)),
        (PICTURES[3], peak_ratio(&found.x, &truth)),
        ("The best other weight", best),
    ];
    let mut rows = qualities
        .map(|(image, quality)| Row::new().with("image", image).with("decibels", quality))
        .to_vec();
    let (measured, image) = (moduli(&spectrum, true), moduli(&found.x, true));
    for at in 0..side * side {
        let levels = [truth[at], f64::from(measured[at] > 0.0), zero_filled[at], image[at]];
        rows.push(
            PICTURES
                .into_iter()
                .zip(levels)
                .fold(Row::new(), |row, (name, level)| row.with(name, level)),
        );
    }
    Ok(rows)
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let (runs, side) = (runs.only("trial", 0)?, runs.last("side")? as usize);
    let (qualities, pixels) =
        (runs.filter("decibels", f64::is_finite)?, runs.filter(PICTURES[0], f64::is_finite)?);
    let quality = |image: &str| qualities.only("image", image)?.last("decibels");
    let panel = |name: &str| {
        let levels = pixels.numbers(name)?;
        let title = quality(name)
            .map_or_else(|_| name.to_owned(), |decibels| format!("{name}: {decibels:.1} dB"));
        Ok(Panel::image(Image::grey((side, side), |i, j| levels[i * side + j] / WHITE))
            .title(title))
    };
    let panels = PICTURES.into_iter().map(panel).collect::<Result<Vec<_>>>()?;
    let loss = quality("The best other weight")? - quality(PICTURES[3])?;
    let claim =
        Claim::new("No weight from a quarter to four times the chosen one gains 0.5 dB", "–")
            .ours(format!("the best gains {loss:.1} dB"), loss < 0.5);
    let output = Output::new(ID, &qualities.select(&["image", "decibels"])?, &["image"])
        .images(Figure::grid(4, panels).panel_size(300, 320))
        .caption(format!(
            "The Shepp-Logan head at {side} × {side}, from a third of the lines of its spectrum with noise of {NOISE} \
             in each sample. `reconstruct` chooses the weight of total variation on held-out samples."
        ))
        .claim(claim)
        .digits(2);
    Ok(vec![output])
}
