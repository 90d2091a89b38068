//! What the stages of one factored fit share.

use illposed_core::{Error, Status, Threads};
use illposed_factor::{Entries, LowRank, Normalized};
use illposed_linalg::vector;

use super::model::Model;
use super::units::Units;
use crate::Settings;
use crate::solver::fit::Trial;
use crate::solver::run::Run;
use crate::solver::score::Score;

/// About a hundred roundings of a cell, which an exact fit reaches.
const DEFAULT_TOLERANCE: f64 = 2e-14;
/// A residual that ends below this share of the data's spread is its rounding, not noise worth a
/// model.
const ROUNDED: f64 = 1e-10;

pub(super) struct Context<'c, 'r> {
    pub run: &'c mut Run<'r>,
    pub data: &'c Normalized,
    /// `None` if the working values are no linear image of the caller's.
    pub units: Option<&'c Units>,
    pub settings: &'r Settings,
    pub threads: Threads,
    /// The stage at work, which names the method in the end.
    pub method: &'static str,
    /// Whether the known cells keep to their own neighbourhoods.
    pub is_clustered: bool,
    /// The score of the best fit so far, and its predictions in working units.
    pub held_out: Option<Score>,
    pub trials: Vec<Trial>,
}

impl Context<'_, '_> {
    /// Whether cells that seem wrong are set aside. λ = 0 asks for plain least squares.
    pub fn is_robust(&self) -> bool {
        self.settings.lambda != Some(0.0)
    }

    /// How much the values of a column vary, in working units. Unlike their size, it is free of any
    /// offset.
    pub fn spread(&self) -> f64 {
        let Some(units) = self.units else { return self.data.unit.recip() };
        let columns = self.run.columns.iter().enumerate();
        let spreads: Vec<f64> = columns.map(|(j, it)| it.spread / units.scale(j)).collect();
        vector::rms(&spreads) / self.data.unit
    }

    /// The sum of squared errors on `entries` that counts as none.
    pub fn exact_squares(&self, entries: &Entries) -> f64 {
        let origins = self.units.map_or(0.0, Units::origin_rms) / self.data.unit;
        let size = vector::norm(entries.values()).hypot(origins * (entries.len() as f64).sqrt());
        (self.settings.tolerance.unwrap_or(DEFAULT_TOLERANCE) * size).powi(2)
    }

    /// The sum of squared errors that a fit may end with and still be exact.
    pub fn rounded_squares(&self, entries: &Entries) -> f64 {
        ((ROUNDED * self.spread()).powi(2) * entries.len() as f64).max(self.exact_squares(entries))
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
        self.check_time()?;
        let misfit = (squares * self.data.entries.len() as f64 / entries.len() as f64).sqrt();
        self.data.report(&mut self.run.monitor.progress, misfit);
        match self.units.map(|_| self.export(model, 0)) {
            Some(Ok(estimate)) => {
                let whole = self.run.occupied.expand(estimate, self.threads);
                self.run.begin_iteration(&whole)
            }
            _ => self.run.begin_table_iteration(),
        }
    }

    /// Ends a stretch of work between iterations if the time is up or the run is cancelled.
    pub fn check_time(&mut self) -> Result<(), Status> {
        if self.run.is_out_of_time() { self.run.stop.map_or(Ok(()), Err) } else { Ok(()) }
    }

    pub fn count_inner(&mut self, steps: usize) {
        self.run.monitor.progress.inner_iterations += steps;
    }

    /// The model in the caller's units, with at least `rank` components beside the offsets.
    pub fn export(&self, model: &Model, rank: usize) -> Result<LowRank, Error> {
        let matrix = self.data.export(model.to_matrix(rank, self.threads));
        match self.units {
            Some(units) => units.export(matrix, self.threads),
            None => Ok(matrix),
        }
    }
}

/// How a loop with its own limit on the steps ended.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    Converged,
    Unfinished,
}

impl Ending {
    /// For the final fit, which must converge for the run to succeed.
    pub fn require_convergence(self) -> Result<(), Status> {
        match self {
            Self::Converged => Ok(()),
            Self::Unfinished => Err(Status::IterationLimit),
        }
    }
}
