//! How far a point is from optimal.

use illposed_core::Progress;
use illposed_linalg::parallel;

use super::Certifier;
use crate::Violations;
use crate::model::{finite_extent, holding_bound, multiplier_range, within};

/// The most units by which large terms loosen a test. Without a cap, any point far enough along a
/// ray would pass.
const CAP: f64 = 1e4;
/// A reduced cost this small beside its terms is rounding, and is not multiplied by a distant bound.
const ROUNDING: f64 = 1e-14;

/// A primal and dual point, with its violations.
#[derive(Clone, Debug)]
pub(crate) struct Measured {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// In the caller's sense, with the constant.
    pub objective: f64,
    pub violations: Violations,
    /// The error by which PDLP stops: Euclidean norms over 1 + ‖b‖₂ and 1 + ‖c‖₂, and the gap over
    /// 1 plus both objectives. It depends on the units, so it is aimed for but proves nothing.
    pub customary_error: f64,
}

impl Measured {
    /// The point is optimal if this is within the tolerance.
    pub fn error(&self) -> f64 {
        self.violations.primal.max(self.violations.dual).max(self.violations.gap)
    }

    pub fn record(&self, progress: &mut Progress) {
        progress.objective = self.objective;
        progress.residual = self.violations.primal.max(self.violations.dual);
        progress.gap = Some(self.violations.gap);
    }
}

/// The violations of the rows, or of the reduced costs.
#[derive(Default)]
struct Tally {
    relative: f64,
    worst: f64,
    squares: f64,
    data_squares: f64,
    /// What the violations could be worth in the objective.
    worth: f64,
}

impl Tally {
    #[inline]
    fn add(&mut self, violation: f64, datum: f64, terms: f64, unit: f64, price: f64) {
        // An overflow must fail the test, and `max` would drop a NaN.
        let violation = if terms.is_finite() { violation } else { f64::INFINITY };
        if violation > 0.0 {
            let size = datum.abs() + terms.max(unit).min(CAP * unit);
            self.relative = self.relative.max(violation / size);
            self.worst = self.worst.max(violation);
            self.squares += violation * violation;
            self.worth += violation * price.abs();
        }
    }

    fn customary(&self) -> f64 {
        self.squares.sqrt() / (1.0 + self.data_squares.sqrt())
    }
}

impl Certifier<'_> {
    /// Moves `x` within its bounds and gives `y` the signs that it may have, then measures them.
    pub fn measure(&self, mut x: Vec<f64>, mut y: Vec<f64>) -> Measured {
        let (model, units) = (self.model, &self.units);
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        for (x, &bounds) in x.iter_mut().zip(&model.column_bounds) {
            *x = within(finite(*x), bounds);
        }
        // Without costs, zero multipliers are optimal, and there is no scale to hold noise against.
        if model.cost.iter().all(|&cost| cost == 0.0) {
            y.fill(0.0);
        }
        for (y, &bounds) in y.iter_mut().zip(&model.row_bounds) {
            *y = within(finite(*y), multiplier_range(bounds));
        }

        let rows = || {
            let (mut primal, mut dual_objective) = (Tally::default(), 0.0);
            for (i, &bounds) in model.row_bounds.iter().enumerate() {
                let (activity, terms) = model.rows.dot_and_size(i, &x);
                let nearest = within(activity, bounds);
                primal.add((activity - nearest).abs(), nearest, terms, units.rows[i], y[i]);
                primal.data_squares += finite_extent(bounds).powi(2);
                dual_objective += y[i] * holding_bound(y[i], bounds);
            }
            (primal, dual_objective)
        };
        let columns = || {
            let mut dual = Tally::default();
            let (mut objective, mut objective_terms, mut dual_objective) = (0.0, 0.0, 0.0);
            for (j, (&cost, &bounds)) in model.cost.iter().zip(&model.column_bounds).enumerate() {
                let (paid, terms) = model.columns.dot_and_size(j, &y);
                let (reduced, unit) = (cost - paid, units.cost / units.columns[j]);
                let bound = holding_bound(reduced, bounds);
                if bound.is_finite() && reduced.abs() > ROUNDING * (cost.abs() + terms) {
                    dual_objective += reduced * bound;
                } else {
                    dual.add(reduced.abs(), cost, terms, unit, x[j]);
                    // The column's only bound serves as its origin, so shifting it moves no gap.
                    let origin = holding_bound(-reduced, bounds);
                    if bound.is_infinite() && origin.is_finite() {
                        dual_objective += reduced * origin;
                    }
                }
                dual.data_squares += cost * cost;
                objective += cost * x[j];
                objective_terms += (cost * x[j]).abs();
            }
            (dual, objective, objective_terms, dual_objective)
        };
        let ((primal, from_rows), (dual, objective, objective_terms, from_columns)) =
            parallel::join(self.threads, 2 * model.rows.nonzeros(), rows, columns);
        let dual_objective: f64 = from_rows + from_columns;

        let gap = (objective - dual_objective).abs();
        let callers = |value: f64| model.sign * value + model.constant;
        let both = callers(objective).abs() + callers(dual_objective).abs();
        // An optimum of zero is measured against its terms, or a small share of a typical one.
        let floor = 1e-4 * (objective_terms.min(CAP * units.cost) + units.cost);
        let size = both.min(objective.abs() + dual_objective.abs()) + floor;
        let relative_gap = gap.max(primal.worth).max(dual.worth) / size;
        let violations = Violations {
            primal: primal.relative,
            dual: dual.relative,
            gap: if gap.is_finite() && size.is_finite() { relative_gap } else { f64::INFINITY },
            worst_primal: primal.worst,
            worst_dual: dual.worst,
            dual_objective: callers(dual_objective),
        };
        let customary_error = primal.customary().max(dual.customary()).max(gap / (1.0 + both));
        Measured { x, y, objective: callers(objective), violations, customary_error }
    }
}
