//! Robust PCA, beside pyrpca.

mod real;

use anyhow::Result;
use illposed_composite::robust_pca::{Settings, solve};
use illposed_core::Threads;
use illposed_linalg::faer::MatRef;
use illposed_problems::corrupted::{Instance, Model};

use super::contest::{Peer, Standings};
use super::measure::{Measured, measure};
use super::page::{Section, time};
use super::peer::{Job, Script};
use super::scaling::Scaling;

/// What is asked of the peer. We are held to the usual, tighter accuracy.
const ACCURACY: f64 = 1e-7;
const PEER: Peer = Peer { name: "pyrpca", tolerances: &[1e-8, 1e-9, 1e-10] };
const PEER_SECONDS: f64 = 60.0;
const SHAPES: [((usize, usize), usize); 2] = [((1000, 1000), 10), ((10_000, 200), 3)];

pub fn run(section: &mut Section) -> Result<()> {
    let mut script = Script::start("robust_pca")?;
    real::run(section, &mut script)?;
    beside_pyrpca(section, &mut script)?;
    harder_cases(section)?;
    let mut scaling = Scaling::start(section);
    for side in [1000, 3162, 150] {
        let instance = Model::new((side, side), 10).generate(0)?;
        scaling.row(section, &name((side, side), 10), |threads| ours(&instance, None, threads))?;
    }
    scaling.finish(section);
    Ok(())
}

fn name((rows, cols): (usize, usize), rank: usize) -> String {
    format!("{rows} × {cols}, rank {rank}")
}

/// The value is the relative error of the low-rank part.
fn ours(instance: &Instance, rank: Option<usize>, threads: Threads) -> Result<Measured<f64>> {
    let settings = Settings::default().rank(rank).threads(threads);
    let Measured { value, seconds, bytes } =
        measure(|| solve(instance.matrix.as_ref(), &settings))?;
    Ok(Measured { value: value.estimate.relative_error(&instance.truth), seconds, bytes })
}

/// Like the peer, we are not told the rank.
fn beside_pyrpca(section: &mut Section, script: &mut Script) -> Result<()> {
    let mut standings = Standings::start(section, &["pyrpca"]);
    for (shape, rank) in SHAPES {
        let instance = Model::new(shape, rank).generate(0)?;
        let truth = instance.truth.to_dense();
        let error = |x: &[f64]| {
            (MatRef::from_column_major_slice(x, shape.0, shape.1) - &truth).norm_l2()
                / truth.norm_l2()
        };
        let mut job = Job::new()?.matrix("matrix", instance.matrix.as_ref())?;
        let theirs = PEER.run_to(
            ACCURACY,
            script,
            &mut job,
            (PEER_SECONDS, super::contest::TIME_LIMIT),
            error,
        )?;
        standings.row(
            section,
            &name(shape, rank),
            &ours(&instance, None, Threads::ONE)?,
            &[theirs],
        );
    }
    standings.finish(section);
    Ok(())
}

fn harder_cases(section: &mut Section) -> Result<()> {
    section.table(&["Case", "Variant", "Time", "Error", "Memory, in copies of the input"]);
    for (shape, rank) in SHAPES {
        let plain = Model::new(shape, rank);
        for (variant, model, given) in [
            ("rank given", plain.clone(), Some(rank)),
            ("condition number 100", plain.clone().condition(100.0), None),
            ("30% missing", plain.clone().missing(0.3), None),
            ("both", plain.clone().condition(100.0).missing(0.3), None),
        ] {
            let run = ours(&model.generate(0)?, given, Threads::ONE)?;
            let copies = run.bytes as f64 / (size_of::<f64>() * shape.0 * shape.1) as f64;
            let figures = [time(run.seconds), format!("{:.0e}", run.value), format!("{copies:.1}")];
            section.row(&[&[name(shape, rank), variant.to_owned()], &figures[..]].concat());
        }
    }
    Ok(())
}
