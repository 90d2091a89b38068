//! The natural size of each row and column, whatever units the caller chose.
//!
//! These are the factors that bring the logarithms of the entries nearest to zero in least squares
//! (Curtis and Reid, 1972). Rescaling a row or column of the model rescales its unit alike.

use illposed_linalg::cg;

use crate::lines::Lines;
use crate::model::{Model, finite_extent};

/// Keeps the product of any two units within double precision.
const LARGEST_EXPONENT: f64 = 500.0;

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
    pub fn of(model: &Model) -> Self {
        let row_count = model.rows.count();
        let mut logs = balance(model);
        let (parts, part_count) = connected_parts(model);

        // A alone leaves one factor open in each connected part. The row bounds settle it, failing
        // those the column bounds, and failing those the costs.
        let typical = |offset: usize, values: &mut dyn Iterator<Item = f64>| {
            let sizes = values.zip(offset..).filter(|&(value, _)| value != 0.0);
            medians(sizes.map(|(value, k)| (parts[k], value.log2() - logs[k])), part_count)
        };
        let by_rows = typical(0, &mut model.row_bounds.iter().copied().map(finite_extent));
        let by_columns =
            typical(row_count, &mut model.column_bounds.iter().copied().map(finite_extent));
        let shifts: Vec<_> = by_rows.iter().zip(by_columns).map(|(a, b)| a.or(b)).collect();

        let terms = model.cost.iter().zip(row_count..).filter(|&(&cost, _)| cost != 0.0);
        let terms: Vec<_> =
            terms.map(|(cost, k)| (parts[k], cost.abs().log2() + logs[k])).collect();
        let settled = terms.iter().filter_map(|&(part, log)| Some((0, log + shifts[part]?)));
        let cost = medians(settled, 1)[0].unwrap_or(0.0);
        let by_costs = medians(terms.iter().map(|&(part, log)| (part, cost - log)), part_count);

        let unit = |log: f64| log.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).exp2();
        for (log, &part) in logs.iter_mut().zip(&parts) {
            *log = unit(*log + shifts[part].or(by_costs[part]).unwrap_or(0.0));
        }
        let columns = logs.split_off(row_count);
        Self { rows: logs, columns, cost: unit(cost) }
    }
}

/// The logarithms of the units, the rows' first, by conjugate gradients with the columns eliminated.
fn balance(model: &Model) -> Vec<f64> {
    let (rows, columns) = (&model.rows, &model.columns);
    let mut residual = vec![0.0; rows.count()];
    let mut means = vec![0.0; columns.count()];
    for (j, mean) in means.iter_mut().enumerate() {
        for (i, value) in columns.line(j) {
            let log = value.abs().log2();
            residual[i] += log;
            *mean += log / columns.length(j) as f64;
        }
    }
    let total = |lines: &Lines, line: usize, values: &[f64]| {
        lines.line(line).map(|(index, _)| values[index]).sum::<f64>()
    };
    let column_mean =
        |j: usize, values: &[f64]| total(columns, j, values) / columns.length(j).max(1) as f64;
    residual.iter_mut().enumerate().for_each(|(i, residual)| *residual -= total(rows, i, &means));

    let mut logs = vec![0.0; rows.count()];
    // A goal of a third of a bit removes the caller's units. Going further would let the tiny entries
    // of a banded matrix tilt the units from one end to the other.
    let energy = residual.iter().enumerate().map(|(i, r)| r * r / rows.length(i).max(1) as f64);
    let tolerance = (0.1 * rows.count() as f64 / energy.sum::<f64>()).sqrt();
    cg::solve(
        &mut logs,
        &mut residual,
        |out, v| {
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
            let (line, offset) = if k < rows {
                (model.rows.line(k), rows)
            } else {
                (model.columns.line(k - rows), 0)
            };
            for neighbour in line.map(|(index, _)| index + offset) {
                if std::mem::replace(&mut parts[neighbour], count) == usize::MAX {
                    pending.push(neighbour);
                }
            }
        }
        count += 1;
    }
    (parts, count)
}

/// The lower median of the values in each of `count` groups.
fn medians(values: impl Iterator<Item = (usize, f64)>, count: usize) -> Vec<Option<f64>> {
    let mut groups = vec![Vec::new(); count];
    values.for_each(|(group, value)| groups[group].push(value));
    groups.iter_mut().map(|group| illposed_linalg::vector::lower_median(group)).collect()
}
