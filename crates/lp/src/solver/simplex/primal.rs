//! The primal simplex method, with the steepest edge of Goldfarb and Reid (1977).
//!
//! It ends at a basis whose reduced costs are optimal. Bounds are shifted wherever they would stop
//! it, and the dual method mends what the shifts leave.

use super::form::Side;
use super::lu::Purpose;
use super::pace::Pace;
use super::pivoting::{Ending, PERTURBATION, Pivot, above_rounding};
use super::pricing::Pricing;
use super::ratio::{Breakpoint, harris};
use super::tableau::{Halt, Stability, Tableau};
use crate::real::Real;

pub(super) fn run<T: Real>(
    tableau: &mut Tableau<'_, T>,
    pace: &mut Pace<'_, '_, '_>,
) -> Result<Ending, Halt> {
    let pricing = Pricing::new(tableau.sides.len());
    let mut primal = Primal { tableau, pricing, breakpoints: Vec::new() };
    primal.widen_bounds(PERTURBATION * primal.tableau.tolerances.primal);
    primal.price_all();
    loop {
        let tableau = &mut *primal.tableau;
        let Some(entering) = primal.pricing.choose(&mut tableau.work) else {
            return Ok(Ending::NoViolation);
        };
        pace.allow(tableau, primal.pricing.violated().min(tableau.basis.len()))?;
        match primal.pivot(entering)? {
            Pivot::Made => pace.count(),
            Pivot::Reconsidered => continue,
            Pivot::Unblocked if primal.tableau.lu.is_fresh() => {
                return Ok(Ending::Column(entering));
            }
            Pivot::Unblocked | Pivot::Unstable => primal.rebuild()?,
        }
        if primal.tableau.lu.needs_refactorization() {
            primal.rebuild()?;
        }
    }
}

struct Primal<'t, 'a, T> {
    tableau: &'t mut Tableau<'a, T>,
    pricing: Pricing,
    breakpoints: Vec<Breakpoint>,
}

impl<T: Real> Primal<'_, '_, T> {
    /// Leaves each basic variable a random room of about `room`, so that ties do not stall the
    /// pivots.
    fn widen_bounds(&mut self, room: f64) {
        let tableau = &mut *self.tableau;
        for place in 0..tableau.basis.len() {
            let j = tableau.basis[place] as usize;
            let is_fixed = tableau.form.side(j, true) == Side::Fixed;
            let room = if is_fixed { 0.0 } else { room * tableau.jitter() };
            let (x, (lower, upper)) = (tableau.x[j].rounded(), tableau.bounds[j]);
            tableau.bounds[j] = (lower.min(x - room), upper.max(x + room));
        }
    }

    fn rebuild(&mut self) -> Result<(), Halt> {
        self.tableau.rebuild()?;
        self.widen_bounds(0.0);
        self.price_all();
        Ok(())
    }

    fn price_all(&mut self) {
        let tableau = &mut *self.tableau;
        let costs = tableau.basis.iter().map(|&j| tableau.cost[j as usize].abs());
        tableau.tolerances.dual = above_rounding(tableau.tolerances.dual, costs);
        (0..tableau.sides.len()).for_each(|j| self.price(j));
    }

    #[inline]
    fn price(&mut self, j: usize) {
        let tableau = &*self.tableau;
        let violation = tableau.sides[j].dual_violation(tableau.reduced_costs[j].rounded());
        self.pricing.set(j, violation, tableau.tolerances.dual);
    }

    fn pivot(&mut self, entering: usize) -> Result<Pivot, Halt> {
        let tableau = &mut *self.tableau;
        let sign = -tableau.reduced_costs[entering].rounded().signum();
        tableau.load_column(entering);
        let weight = 1.0 + tableau.column.squared_norm();
        if self.pricing.was_misled(entering, weight) {
            return Ok(Pivot::Reconsidered);
        }
        tableau.primal_breakpoints(sign, Tableau::<T>::LEAST_PIVOT, &mut self.breakpoints);
        let blocking = harris(&self.breakpoints, tableau.tolerances.primal);
        let own_side = tableau.form.side(entering, sign < 0.0);
        let own_bound = own_side.value(tableau.bounds[entering]);
        let own_room = tableau.x[entering].less(own_bound).abs();
        let Some(blocking) = blocking.filter(|blocking| blocking.ratio < own_room) else {
            if own_room.is_infinite() {
                return Ok(Pivot::Unblocked);
            }
            tableau.step_primal(entering, T::from(own_bound) - tableau.x[entering]);
            (tableau.x[entering], tableau.sides[entering]) = (own_bound.into(), own_side);
            self.price(entering);
            return Ok(Pivot::Made);
        };

        let leaving = blocking.variable;
        tableau.load_inverse_row(leaving);
        if tableau.stability(entering, leaving)? == Stability::NeedsFreshFactors {
            return Ok(Pivot::Unstable);
        }
        tableau.load_row();
        let side = tableau.blocked_side(leaving, sign);
        // A step of no length could lead in a circle, so the bound gives way a little.
        let least = tableau.tolerances.primal * tableau.jitter() / blocking.rate.max(1.0);
        let length =
            if side == Side::Fixed { blocking.ratio.max(0.0) } else { blocking.ratio.max(least) };
        tableau.step_primal(entering, T::from(sign * length));
        let (x, (lower, upper)) = (tableau.x[leaving].rounded(), &mut tableau.bounds[leaving]);
        *(if side == Side::Upper { upper } else { lower }) = x;

        let pivot = tableau.column.values[tableau.places[leaving] as usize];
        tableau.step_dual(leaving, tableau.reduced_costs[entering] / pivot);
        self.reweigh(weight, pivot.rounded());
        self.tableau.exchange(entering, leaving, side);
        *self.pricing.weight(leaving) = (weight / pivot.rounded().powi(2)).max(1.0);
        self.price(leaving);
        self.price(entering);
        Ok(Pivot::Made)
    }

    /// Updates the violations and the weights of the columns that the leaving row reaches.
    fn reweigh(&mut self, entering_weight: f64, pivot: f64) {
        let tableau = &mut *self.tableau;
        tableau.scratch.copy_from(&tableau.column);
        tableau.lu.solve_transposed(&mut tableau.scratch, Purpose::Weights);
        for (j, value) in tableau.row.entries() {
            let share = value.rounded() / pivot;
            let overlap = tableau.form.columns.dot_in(j, &tableau.scratch.values).rounded();
            let weight = self.pricing.weight(j);
            *weight = (*weight + share * (share * entering_weight - 2.0 * overlap))
                .max(1.0 + share * share);
            let violation = tableau.sides[j].dual_violation(tableau.reduced_costs[j].rounded());
            self.pricing.set(j, violation, tableau.tolerances.dual);
            tableau.work += 10 + tableau.form.columns.length(j);
        }
    }
}
