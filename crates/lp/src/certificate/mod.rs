//! The evidence behind each verdict, recomputed on the caller's model.
//!
//! Every test is relative to the terms that it sums or to the model's [`Units`], so rescaling rows
//! and columns changes no verdict. Multipliers here belong to the minimisation.

mod optimality;
mod ray;
mod sharpen;

use illposed_core::{Error, Progress, Status, Threads, check};

pub(crate) use self::optimality::Measured;
pub(crate) use self::sharpen::Cone;
use crate::model::Model;
use crate::units::Units;
use crate::{Proof, Solution, Violations};

pub(crate) struct Certifier<'a> {
    pub model: &'a Model,
    pub units: Units,
    threads: Threads,
}

impl<'a> Certifier<'a> {
    pub fn new(model: &'a Model, threads: Threads) -> Self {
        Self { model, units: Units::of(model), threads }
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
        let Measured { x, y, violations, .. } = point;
        let model = self.model;
        // Adding zero turns −0 into 0.
        let signed = |value: f64| model.sign * value + 0.0;
        let reduced = model.cost.iter().zip(model.columns.times(&y));
        let reduced_costs: Vec<_> = reduced.map(|(cost, paid)| signed(cost - paid)).collect();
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
