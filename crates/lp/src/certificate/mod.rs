//! The evidence behind each verdict, recomputed on the caller's model.
//!
//! Every test must hold in the model's natural [`Units`], so no choice of units lets a wrong point
//! pass. Multipliers here belong to the minimisation.

mod cone;
mod optimality;
mod ray;
mod sharpen;

use illposed_core::{Deadline, Error, Progress, Status, Threads, check};

pub(crate) use self::cone::Cone;
pub(crate) use self::optimality::{LARGEST_SIZE, Measured};
use crate::model::{Model, Point};
use crate::units::Units;
use crate::{Proof, Solution, Violations};

/// Rounding the multipliers leaves this share of its terms in a reduced cost that is zero.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

pub(crate) struct Certifier<'a> {
    pub model: &'a Model,
    pub units: Units,
    threads: Threads,
}

impl<'a> Certifier<'a> {
    pub fn new(model: &'a Model, threads: Threads, deadline: Deadline) -> Self {
        Self { model, units: Units::of(model, deadline), threads }
    }

    /// The proof that a pair of bounds admits no value, if one does not.
    pub fn crossed_bounds(&self) -> Option<Proof> {
        let crossed =
            |bounds: &[(f64, f64)]| bounds.iter().position(|(lower, upper)| lower > upper);
        let column = crossed(&self.model.column_bounds).map(Proof::CrossedColumn);
        column.or_else(|| crossed(&self.model.row_bounds).map(Proof::CrossedRow))
    }

    /// The answer in the caller's sense. `progress` gives the counts and the time.
    pub fn solution(
        &self,
        point: Measured,
        (status, proof): (Status, Option<Proof>),
        mut progress: Progress,
        method: &'static str,
    ) -> Result<Solution, Error> {
        point.record(&mut progress);
        let Measured { point: Point { x, y }, violations, .. } = point;
        let model = self.model;
        // Adding zero turns −0 into 0.
        let signed = |value: f64| model.sign * value + 0.0;
        let reduced = model.cost.iter().enumerate().map(|(j, cost)| {
            let (dual_activity, terms) = model.columns.dot_and_size(j, &y);
            let is_rounding = (cost - dual_activity).abs() < ROUNDING * terms;
            if is_rounding { 0.0 } else { signed(cost - dual_activity) }
        });
        let reduced_costs: Vec<_> = reduced.collect();
        let dual = y.into_iter().map(signed).collect();
        if status.is_conclusive() {
            let Violations { primal, dual, gap, worst_primal, worst_dual, dual_objective } =
                violations;
            check::in_range("the objective", &[progress.objective, dual_objective, gap])?;
            check::in_range("a violation", &[primal, dual, worst_primal, worst_dual])?;
            check::in_range("a reduced cost", &reduced_costs)?;
        }
        Ok(Solution { x, dual, reduced_costs, violations, proof, status, progress, method })
    }
}
