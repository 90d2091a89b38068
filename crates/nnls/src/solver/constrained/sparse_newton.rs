//! Newton's methods on the sparse normal matrix.
//!
//! Mehrotra's interior-point method finds the optimal face in a few dozen factorisations, whatever
//! the conditioning. Primal-dual active-set steps then land on it exactly.

use illposed_core::Status;
use illposed_linalg::sparse_gram::{Factorization, SparseGram};
use illposed_linalg::vector;

use super::feasible::shortfall;
use super::first_order::prove;
use super::side::{Evidence, Side};
use crate::solver::sparse_set::factorize;

const MOST_INTERIOR_STEPS: usize = 80;
/// The mean product of a slack and its multiplier at which to stop, relative to its start.
const FINAL_GAP: f64 = 1e-24;
/// The share of the way to the boundary that a step may take.
const FRACTION_TO_BOUNDARY: f64 = 0.995;
/// Faces that the finish may factorise.
const MOST_FACES: usize = 20;

/// Moves the side to its optimum. The points on the way are not feasible, so after a failure the
/// caller must put back its own.
pub(super) fn run(side: &mut Side<'_, '_>, gram: &SparseGram) -> Result<Evidence, Status> {
    let typical = side.typical_length();
    let norms = side.norms.iter().map(|&norm| if norm > 0.0 { norm } else { typical }).collect();
    let mut system = System {
        factor: Factorization::new(gram),
        norms,
        is_free: vec![true; side.x.len()],
        response: Vec::new(),
    };
    interior(side, &mut system)?;
    finish(side, &mut system)
}

/// The Newton equations of the free coefficients, with the sum's multiplier.
struct System<'g> {
    factor: Factorization<'g>,
    /// The columns' norms, with a stand-in for an empty one.
    norms: Vec<f64>,
    is_free: Vec<bool>,
    /// The step for a slope of 1 in each coefficient; empty if there is no sum to keep.
    response: Vec<f64>,
}

impl System<'_> {
    /// Factorises with `barrier` added to the diagonal.
    fn update(&mut self, side: &mut Side<'_, '_>, barrier: &[f64]) -> Result<(), Status> {
        side.monitor.deadline().check()?;
        side.monitor.progress.inner_iterations += 1;
        let Self { factor, norms, is_free, .. } = self;
        // The factorisation takes each diagonal entry for 1, which that of an empty column is not.
        let shift = |j: usize| {
            let empty = f64::from(is_free[j] && side.norms[j] == 0.0);
            (side.damping / norms[j]).powi(2) + barrier[j] / norms[j] / norms[j] - empty
        };
        if !factorize(factor, |j| is_free[j], shift) {
            return Err(Status::Stalled);
        }
        if side.feasible.sum_to_one {
            self.response = self.solve(vec![1.0; barrier.len()]);
        }
        Ok(())
    }

    fn solve(&self, mut values: Vec<f64>) -> Vec<f64> {
        let scale = |values: &mut [f64]| {
            for ((value, norm), &is_free) in values.iter_mut().zip(&self.norms).zip(&self.is_free) {
                *value = if is_free { *value / norm } else { 0.0 };
            }
        };
        scale(&mut values);
        self.factor.solve(&mut values);
        scale(&mut values);
        values
    }

    /// The step from `x` for this `descent`, and the multiplier with which it ends at a sum of one.
    fn step(&self, x: &[f64], descent: Vec<f64>) -> Result<(Vec<f64>, f64), Status> {
        let (mut step, mut level) = (self.solve(descent), 0.0);
        let rate: f64 = self.response.iter().sum();
        if rate > 0.0 {
            level = (step.iter().sum::<f64>() - shortfall(x).value()) / rate;
            vector::add_scaled(&mut step, -level, &self.response);
        }
        step.iter().all(|step| step.is_finite()).then_some((step, level)).ok_or(Status::Stalled)
    }
}

/// One bound of one coefficient.
struct Bound {
    column: usize,
    /// 1 for the lower bound and −1 for the upper: the slack's change with the coefficient.
    sign: f64,
    slack: f64,
    multiplier: f64,
}

/// Follows the central path, and then puts each coefficient whose bound holds at that bound.
fn interior(side: &mut Side<'_, '_>, system: &mut System<'_>) -> Result<(), Status> {
    let (cols, upper) = (side.x.len(), side.feasible.upper);
    let first_gap = side.size().powi(2) / cols as f64;
    let mut bounds = Vec::new();
    for (column, x) in side.x.iter_mut().enumerate() {
        let free = (first_gap.sqrt() / system.norms[column].hypot(side.damping)).min(0.5 * upper);
        *x = if side.feasible.sum_to_one { 1.0 / cols as f64 } else { free };
        let ends = [(1.0, *x), (-1.0, upper - *x)].into_iter().filter(|end| end.1.is_finite());
        bounds.extend(ends.map(|(sign, slack)| Bound {
            column,
            sign,
            slack,
            multiplier: first_gap / slack,
        }));
    }
    let count = bounds.len() as f64;
    for _ in 0..MOST_INTERIOR_STEPS {
        let gap = bounds.iter().map(|it| it.slack * it.multiplier).sum::<f64>() / count;
        if gap <= FINAL_GAP * first_gap {
            break;
        }
        let mut barrier = vec![0.0; cols];
        bounds.iter().for_each(|it| barrier[it.column] += it.multiplier / it.slack);
        system.update(side, &barrier)?;
        let descent = side.evidence().descent;
        // The step that takes each bound's product to its target, that of each bound, and its length.
        let newton = |target: &dyn Fn(usize) -> f64| {
            let mut pushed = descent.clone();
            bounds
                .iter()
                .enumerate()
                .for_each(|(k, it)| pushed[it.column] += it.sign * target(k) / it.slack);
            let (step, mut rate) = (system.step(&side.x, pushed)?.0, FRACTION_TO_BOUNDARY);
            let change = |(k, it): (usize, &Bound)| {
                let slack = it.sign * step[it.column];
                let multiplier = (target(k) - it.multiplier * slack) / it.slack - it.multiplier;
                rate = rate.max(-slack / it.slack).max(-multiplier / it.multiplier);
                (slack, multiplier)
            };
            let changes: Vec<_> = bounds.iter().enumerate().map(change).collect();
            Ok::<_, Status>((step, changes, FRACTION_TO_BOUNDARY / rate))
        };
        let (_, predicted, length) = newton(&|_| 0.0)?;
        let product = |(it, change): (&Bound, &(f64, f64))| {
            (it.slack + length * change.0) * (it.multiplier + length * change.1)
        };
        let reached = bounds.iter().zip(&predicted).map(product).sum::<f64>() / count;
        let center = gap * (reached / gap).powi(3);
        let (step, changes, length) = newton(&|k| center - predicted[k].0 * predicted[k].1)?;
        vector::add_scaled(&mut side.x, length, &step);
        for (bound, (slack, multiplier)) in bounds.iter_mut().zip(changes) {
            bound.slack += length * slack;
            bound.multiplier += length * multiplier;
        }
    }
    for Bound { column, sign, slack, multiplier } in bounds {
        let length = system.norms[column].hypot(side.damping);
        if slack * length < multiplier / length {
            (side.x[column], system.is_free[column]) =
                (if sign > 0.0 { 0.0 } else { upper }, false);
        }
    }
    Ok(())
}

fn finish(side: &mut Side<'_, '_>, system: &mut System<'_>) -> Result<Evidence, Status> {
    let (feasible, no_barrier) = (side.feasible, vec![0.0; side.x.len()]);
    let mut level = 0.0;
    for _ in 0..MOST_FACES {
        system.update(side, &no_barrier)?;
        // Solving for the multiplier's change keeps two long steps from cancelling.
        let reduced = side.evidence().descent.iter().map(|descent| descent - level).collect();
        let (step, change) = system.step(&side.x, reduced)?;
        level += change;
        vector::add_scaled(&mut side.x, 1.0, &step);
        let (descent, noise, mut has_changed) =
            (side.evidence().descent, f64::EPSILON * side.b_norm, false);
        for (j, (x, is_free)) in side.x.iter_mut().zip(&mut system.is_free).enumerate() {
            let stays_free = match *is_free {
                true => feasible.is_inside(*x),
                false => feasible.violation(*x, descent[j] - level) > noise * system.norms[j],
            };
            has_changed |= std::mem::replace(is_free, stays_free) != stays_free;
            *x = feasible.clamp(*x);
        }
        if !has_changed && let Some(evidence) = prove(side) {
            side.method = "active-set-sparse-cholesky";
            return Ok(evidence);
        }
    }
    Err(Status::Stalled)
}
