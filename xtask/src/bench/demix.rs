//! Demixing, beside the same iteration on SciPy's DCT.

use anyhow::{Result, ensure};
use illposed_core::{Status, Threads};
use illposed_demix::{Lambdas, Problem, Settings, solve};
use illposed_linalg::vector;
use illposed_problems::demixing::Model;

use super::measure::{Measured, geometric_mean, measure};
use super::page::{Section, ratio, time};
use super::peer::{Job, Script};
use super::scaling::Scaling;

const TRIAL: [usize; 3] = [8, 100, 100];
/// The shape, the groups in use and the noise.
const CASES: [([usize; 3], usize, f64); 6] = [
    (TRIAL, 10, 0.1),
    (TRIAL, 100, 0.05),
    (TRIAL, 400, 0.05),
    (TRIAL, 800, 0.025),
    ([10, 512, 512], 3000, 0.025),
    ([2, 1024, 1024], 3000, 0.025),
];
const MOST_DIFFERENCE: f64 = 1e-6;
const MOST_COPIES: f64 = 6.0;

pub fn run(section: &mut Section) -> Result<()> {
    beside_scipy(section)?;
    let (mut scaling, mut copies) = (Scaling::start(section), 0.0);
    for (shape, groups) in [([10, 512, 512], 3000), ([100, 512, 512], 3000), ([8, 48, 48], 30)] {
        let instance = Model::new(shape, groups).noise(1e-3).generate(0)?;
        let (problem, bytes) = (Problem::new(&instance.values, shape), std::cell::Cell::new(0));
        scaling.row(section, &format!("{}, noise estimated", name(shape)), |threads| {
            let run = measure(|| solve(&problem, &Settings::default().threads(threads)))?;
            ensure!(run.value.status == Status::Optimal, "demixing ended as {}", run.value.status);
            bytes.set(bytes.get().max(run.bytes));
            let value = difference(&run.value.smooth, &instance.smooth);
            Ok(Measured { value, seconds: run.seconds, bytes: run.bytes })
        })?;
        if shape[0] == 100 {
            copies = 1.0 + bytes.get() as f64 / size_of_val(problem.values) as f64;
        }
    }
    scaling.finish(section);
    section.paragraph(&format!(
        "With its input, the largest stack needs {copies:.1} copies of its size."
    ));
    ensure!(copies < MOST_COPIES, "demixing needs {copies:.1} copies of the stack");
    Ok(())
}

fn name([frames, height, width]: [usize; 3]) -> String {
    format!("{height} × {width} × {frames}")
}

fn difference(found: &[f64], reference: &[f64]) -> f64 {
    vector::distance(found, reference) / vector::norm(reference)
}

fn beside_scipy(section: &mut Section) -> Result<()> {
    let mut script = Script::start("demix")?;
    section.table(&["Case", "Ours", "SciPy", "Speed-up", "Sweeps, ours and SciPy's", "Difference"]);
    let mut leads = Vec::new();
    for (shape, groups, noise) in CASES {
        let instance = Model::new(shape, groups).noise(noise).generate(0)?;
        let settings = Settings::default().noise(noise).threads(Threads::ONE);
        let ours = measure(|| solve(&Problem::new(&instance.values, shape), &settings))?;
        let Lambdas { smooth, localized, .. } = ours.value.lambdas;
        let job = Job::new()?
            .vector("stack", &instance.values)?
            .parameter("shape", shape)
            .parameter("block", settings.block)
            .parameter("tolerance", settings.tolerance)
            .parameter("lambdas", [smooth, localized]);
        let theirs = script.run("scipy", &job)?.map_err(anyhow::Error::msg)?;
        let apart = difference(&ours.value.smooth, theirs.matrix("smooth")?.col_as_slice(0));
        let is_same = ours.value.status == Status::Optimal && apart <= MOST_DIFFERENCE;
        ensure!(is_same, "the two smooth parts differ by {apart:.1e}");
        leads.extend((shape == TRIAL).then_some(theirs.seconds / ours.seconds));
        section.row(&[
            format!("{}, {groups} groups, noise {noise}", name(shape)),
            time(ours.seconds),
            time(theirs.seconds),
            ratio(theirs.seconds / ours.seconds),
            format!("{}, {}", ours.value.progress.iterations, theirs.matrix("sweeps")?[(0, 0)]),
            format!("{apart:.0e}"),
        ]);
    }
    let mean = ratio(geometric_mean(leads));
    section.paragraph(&format!("At {}, the geometric mean is **{mean}**.", name(TRIAL)));
    Ok(())
}
