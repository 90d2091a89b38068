//! Runs one experiment's trials.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::ThreadPoolBuilder;

use super::cache::Cache;
use super::{Experiment, Harness, Output, Plan, Row, Scale, Shard, Table, Trial, only, trial};
use crate::figures::Options;
use crate::workspace;

/// An experiment with its settings resolved.
pub(super) struct Job<'a> {
    pub experiment: &'a Experiment,
    pub plan: Plan,
    pub scale: Scale,
    pub seed: u64,
    selected: Vec<&'static str>,
    threads: usize,
    files: Vec<(&'static str, Option<PathBuf>)>,
    file_checksums: Vec<Option<String>>,
}

impl<'a> Job<'a> {
    pub fn new(
        harness: &Harness,
        experiment: &'a Experiment,
        selected: Vec<&'static str>,
        options: &Options,
    ) -> Result<Self> {
        let &Options { scale, seed, trials, .. } = options;
        let mut plan = only::restrict((experiment.plan)(scale), &options.only);
        if let Some(trials) = trials {
            plan = plan.trials_where(trials.get(), |_| true);
        }
        let locate = |file| harness.data.find(file).filter(|_| scale != Scale::Quick);
        let files: Vec<_> = plan.data.iter().map(|&file| (file, locate(file))).collect();
        let file_checksums = files
            .iter()
            .map(|(_, path)| path.as_deref().map(workspace::file_checksum).transpose())
            .collect::<Result<_>>()?;
        let threads = if plan.timed { 1 } else { harness.threads.max(1) };
        Ok(Self { experiment, plan, scale, seed, selected, threads, files, file_checksums })
    }

    fn absent_files(&self) -> Vec<&str> {
        let absent = self.files.iter().filter(|(_, path)| path.is_none()).map(|(file, _)| *file);
        absent.filter(|file| !self.plan.optional.contains(file)).collect()
    }

    pub fn uses_stand_in(&self) -> bool {
        !self.absent_files().is_empty()
    }

    fn trials(&self) -> impl Iterator<Item = Trial<'_>> {
        self.plan.points.iter().flat_map(move |(point, trials)| {
            (0..*trials).map(move |index| Trial {
                scale: self.scale,
                index,
                seed: trial::seed(
                    self.seed,
                    self.experiment.name(),
                    point,
                    &self.plan.compared,
                    index,
                ),
                point,
                files: &self.files,
            })
        })
    }

    /// All that a trial's rows depend on, apart from the code.
    fn cache_key(&self, Trial { scale, index, seed, point, .. }: &Trial) -> String {
        format!("{:?}", (self.experiment.name(), scale, index, seed, point, &self.file_checksums))
    }

    pub fn seconds_left(&self, cache: Option<&Cache>) -> f64 {
        let is_left =
            |trial: &Trial| cache.is_none_or(|cache| !cache.holds(&self.cache_key(trial)));
        let rounds = self.trials().filter(is_left).count().div_ceil(self.threads);
        rounds as f64 * self.plan.seconds_per_trial
    }

    /// The estimated cost of all trials, on one core.
    pub fn core_seconds(&self) -> f64 {
        self.plan.points.iter().map(|&(_, trials)| trials as f64).sum::<f64>()
            * self.plan.seconds_per_trial
    }

    /// The rows of all trials, in the order of the grid.
    pub fn rows(&self, cache: Option<&Cache>) -> Result<Vec<Row>> {
        self.run(self.trials(), cache)
    }

    /// Runs the trials and reduces them to the selected figures.
    pub fn outputs(&self, cache: Option<&Cache>) -> Result<Vec<Output>> {
        let runs = Table::from_rows(&self.rows(cache)?)?;
        let mut outputs = (self.experiment.report)(&runs, self.scale)?;
        let reported: Vec<_> = outputs.iter().map(|output| output.id).collect();
        let registered = self.experiment.ids;
        ensure!(reported == registered, "it reports {reported:?} but registers {registered:?}");
        outputs.retain(|output| self.selected.contains(&output.id));
        if self.uses_stand_in() {
            outputs.iter_mut().for_each(|output| output.mark_stand_in(&self.absent_files()));
        }
        Ok(outputs)
    }

    /// Each trial that the cache lacks, with the one of `count` shards that it belongs to.
    fn missing<'s>(
        &'s self,
        cache: &'s Cache,
        count: NonZeroUsize,
    ) -> impl Iterator<Item = (Shard, Trial<'s>)> {
        let lacking =
            self.trials().enumerate().filter(|(_, trial)| !cache.holds(&self.cache_key(trial)));
        lacking.map(move |(position, trial)| {
            (Shard::of(self.experiment.name(), position, count), trial)
        })
    }

    /// Runs what the cache lacks of one shard.
    pub fn run_shard(&self, cache: &Cache, shard: Shard) -> Result<()> {
        let own = self.missing(cache, shard.count).filter(|(owner, _)| *owner == shard);
        let trials: Vec<_> = own.map(|(_, trial)| trial).collect();
        eprintln!("{}: {} trials to run in shard {shard}", self.experiment.name(), trials.len());
        self.run(trials.into_iter(), Some(cache)).map(drop)
    }

    /// Requires that `count` shards have left every trial in the cache.
    pub fn require_whole(&self, cache: &Cache, count: NonZeroUsize) -> Result<()> {
        let missing: Vec<_> = self.missing(cache, count).collect();
        let Some((_, first)) = missing.first() else { return Ok(()) };
        let shards: BTreeSet<_> = missing.iter().map(|(shard, _)| shard.number).collect();
        let shards: Vec<_> = shards.iter().map(|number| format!("{number}/{count}")).collect();
        bail!(
            "{} of {} trials are missing, the first at {}; rerun --shard {}",
            missing.len(),
            self.trials().count(),
            first.place(),
            shards.join(", ")
        )
    }

    /// The rows of these trials, in their order whichever finishes first.
    fn run<'t>(
        &self,
        trials: impl Iterator<Item = Trial<'t>>,
        cache: Option<&Cache>,
    ) -> Result<Vec<Row>> {
        let slots: Vec<_> = trials.map(|trial| (trial, OnceLock::new())).collect();
        let style =
            ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} trials, {eta} left")?;
        let bar = ProgressBar::new(slots.len() as u64).with_style(style);
        bar.set_message(self.experiment.name());
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some((trial, slot)) = slots.get(next.fetch_add(1, Ordering::Relaxed)) {
                if slot.get_or_init(|| self.run_one(trial, cache)).is_err() {
                    next.store(slots.len(), Ordering::Relaxed);
                }
                bar.inc(1);
            }
        };
        // Each worker is a pool of one thread, so a trial stays on it even if it calls rayon.
        let pools = (0..self.threads).map(|_| ThreadPoolBuilder::new().num_threads(1).build());
        let pools = pools.collect::<Result<Vec<_>, _>>()?;
        std::thread::scope(|scope| {
            for pool in &pools {
                scope.spawn(|| pool.install(work));
            }
        });
        bar.finish_and_clear();

        let mut rows = Vec::new();
        for outcome in slots.into_iter().filter_map(|(_, slot)| slot.into_inner()) {
            rows.extend(outcome?);
        }
        Ok(rows)
    }

    fn run_one(&self, trial: &Trial, cache: Option<&Cache>) -> Result<Vec<Row>> {
        let compute = || (self.experiment.trial)(trial);
        let rows =
            cache.map_or_else(compute, |cache| cache.get_or(&self.cache_key(trial), compute));
        let place = trial.place();
        Ok(rows.with_context(|| format!("at {place}"))?.iter().map(|row| place.join(row)).collect())
    }
}
