//! Completion of generated matrices: speed beside MatrixIRLS in NumPy, few samples, noise and size.

mod few_samples;
mod noisy;

use anyhow::Result;
use illposed_core::{Error, Threads};
use illposed_factor::{Factor, LowRank};
use illposed_matrix_irls::{Settings, Solution, irls, solve};
use illposed_problems::completion::{Instance, Model};

use super::measure::{Measured, geometric_mean, measure};
use super::page::{Section, memory, ratio, time};
use super::peer::Job;
use super::scaling::Scaling;

/// A run counts if its relative error is below this.
const ACCURACY: f64 = 1e-12;
const SEEDS: u64 = 3;

fn model(size: usize, rank: usize, condition: f64, oversampling: f64) -> Model {
    Model::new((size, size), rank).condition(condition).oversampling(oversampling)
}

fn name(model: &Model) -> String {
    format!(
        "{}², rank {}, κ = {:.0e}, ρ = {}",
        model.shape.0, model.rank, model.condition, model.oversampling
    )
}

pub fn run(section: &mut Section) -> Result<()> {
    beside_numpy(section)?;
    few_samples::run(section)?;
    noisy::run(section)?;
    at_scale(section)
}

fn beside_numpy(section: &mut Section) -> Result<()> {
    let cases = [
        model(1000, 5, 10.0, 2.0),
        model(1000, 5, 1e5, 2.2),
        model(1000, 10, 1e10, 4.0),
        model(5000, 5, 100.0, 4.0),
    ];
    section.table(&[
        "Case",
        "Solved: default, MatrixIRLS, NumPy",
        "Default",
        "MatrixIRLS",
        "NumPy",
        "Ratio",
        "Worst errors",
        "Memory",
    ]);
    let mut ratios = Vec::new();
    for case in cases {
        let mut runs = Vec::new();
        for seed in 0..SEEDS {
            let instance = case.generate(seed)?;
            runs.push([
                default(&instance, Threads::ONE)?,
                published(&instance)?,
                numpy(&instance)?,
            ]);
        }
        let solved = |run: &Measured<f64>| run.value < ACCURACY;
        let [ours, published, theirs] = [0, 1, 2].map(|side| {
            let seconds = runs
                .iter()
                .filter(|sides| sides.iter().all(solved))
                .map(|sides| sides[side].seconds);
            let worst = runs.iter().map(|sides| sides[side].value).fold(0.0, f64::max);
            (
                runs.iter().filter(|sides| solved(&sides[side])).count(),
                geometric_mean(seconds),
                worst,
            )
        });
        ratios.push(theirs.1 / ours.1);
        section.row(&[
            name(&case),
            format!("{}, {}, {} of {SEEDS}", ours.0, published.0, theirs.0),
            time(ours.1),
            time(published.1),
            time(theirs.1),
            ratio(theirs.1 / ours.1),
            format!("{:.0e}, {:.0e}, {:.0e}", ours.2, published.2, theirs.2),
            memory(runs.iter().map(|sides| sides[0].bytes).max().unwrap_or(0)),
        ]);
    }
    section.paragraph(&format!(
        "Geometric mean of the ratios: **{}**.",
        ratio(geometric_mean(ratios))
    ));
    Ok(())
}

fn at_scale(section: &mut Section) -> Result<()> {
    let mut scaling = Scaling::start(section);
    for case in
        [model(10_000, 5, 10.0, 8.0), model(100_000, 5, 10.0, 8.0), model(200, 5, 10.0, 4.0)]
    {
        let instance = case.generate(0)?;
        scaling.row(section, &name(&case), |threads| default(&instance, threads))?;
    }
    scaling.finish(section);
    Ok(())
}

fn default(instance: &Instance, threads: Threads) -> Result<Measured<f64>> {
    let settings = Settings::default().rank(instance.truth.rank()).threads(threads);
    judge(instance, || solve(&instance.entries, &settings))
}

fn published(instance: &Instance) -> Result<Measured<f64>> {
    let settings = irls::Settings::new(instance.truth.rank());
    judge(instance, || irls::solve(&instance.entries, &settings))
}

/// One of our runs, with its relative error.
fn judge(
    instance: &Instance,
    solve: impl FnMut() -> Result<Solution, Error>,
) -> Result<Measured<f64>> {
    measure(solve).map(|run| Measured {
        value: run.value.estimate.relative_error(&instance.truth),
        seconds: run.seconds,
        bytes: run.bytes,
    })
}

fn numpy(Instance { entries, truth, .. }: &Instance) -> Result<Measured<f64>> {
    let job = Job::new()?.parameter("rank", truth.rank());
    let answer =
        job.triplets("known", entries.shape(), entries.iter())?.run("completion", "numpy")?;
    let factor = |name| answer.matrix(name).map(|matrix| Factor::from_mat(matrix.as_ref()));
    let estimate = LowRank::from_product(&factor("left")?, &factor("right")?, Threads::ONE);
    let error = estimate.map_or(f64::INFINITY, |estimate| estimate.relative_error(truth));
    Ok(Measured { value: error, seconds: answer.seconds, bytes: 0 })
}
