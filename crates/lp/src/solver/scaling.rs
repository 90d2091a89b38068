//! Equilibrating the reduced model.

use crate::lines::Lines;
use crate::model::{Bounds, Model};
use crate::presolve::Postsolve;
use crate::units::Units;

const RUIZ_PASSES: usize = 4;

/// The model in units that leave ‖A‖₂ at most 1, and those units.
///
/// Ruiz's and then Pock and Chambolle's scaling start from the natural units, so the result does
/// not depend on the caller's.
pub(super) fn equilibrate(model: Model, natural: &Units, kept: &Postsolve) -> (Model, Units) {
    let mut units = Units {
        rows: kept.rows.iter().map(|&i| natural.rows[i]).collect(),
        columns: kept.columns.iter().map(|&j| natural.columns[j]).collect(),
        cost: natural.cost,
    };
    for _ in 0..RUIZ_PASSES {
        even_out(&model.rows, &mut units, f64::max);
    }
    even_out(&model.rows, &mut units, |sum, size| sum + size);

    let over = |bounds: &[Bounds], units: &[f64]| {
        bounds
            .iter()
            .zip(units)
            .map(|((lower, upper), unit)| (lower / unit, upper / unit))
            .collect()
    };
    let entry = |i: usize, j: usize, value: f64| value * (units.columns[j] / units.rows[i]);
    let scaled = Model {
        rows: model.rows.map(entry),
        columns: model.columns.map(|j, i, value| entry(i, j, value)),
        cost: model
            .cost
            .iter()
            .zip(&units.columns)
            .map(|(c, unit)| c * (unit / units.cost))
            .collect(),
        row_bounds: over(&model.row_bounds, &units.rows),
        column_bounds: over(&model.column_bounds, &units.columns),
        ..model
    };
    (scaled, units)
}

/// Divides each row and column by the square root of its norm, which `fold` builds from magnitudes.
fn even_out(rows: &Lines, units: &mut Units, fold: impl Fn(f64, f64) -> f64) {
    let root = |norm: f64| if norm.is_normal() { norm.sqrt() } else { 1.0 };
    let mut column_norms = vec![0.0; units.columns.len()];
    for (i, unit) in units.rows.iter_mut().enumerate() {
        let (mut norm, inverse) = (0.0, 1.0 / *unit);
        for (j, value) in rows.line(i) {
            let size = value.abs() * (units.columns[j] * inverse);
            norm = fold(norm, size);
            column_norms[j] = fold(column_norms[j], size);
        }
        *unit *= root(norm);
    }
    units.columns.iter_mut().zip(column_norms).for_each(|(unit, norm)| *unit /= root(norm));
}
