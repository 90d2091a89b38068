//! The entries on which a fit is trained, and those on which it is judged.

use std::borrow::Cow;

use illposed_core::Threads;
use illposed_factor::Entries;

use super::model::Model;
use super::sample::{Sample, error_limit};
use crate::solver::cells::{Cell, partition};
use crate::solver::score::Score;

/// The held-out entries.
#[derive(Clone)]
pub(super) struct Held(pub Entries);

/// The training sample, and the entries at `cells` unless there are none.
pub(super) fn split<'e>(all: &Sample<'e>, cells: &[Cell]) -> (Sample<'e>, Option<Held>) {
    if cells.is_empty() {
        return (all.clone(), None);
    }
    let (held, training) = partition(&all.entries, cells);
    let training = Sample { entries: Cow::Owned(training), aside: all.aside.clone(), ..*all };
    (training, (!held.is_empty()).then_some(Held(held)))
}

impl Held {
    fn errors(&self, model: &Model, threads: Threads) -> Vec<f64> {
        let mut errors = Vec::new();
        model.factors(threads).residual(&mut errors, &self.0, threads);
        errors
    }

    pub fn score(&self, model: &Model, threads: Threads) -> Score {
        Score::of(&self.errors(model, threads))
    }

    /// Takes out the entries that seem wrong among `count`, since one would decide every comparison.
    pub fn screen(&mut self, model: &Model, count: usize, threads: Threads) -> Vec<Cell> {
        let errors = self.errors(model, threads);
        let limit = error_limit(&errors, count);
        let cells = self.0.pattern().iter().zip(errors).filter(|(_, error)| error.abs() > limit);
        let wrong: Vec<Cell> = cells.map(|(cell, _)| cell).collect();
        self.0 = partition(&self.0, &wrong).1;
        wrong
    }
}
