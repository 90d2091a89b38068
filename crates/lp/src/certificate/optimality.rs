//! How far a point is from optimal.

use illposed_core::Progress;
use illposed_linalg::parallel;

use super::Certifier;
use crate::Violations;
use crate::model::{Point, finite_extent, holding_bound, multiplier_range, within};
use crate::real::{Extended, Real, rounded};

/// The most natural units by which large terms loosen a test. Without a cap, any point far enough
/// along a ray would pass.
const CAP: f64 = 1e4;
/// A violation is measured against no more than this, in the caller's units,
pub(crate) const LARGEST_SIZE: f64 = 100.0;
/// plus this share of its terms. Terms that share an offset say nothing of what may be neglected,
/// so at the default tolerance they excuse little more than their own rounding.
const TERM_SHARE: f64 = 2e-7;
/// A reduced cost this small beside its terms is rounding, and is not multiplied by a distant bound.
const ROUNDING: f64 = 1e-14;
/// The rough error measures a gap against at least this share of the objective's terms.
const ROUGH_SHARE: f64 = 1e-4;

/// A primal and dual point, with its violations.
#[derive(Clone, Debug)]
pub(crate) struct Measured {
    pub point: Point,
    /// In the caller's sense, with the constant.
    pub objective: f64,
    pub violations: Violations,
    /// The error in the natural units alone. It shows when to look for a basis, and proves nothing.
    pub rough_error: f64,
    /// The error by which PDLP stops: Euclidean norms over 1 + ‖b‖₂ and 1 + ‖c‖₂, and the gap over
    /// 1 plus both objectives. It too is aimed for, and proves nothing.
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

/// A row that leaves its bounds, or a reduced cost that no bound takes up.
struct Violation {
    amount: f64,
    /// The row's bound, or the column's cost.
    datum: f64,
    /// The sum of the magnitudes of the other terms.
    terms: f64,
    unit: f64,
    /// What one unit of it is worth in the objective.
    sensitivity: f64,
}

/// The rows, or the columns, summed up.
struct Tally<T> {
    /// Their part of the dual objective.
    dual_objective: T,
    relative: f64,
    rough: f64,
    worst: f64,
    squares: f64,
    data_squares: f64,
    /// What the violations could be worth in the objective.
    objective_effect: f64,
}

impl<T: Real> Tally<T> {
    const EMPTY: Self = Self {
        dual_objective: T::ZERO,
        relative: 0.0,
        rough: 0.0,
        worst: 0.0,
        squares: 0.0,
        data_squares: 0.0,
        objective_effect: 0.0,
    };

    #[inline]
    fn add(&mut self, Violation { amount, datum, terms, unit, sensitivity }: Violation) {
        // An overflow must fail the test, and `max` would drop a NaN.
        let amount = if terms.is_finite() && !amount.is_nan() { amount } else { f64::INFINITY };
        if amount > 0.0 {
            let natural = datum.abs() + terms.max(unit).min(CAP * unit);
            let given = LARGEST_SIZE + TERM_SHARE * (datum.abs() + terms);
            self.rough = self.rough.max(amount / natural);
            self.relative = self.relative.max(amount / natural.min(given));
            self.worst = self.worst.max(amount);
            self.squares += amount * amount;
            self.objective_effect += amount * sensitivity.abs();
        }
    }

    fn customary(&self) -> f64 {
        self.squares.sqrt() / (1.0 + self.data_squares.sqrt())
    }
}

impl Certifier<'_> {
    /// Measures the point. If it passes, rounding must not be why, so it is measured again in twice
    /// the precision.
    pub fn measure_or_verify(&self, point: Point, tolerance: f64) -> Measured {
        let measured = self.measure(point);
        if measured.violations.primal.max(measured.violations.gap) > tolerance {
            return measured;
        }
        let extended = |values: &[f64]| values.iter().copied().map(Extended::from).collect();
        self.measure(Point { x: extended(&measured.point.x), y: extended(&measured.point.y) })
    }

    /// Moves `x` within its bounds and gives `y` the signs that it may have, then measures them.
    pub fn measure<T: Real>(&self, Point { mut x, mut y }: Point<T>) -> Measured {
        let (model, units) = (self.model, &self.units);
        x.iter_mut().zip(&model.column_bounds).for_each(|(x, &bounds)| *x = clipped(*x, bounds));
        // Without costs, zero multipliers are optimal, and there is no scale to hold noise against.
        if model.cost.iter().all(|&cost| cost == 0.0) {
            y.fill(T::ZERO);
        }
        let activities: Vec<_> = (0..y.len()).map(|i| model.rows.dot_and_size(i, &x)).collect();
        for (i, (y, &bounds)) in y.iter_mut().zip(&model.row_bounds).enumerate() {
            *y = clipped(*y, multiplier_range(bounds));
            if is_idle(holding_bound(y.rounded(), bounds), activities[i].1, units.rows[i]) {
                *y = T::ZERO;
            }
        }
        let (rows, columns) = parallel::join(
            self.threads,
            2 * model.rows.nonzeros(),
            || self.tally_rows(&activities, &y),
            || self.tally_columns(&x, &y),
        );

        // cᵀx, and the dual objective: each multiplier and reduced cost times the bound that it
        // holds.
        let terms = x.iter().zip(&model.cost).map(|(x, &cost)| x.times(cost));
        let (primal, terms) =
            terms.fold((T::ZERO, 0.0), |(sum, size), term| (sum + term, size + term.magnitude()));
        let dual = rows.dual_objective + columns.dual_objective;
        let reported = |value: T| value.times(model.sign).less(-model.constant);

        let gap = (primal - dual).magnitude();
        // The gap bounds the error only at a feasible pair, so the violations count too.
        let objective_error = gap.max(rows.objective_effect).max(columns.objective_effect);
        let reported_size = reported(primal).abs() + reported(dual).abs();
        // A large constant must not loosen the test.
        let size = reported_size.min(primal.magnitude() + dual.magnitude());
        // No relative gap can close on an optimum of zero. There, the objectives themselves must
        // vanish.
        let terms = units.cost + terms.min(CAP * units.cost);
        let relative_gap =
            (objective_error / size).min((objective_error + size) / (TERM_SHARE * terms).min(1.0));
        let unless_overflowed = |error: f64| {
            if (objective_error + size + gap).is_finite() { error } else { f64::INFINITY }
        };
        Measured {
            point: Point { x: rounded(&x), y: rounded(&y) },
            objective: reported(primal),
            violations: Violations {
                primal: rows.relative,
                dual: columns.relative,
                gap: unless_overflowed(relative_gap),
                worst_primal: rows.worst,
                worst_dual: columns.worst,
                dual_objective: reported(dual),
            },
            rough_error: unless_overflowed(objective_error / (size + ROUGH_SHARE * terms))
                .max(rows.rough)
                .max(columns.rough),
            customary_error: rows
                .customary()
                .max(columns.customary())
                .max(gap / (1.0 + reported_size)),
        }
    }

    /// `activities` holds each entry of `Ax` with the sum of its terms' magnitudes.
    fn tally_rows<T: Real>(&self, activities: &[(T, f64)], y: &[T]) -> Tally<T> {
        let mut tally = Tally::EMPTY;
        for (i, (&(activity, terms), &bounds)) in
            activities.iter().zip(&self.model.row_bounds).enumerate()
        {
            let (amount, sensitivity) =
                (activity.less(bounds.1).max(-activity.less(bounds.0)), y[i].rounded());
            let (datum, unit) = (within(activity.rounded(), bounds), self.units.rows[i]);
            tally.add(Violation { amount, datum, terms, unit, sensitivity });
            tally.data_squares += finite_extent(bounds).powi(2);
            tally.dual_objective += y[i].times(holding_bound(sensitivity, bounds));
        }
        tally
    }

    fn tally_columns<T: Real>(&self, x: &[T], y: &[T]) -> Tally<T> {
        let (model, units, mut tally) = (self.model, &self.units, Tally::EMPTY);
        for (j, (&cost, &bounds)) in model.cost.iter().zip(&model.column_bounds).enumerate() {
            let (dual_activity, terms) = model.columns.dot_and_size(j, y);
            let reduced = T::from(cost) - dual_activity;
            let (bound, amount) = (holding_bound(reduced.rounded(), bounds), reduced.magnitude());
            let is_rounding = amount <= ROUNDING * (cost.abs() + terms) && x[j].less(bound) != 0.0;
            if is_rounding
                || is_idle(bound, x[j].magnitude(), units.columns[j])
                || !terms.is_finite()
            {
                // The value nearest zero serves as the origin, so that an offset moves no gap.
                let (origin, unit) = (within(0.0, bounds), units.cost / units.columns[j]);
                tally.add(Violation {
                    amount,
                    datum: cost,
                    terms,
                    unit,
                    sensitivity: x[j].less(origin),
                });
                tally.dual_objective += reduced.times(origin);
            } else {
                tally.dual_objective += reduced.times(bound);
            }
            tally.data_squares += cost * cost;
        }
        tally
    }
}

/// Whether a bound is absent, or so far beyond a value of this size that it is best taken as absent.
#[inline]
fn is_idle(bound: f64, size: f64, unit: f64) -> bool {
    bound.is_infinite() || bound.abs() > CAP * (size + unit)
}

/// The nearest value within the bounds, where one that is not finite counts as zero.
#[inline]
fn clipped<T: Real>(value: T, (lower, upper): (f64, f64)) -> T {
    let value = if value.rounded().is_finite() { value } else { T::ZERO };
    let value = if value.less(lower) < 0.0 { lower.into() } else { value };
    if value.less(upper) > 0.0 { upper.into() } else { value }
}
