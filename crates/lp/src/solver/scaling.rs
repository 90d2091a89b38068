//! Equilibrating the presolved model.
//!
//! Each scaling starts from the natural units, so the result does not depend on the caller's.

use crate::model::{Bounds, Model};
use crate::presolve::Presolved;
use crate::units::Units;
use crate::vectors::Vectors;

const RUIZ_PASSES: usize = 4;
/// The bits of an `f64` that hold its exponent.
const EXPONENT: u64 = 0x7ff << 52;

/// Ruiz's units, in which the largest entry of each row and column is near 1.
pub(super) fn ruiz(presolved: &Presolved) -> Units {
    let mut units = presolved.units.clone();
    for _ in 0..RUIZ_PASSES {
        even_out(&presolved.model.rows, &mut units, f64::max);
    }
    units
}

/// Pock and Chambolle's units, which leave ‖A‖₂ at most 1.
pub(super) fn pock_chambolle(model: &Model, mut units: Units) -> Units {
    even_out(&model.rows, &mut units, |sum, size| sum + size);
    units
}

/// The nearest units in which scaling rounds nothing.
pub(super) fn powers_of_two(units: &Units) -> Units {
    let power = |unit: &f64| f64::from_bits((unit * std::f64::consts::SQRT_2).to_bits() & EXPONENT);
    let all = |units: &[f64]| units.iter().map(power).collect();
    Units { rows: all(&units.rows), columns: all(&units.columns), cost: power(&units.cost) }
}

pub(super) fn in_units(model: &Model, units: &Units) -> Model {
    let over = |bounds: &[Bounds], units: &[f64]| {
        let pairs = bounds.iter().zip(units);
        pairs.map(|((lower, upper), unit)| (lower / unit, upper / unit)).collect()
    };
    let entry = |i: usize, j: usize, value: f64| value * (units.columns[j] / units.rows[i]);
    let costs = model.cost.iter().zip(&units.columns);
    Model {
        rows: model.rows.clone().map(entry),
        columns: model.columns.clone().map(|j, i, value| entry(i, j, value)),
        cost: costs.map(|(cost, unit)| cost * (unit / units.cost)).collect(),
        row_bounds: over(&model.row_bounds, &units.rows),
        column_bounds: over(&model.column_bounds, &units.columns),
        ..*model
    }
}

/// Divides each row and column by the square root of its norm, which `fold` builds from magnitudes.
fn even_out(rows: &Vectors, units: &mut Units, fold: impl Fn(f64, f64) -> f64) {
    let root = |norm: f64| if norm.is_normal() { norm.sqrt() } else { 1.0 };
    let mut column_norms = vec![0.0; units.columns.len()];
    for (i, unit) in units.rows.iter_mut().enumerate() {
        let (mut norm, inverse) = (0.0, 1.0 / *unit);
        for (j, value) in rows.vector(i) {
            let size = value.abs() * (units.columns[j] * inverse);
            norm = fold(norm, size);
            column_norms[j] = fold(column_norms[j], size);
        }
        *unit *= root(norm);
    }
    units.columns.iter_mut().zip(column_norms).for_each(|(unit, norm)| *unit /= root(norm));
}
