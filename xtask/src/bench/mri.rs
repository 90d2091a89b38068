//! Images from a third of their spectrum's lines, beside SigPy at its best weight.

use anyhow::Result;
use illposed_imaging::{Problem, Settings, solve};
use illposed_io::{ReadOptions, read_array};
use illposed_linalg::faer::MatRef;
use illposed_problems::imaging::{Scan, peak_ratio, phantom};

use super::measure::{Measured, geometric_mean, measure};
use super::page::{Section, ratio, time};
use super::peer::{Job, Script};
use crate::data::Folders;

const SIDE: usize = 256;

pub fn run(section: &mut Section) -> Result<()> {
    let mut images = vec![("Phantom", phantom([SIDE; 2]))];
    images.extend(photograph(section)?.map(|image| ("Photograph", image)));
    let (mut script, mut ratios) = (Script::start("mri")?, Vec::new());
    section.table(&[
        "Case",
        "Ours",
        "Our time",
        "SigPy at its best",
        "Its iterations",
        "Their time",
        "Ratio",
        "Memory, in images",
    ]);
    for ((name, truth), noise) in images.iter().flat_map(|image| [(image, 0.01), (image, 0.05)]) {
        let spectrum = Scan::new([SIDE; 2]).noise(noise).measure(truth, 0)?;
        let problem = Problem::new(&spectrum, [1, SIDE, SIDE]).complex(true).fourier(true);
        let Measured { value: ours, seconds, bytes } =
            measure(|| solve(&problem, &Settings::default()))?;

        let rows = |values| MatRef::from_row_major_slice(values, SIDE, values.len() / SIDE);
        let mut job = Job::new()?
            .matrix("spectrum", rows(&spectrum[..]))?
            .matrix("truth", rows(truth))?
            .parameter("weight", ours.lambda)
            .parameter("once", true);
        let best = script.run("tune", &job)?.map_err(anyhow::Error::msg)?.matrix("best")?;
        job.set("weight", best[(0, 0)]);
        job.set("iterations", best[(1, 0)] as usize);
        let theirs = script.run("run", &job)?.map_err(anyhow::Error::msg)?;
        let image = theirs.matrix("x")?;
        let image: Vec<f64> = image.row_iter().flat_map(|row| row.iter().copied()).collect();
        ratios.push(theirs.seconds / seconds);
        section.row(&[
            format!("{name}, noise {noise}"),
            format!("{:.2} dB", peak_ratio(&ours.x, truth)),
            time(seconds),
            format!("{:.2} dB", peak_ratio(&image, truth).max(best[(2, 0)])),
            best[(1, 0)].to_string(),
            time(theirs.seconds),
            ratio(theirs.seconds / seconds),
            format!("{:.1}", bytes as f64 / size_of_val(&spectrum[..]) as f64),
        ]);
    }
    section.paragraph(&format!(
        "The geometric mean of the ratios is **{}**.",
        ratio(geometric_mean(ratios))
    ));
    Ok(())
}

/// The camera man at half his size, from 0 to 1.
fn photograph(section: &mut Section) -> Result<Option<Vec<f64>>> {
    let Some(path) = Folders::from_environment().find("images/camera.png") else {
        section.missing("images/camera.png (see `cargo xtask data`)");
        return Ok(None);
    };
    let levels = read_array(&path, &ReadOptions::default())?.values;
    anyhow::ensure!(
        levels.len() == 4 * SIDE * SIDE,
        "{} is not 512 × 512 and grey",
        path.display()
    );
    let block = |at: usize| {
        [0, 1, 2 * SIDE, 2 * SIDE + 1]
            .map(|offset| levels[at / SIDE * 4 * SIDE + at % SIDE * 2 + offset])
    };
    Ok(Some((0..SIDE * SIDE).map(|at| block(at).iter().sum::<f64>() / (4.0 * 255.0)).collect()))
}
