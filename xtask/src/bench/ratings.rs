//! Predicting held-out ratings with no options, beside myFM, Surprise's SVD and a tuned ALS.

mod split;
mod tuned_als;

use anyhow::{Result, ensure};
use illposed_matrix_irls::{Settings, Solution, solve};
use illposed_problems::ratings::{Model, SCALE};

use self::split::Split;
use super::measure::measure;
use super::outside;
use super::page::{Section, memory, ratio, time};
use super::peer::Job;
use super::scaling::growth;

const JESTER_SCALE: (f64, f64) = (-10.0, 10.0);

pub fn run(section: &mut Section) -> Result<()> {
    let jester = outside::entries(section, "jester5k.mtx.gz")?;
    section.table(&["Data", "Method", "Test RMSE", "Ours against it", "Time", "Ratio"]);
    if let Some(jester) = jester {
        compare(section, "Jester", &Split::new(&jester, JESTER_SCALE))?;
    }
    let simulated = Model::new((20_000, 5_000), 400_000).generate(0)?.entries;
    compare(section, "Simulated", &Split::new(&simulated, SCALE))?;
    at_scale(section)
}

fn compare(section: &mut Section, name: &str, split: &Split) -> Result<()> {
    let run = measure(|| solve(&split.training, &Settings::default()))?;
    let ours = split.error_of(&run.value.estimate);
    section.row(&[
        name.to_owned(),
        format!("Ours, no options: {}", describe(&run.value)),
        format!("{ours:.4}"),
        String::new(),
        time(run.seconds),
        String::new(),
    ]);
    let mut rival = |method: String, error: f64, seconds: f64| {
        let change = format!("{:+.2}%", 100.0 * (ours / error - 1.0));
        let (error, lead) = (format!("{error:.4}"), ratio(seconds / run.seconds));
        section.row(&[name.to_owned(), method, error, change, time(seconds), lead]);
    };
    for (peer, method) in [("myfm", "myFM, rank 10, 200 sweeps"), ("surprise", "Surprise SVD")] {
        let (error, seconds) = predict(peer, split)?;
        rival(method.to_owned(), error, seconds);
    }
    for is_weighted in [false, true] {
        let best = tuned_als::search(split, is_weighted)?;
        rival(best.description, best.error, best.seconds);
    }
    Ok(())
}

/// The peer's test error and its seconds.
fn predict(peer: &str, split: &Split) -> Result<(f64, f64)> {
    let Split { training, test, scale } = split;
    let answer = Job::new()?
        .parameter("scale", [scale.0, scale.1])
        .triplets("known", training.shape(), training.iter())?
        .triplets("wanted", test.shape(), test.iter().map(|(i, j, _)| (i, j, 0.0)))?
        .run("ratings", peer)?;
    let predictions = answer.matrix("predictions")?;
    ensure!(predictions.nrows() == test.len(), "{peer} left out some predictions");
    Ok((split.error(predictions.col_as_slice(0).iter().copied()), answer.seconds))
}

fn at_scale(section: &mut Section) -> Result<()> {
    section.table(&["Simulated ratings", "Fit", "Held-out RMS", "Time", "Memory"]);
    let mut row = |millions: usize| -> Result<_> {
        let (users, items) = (20_000 * millions, 4_000 * millions);
        let entries = Model::new((users, items), 1_000_000 * millions).generate(0)?.entries;
        let run = measure(|| solve(&entries, &Settings::default()))?;
        section.row(&[
            format!("{millions} million in {users} × {items}"),
            describe(&run.value),
            run.value.held_out.map_or("–".to_owned(), |held| format!("{:.4}", held.rms)),
            time(run.seconds),
            memory(run.bytes),
        ]);
        Ok((run.seconds, run.bytes as f64))
    };
    let (small, large) = (row(1)?, row(10)?);
    section.paragraph(&growth(small, large));
    Ok(())
}

fn describe(solution: &Solution) -> String {
    let Solution { rank, lambda, offsets, status, .. } = *solution;
    let offsets = if offsets { " with offsets" } else { "" };
    let unfinished = if status.is_conclusive() { String::new() } else { format!(" ({status})") };
    format!("rank {rank}{offsets}, λ = {lambda:.3}{unfinished}")
}
