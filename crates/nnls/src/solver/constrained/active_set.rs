//! The primal active-set method for bounds and a sum.
//!
//! Each iteration frees the most promising coefficients, and takes Newton steps to the minimum of
//! their face, holding each coefficient that meets a bound on the way.

use illposed_core::Status;
use illposed_linalg::vector;

use super::basis::{Basis, Face};
use super::side::{Evidence, Side};

/// A run that takes more iterations than this for each column is going round on rounding errors.
const ITERATIONS_PER_COLUMN: usize = 20;
/// One more column enters at once for every so many that are free, which saves pricing.
const FREE_PER_ENTRY: usize = 3;
/// A column this much shorter than the reference replaces it, at the cost of a new factorisation.
const MUCH_SHORTER: f64 = 1e-2;
/// Corrections from the true residual. A factor that needs more is too coarse.
const MOST_REFINEMENTS: usize = 4;
/// In an exact fit, a term below this share of the whole is tried at zero.
const NEGLIGIBLE: f64 = 1e-7;

struct Run<'r, 'd, 'm, F> {
    side: &'r mut Side<'d, 'm>,
    face: F,
    basis: Basis,
    /// The free columns' prices follow the point; the others date from the last pricing.
    prices: Evidence,
    /// For each coefficient, the way in which it may leave its bound: 1, −1, or 0 if it may not.
    ways: Vec<f64>,
    /// Room for the columns that could enter, with their scores.
    candidates: Vec<(f64, usize)>,
}

/// Moves the side to its optimum. `Stalled` means that this kind of face cannot prove it.
pub(super) fn run<F: Face>(side: &mut Side<'_, '_>, face: F) -> Result<Evidence, Status> {
    side.method = F::NAME;
    let prices = Evidence { misfit: 0.0, descent: Vec::new() };
    let (basis, ways, candidates) = Default::default();
    let mut run = Run { side, face, basis, prices, ways, candidates };
    let mut free: Vec<usize> = run.side.inside().collect();
    if free.is_empty() && run.side.feasible.sum_to_one {
        free.extend(run.side.terms().map(|term| term.0).next());
    }
    run.rebuild(free)?;
    let mut may_prune = true;
    if !run.basis.directions.is_empty() {
        run.refine()?;
    }
    for _ in 0..ITERATIONS_PER_COLUMN {
        run.exchange()?;
        let before = run.basis.directions.len();
        let is_settled = run.refine()?;
        if run.basis.directions.len() < before || (std::mem::take(&mut may_prune) && run.prune()?) {
            continue;
        }
        let is_found = is_settled || run.side.is_exact_fit(&run.side.residual());
        let evidence = run.face.prove(run.side, &run.basis);
        return evidence.filter(|_| is_found).ok_or(Status::Stalled);
    }
    Err(Status::Stalled)
}

impl<F: Face> Run<'_, '_, '_, F> {
    /// Iterates until no column is worth freeing.
    fn exchange(&mut self) -> Result<(), Status> {
        let (mut has_moved, mut refused) = (true, Vec::new());
        for _ in 0..ITERATIONS_PER_COLUMN * (self.ways.len() + 1) {
            if self.face.price(self.side, &mut self.prices) {
                return Ok(());
            }
            let count =
                if has_moved { 1 + self.basis.directions.len() / FREE_PER_ENTRY } else { 1 };
            let entering = self.entering(count, &refused);
            let Some(&first) = entering.first() else { return Ok(()) };
            self.side.begin_iteration(self.prices.misfit)?;
            let (start, reference) =
                (vector::gather(&self.side.x, &entering), self.basis.reference);
            entering.iter().try_for_each(|&column| self.free(column))?;
            self.descend()?;
            has_moved = entering.iter().zip(start).any(|(&j, start)| self.side.x[j] != start);
            if has_moved || self.basis.reference != reference {
                refused.clear();
            } else if entering.len() == 1 {
                refused.push(first);
            }
        }
        Err(Status::Stalled)
    }

    /// Up to `count` of the steepest columns whose slope is beyond rounding.
    fn entering(&mut self, count: usize, refused: &[usize]) -> Vec<usize> {
        let Self { side, face, basis, prices, ways, candidates } = self;
        let level = basis.at_reference(&prices.descent);
        let shared = basis.reference.map_or(0.0, |reference| face.noise(side, reference));
        // The signs are hard to predict, so this pass has no branch.
        candidates.resize(ways.len(), (0.0, 0));
        let mut len = 0;
        for (j, (descent, way)) in prices.descent.iter().zip(&*ways).enumerate() {
            candidates[len] = (way * (descent - level), j);
            len += usize::from(way * (descent - level) > shared);
        }
        candidates.truncate(len);
        candidates.retain_mut(|(score, j)| {
            let violation = std::mem::replace(score, face.steepness(side, basis, *j, *score));
            violation > shared + face.noise(side, *j) && !refused.contains(j)
        });
        let steeper = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0);
        if count == 1 {
            return Vec::from_iter(candidates.iter().copied().min_by(steeper).map(|(_, j)| j));
        } else if count < candidates.len() {
            candidates.select_nth_unstable_by(count - 1, steeper);
        }
        candidates.iter().take(count).map(|&(_, j)| j).collect()
    }

    fn free(&mut self, column: usize) -> Result<(), Status> {
        if self.side.lengths[column] < MUCH_SHORTER * self.basis.at_reference(&self.side.lengths) {
            return self.rebuild(self.basis.free().chain([column]).collect());
        }
        self.side.monitor.deadline().check()?;
        self.push(column);
        Ok(())
    }

    fn push(&mut self, column: usize) -> bool {
        let direction = self.basis.direction(self.side, column);
        let fits = self.face.push(self.side, &self.basis, direction);
        if fits {
            self.basis.directions.push(direction);
            self.ways[column] = 0.0;
        }
        fits
    }

    /// Factorises the face of the `free` columns afresh.
    fn rebuild(&mut self, mut free: Vec<usize>) -> Result<(), Status> {
        let lengths = &self.side.lengths;
        let shortest = free.iter().copied().min_by(|&i, &j| lengths[i].total_cmp(&lengths[j]));
        let reference = shortest.filter(|_| self.side.feasible.sum_to_one);
        free.retain(|&j| Some(j) != reference);
        self.basis = Basis { reference, directions: Vec::new() };
        self.ways = (0..lengths.len())
            .map(|j| if Some(j) == reference { 0.0 } else { self.way(j) })
            .collect();
        self.face.clear(self.side);
        for column in free {
            self.side.monitor.deadline().check()?;
            self.push(column);
        }
        Ok(())
    }

    /// A dependent column can be held between its bounds. It then tries to go down.
    fn way(&self, column: usize) -> f64 {
        if self.side.x[column] > 0.0 { -1.0 } else { 1.0 }
    }

    /// Goes to the minimum of the face, or of the part of it where bounds stop the way. Returns the
    /// largest move of the last step.
    fn descend(&mut self) -> Result<f64, Status> {
        let feasible = self.side.feasible;
        while !self.basis.directions.is_empty() {
            let mut step = self.face.newton(self.side, &self.basis, &self.prices.descent);
            let largest = vector::norm_max(&step);
            step.iter_mut().zip(&self.basis.directions).for_each(|(step, it)| *step /= it.length);
            let total: f64 = step.iter().sum();
            if !total.is_finite() {
                return Err(Status::Stalled);
            }
            step.push(-total);
            let (mut share, mut blocking) = (1.0, None);
            for (position, (j, &change)) in self.basis.free().zip(&step).enumerate() {
                let bound = if change < 0.0 { 0.0 } else { feasible.upper };
                let room = (bound - self.side.x[j]).abs();
                if room < share * change.abs() {
                    (share, blocking) = (room / change.abs(), Some((position, j, bound)));
                }
            }
            let level = self.basis.at_reference(&self.prices.descent);
            for (j, change) in self.basis.free().zip(&step) {
                self.side.x[j] = feasible.clamp(self.side.x[j] + share * change);
                self.prices.descent[j] = (1.0 - share) * (self.prices.descent[j] - level);
            }
            let Some((position, column, bound)) = blocking else { return Ok(largest) };
            self.side.x[column] = bound;
            self.hold(position, column)?;
        }
        Ok(0.0)
    }

    /// Takes the free column at `position` out of the basis.
    fn hold(&mut self, position: usize, column: usize) -> Result<(), Status> {
        if position == self.basis.directions.len() {
            return self.rebuild(self.basis.free().take(position).collect());
        }
        self.face.remove(position);
        self.basis.directions.remove(position);
        self.ways[column] = self.way(column);
        self.side.monitor.deadline().check()
    }

    /// Corrects the point from its true residual, and says whether the corrections died away.
    fn refine(&mut self) -> Result<bool, Status> {
        if self.face.is_perturbed() {
            self.rebuild(self.basis.free().collect())?;
        }
        let Some(copy) = &self.side.dictionary.copy else { return Ok(false) };
        self.prices.descent.resize(self.ways.len(), 0.0);
        for _ in 0..MOST_REFINEMENTS {
            self.side.restore_sum();
            let residual = self.side.residual();
            self.prices.descent.fill(0.0);
            for j in self.basis.free() {
                self.prices.descent[j] = vector::dot(copy.matrix.col_as_slice(j), &residual);
            }
            self.side.products_to_descent(&mut self.prices.descent);
            self.prices.misfit = vector::norm(&residual);
            if self.descend()? <= F::SETTLED * self.side.size() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Zeroes the terms that only fit the rounding of an exact b, and says whether there were any.
    /// One that is needed after all comes back.
    fn prune(&mut self) -> Result<bool, Status> {
        if !self.side.is_near_fit(self.prices.misfit) {
            return Ok(false);
        }
        let (least, side) = (NEGLIGIBLE * self.side.size(), &mut *self.side);
        // A short column may add little to the fit, and much to the sum.
        let most = if side.feasible.sum_to_one { NEGLIGIBLE } else { f64::INFINITY };
        let (dropped, kept): (Vec<_>, Vec<_>) = self
            .basis
            .free()
            .partition(|&j| side.x[j] * side.lengths[j] <= least && side.x[j] <= most);
        if dropped.is_empty() {
            return Ok(false);
        }
        dropped.iter().for_each(|&j| side.x[j] = 0.0);
        self.rebuild(if kept.is_empty() { dropped } else { kept })?;
        self.refine()?;
        Ok(true)
    }
}
