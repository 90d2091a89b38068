//! Linear programs, beside OR-Tools PDLP and HiGHS.

mod judge;
mod model;
mod tables;

use std::time::Duration;

use anyhow::{Context, Result};
use illposed_lp::{Limits, Method, Proof, Settings, Status, Threads, solve};
use serde::Deserialize;

use super::measure::{Measured, measure};
use super::page::Section;
use super::peer::{Job, Script};
use super::scaling::Scaling;
use crate::data::Folders;
use judge::{Claim, Outcome};
use model::Model;
use tables::Line;

const TOLERANCE: f64 = 1e-8;
const SECONDS: f64 = 10.0;
/// The limit on the generated models.
const SECONDS_AT_SCALE: f64 = 120.0;
const SETS: [&str; 3] = ["netlib", "infeasible", "large"];

/// A line of `lp/reference.csv`.
#[derive(Deserialize)]
struct Reference {
    name: String,
    /// Absent for an infeasible model.
    objective: Option<f64>,
    file: String,
}

pub fn run(section: &mut Section) -> Result<()> {
    let lines = beside_peers(section)?;
    tables::write(section, &lines);
    at_scale(section)
}

fn beside_peers(section: &mut Section) -> Result<Vec<Line>> {
    let mut find = |file: &str| {
        let found = Folders::from_environment().find(&format!("lp/{file}"));
        if found.is_none() {
            section.missing(&format!("lp/{file} (see `cargo xtask data`)"));
        }
        found
    };
    let Some(list) = find("reference.csv") else { return Ok(Vec::new()) };
    let references: Vec<Reference> = csv::Reader::from_path(&list)
        .and_then(|mut list| list.deserialize().collect())
        .with_context(|| format!("cannot read {}", list.display()))?;
    let (mut script, mut lines) = (Script::start("lp")?, Vec::new());
    for set in SETS {
        for Reference { name, objective, file } in &references {
            let Some(path) = file.starts_with(set).then(|| find(file)).flatten() else { continue };
            let model = Model::read(&path)?;
            let (job, judge) = (job(&model)?, |claim, time| model.judge(claim, time, *objective));
            let auto = ours(&model, Method::Auto, Threads::ONE, SECONDS)?;
            let halpern = ours(&model, Method::Halpern, Threads::ONE, SECONDS)?;
            let mut peer = |name| {
                anyhow::Ok(match script.run(name, &job)? {
                    Err(cause) => Outcome::unsolved(cause),
                    Ok(answer) => {
                        let read = |name| anyhow::Ok(answer.matrix(name)?.col_as_slice(0).to_vec());
                        let infeasible = read("infeasible")? == [1.0];
                        let claim = Claim { x: read("x")?, y: read("y")?, infeasible };
                        judge(Ok(claim), answer.seconds)
                    }
                })
            };
            let line = Line {
                set,
                name: name.clone(),
                nonzeros: model.a.nnz(),
                bytes: [auto.bytes, halpern.bytes],
                outcomes: [
                    judge(auto.value, auto.seconds),
                    judge(halpern.value, halpern.seconds),
                    peer("pdlp")?,
                    peer("highs-simplex")?,
                    peer("highs-ipm")?,
                ],
            };
            println!("{line}");
            lines.push(line);
        }
    }
    Ok(lines)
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
