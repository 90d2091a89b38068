//! Bands, typos and spectra that decay slowly.

use anyhow::Result;
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;
use illposed_matrix_irls::{Settings, solve};
use illposed_problems::awkward::{self, Instance};

use super::{fill, job};
use crate::bench::measure::{geometric_mean, measure, measure_once};
use crate::bench::page::{Section, ratio, time};
use crate::bench::peer::Script;
use crate::data::{Folders, photograph};

const SEEDS: u64 = 100;
const NOISE: f64 = 0.05;
/// A fill is right if its error is below these many times the noise, or below `EXACT`.
const NOISE_MULTIPLE: f64 = 2.0;
const EXACT: f64 = 1e-6;
const PHOTOGRAPH: &str = "images/camera.png";
/// Soft-impute gets the best of these, for grey levels from 0 to 1.
const THRESHOLDS: [f64; 3] = [0.15, 0.3, 0.6];

type Family = fn(u64, f64) -> Instance;

pub fn run(section: &mut Section, script: &mut Script) -> Result<()> {
    section.table(&[
        "Family",
        "Noise",
        "Right",
        "Wrong with no warning",
        "Exactly the typos named",
        "Time",
    ]);
    let families: [(&str, Family); 2] = [("Bands", awkward::band), ("Typos", awkward::typos)];
    for (name, family) in families {
        [0.0, NOISE].into_iter().try_for_each(|noise| seeded(section, name, family, noise))?;
    }
    photograph_beside_soft_impute(section, script)?;
    growth(section)
}

fn seeded(section: &mut Section, name: &str, family: Family, noise: f64) -> Result<()> {
    let (mut right, mut silent, mut named, mut seconds) = (0, 0, 0, Vec::new());
    for seed in 0..SEEDS {
        let instance = family(seed, noise);
        let run = measure_once(|| solve(&instance.entries, &Settings::default()))?;
        let error = instance.error(|i, j| run.value.estimate.entry(i, j));
        let floor = instance.error(|i, j| instance.truth[(i, j)] + instance.noise);
        let is_right = error <= EXACT.max(NOISE_MULTIPLE * floor);
        right += usize::from(is_right);
        silent += usize::from(!is_right && run.value.warnings.is_empty());
        let outliers = run.value.outliers.iter().map(|it| (it.row, it.column));
        named += usize::from(outliers.eq(instance.wrong.iter().copied()));
        seconds.push(run.seconds);
    }
    let mut cells = vec![name.to_owned(), noise.to_string(), format!("{right} of {SEEDS}")];
    cells.extend([silent.to_string(), named.to_string(), time(geometric_mean(seconds))]);
    section.row(&cells);
    Ok(())
}

fn half_a_photograph(section: &mut Section, side: usize) -> Result<Option<Instance>> {
    let Some(path) = Folders::from_environment().find(PHOTOGRAPH) else {
        section.missing(PHOTOGRAPH);
        return Ok(None);
    };
    let pixels = photograph::channel(&path, side, 0)?;
    Ok(Some(Instance::hiding(Mat::from_fn(side, side, |i, j| pixels[i * side + j]), 0.5, 0)))
}

fn rms(instance: &Instance, estimate: &Mat<f64>) -> f64 {
    vector::rms(&instance.unknown().map(|at| estimate[at] - instance.truth[at]).collect::<Vec<_>>())
}

fn photograph_beside_soft_impute(section: &mut Section, script: &mut Script) -> Result<()> {
    let Some(instance) = half_a_photograph(section, 512)? else { return Ok(()) };
    let ours = measure(|| solve(&instance.entries, &Settings::default()))?;
    let mut best = (f64::INFINITY, 0.0);
    for threshold in THRESHOLDS {
        let (filled, seconds) =
            fill(script, "soft-impute", &job(&instance)?.parameter("threshold", threshold))?;
        if rms(&instance, &filled) < best.0 {
            best = (rms(&instance, &filled), seconds);
        }
    }
    section.table(&["Half of a 512² photograph", "Error, in grey levels", "Time"]);
    let own = (rms(&instance, &ours.value.estimate.to_dense()), ours.seconds);
    for (name, (error, seconds)) in [("Ours", own), ("Soft-impute", best)] {
        section.row(&[name.to_owned(), format!("{:.2}", 255.0 * error), time(seconds)]);
    }
    Ok(())
}

fn growth(section: &mut Section) -> Result<()> {
    section.table(&["Ten times the cells", "From", "To", "Ratio"]);
    let photographs = half_a_photograph(section, 512)?.zip(half_a_photograph(section, 1619)?);
    let cases = [
        Some((
            "Singular values 1/k, from 300²",
            (awkward::slow_decay(300, 0), awkward::slow_decay(948, 0)),
        )),
        photographs.map(|pair| ("The photograph, enlarged from 512²", pair)),
        Some((
            "A table in mixed units, from 10,000 × 20",
            [10_000, 100_000].map(|rows| awkward::mixed_units((rows, 20), 0)).into(),
        )),
    ];
    for (name, (small, large)) in cases.into_iter().flatten() {
        let seconds = |it: &Instance| {
            measure(|| solve(&it.entries, &Settings::default())).map(|run| run.seconds)
        };
        let (small, large) = (seconds(&small)?, seconds(&large)?);
        section.row(&[name.to_owned(), time(small), time(large), ratio(large / small)]);
    }
    Ok(())
}
