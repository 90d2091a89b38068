//! The exact finish: proves a point optimal, after the few pivots that rounding had hidden.
//!
//! The members' coefficients are refined until each is accurate beside itself. Every other column
//! must then have a positive multiplier, or one that is zero to within the rounding of its own cells.

use std::cell::LazyCell;

use illposed_core::Status;
use illposed_linalg::vector;

use super::cells::Column;
use super::face::{self, Depth, FINE_ROUNDING, Face};
use super::subproblem::Refine;
use super::task::{Kkt, Proof, Task};
use crate::cellwise::{self, ACCURACY, RESOLVED, ROUNDINGS, Slope};
use crate::certifier::worst_violation;

/// The rounding error of data that was itself computed, relative to ‖b‖.
const ROUNDING: f64 = 4e-15;
/// The same for a single row, which also takes up some of its neighbours' error.
const ROW_ROUNDING: f64 = 1e-13;
/// A slope below this share of its terms is zero. QR takes such a column for dependent.
const ZERO_SLOPE: f64 = 2e-14;
/// Stands in for both where the factor is too coarse to go further.
const COARSE: f64 = 1e-11;
/// In this many first rounds, columns enter and leave in blocks. That is fast, but may cycle.
const BLOCK_ROUNDS: usize = 24;
/// The columns that may enter where a finer factor is still to be tried.
const FEW_PIVOTS: usize = 2;
/// Steps of refinement in working precision, before it counts as too coarse.
const PLAIN_STEPS: usize = 2;
/// The step there is one sample of the rounding error, which may be this many times larger.
const MARGIN: f64 = 8.0;
/// Single pivots for each column that could be a member, as in Lawson and Hanson's own limit.
const PIVOTS_PER_MEMBER: usize = 3;

/// Continues from a set whose least-squares solution is the task's point. `None` if its factor is
/// too coarse for a proof; the task's point is then no worse than before. Unless it
/// `is_last_resort`, it gives up after a few pivots.
pub(super) fn finish(
    task: &mut Task<'_, '_>,
    set: &mut impl Refine,
    is_last_resort: bool,
) -> Result<Option<Kkt>, Status> {
    if let Some(kkt) = prove_in_working_precision(task, set) {
        return Ok(Some(kkt));
    }
    let before = task.x.clone();
    let outcome = pivot(task, set, is_last_resort);
    if !matches!(outcome, Ok(Some(_))) && task.misfit(&task.x) > task.misfit(&before) {
        task.x = before;
    }
    outcome
}

/// The proof in working precision, which is all that a well-scaled problem without ties needs. The
/// Newton step there includes the effect of rounding, so it is a fair measure of the error.
fn prove_in_working_precision<S: Refine>(task: &mut Task<'_, '_>, set: &S) -> Option<Kkt> {
    if !S::IS_FULL_RANK || task.design.longest_column() > 1.0 {
        return None;
    }
    // Huge terms that cancel can swallow the others, and leave a step of zero.
    let rounding = f64::EPSILON * task.b_norm;
    let (members, scales) = (set.members(), task.design.columns.scales());
    for _ in 0..PLAIN_STEPS {
        let kkt = task.kkt();
        let slopes: Vec<f64> = members.iter().map(|&j| kkt.descent[j]).collect();
        let mut step = slopes.clone();
        set.solve_normal(&mut step);
        let moves = || members.iter().zip(&step);
        let is_accurate =
            |(&j, step): (&usize, &f64)| MARGIN * step.abs().max(rounding) <= ACCURACY * task.x[j];
        if moves().all(is_accurate) && task.meets_tolerance(&kkt) {
            let shift = vector::dot(&slopes, &step).abs().sqrt();
            let slope_error = slope_error(task, kkt.misfit, shift, ROUNDINGS * f64::EPSILON);
            let is_strict =
                |j: usize| task.x[j] > 0.0 || kkt.descent[j] < -slope_error || scales[j] == 0.0;
            let proof = Some(Proof { is_unique: true, rounded: Vec::new() });
            return (0..scales.len()).all(is_strict).then_some(Kkt { proof, ..kkt });
        }
        if !moves().all(|(&j, step)| step.abs() <= ACCURACY.sqrt() * task.x[j]) {
            break;
        }
        moves().for_each(|(&j, step)| task.x[j] += step);
    }
    None
}

/// The worst error of any column's slope, from a residual of norm `misfit` whose terms were rounded
/// by `rounding`, and which the next step would move by `shift`.
fn slope_error(task: &Task<'_, '_>, misfit: f64, shift: f64, rounding: f64) -> f64 {
    let of_sum = f64::EPSILON * task.b.len() as f64 * misfit;
    let of_residual = rounding * (task.b_norm + vector::norm_l1(&task.x));
    task.design.longest_column() * (2.0 * shift + of_sum + of_residual)
}

fn pivot<S: Refine>(
    task: &mut Task<'_, '_>,
    set: &mut S,
    is_last_resort: bool,
) -> Result<Option<Kkt>, Status> {
    let mut start: Vec<f64> = set.members().iter().map(|&j| task.x[j]).collect();
    let mut refused = Vec::new();
    let mut entered = None;
    let mut pivots = 0;
    let most_pivots = if S::IS_FULL_RANK { task.b.len().min(task.x.len()) } else { 0 };
    for round in 0..BLOCK_ROUNDS + PIVOTS_PER_MEMBER * most_pivots {
        let mut face = Face::new(task, set.members(), &start);
        face.refine(task, set, Depth::Accurate)?;
        if let Some(kkt) = exact_fit(task, set, &face, ROW_ROUNDING) {
            return Ok(Some(kkt));
        }
        let target = face.significant_values(task);
        if !vector::norm(&target).is_finite() {
            break;
        }
        let is_block_step = round < BLOCK_ROUNDS;
        let is_kept =
            |j: &usize| set.members().iter().zip(&target).any(|(k, x)| k == j && *x > 0.0);
        refused.extend(entered.take().filter(|j| !is_kept(j)));
        let leaving = move_towards(task, set.members(), &target, is_block_step);
        if leaving.is_empty() {
            let mut prices = Prices::of::<S>(task, set.members(), &face, &refused);
            if !prices.is_proof() {
                face.refine(task, set, Depth::Full)?;
                prices = Prices::of::<S>(task, set.members(), &face, &refused);
            }
            if prices.is_proof() && face.values().all(|value| value > 0.0) {
                let Prices { descent, is_strict, .. } = prices;
                let is_unique = is_strict && S::IS_FULL_RANK;
                return Ok(Some(proven(task, set.members(), &face, descent, is_unique)));
            }
            let mut entering = prices.improving;
            entering.retain(|j| !refused.contains(j));
            pivots += 1;
            let is_spent = !is_last_resort && pivots > FEW_PIVOTS;
            if entering.is_empty() || !prices.members_are_stationary || is_spent {
                return Ok(exact_fit(task, set, &face, COARSE));
            }
            if S::IS_FULL_RANK {
                entering.truncate(1);
                entered = Some(entering[0]);
            }
            task.begin_iteration(vector::norm(&face::values(&face.residual)))?;
            set.extend(task, &entering)?;
        } else {
            set.remove(&leaving, task.monitor.deadline())?;
        }
        start = set.solve(task)?;
        task.monitor.progress.inner_iterations += 1;
    }
    Ok(None)
}

/// Moves the task's point towards the members' `target`, and lists the positions of those that reach
/// zero. A block step goes all the way and projects; any other stops at the first bound.
fn move_towards(
    task: &mut Task<'_, '_>,
    members: &[usize],
    target: &[f64],
    is_block_step: bool,
) -> Vec<usize> {
    let step_to_bound = |position: usize| {
        let x = task.x[members[position]];
        if x > 0.0 { x / (x - target[position]) } else { 0.0 }
    };
    let mut leaving: Vec<usize> = (0..target.len()).filter(|&p| target[p] <= 0.0).collect();
    let length = if is_block_step {
        1.0
    } else {
        leaving.iter().map(|&p| step_to_bound(p)).fold(1.0, f64::min)
    };
    leaving.retain(|&position| step_to_bound(position) <= length);
    for (&j, target) in members.iter().zip(target) {
        task.x[j] = ((1.0 - length) * task.x[j] + length * target).max(0.0);
    }
    leaving.iter().for_each(|&position| task.x[members[position]] = 0.0);
    leaving
}

/// The proof for a point that fits b to its rounding, and each row to `share` of its terms. Pivots
/// from there would only fit that rounding.
fn exact_fit(
    task: &mut Task<'_, '_>,
    set: &impl Refine,
    face: &Face<'_>,
    share: f64,
) -> Option<Kkt> {
    let rounding = ROUNDING * task.b_norm;
    if vector::norm(&face::values(&face.residual)) > rounding + 2.0 * face.shift {
        return None;
    }
    [rounding, 0.0].into_iter().find_map(|least| {
        let face = face.clone().without_values_up_to(task, least);
        let (residual, terms) = (face::values(&face.residual), face.row_terms(task));
        let is_fit = vector::norm(&residual) <= rounding
            && residual.iter().zip(terms).all(|(residual, terms)| residual.abs() <= share * terms);
        is_fit.then(|| {
            let descent = task.design.columns.correlate(&residual);
            proven(task, set.members(), &face, descent, false)
        })
    })
}

fn proven(
    task: &mut Task<'_, '_>,
    members: &[usize],
    face: &Face<'_>,
    descent: Vec<f64>,
    is_unique: bool,
) -> Kkt {
    task.x.fill(0.0);
    members.iter().zip(face.values()).for_each(|(&j, value)| task.x[j] = value);
    let violation = task.relative(worst_violation(&task.x, descent.iter().copied()));
    let rounded = members.iter().copied().zip(face.rounded()).collect();
    let proof = Some(Proof { is_unique, rounded });
    Kkt { misfit: face.rounded_misfit(task), descent, violation, proof }
}

/// The slopes of all columns at the solution of a face.
struct Prices {
    /// `Aᵀ(b − Ax)`.
    descent: Vec<f64>,
    /// The columns that would surely lower the residual, steepest first.
    improving: Vec<usize>,
    members_are_stationary: bool,
    others_are_dual_feasible: bool,
    /// Whether every other column surely has a positive multiplier.
    is_strict: bool,
}

impl Prices {
    /// `refused` lists the columns that could not enter.
    fn of<S: Refine>(
        task: &Task<'_, '_>,
        members: &[usize],
        face: &Face<'_>,
        refused: &[usize],
    ) -> Self {
        let residual = face::values(&face.residual);
        let sizes = LazyCell::new(|| residual.iter().map(|r| r.abs()).collect::<Vec<_>>());
        let terms = LazyCell::new(|| face.row_terms(task));
        let unfitted = LazyCell::new(|| cellwise::unfitted(&sizes, &terms));
        let clipped = LazyCell::new(|| cellwise::clipped(&sizes, &terms, &task.b));
        // Twice the last step allows for the steps that would follow it.
        let drift = 2.0 * face.shift;
        let slope = |column: &Column<'_>, violation: f64, drift: f64| {
            let own_terms = column.dot_of_sizes(&clipped);
            // Each of its rows is fitted or is b itself, so a slope that cancels does so in the data.
            let is_orthogonal = own_terms == 0.0 && violation <= 0.0;
            Slope {
                violation,
                error: drift * column.length() + FINE_ROUNDING * column.dot_of_sizes(&terms),
                terms: own_terms,
                rows_are_fitted: is_orthogonal || column.dot_of_sizes(&unfitted) == 0.0,
            }
        };
        let is_stationary = |(column, value): (&Column<'_>, &f64)| {
            slope(column, value.abs(), 0.0).vanishes_within(COARSE, RESOLVED)
        };
        let mut prices = Self {
            descent: task.design.columns.correlate(&residual),
            improving: Vec::new(),
            members_are_stationary: face.is_accurate()
                && (S::IS_FULL_RANK || face.columns.iter().zip(&face.slopes).all(is_stationary)),
            others_are_dual_feasible: true,
            is_strict: true,
        };
        let slope_error = slope_error(task, vector::norm(&residual), face.shift, FINE_ROUNDING);
        for (j, &scale) in task.design.columns.scales().iter().enumerate() {
            if prices.descent[j] < -slope_error || task.x[j] > 0.0 || scale == 0.0 {
                continue;
            }
            let column = task.design.column(j);
            let mut slope = slope(&column, column.dot(&face.residual), drift);
            if refused.contains(&j) {
                slope.terms = column.dot_of_sizes(&sizes);
            }
            prices.descent[j] = slope.violation;
            prices.is_strict &= slope.violation + slope.error < -ZERO_SLOPE * slope.terms;
            // An error that further steps would remove must not excuse a slope.
            let is_sharp =
                face.is_spent || slope.violation + slope.error <= ZERO_SLOPE * slope.terms;
            if !(is_sharp && slope.vanishes_within(ZERO_SLOPE, RESOLVED)) {
                prices.others_are_dual_feasible = false;
                prices.improving.extend((slope.violation > slope.error).then_some(j));
            }
        }
        members.iter().zip(&face.slopes).for_each(|(&j, &slope)| prices.descent[j] = slope);
        prices.improving.sort_by(|&i, &j| prices.descent[j].total_cmp(&prices.descent[i]));
        prices
    }

    fn is_proof(&self) -> bool {
        self.members_are_stationary && self.others_are_dual_feasible
    }
}
