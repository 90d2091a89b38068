//! Surveillance clips beside pyrpca, and seeded families of what real tables do.

use std::path::Path;

use anyhow::{Result, anyhow};
use illposed_composite::robust_pca::{Settings, solve};
use illposed_io::{ReadOptions, read_stack};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::vector;
use illposed_problems::corrupted::{self, Model};

use crate::bench::measure::measure;
use crate::bench::page::{Section, ratio, time};
use crate::bench::peer::{Job, Script};
use crate::data::Folders;

/// A cell is foreground if it is this many grey levels from its pixel's median.
const FOREGROUND: f64 = 30.0;
/// pyrpca's default.
const PEER_TOLERANCE: f64 = 1e-7;
const SEEDS: u64 = 20;

pub fn run(section: &mut Section, script: &mut Script) -> Result<()> {
    section.table(&[
        "Clip",
        "Our rank",
        "Foreground that stays",
        "With pyrpca",
        "Ours",
        "pyrpca",
        "Ratio",
    ]);
    for name in ["shop", "highway"] {
        let file = format!("video/{name}.npz");
        match Folders::from_environment().find(&file) {
            Some(path) => clip(section, script, name, &path)?,
            None => section.missing(&file),
        }
    }
    section.table(&["Family", "Right"]);
    type Draw = fn(u64) -> Result<bool>;
    let families: [(&str, Draw); 3] =
        [("Clusters", clusters), ("Mixed units", mixed_units), ("An offset of 1e9", offset)];
    for (name, is_right) in families {
        let right =
            (0..SEEDS).map(|seed| is_right(seed).map(usize::from)).sum::<Result<usize>>()?;
        section.row(&[name.to_owned(), format!("{right} of {SEEDS}")]);
    }
    Ok(())
}

fn clip(section: &mut Section, script: &mut Script, name: &str, path: &Path) -> Result<()> {
    let stack = read_stack(path, &ReadOptions::default())?;
    let [frames, height, width] = stack.shape;
    let video = MatRef::from_column_major_slice(&stack.values, height * width, frames);
    let ours = measure(|| solve(video, &Settings::default()))?;
    let job = Job::new()?.matrix("matrix", video)?.parameter("tolerance", PEER_TOLERANCE);
    let theirs = script.run("pyrpca", &job)?.map_err(|cause| anyhow!("pyrpca: {cause}"))?;
    let flat = theirs.matrix("x")?;
    let peer = MatRef::from_column_major_slice(flat.col_as_slice(0), height * width, frames);
    let stays = |background| format!("{:.1}%", 100.0 * foreground_that_stays(video, background));
    let own = ours.value.estimate.to_dense();
    section.row(&[
        format!("{name}, {frames} × {height} × {width}"),
        ours.value.rank.to_string(),
        stays(own.as_ref()),
        stays(peer),
        time(ours.seconds),
        time(theirs.seconds),
        ratio(theirs.seconds / ours.seconds),
    ]);
    Ok(())
}

/// ⟨L − m, M − m⟩/‖M − m‖² over the foreground, where m is each pixel's median.
fn foreground_that_stays(video: MatRef<'_, f64>, background: MatRef<'_, f64>) -> f64 {
    let (mut along, mut squares) = (0.0, 0.0);
    for (pixel, background) in video.row_iter().zip(background.row_iter()) {
        let median =
            vector::quantile(&mut pixel.iter().copied().collect::<Vec<_>>(), 0.5).unwrap_or(0.0);
        for (value, fitted) in
            pixel.iter().zip(background.iter()).filter(|(it, _)| (*it - median).abs() > FOREGROUND)
        {
            along += (fitted - median) * (value - median);
            squares += (value - median).powi(2);
        }
    }
    along / squares
}

fn clusters(seed: u64) -> Result<bool> {
    let instance = corrupted::clusters(seed);
    let found = solve(instance.matrix.as_ref(), &Settings::default())?;
    Ok(found.estimate.relative_error(&instance.truth) < 0.05)
}

fn mixed_units(seed: u64) -> Result<bool> {
    let table = corrupted::mixed_units(seed);
    let found = solve(table.matrix.as_ref(), &Settings::default())?;
    let is_far = |&(i, j): &(usize, usize)| found.sparse[(i, j)] > 5.0 * found.column_noise[j];
    Ok(found.rank == 1 && found.outliers == table.wrong.len() && table.wrong.iter().all(is_far))
}

fn offset(seed: u64) -> Result<bool> {
    let instance = Model::new((200, 150), 1 + seed as usize % 5).generate(seed)?;
    let shifted = Mat::from_fn(200, 150, |i, j| instance.matrix[(i, j)] + 1e9);
    let found = solve(shifted.as_ref(), &Settings::default())?;
    let error = |i, j| found.estimate.entry(i, j) - 1e9 - instance.truth.entry(i, j);
    Ok(Mat::from_fn(200, 150, error).norm_max() < 1e-4 && found.outliers == instance.outliers)
}
