//! What the stages of one solve share, and what they report.

use illposed_core::{Error, Monitor, Status, Threads};
use illposed_linalg::{Entries, LowRank, random, vector};

use super::held_out::Score;
use super::model::Model;
use super::occupied::Occupied;
use crate::normalized::Normalized;
use crate::{HeldOut, Settings, Solution, warning};

const DEFAULT_TOLERANCE: f64 = 2e-14;

pub(super) struct Context<'s, 'm> {
    pub data: &'s Normalized,
    pub settings: &'s Settings,
    pub threads: Threads,
    pub rng: random::Rng,
    /// The stage at work, which names the method in the end.
    pub method: &'static str,
    pub lambda: f64,
    pub held_out: Option<Score>,
    original: &'s Entries,
    occupied: &'s Occupied,
    monitor: Monitor<'m, LowRank>,
}

impl<'s, 'm> Context<'s, 'm> {
    pub fn new(
        original: &'s Entries,
        occupied: &'s Occupied,
        data: &'s Normalized,
        settings: &'s Settings,
        monitor: Monitor<'m, LowRank>,
    ) -> Self {
        let (threads, rng) = (settings.threads, random::seeded(settings.seed));
        Self {
            data,
            settings,
            threads,
            rng,
            method: "",
            lambda: 0.0,
            held_out: None,
            original,
            occupied,
            monitor,
        }
    }

    /// The sum of squared errors on `entries` that counts as none.
    pub fn exact_squares(&self, entries: &Entries) -> f64 {
        (self.settings.tolerance.unwrap_or(DEFAULT_TOLERANCE) * vector::norm(entries.values()))
            .powi(2)
    }

    /// The rank that was asked for, or else the most that the shape allows.
    pub fn most_rank(&self, with_offsets: bool) -> usize {
        let shorter = self.data.entries.shape().1 - usize::from(with_offsets);
        self.settings.rank.unwrap_or(shorter).min(shorter)
    }

    /// Starts an iteration from `model`, whose errors on `entries` have the given sum of squares,
    /// unless the run must stop.
    pub fn begin_iteration(
        &mut self,
        model: &Model,
        squares: f64,
        entries: &Entries,
    ) -> Result<(), Status> {
        let misfit = (squares * self.data.entries.len() as f64 / entries.len() as f64).sqrt();
        self.data.report(&mut self.monitor.progress, misfit);
        let stop = self.monitor.observe(&self.export(model, 0));
        self.monitor.progress.iterations += usize::from(stop.is_none());
        stop.map_or(Ok(()), Err)
    }

    pub fn count_inner(&mut self, steps: usize) {
        self.monitor.progress.inner_iterations += steps;
    }

    pub fn finish(mut self, model: &Model, status: Status) -> Result<Solution, Error> {
        let (rank, unit) = (self.settings.rank.unwrap_or(model.rank()), self.data.unit);
        let mut estimate = self.export(model, rank);
        if estimate.rank() < rank {
            // Empty lines can leave fewer occupied ones than the rank asked for.
            estimate = Model { low_rank: estimate, offsets: None }.to_matrix(rank, self.threads);
        }
        let misfit = vector::norm(&self.original.residual(&estimate, self.threads)) / unit;
        Normalized::check_range(&estimate, misfit)?;
        self.data.report(&mut self.monitor.progress, misfit);
        Ok(Solution {
            estimate,
            rank,
            offsets: model.offsets.is_some(),
            lambda: self.settings.lambda.unwrap_or(self.lambda * unit * unit),
            held_out: self.held_out.as_ref().map(|score| HeldOut {
                rms: score.mean_square().sqrt() * unit,
                entries: score.len(),
            }),
            rms: self.data.rms(misfit),
            warnings: warning::diagnose(self.original.pattern(), rank),
            status,
            method: self.method,
            progress: self.monitor.snapshot(),
        })
    }

    fn export(&self, model: &Model, rank: usize) -> LowRank {
        let matrix = self.data.export(model.to_matrix(rank, self.threads));
        self.occupied.expand(matrix, self.threads)
    }
}
