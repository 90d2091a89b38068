//! Linear programs, beside OR-Tools PDLP and HiGHS.

mod judge;
mod model;
mod tables;

use std::collections::BTreeSet;
use std::fs;
use std::time::Duration;

use anyhow::{Context, Result};
use illposed_lp::{Limits, Method, Proof, Settings, Status, Threads, solve};

use super::measure::{Measured, measure};
use super::page::Section;
use super::peer::{Job, Script};
use super::scaling::Scaling;
use crate::data::Folders;
use judge::Claim;
use model::Model;
use tables::Line;

const TOLERANCE: f64 = 1e-8;
const SECONDS: f64 = 10.0;
/// The limit on the generated models, and on a run for a reference.
const SECONDS_AT_SCALE: f64 = 120.0;
const SETS: [&str; 3] = ["netlib", "infeasible", "large"];

pub fn run(section: &mut Section) -> Result<()> {
    let lines = beside_peers(section)?;
    tables::write(section, &lines);
    at_scale(section)
}

fn beside_peers(section: &mut Section) -> Result<Vec<Line>> {
    let (mut script, mut lines) = (Script::start("lp")?, Vec::new());
    for set in SETS {
        let Some(folder) = Folders::from_environment().find(&format!("lp/{set}")) else {
            section.missing(&format!("lp/{set} (see `cargo xtask data`)"));
            continue;
        };
        let files = fs::read_dir(folder)?.map(|file| Ok(file?.path()));
        for path in files.collect::<Result<BTreeSet<_>>>()? {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let Some((name, _)) = file.split_once(".mps") else { continue };
            let line = contest(&mut script, set, name, &Model::read(&path)?)?;
            println!("{line}");
            lines.push(line);
        }
    }
    Ok(lines)
}

fn contest(script: &mut Script, set: &'static str, name: &str, model: &Model) -> Result<Line> {
    let mut job = job(model)?;
    let auto = ours(model, Method::Auto, Threads::ONE, SECONDS)?;
    let halpern = ours(model, Method::Halpern, Threads::ONE, SECONDS)?;
    let [pdlp, simplex, interior] =
        ["pdlp", "highs-simplex", "highs-ipm"].map(|peer| theirs(script, peer, &job));
    let (pdlp, simplex, interior) = (pdlp?, simplex?, interior?);
    let reference = |run: &Run| run.0.as_ref().ok().map(|claim| model.optimum(claim));
    let optimum = match reference(&simplex).or_else(|| reference(&interior)) {
        Some(optimum) => optimum,
        None => {
            job.set("seconds", SECONDS_AT_SCALE);
            reference(&theirs(script, "highs-ipm", &job)?)
                .with_context(|| format!("HiGHS gives no reference for {name}"))?
        }
    };
    let (bytes, nonzeros) = ([auto.bytes, halpern.bytes], model.a.nnz());
    let runs =
        [(auto.value, auto.seconds), (halpern.value, halpern.seconds), pdlp, simplex, interior];
    let outcomes = runs.map(|(claim, seconds)| model.judge(claim, seconds, optimum));
    Ok(Line { set, name: name.to_owned(), nonzeros, bytes, outcomes })
}

/// A claim or why there is none, and the seconds.
type Run = (Result<Claim, String>, f64);

fn theirs(script: &mut Script, peer: &str, job: &Job) -> Result<Run> {
    let answer = match script.run(peer, job)? {
        Ok(answer) => answer,
        Err(cause) => return Ok((Err(cause), SECONDS)),
    };
    let read = |name| anyhow::Ok(answer.matrix(name)?.col_as_slice(0).to_vec());
    let claim = Claim { x: read("x")?, y: read("y")?, infeasible: read("infeasible")? == [1.0] };
    Ok((Ok(claim), answer.seconds))
}

fn job(model: &Model) -> Result<Job> {
    let pairs = |bounds: &[(f64, f64)]| {
        illposed_lp::faer::Mat::from_fn(bounds.len(), 2, |i, end| [bounds[i].0, bounds[i].1][end])
    };
    Job::new()?
        .parameter("tolerance", TOLERANCE)
        .parameter("seconds", SECONDS)
        .parameter("constant", model.constant)
        .triplets("a", model.a.shape(), model.a.iter().map(|(&value, (i, j))| (i, j, value)))?
        .vector("objective", &model.objective)?
        .matrix("row_bounds", pairs(&model.row_bounds).as_ref())?
        .matrix("column_bounds", pairs(&model.column_bounds).as_ref())
}

/// Our claim, or in a few words why there is none.
fn ours(
    model: &Model,
    method: Method,
    threads: Threads,
    limit: f64,
) -> Result<Measured<Result<Claim, String>>> {
    // Like the peers, we are limited by time alone.
    let limits = Limits::default().iterations(usize::MAX).time(Duration::from_secs_f64(limit));
    let settings =
        Settings::default().tolerance(TOLERANCE).method(method).threads(threads).limits(limits);
    let problem = model.problem();
    let Measured { value: found, seconds, bytes } = measure(|| solve(&problem, &settings))?;
    let value = match (found.status, found.proof) {
        (Status::Optimal, _) => Ok(Claim { x: found.x, y: found.dual, infeasible: false }),
        (_, Some(Proof::DualRay(ray))) => Ok(Claim { x: found.x, y: ray.rows, infeasible: true }),
        (status, _) => Err(status.name().replace('_', " ")),
    };
    Ok(Measured { value, seconds, bytes })
}

fn at_scale(section: &mut Section) -> Result<()> {
    let mut scaling = Scaling::start(section);
    for rows in [5_000, 50_000, 200] {
        let model = Model::planted(rows)?;
        let case = format!("Planted {rows} × {}, {} entries", model.a.cols(), model.a.nnz());
        scaling.row(section, &case, |threads| {
            let Measured { value, seconds, bytes } =
                ours(&model, Method::Auto, threads, SECONDS_AT_SCALE)?;
            let value = value.map_or(f64::INFINITY, |claim| model.kkt_error(&claim));
            Ok(Measured { value, seconds, bytes })
        })?;
    }
    scaling.finish(section);
    Ok(())
}
