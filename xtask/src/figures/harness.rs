//! What every experiment shares: seeds, running, caching, reduction, files and checks.

mod cache;
mod check;
mod claim;
mod estimate;
mod experiment;
mod gallery;
pub mod line;
mod list;
mod only;
mod output;
mod plan;
mod rate;
mod record;
mod row;
mod runner;
mod shard;
mod sheet;
mod spread;
mod statistic;
mod table;
mod trial;
mod verdict;

use std::io::{Write, stdout};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use indicatif::HumanDuration;

use super::Options;
use crate::data::Folders;
use crate::workspace;
use cache::Cache;
use check::Differences;
pub use claim::Claim;
pub use estimate::Estimate;
pub use experiment::{Experiment, Thesis};
pub use gallery::pages;
pub use only::Choice;
pub use output::Output;
pub use plan::{Plan, Scale};
pub use rate::{Agreement, Rate};
use record::Record;
pub use row::{Row, Value};
use runner::Job;
pub use shard::Shard;
pub use spread::Spread;
pub use statistic::Statistic;
pub use table::Table;
pub use trial::Trial;
pub use verdict::Verdict;

/// What an experiment's file needs.
pub mod prelude {
    pub use anyhow::Result;
    pub use illposed_plot::{Axis, Dash, Figure, HeatMap, Image, Panel, Series};

    pub use super::{
        Agreement, Claim, Estimate, Experiment, Output, Plan, Rate, Row, Scale, Spread, Statistic,
        Table, Trial, Verdict,
    };
}

/// The experiments and their surroundings.
pub struct Harness<'a> {
    /// Every experiment, in the order of the gallery.
    pub registry: &'a [Experiment],
    /// The folder of the committed figures.
    pub figures: PathBuf,
    /// The folder of the cache and of pictures that are not committed.
    pub scratch: PathBuf,
    /// Where outside data is.
    pub data: Folders,
    /// Changes whenever the code does, which retires the cached trials.
    pub code_version: String,
    /// How many trials may run at once.
    pub threads: usize,
}

impl Harness<'_> {
    /// Writes the selected figures and the gallery. A failed experiment does not stop the others.
    pub fn generate(&self, options: &Options) -> Result<()> {
        let jobs = self.jobs(options)?;
        if options.scale != Scale::Quick && options.reduce.is_none() {
            let cache = self.cache(options.fresh);
            let seconds: f64 = jobs.iter().map(|job| job.seconds_left(Some(&cache))).sum();
            let estimate = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
            eprintln!("estimated time: {}; an interrupted run resumes", HumanDuration(estimate));
        }
        each(&jobs, |job| match options.reduce.filter(|_| !job.plan.timed) {
            Some(count) => {
                let cache = self.cache(false);
                job.require_whole(&cache, count)?;
                self.generate_one(job, &cache, options)
            }
            None => self.generate_one(job, &self.cache(options.fresh), options),
        })
    }

    /// Runs one share of the selected trials into the cache. Timed ones are left to the reduction,
    /// since their times must come from one quiet machine.
    pub fn run_shard(&self, options: &Options, shard: Shard) -> Result<()> {
        let (cache, mut jobs) = (self.cache(options.fresh), self.jobs(options)?);
        jobs.retain(|job| !job.plan.timed);
        each(&jobs, |job| job.run_shard(&cache, shard))
    }

    /// Prints the estimated cost of each selected experiment.
    pub fn announce(&self, options: &Options) -> Result<()> {
        let jobs = self.jobs(options)?;
        for job in &jobs {
            let timed = if job.plan.timed { " (timed, so never shared out)" } else { "" };
            writeln!(
                stdout(),
                "{:>9.3}  {}{timed}",
                job.core_seconds() / 3600.0,
                job.experiment.ids.join(", ")
            )?;
        }
        let hours = jobs.iter().map(Job::core_seconds).sum::<f64>() / 3600.0;
        Ok(writeln!(stdout(), "{hours:>9.3}  core-hours in all, by a rough estimate")?)
    }

    /// Prints the selected figures, with the names and values that `--only` takes.
    pub fn list(&self, options: &Options) -> Result<()> {
        for job in self.jobs_in_order(options)? {
            writeln!(stdout(), "{}", list::entry(&job, &self.figures)?)?;
        }
        Ok(())
    }

    /// Rebuilds the gallery's pages from the figures that are there.
    pub fn write_pages(&self) -> Result<()> {
        let galleries = [Scale::Standard, Scale::Paper].map(|scale| self.folder(scale));
        galleries.iter().try_for_each(|gallery| gallery::write(gallery, self.registry))
    }

    fn cache(&self, fresh: bool) -> Cache {
        Cache::new(&self.scratch.join("cache"), &self.code_version, fresh)
    }

    fn generate_one(&self, job: &Job, cache: &Cache, options: &Options) -> Result<()> {
        if !options.only.is_empty() {
            let report = only::run(job, cache, &self.scratch.join("only"))?;
            return Ok(write!(stdout(), "{report}")?);
        }
        let started = Instant::now();
        let gallery = match job.uses_stand_in() && options.scale != Scale::Quick {
            true => self.scratch.join("stand-in").join(options.scale.name()),
            false => self.folder(options.scale),
        };
        for output in job.outputs(Some(cache))? {
            let folder = gallery.join(job.experiment.thesis.folder);
            let path = output.write(&folder)?;
            Record::write(&folder, job, &output)?;
            writeln!(stdout(), "{} ({:.1} s)", path.display(), started.elapsed().as_secs_f64())?;
            if let Some(figure) = output.figure().filter(|_| options.png) {
                let copy = self.scratch.join("png").join(format!("{}.png", output.id));
                workspace::write(&copy, figure.to_png()?)?;
                writeln!(stdout(), "{}", copy.display())?;
            }
            for note in &output.notes {
                writeln!(stdout(), "  {note}")?;
            }
            for claim in &output.claims {
                writeln!(
                    stdout(),
                    "  {}: {} (ours: {})",
                    claim.verdict,
                    claim.statement,
                    claim.ours
                )?;
            }
        }
        if gallery == self.folder(Scale::Paper) {
            gallery::write(&self.figures, self.registry)?;
        }
        gallery::write(&gallery, self.registry)
    }

    /// Recomputes the selected figures and names each way in which the committed ones differ.
    pub fn check(&self, options: &Options) -> Result<Vec<String>> {
        let cache = options.cache.is_some().then(|| self.cache(options.fresh));
        let mut differences = Vec::new();
        for job in self.jobs(options)? {
            let name = job.experiment.name();
            if job.uses_stand_in() {
                eprintln!("{name}: skipped, because its outside data is absent");
                continue;
            }
            let folder = self.folder(options.scale).join(job.experiment.thesis.folder);
            for output in job.outputs(cache.as_ref()).context(name)? {
                let Differences { changes, drifts } = check::differences(&output, &folder)?;
                let summary = match (changes.len(), drifts) {
                    (0, 0) => "unchanged".into(),
                    (0, _) => format!("unchanged but for rounding, which moved {drifts} values"),
                    _ => "differs".to_owned(),
                };
                eprintln!("{}: {summary}", output.id);
                differences.extend(changes.iter().map(|change| format!("{}: {change}", output.id)));
            }
        }
        Ok(differences)
    }

    /// The id and snapshot text of each figure of `experiment`, computed at the quick scale.
    pub fn snapshots(&self, experiment: &Experiment) -> Result<Vec<(&'static str, String)>> {
        let options = Options { scale: Scale::Quick, ..Options::default() };
        let job = Job::new(self, experiment, experiment.ids.to_vec(), &options)?;
        let snapshot = |output: &Output| {
            // Pictures are not compared, but they must draw.
            output.figure().map(|figure| figure.to_svg()).transpose()?;
            Ok((output.id, check::snapshot(output)?))
        };
        job.outputs(None)?.iter().map(snapshot).collect()
    }

    fn folder(&self, scale: Scale) -> PathBuf {
        match scale {
            Scale::Quick => self.scratch.join("quick"),
            Scale::Standard => self.figures.clone(),
            Scale::Paper => self.figures.join(gallery::PAPER),
        }
    }

    /// The experiments of the selected figures, cheapest first.
    fn jobs(&self, options: &Options) -> Result<Vec<Job<'_>>> {
        let mut jobs = self.jobs_in_order(options)?;
        jobs.sort_by(|a, b| a.seconds_left(None).total_cmp(&b.seconds_left(None)));
        Ok(jobs)
    }

    fn jobs_in_order(&self, options: &Options) -> Result<Vec<Job<'_>>> {
        let all: Vec<_> =
            self.registry.iter().flat_map(|experiment| experiment.ids).copied().collect();
        let selected = select(&all, &options.ids)?;
        let mut jobs = Vec::new();
        for experiment in self.registry {
            let ids: Vec<_> =
                experiment.ids.iter().copied().filter(|id| selected.contains(id)).collect();
            if !ids.is_empty() {
                jobs.push(Job::new(self, experiment, ids, options)?);
            }
        }
        jobs.retain(|job| !job.plan.points.is_empty());
        only::require_matches(&jobs, &options.only)?;
        Ok(jobs)
    }
}

/// Does `work` for every job, and then reports those for which it failed.
fn each(jobs: &[Job], work: impl Fn(&Job) -> Result<()>) -> Result<()> {
    let mut failures = Vec::new();
    for (done, job) in jobs.iter().enumerate() {
        eprintln!("[{}/{}] {}", done + 1, jobs.len(), job.experiment.ids.join(", "));
        if let Err(error) = work(job) {
            eprintln!("{} failed", job.experiment.name());
            failures.push(format!("{}: {error:#}", job.experiment.name()));
        }
    }
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}

/// The ids that `patterns` name. A whole id is no prefix: 3.1 does not select 3.10.
fn select<'a>(ids: &[&'a str], patterns: &[String]) -> Result<Vec<&'a str>> {
    let mut selected = if patterns.is_empty() { ids.to_vec() } else { Vec::new() };
    for pattern in patterns.iter().map(String::as_str) {
        let whole = ids.contains(&pattern);
        let before = selected.len();
        selected
            .extend(ids.iter().filter(|&&id| id == pattern || !whole && id.starts_with(pattern)));
        ensure!(
            selected.len() > before,
            "no figure matches {pattern}; there are {}",
            ids.join(", ")
        );
    }
    Ok(selected)
}

#[cfg(test)]
mod tests {
    use super::select;

    #[test]
    fn a_whole_id_selects_only_itself() {
        let pick = |pattern: &str| select(&["a-3.1", "a-3.10", "b-1"], &[pattern.to_owned()]);
        assert_eq!(pick("a-3.1").unwrap(), ["a-3.1"]);
        assert_eq!(pick("a-3").unwrap(), ["a-3.1", "a-3.10"]);
        assert!(pick("c").unwrap_err().to_string().starts_with("no figure matches c"));
    }
}
