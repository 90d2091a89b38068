//! Dropping the huge bounds that stand for none, where the other bounds keep them from being reached.

use super::activity::{Activity, modest};
use crate::model::{Bounds, Model};

/// A huge bound is dropped if the others imply one this many times smaller.
const MARGIN: f64 = 2.0;
/// Each pass carries the implied bounds at least one row further.
const PASSES: usize = 10;

/// The bounds of the rows and of the columns that are left.
pub(super) fn drop_idle_bounds(model: &Model) -> (Vec<Bounds>, Vec<Bounds>) {
    let (mut rows, mut columns) = (model.row_bounds.clone(), model.column_bounds.clone());
    if rows.iter().chain(&columns).all(|&bounds| modest(bounds) == bounds) {
        return (rows, columns);
    }
    // Only bounds that are never dropped imply others, so no bound is dropped on its own word.
    let mut implied: Vec<_> = columns.iter().copied().map(modest).collect();
    for _ in 0..PASSES {
        let mut found = false;
        for (i, &bounds) in rows.iter().enumerate() {
            let activity = Activity::of(model, i, &implied);
            for (j, value) in model.rows.vector(i) {
                let (lower, upper) = activity.implied(modest(bounds), value, implied[j]);
                found |= replace_infinite(&mut implied[j].0, lower);
                found |= replace_infinite(&mut implied[j].1, upper);
            }
        }
        if !found {
            break;
        }
    }
    for (i, bounds) in rows.iter_mut().enumerate() {
        *bounds = unreached(*bounds, Activity::of(model, i, &implied).range());
    }
    columns.iter_mut().zip(implied).for_each(|(bounds, range)| *bounds = unreached(*bounds, range));
    (rows, columns)
}

/// The bounds, without the huge ones that `range` stays well clear of.
fn unreached(bounds: Bounds, range: Bounds) -> Bounds {
    let without = modest(bounds);
    let lower = if MARGIN * range.0 > bounds.0 { without.0 } else { bounds.0 };
    (lower, if MARGIN * range.1 < bounds.1 { without.1 } else { bounds.1 })
}

fn replace_infinite(old: &mut f64, new: f64) -> bool {
    let replaces = old.is_infinite() && new.is_finite();
    if replaces {
        *old = new;
    }
    replaces
}
