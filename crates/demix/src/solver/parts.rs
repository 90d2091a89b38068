//! What the sweeps have found, in the caller's units and with the stack's offset and huge blocks.

use illposed_core::{Error, check};
use illposed_linalg::vector;

use super::grid::{Grid, Window};
use super::sweep::Sweeper;
use crate::Anomaly;

/// Only data above this size can overflow, so other stacks are spared that check.
const NEAR_OVERFLOW: f64 = 1e200;

/// These fields of [`Solution`](crate::Solution).
pub struct Parts {
    pub smooth: Vec<f64>,
    pub localized: Vec<f64>,
    pub anomalies: Vec<Anomaly>,
    pub frequencies: Vec<usize>,
}

impl Parts {
    pub fn of(sweeper: Sweeper<'_>, grid: &Grid) -> Result<Self, Error> {
        let (stack, unit) = (&sweeper.frames.stack, sweeper.frames.unit);
        let mut strengths: Vec<_> = sweeper.strengths().iter().map(|norm| norm * unit).collect();
        let huge: Vec<_> = stack.huge_pixels().collect();
        let may_overflow = unit > NEAR_OVERFLOW || !stack.is_whole();
        let mut frequencies = sweeper.frequencies;
        if stack.has_offset && frequencies.first() != Some(&0) {
            frequencies.insert(0, 0);
        }
        let (smooth, localized) = sweeper.frames.into_parts(&sweeper.pixels, &sweeper.extrapolated);

        // The sweeps saw the huge blocks scaled down.
        let labels = &sweeper.blocks.labels;
        huge.iter().for_each(|&at| strengths[labels[at]] = 0.0);
        for &at in &huge {
            let values: Vec<_> = localized[at..].iter().step_by(labels.len()).copied().collect();
            strengths[labels[at]] = strengths[labels[at]].hypot(vector::norm(&values));
        }
        if may_overflow {
            check::in_range("a part", smooth.iter().chain(&localized).chain(&strengths))?;
        }
        Ok(Self { smooth, localized, anomalies: anomalies(&strengths, grid), frequencies })
    }
}

fn anomalies(strengths: &[f64], grid: &Grid) -> Vec<Anomaly> {
    let in_use = strengths.iter().enumerate().filter(|&(_, &strength)| strength > 0.0);
    let mut anomalies: Vec<_> = in_use
        .map(|(block, &strength)| {
            let Window { rows, columns } = grid.window(block);
            let (row, column) = (rows.start, columns.start);
            Anomaly { row, column, height: rows.len(), width: columns.len(), strength }
        })
        .collect();
    anomalies.sort_by(|first, second| second.strength.total_cmp(&first.strength));
    anomalies
}
