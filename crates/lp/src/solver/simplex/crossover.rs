//! From a point near the optimum to a basis, by the pushes of Megiddo (1991).
//!
//! The variables off their bounds give as much of the basis as they can. Then each basic variable's
//! reduced cost is pushed to zero, and each other variable to a bound, with a pivot where something
//! blocks the way.

use super::form::{FAR, Form, Side};
use super::lu::Demands;
use super::pace::Pace;
use super::ratio::{Breakpoint, harris};
use super::tableau::{Halt, Stability, Tableau, Tolerances};
use crate::model::{Point, within};

/// There is a wide choice of pivots here, so small ones are passed over.
const LEAST_PIVOT: f64 = 1e-5;
/// How far a push may overstep a condition for the sake of a larger pivot.
const TOLERANCE: f64 = 1e-9;
/// A variable this near a bound is at it.
const TOUCHING: f64 = 1e-11;
/// After a change of the model, a point's own `x` and `y` count this many times more than their
/// products with the matrix.
const EARLIER_TRUST: f64 = 1e7;

/// A point of the presolved model, from which to guess the basis.
#[derive(Clone, Copy)]
pub(crate) enum Guess<'p> {
    /// Near this model's optimum.
    Iterate(&'p Point),
    /// Likely the optimum of a model that has since changed.
    Earlier(&'p Point),
}

pub(super) fn run<'a>(
    form: &'a Form<'a>,
    guess: Guess<'_>,
    pace: &mut Pace<'_, '_, '_>,
) -> Result<Tableau<'a, f64>, Halt> {
    let (point, trust) = match guess {
        Guess::Iterate(point) => (point, 1.0),
        Guess::Earlier(point) => (point, EARLIER_TRUST),
    };
    let Point { mut x, y } = form.units.import(point);
    let structurals = x.len();
    x.resize(form.columns.count(), 0.0);
    let activities = form.rows.times(&x);
    x[structurals..].copy_from_slice(&activities);
    let mut reduced_costs: Vec<_> = form
        .cost
        .iter()
        .zip(form.columns.times(&y))
        .map(|(cost, dual_activity)| cost - dual_activity)
        .collect();

    let sides = (0..x.len()).map(|j| {
        let (bounds, weight) = (form.bounds[j], if j < structurals { 1.0 / trust } else { trust });
        x[j] = within(x[j], bounds);
        let is_held = |side: &Side| {
            let multiplier = reduced_costs[j].abs() - side.dual_violation(reduced_costs[j]);
            (x[j] - side.value(bounds)).abs() <= TOUCHING + weight * multiplier
        };
        let side = [form.nearer_side(j, x[j]), form.side(j, reduced_costs[j] > 0.0)];
        let side = side.into_iter().find(is_held).unwrap_or(Side::Basic);
        if side != Side::Basic {
            x[j] = side.value(bounds);
        }
        if side == Side::Basic || side.dual_violation(reduced_costs[j]) > 0.0 {
            reduced_costs[j] = 0.0;
        }
        side
    });
    let demands =
        Demands { most_work: pace.budget.most, ..form.demands(LEAST_PIVOT, pace.deadline()) };
    let mut tableau = Tableau::new(form, sides.collect(), demands)?;
    (tableau.x, tableau.reduced_costs) = (x, reduced_costs);
    tableau.tolerances = Tolerances { primal: TOLERANCE, dual: TOLERANCE };

    let mut pushes = Pushes { tableau, breakpoints: Vec::new() };
    pushes.for_each(
        pace,
        |t, j| t.sides[j] == Side::Basic && t.reduced_costs[j] != 0.0,
        Pushes::dual,
    )?;
    pushes.for_each(pace, |t, j| t.sides[j] == Side::Between, Pushes::primal)?;
    Ok(pushes.tableau)
}

struct Pushes<'a> {
    tableau: Tableau<'a, f64>,
    breakpoints: Vec<Breakpoint>,
}

enum Push {
    Made,
    /// Nothing has changed, since the factors must be renewed first.
    Unstable,
}

impl<'a> Pushes<'a> {
    fn for_each(
        &mut self,
        pace: &mut Pace<'_, '_, '_>,
        is_due: fn(&Tableau<'a, f64>, usize) -> bool,
        push: fn(&mut Self, usize) -> Result<Push, Halt>,
    ) -> Result<(), Halt> {
        let due: Vec<_> =
            (0..self.tableau.sides.len()).filter(|&j| is_due(&self.tableau, j)).collect();
        for (done, &j) in due.iter().enumerate() {
            while is_due(&self.tableau, j) {
                pace.allow_work(self.tableau.total_work(), (due.len() - done) as f64)?;
                pace.count_push();
                // What a push leaves undone, the simplex method mends.
                let is_over = !matches!(push(self, j), Ok(Push::Unstable));
                if !is_over || self.tableau.lu.needs_refactorization() {
                    match self.tableau.refactorize() {
                        Ok(()) | Err(Halt::Repaired) => {}
                        Err(halt) => return Err(halt),
                    }
                }
                if is_over {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Takes a basic variable's reduced cost to zero, or the variable out of the basis.
    fn dual(&mut self, leaving: usize) -> Result<Push, Halt> {
        let tableau = &mut self.tableau;
        let reduced = tableau.reduced_costs[leaving];
        tableau.load_inverse_row(leaving);
        tableau.load_row();
        tableau.dual_breakpoints(reduced.signum(), LEAST_PIVOT, &mut self.breakpoints);
        let Some(blocking) = first_block(&self.breakpoints, reduced.abs()) else {
            tableau.step_dual(leaving, reduced);
            return Ok(Push::Made);
        };
        tableau.load_column(blocking.variable);
        if tableau.stability(blocking.variable, leaving)? == Stability::NeedsFreshFactors {
            return Ok(Push::Unstable);
        }
        tableau.step_dual(leaving, blocking.ratio.max(0.0).copysign(reduced));
        tableau.exchange(blocking.variable, leaving, tableau.form.side(leaving, reduced > 0.0));
        Ok(Push::Made)
    }

    /// Takes a variable to a bound, or into the basis.
    fn primal(&mut self, entering: usize) -> Result<Push, Halt> {
        let tableau = &mut self.tableau;
        let (x, bounds) = (tableau.x[entering], tableau.bounds[entering]);
        let mut side = tableau.form.nearer_side(entering, x);
        if (side.value(bounds) - x).abs() > FAR + x.abs() {
            side = Side::Between;
        }
        let step = side.value(bounds) - x;
        tableau.load_column(entering);
        let mut block = |sign: f64, length: f64| {
            tableau.primal_breakpoints(sign, LEAST_PIVOT, &mut self.breakpoints);
            Some((sign, first_block(&self.breakpoints, length)?))
        };
        let blocked = match side {
            // With no bound of its own nearby, it is at a vertex only in the basis.
            Side::Between => {
                [1.0, -1.0].iter().find_map(|s| block(s * step.signum(), FAR + x.abs()))
            }
            _ => block(step.signum(), step.abs()),
        };
        let Some((sign, blocking)) = blocked else {
            tableau.step_primal(entering, step);
            tableau.sides[entering] = side;
            return Ok(Push::Made);
        };
        let leaving = blocking.variable;
        if tableau.stability_without_row(leaving)? == Stability::NeedsFreshFactors {
            return Ok(Push::Unstable);
        }
        tableau.step_primal(entering, sign * blocking.ratio.max(0.0));
        tableau.exchange(entering, leaving, tableau.blocked_side(leaving, sign));
        Ok(Push::Made)
    }
}

/// What stops a push short of its `length`, if anything does by more than the tolerance.
fn first_block(breakpoints: &[Breakpoint], length: f64) -> Option<Breakpoint> {
    let blocks = breakpoints.iter().any(|point| point.relaxed(TOLERANCE) < length);
    blocks.then(|| harris(breakpoints, TOLERANCE)).flatten()
}
