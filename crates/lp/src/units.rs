//! The natural size of each row and column, whatever units the caller chose.
//!
//! These are the factors that bring the logarithms of the entries nearest to zero in least squares
//! (Curtis and Reid, 1972). Rescaling a row or column of the model rescales its unit alike.

use illposed_core::Deadline;
use illposed_linalg::cg;

use crate::model::{Bounds, Model, Point, finite_extent};
use crate::real::Real;
use crate::vectors::Vectors;

/// Keeps the product of any two units within double precision.
const LARGEST_EXPONENT: f64 = 500.0;
/// Sizes with a gap of this many bits between them are of different kinds.
const GAP: f64 = 14.0;

#[derive(Clone, Debug)]
pub(crate) struct Units {
    /// A typical magnitude of each entry of `Ax`.
    pub rows: Vec<f64>,
    /// A typical magnitude of each entry of `x`.
    pub columns: Vec<f64>,
    /// A typical magnitude of a term of the objective.
    pub cost: f64,
}

impl Units {
    pub fn of(model: &Model, deadline: Deadline) -> Self {
        let row_count = model.rows.count();
        let mut logs = balance(model, deadline);
        let (parts, part_count) = connected_parts(model);

        // A alone leaves one factor open in each connected part. The row bounds settle it, failing
        // those the column bounds, and failing those the costs.
        let extents =
            model.row_bounds.iter().chain(&model.column_bounds).copied().map(telling_extent);
        let mut sizes = vec![Vec::new(); part_count];
        for (k, extent) in extents.enumerate().filter(|&(_, extent)| extent != 0.0) {
            let given = extent.log2();
            sizes[parts[k]].push(Size { natural: given - logs[k], given, index: k });
        }
        let shifts = sizes.iter_mut().map(|sizes| {
            let (rows, columns): (Vec<_>, Vec<_>) =
                ordinary(sizes).iter().partition(|size| size.index < row_count);
            median(&rows).or_else(|| median(&columns))
        });
        let shifts: Vec<_> = shifts.collect();

        let (mut settled, mut unsettled) = (Vec::new(), vec![Vec::new(); part_count]);
        for (cost, k) in model.cost.iter().zip(row_count..).filter(|&(&cost, _)| cost != 0.0) {
            let (given, shift) = (cost.abs().log2(), shifts[parts[k]]);
            let size = Size { natural: given + logs[k] + shift.unwrap_or(0.0), given, index: k };
            if shift.is_some() { settled.push(size) } else { unsettled[parts[k]].push(size) }
        }
        let cost = median(ordinary(&mut settled)).unwrap_or(0.0);
        let by_costs = unsettled.iter_mut().map(|sizes| Some(cost - median(ordinary(sizes))?));
        let by_costs: Vec<_> = by_costs.collect();

        let unit = |log: f64| log.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).exp2();
        for (log, &part) in logs.iter_mut().zip(&parts) {
            *log = unit(*log + shifts[part].or(by_costs[part]).unwrap_or(0.0));
        }
        let columns = logs.split_off(row_count);
        Self { rows: logs, columns, cost: unit(cost) }
    }

    /// The point of the model, from that of the model in these units. Either side may be empty.
    pub fn export<T: Real>(&self, x: &[T], y: &[T]) -> Point<T> {
        Point {
            x: x.iter().zip(&self.columns).map(|(x, &unit)| x.times(unit)).collect(),
            y: y.iter().zip(&self.rows).map(|(y, unit)| y.times(self.cost / unit)).collect(),
        }
    }

    pub fn import(&self, point: &Point) -> Point {
        Point {
            x: point.x.iter().zip(&self.columns).map(|(x, unit)| x / unit).collect(),
            y: point.y.iter().zip(&self.rows).map(|(y, unit)| y * unit / self.cost).collect(),
        }
    }
}

/// The logarithm of a bound or a cost.
#[derive(Clone, Copy)]
struct Size {
    /// In the units that balance the matrix.
    natural: f64,
    /// In the caller's units.
    given: f64,
    /// Its row, or its column counted after the rows.
    index: usize,
}

/// The larger magnitude among the finite bounds, unless it is of another kind than the smaller.
fn telling_extent((lower, upper): Bounds) -> f64 {
    let (larger, smaller) = (finite_extent((lower, upper)), lower.abs().min(upper.abs()));
    if smaller > 0.0 && larger > GAP.exp2() * smaller { smaller } else { larger }
}

/// The sizes that are real data, in order. Stand-ins for infinity, such as 1e15, and for zero, such
/// as 1e-17, may be the majority, but they lie beyond a gap and further from 1.
fn ordinary(sizes: &mut [Size]) -> &[Size] {
    sizes.sort_unstable_by(|a, b| a.natural.total_cmp(&b.natural));
    let kinds = sizes.chunk_by(|a, b| b.natural - a.natural < GAP);
    let oddity =
        |kind: &&[Size]| kind.iter().map(|size| size.given).sum::<f64>().abs() / kind.len() as f64;
    kinds.min_by(|a, b| oddity(a).total_cmp(&oddity(b))).unwrap_or(&[])
}

/// The lower median of sizes that are in order.
fn median(sizes: &[Size]) -> Option<f64> {
    sizes.get(sizes.len().checked_sub(1)? / 2).map(|size| size.natural)
}

/// The logarithms of the units, the rows' first, by conjugate gradients with the columns eliminated.
fn balance(model: &Model, deadline: Deadline) -> Vec<f64> {
    let (rows, columns) = (&model.rows, &model.columns);
    let mut residual = vec![0.0; rows.count()];
    let mut means = vec![0.0; columns.count()];
    for (j, mean) in means.iter_mut().enumerate() {
        for (i, value) in columns.vector(j) {
            let log = value.abs().log2();
            residual[i] += log;
            *mean += log / columns.length(j) as f64;
        }
    }
    let total = |vectors: &Vectors, k: usize, values: &[f64]| {
        vectors.vector(k).map(|(index, _)| values[index]).sum::<f64>()
    };
    let column_mean =
        |j: usize, values: &[f64]| total(columns, j, values) / columns.length(j).max(1) as f64;
    residual.iter_mut().enumerate().for_each(|(i, residual)| *residual -= total(rows, i, &means));

    let mut logs = vec![0.0; rows.count()];
    // A goal of a third of a bit removes the caller's units. Going further would let the tiny entries
    // of a banded matrix skew the units from one end to the other.
    let energy = residual.iter().enumerate().map(|(i, r)| r * r / rows.length(i).max(1) as f64);
    let tolerance = (0.1 * rows.count() as f64 / energy.sum::<f64>()).sqrt();
    cg::solve(
        &mut logs,
        &mut residual,
        |out, v| {
            // A direction without curvature ends the run.
            if deadline.has_passed() {
                return out.fill(0.0);
            }
            let means: Vec<_> = (0..columns.count()).map(|j| column_mean(j, v)).collect();
            for (i, out) in out.iter_mut().enumerate() {
                *out = rows.length(i) as f64 * v[i] - total(rows, i, &means);
            }
        },
        |out, r| (0..r.len()).for_each(|i| out[i] = r[i] / rows.length(i).max(1) as f64),
        cg::Settings::new(tolerance.min(1.0), 30),
    );
    means.iter_mut().enumerate().for_each(|(j, mean)| *mean = column_mean(j, &logs) - *mean);
    logs.extend(means);
    logs
}

/// The part to which each row, then each column, belongs, and the number of parts.
fn connected_parts(model: &Model) -> (Vec<usize>, usize) {
    let (rows, cols) = model.shape();
    let (mut parts, mut count, mut pending) = (vec![usize::MAX; rows + cols], 0, Vec::new());
    for first in 0..rows + cols {
        if parts[first] != usize::MAX {
            continue;
        }
        parts[first] = count;
        pending.push(first);
        while let Some(k) = pending.pop() {
            let (entries, offset) = if k < rows {
                (model.rows.vector(k), rows)
            } else {
                (model.columns.vector(k - rows), 0)
            };
            for neighbour in entries.map(|(index, _)| index + offset) {
                if std::mem::replace(&mut parts[neighbour], count) == usize::MAX {
                    pending.push(neighbour);
                }
            }
        }
        count += 1;
    }
    (parts, count)
}
