//! The active-set method of Lawson and Hanson (1974), on an updated QR factorisation.
//!
//! An iteration frees the column of steepest descent, then walks towards the least-squares fit of
//! the free columns, binding each one that reaches zero on the way. It runs to rounding level
//! whatever the tolerance.

use illposed_core::{Error, Status};
use illposed_linalg::{Layout, UpdatableQr};

use super::interface::interface;
use super::run::{Ending, Run};

/// A column nearer than this to the span of the free ones depends on them.
const INDEPENDENCE: f64 = 100.0 * f64::EPSILON;
/// The most numbers in the orthogonal factor of a matrix that is not itself dense: 1 GB.
const LARGEST_FACTOR: usize = 1 << 27;

interface! { method: "lawson-hanson", tolerance: 1e-11, iterations: 100_000, }

struct FreeSet {
    /// In the order of the factorisation.
    members: Vec<usize>,
    qr: UpdatableQr,
    x: Vec<f64>,
}

fn minimize(run: &mut Run<'_, '_>, settings: &Settings) -> Result<Ending, Error> {
    let (rows, cols) = run.problem.a.shape();
    let is_dense = matches!(run.problem.a.layout(), Layout::Dense(_));
    if !is_dense && rows.saturating_mul(rows.min(cols)) > LARGEST_FACTOR {
        return Err(Error::invalid("A", "is too large for this method's dense QR factorisation"));
    }
    let qr = UpdatableQr::new(&run.data.b, settings.threads);
    let mut set = FreeSet { members: Vec::new(), qr, x: run.start_or_zero() };
    for column in 0..cols {
        if set.x[column] > 0.0 && !set.free(run, column) {
            set.x[column] = 0.0;
        }
    }
    let outcome = set.iterate(run);
    run.ending(&set.x, outcome)
}

impl FreeSet {
    fn iterate(&mut self, run: &mut Run<'_, '_>) -> Result<(), Status> {
        loop {
            run.monitor.progress.inner_iterations += self.walk_to_fit();
            let descent = run.data.columns.correlate(self.qr.residual());
            run.begin_iteration(&self.x, self.qr.residual_norm())?;
            if !run.candidates(&self.x, &descent).into_iter().any(|j| self.enter(run, j)) {
                return Ok(());
            }
        }
    }

    fn free(&mut self, run: &Run<'_, '_>, column: usize) -> bool {
        let is_independent = self.qr.extend(&[&run.data.columns.column(column)], INDEPENDENCE)[0];
        self.members.extend(is_independent.then_some(column));
        is_independent
    }

    /// Frees `column`, unless rounding denies it the positive weight that its slope promises.
    fn enter(&mut self, run: &Run<'_, '_>, column: usize) -> bool {
        if !self.free(run, column) {
            return false;
        }
        let last = self.members.len() - 1;
        let is_positive = self.qr.solution()[last] > 0.0;
        if !is_positive {
            self.bind(last);
        }
        is_positive
    }

    fn bind(&mut self, position: usize) {
        self.x[self.members.remove(position)] = 0.0;
        self.qr.remove(position);
    }

    /// The inner loop. Returns the number of steps that a bound cut short.
    fn walk_to_fit(&mut self) -> usize {
        let mut steps = 0;
        loop {
            let fit = self.qr.solution();
            let step_to_bound = |position: usize| {
                let x = self.x[self.members[position]];
                (position, x / (x - fit[position]).max(f64::MIN_POSITIVE))
            };
            let blocked =
                (0..fit.len()).filter(|&position| fit[position] <= 0.0).map(step_to_bound);
            let Some((first, length)) = blocked.min_by(|a, b| a.1.total_cmp(&b.1)) else {
                self.members.iter().zip(fit).for_each(|(&j, weight)| self.x[j] = weight);
                return steps;
            };
            for (&j, weight) in self.members.iter().zip(fit) {
                self.x[j] = (self.x[j] + length * (weight - self.x[j])).max(0.0);
            }
            self.bind(first);
            steps += 1;
        }
    }
}
