//! The evidence behind each verdict, recomputed on the caller's model.
//!
//! Every test is relative to the terms that it sums or to the model's [`Units`], so rescaling rows
//! and columns changes no verdict. Multipliers here belong to the minimisation.

mod optimality;
mod ray;
mod sharpen;

use illposed_core::{Progress, Status};

pub(crate) use self::optimality::Measured;
pub(crate) use self::sharpen::Cone;
use crate::model::Model;
use crate::units::Units;
use crate::{Proof, Solution};

pub(crate) struct Certifier<'a> {
    pub model: &'a Model,
    pub units: Units,
}

impl<'a> Certifier<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, units: Units::of(model) }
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
    ) -> Solution {
        point.record(&mut progress);
        let Measured { x, y, violations, .. } = point;
        let model = self.model;
        // Adding zero turns −0 into 0.
        let signed = |value: f64| model.sign * value + 0.0;
        let reduced = model.cost.iter().zip(model.columns.times(&y));
        let reduced_costs = reduced.map(|(cost, paid)| signed(cost - paid)).collect();
        let dual = y.into_iter().map(signed).collect();
        Solution { x, dual, reduced_costs, violations, proof, status, progress, method }
    }
}
