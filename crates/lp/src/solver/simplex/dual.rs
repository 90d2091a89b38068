//! The dual simplex method, with the steepest edge of Forrest and Goldfarb (1992).
//!
//! It ends at a feasible basis. Costs are shifted wherever their signs would stop it, so it needs no
//! first phase, and the primal method mends what the shifts leave.

use super::form::Side;
use super::lu::Purpose;
use super::pace::Pace;
use super::pivoting::{Ending, PERTURBATION, Pivot, above_rounding};
use super::pricing::Pricing;
use super::ratio::Breakpoint;
use super::tableau::{Halt, Stability, Tableau};
use crate::real::Real;

/// Rounding can take an updated weight to zero or below.
const LEAST_WEIGHT: f64 = 1e-4;

pub(super) fn run<T: Real>(
    tableau: &mut Tableau<'_, T>,
    pricing: &mut Pricing,
    pace: &mut Pace<'_, '_, '_>,
) -> Result<Ending, Halt> {
    let mut dual = Dual { tableau, pricing, breakpoints: Vec::new(), shifted: 0 };
    dual.pricing.forget_violations();
    dual.make_dual_feasible();
    loop {
        let tableau = &mut *dual.tableau;
        let Some(leaving) = dual.pricing.choose(&mut tableau.work) else {
            return Ok(Ending::NoViolation);
        };
        pace.allow(tableau, dual.pricing.violated() + dual.shifted)?;
        match dual.pivot(leaving)? {
            Pivot::Made => pace.count(),
            Pivot::Reconsidered => continue,
            Pivot::Unblocked if dual.tableau.lu.is_fresh() => return Ok(Ending::Row(leaving)),
            Pivot::Unblocked | Pivot::Unstable => dual.rebuild()?,
        }
        if dual.tableau.lu.needs_refactorization() {
            dual.rebuild()?;
        }
    }
}

struct Dual<'t, 'a, T> {
    tableau: &'t mut Tableau<'a, T>,
    pricing: &'t mut Pricing,
    breakpoints: Vec<Breakpoint>,
    /// The costs shifted at the start, each of which leaves work for the primal method.
    shifted: usize,
}

impl<T: Real> Dual<'_, '_, T> {
    /// Flips each variable whose reduced cost has the wrong sign, or else shifts its cost. All are
    /// perturbed, so that ties do not stall the pivots.
    fn make_dual_feasible(&mut self) {
        let tableau = &mut *self.tableau;
        let perturbation = PERTURBATION * tableau.tolerances.dual;
        let mut flipped = Vec::new();
        for j in 0..tableau.sides.len() {
            let reduced = tableau.cost[j];
            let mut sign = match tableau.sides[j] {
                Side::Basic | Side::Fixed => continue,
                Side::Lower => 1.0,
                Side::Upper => -1.0,
                Side::Between => 0.0,
            };
            if sign * reduced < -perturbation && tableau.form.may_flip(j) {
                flipped.push(j);
                sign = -sign;
            }
            self.shifted += usize::from(sign * reduced < -perturbation);
            tableau.cost[j] = sign * ((sign * reduced).max(0.0) + perturbation * tableau.jitter());
            tableau.reduced_costs[j] = tableau.cost[j].into();
        }
        self.flip(flipped.into_iter());
        self.price_all();
    }

    fn rebuild(&mut self) -> Result<(), Halt> {
        let tableau = &mut *self.tableau;
        tableau.rebuild()?;
        for j in 0..tableau.sides.len() {
            let reduced = tableau.reduced_costs[j].rounded();
            if tableau.sides[j].dual_violation(reduced) > tableau.tolerances.dual {
                tableau.cost[j] -= reduced;
                tableau.reduced_costs[j] = T::ZERO;
            }
        }
        self.price_all();
        Ok(())
    }

    fn price_all(&mut self) {
        let tableau = &mut *self.tableau;
        let values = tableau.basis.iter().map(|&j| tableau.x[j as usize].magnitude());
        tableau.tolerances.primal = above_rounding(tableau.tolerances.primal, values);
        for j in tableau.basis.iter().map(|&j| j as usize) {
            self.pricing.set(j, tableau.primal_violation(j), tableau.tolerances.primal);
        }
    }

    fn pivot(&mut self, leaving: usize) -> Result<Pivot, Halt> {
        let tableau = &mut *self.tableau;
        tableau.load_inverse_row(leaving);
        let weight = tableau.inverse_row.squared_norm();
        if self.pricing.was_misled(leaving, weight) {
            return Ok(Pivot::Reconsidered);
        }
        tableau.load_row();
        let is_below = tableau.x[leaving].less(tableau.bounds[leaving].0) < 0.0;
        let sign = if is_below { -1.0 } else { 1.0 };
        tableau.dual_breakpoints(sign, Tableau::<T>::LEAST_PIVOT, &mut self.breakpoints);
        let violation = tableau.primal_violation(leaving);
        let Some(blocking) = tableau.long_step(&mut self.breakpoints, violation) else {
            return Ok(Pivot::Unblocked);
        };
        let entering = blocking.variable;
        tableau.load_column(entering);
        if tableau.stability(entering, leaving)? == Stability::NeedsFreshFactors {
            return Ok(Pivot::Unstable);
        }

        if blocking.ratio < 0.0 {
            tableau.cost[entering] -= tableau.reduced_costs[entering].rounded();
        } else {
            let step = tableau.reduced_costs[entering] / tableau.row.values[entering];
            tableau.step_dual(leaving, step);
        }
        let flipped = std::mem::take(&mut self.breakpoints);
        self.flip(flipped.iter().map(|point| point.variable));
        self.breakpoints = flipped;

        let tableau = &mut *self.tableau;
        let side = tableau.form.side(leaving, is_below);
        let bound = T::from(side.value(tableau.bounds[leaving]));
        let pivot = tableau.column.values[tableau.places[leaving] as usize];
        tableau.step_primal(entering, (tableau.x[leaving] - bound) / pivot);
        tableau.x[leaving] = bound;
        self.reweigh(weight, pivot.rounded());
        *self.pricing.weight(entering) = (weight / pivot.rounded().powi(2)).max(LEAST_WEIGHT);
        let tableau = &mut *self.tableau;
        self.pricing.set(entering, tableau.primal_violation(entering), tableau.tolerances.primal);
        tableau.exchange(entering, leaving, side);
        Ok(Pivot::Made)
    }

    /// Updates the violations and the weights of the rows that the entering column reaches.
    fn reweigh(&mut self, leaving_weight: f64, pivot: f64) {
        let tableau = &mut *self.tableau;
        tableau.scratch.copy_from(&tableau.inverse_row);
        tableau.lu.solve(&mut tableau.scratch, Purpose::Weights);
        for (place, value) in tableau.column.entries() {
            let (j, share) = (tableau.basis[place] as usize, value.rounded() / pivot);
            let overlap = tableau.scratch.values[place].rounded();
            let weight = self.pricing.weight(j);
            *weight =
                (*weight + share * (share * leaving_weight - 2.0 * overlap)).max(LEAST_WEIGHT);
            self.pricing.set(j, tableau.primal_violation(j), tableau.tolerances.primal);
        }
        tableau.work += 8 * tableau.column.support.len();
    }

    /// Moves variables to their other bounds, and the basic ones with them.
    fn flip(&mut self, variables: impl ExactSizeIterator<Item = usize>) {
        if variables.len() == 0 {
            return;
        }
        let tableau = &mut *self.tableau;
        tableau.scratch.clear();
        for j in variables {
            tableau.sides[j] = tableau.form.side(j, tableau.sides[j] == Side::Upper);
            let value = T::from(tableau.sides[j].value(tableau.bounds[j]));
            let step = value - std::mem::replace(&mut tableau.x[j], value);
            tableau.form.columns.vector(j).for_each(|(i, a)| tableau.scratch.add(i, step.times(a)));
            tableau.work += 30 + 3 * tableau.form.columns.length(j);
        }
        tableau.lu.solve(&mut tableau.scratch, Purpose::Values);
        for (place, change) in tableau.scratch.entries() {
            let j = tableau.basis[place] as usize;
            tableau.x[j] -= change;
            self.pricing.set(j, tableau.primal_violation(j), tableau.tolerances.primal);
        }
    }
}
