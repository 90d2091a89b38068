//! Whether the columns that enter below the pivotal λ explain more than chance would.
//!
//! The pivotal λ is set against the whole residual. Where many columns matter, that is mostly
//! signal, and none stands out. So the columns are fitted by least squares in their order of entry,
//! and each larger model is put to an F-test, with Bonferroni's correction for all the other sets of
//! its size that could have entered.

use illposed_core::{Deadline, Threads};
use illposed_l1::active_set::ActiveSet;
use illposed_linalg::vector;

use crate::design::Design;
use crate::distribution::{log_beta_tail, log_choose};

/// The chance, over all the tests together, that noise alone passes for evidence.
const LEVEL: f64 = 0.05;
/// A column this close to the span of the others, relative to its length, lies in it.
const DEPENDENT: f64 = 1e-10;
/// A residual below this share of b is rounding, in which nothing is left to find.
const ROUNDING: f64 = 1e-13;
/// The search goes on to all the columns if a factorisation of them costs less than this.
const AFFORDABLE: f64 = 4e9;
/// Otherwise it ends once, with no evidence, the model has tripled and grown by this many columns more.
const LOOKAHEAD: usize = 50;
/// Beyond this share of the rows, a model has too few to spare to show anything.
const SATURATED: f64 = 0.8;
/// The most numbers in the factorisation of a matrix that is not dense: 128 MB.
const LARGEST_FACTOR: usize = 1 << 24;

/// The least-squares fit of all the columns that have entered.
#[derive(Clone, Copy, PartialEq)]
struct Model {
    rank: usize,
    groups: usize,
    residual_norm: f64,
}

/// What a step down the path has shown.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Finding {
    /// No column has entered beyond the accepted model.
    SameModel,
    /// The columns that have entered are significant, and now are the accepted model.
    Evidence,
    NoEvidence,
    /// There is no use in going lower.
    End,
}

pub(crate) struct Search<'d> {
    design: &'d Design<'d>,
    set: ActiveSet<usize>,
    /// The group of each column, and whether each group has entered.
    group_of: Vec<usize>,
    has_entered: Vec<bool>,
    is_held: Vec<bool>,
    accepted: Option<Model>,
    observations: usize,
    threads: Threads,
}

impl<'d> Search<'d> {
    pub fn new(design: &'d Design<'d>, threads: Threads) -> Self {
        let (cols, mut group_of) = (design.weights.len(), Vec::from_iter(0..design.weights.len()));
        let count = design.groups.as_ref().map_or(cols, |groups| {
            (0..groups.count())
                .for_each(|group| groups.members(group).for_each(|col| group_of[col] = group));
            groups.count()
        });
        let set = ActiveSet::new(&design.b[..design.data_rows()], DEPENDENT, threads);
        let (has_entered, is_held) = (vec![false; count], vec![false; cols]);
        Self {
            design,
            set,
            group_of,
            has_entered,
            is_held,
            accepted: None,
            observations: design.observations(),
            threads,
        }
    }

    /// The residual norm of the accepted model.
    pub fn residual_norm(&self) -> Option<f64> {
        self.accepted.map(|model| model.residual_norm)
    }

    /// Takes the next `point` of the path. The first is the pivotal one, and is accepted.
    pub fn step(&mut self, point: &[f64], deadline: Deadline) -> Finding {
        let is_new = |&col: &usize| {
            !self.is_held[col] && (point[col] != 0.0 || self.design.weights[col] == 0.0)
        };
        let entering: Vec<usize> = (0..point.len()).filter(is_new).collect();
        let (rows, size) = (self.design.data_rows(), self.set.members.len() + entering.len());
        let fits = self.design.operator().is_dense() || rows * size <= LARGEST_FACTOR;
        if !fits || (size >= self.observations && point.len() >= self.observations) {
            return Finding::End;
        }
        for &col in &entering {
            (self.is_held[col], self.has_entered[self.group_of[col]]) = (true, true);
        }
        self.set.extend(&entering, |&col| self.design.column(col, self.threads), deadline);
        let groups = self.has_entered.iter().filter(|&&has| has).count();
        let model = Model {
            rank: self.set.members.len(),
            groups,
            residual_norm: self.set.qr.residual_norm(),
        };
        let accepted = *self.accepted.get_or_insert(model);
        if model.rank == accepted.rank {
            Finding::SameModel
        } else if self.is_significant(accepted, model) {
            self.accepted = Some(model);
            Finding::Evidence
        } else if model.rank >= self.horizon(accepted) || groups == self.has_entered.len() {
            Finding::End
        } else {
            Finding::NoEvidence
        }
    }

    fn is_significant(&self, small: Model, large: Model) -> bool {
        let is_exact = small.residual_norm <= ROUNDING * vector::norm(&self.design.b);
        if is_exact || large.rank >= self.observations {
            return false;
        }
        let (spare, added) =
            ((self.observations - large.rank) as f64, (large.rank - small.rank) as f64);
        let log_chance = log_beta_tail(
            0.5 * spare,
            0.5 * added,
            (large.residual_norm / small.residual_norm).powi(2),
        );
        let (entered, candidates) =
            (large.groups - small.groups, self.has_entered.len() - small.groups);
        // The level is shared out over the sizes, mostly to "a few more" and to "all the rest".
        let from_end = entered.min(candidates - entered + 1).max(1) as f64;
        log_chance + log_choose(candidates, entered)
            < (LEVEL / (2.0 * from_end * (from_end + 1.0))).ln()
    }

    /// The rank at which the search gives up.
    fn horizon(&self, accepted: Model) -> usize {
        let (rows, cols) = (self.observations as f64, self.is_held.len() as f64);
        if cols < rows && rows * cols * cols <= AFFORDABLE {
            return usize::MAX;
        }
        (3 * accepted.rank + LOOKAHEAD).min((SATURATED * rows) as usize)
    }
}
