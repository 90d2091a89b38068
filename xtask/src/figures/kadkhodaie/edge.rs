//! The edge of a map of success rates, and what figures 2.2a and 2.2b say of it.

use std::ops::RangeBounds;

use crate::figures::harness::line::{slope, straightness};
use crate::figures::harness::prelude::*;

/// The outcomes of the trials at one place of the map.
struct Cell {
    y: f64,
    successes: Vec<f64>,
}

/// For each x, its cells in order of y.
pub struct Edge {
    columns: Vec<(f64, Vec<Cell>)>,
    trials: Vec<usize>,
}

impl Edge {
    pub fn of(runs: &Table, [x, y, success]: [&str; 3]) -> Result<Self> {
        let cell = |runs: &Table| Ok(Cell { y: runs.last(y)?, successes: runs.numbers(success)? });
        let column = |runs: &Table| {
            Ok((runs.last(x)?, runs.groups(&[y])?.iter().map(cell).collect::<Result<Vec<_>>>()?))
        };
        let columns = runs.groups(&[x])?.iter().map(column).collect::<Result<_>>()?;
        let last = runs.numbers("trial")?.into_iter().fold(0.0, f64::max);
        Ok(Self { columns, trials: (0..=last as usize).collect() })
    }

    /// For each x, the y at which half of the trials first succeed.
    pub fn points(&self) -> Vec<(f64, f64)> {
        self.points_of(&self.trials, &(..))
    }

    /// A cell with fewer trials, far from the edge, repeats its own.
    fn points_of(&self, trials: &[usize], range: &impl RangeBounds<f64>) -> Vec<(f64, f64)> {
        let rate = |Cell { y, successes }: &Cell| {
            let count: f64 = trials.iter().map(|trial| successes[trial % successes.len()]).sum();
            (*y, Estimate::exact(count / trials.len() as f64))
        };
        let crossing = |cells: &[Cell]| {
            // Beyond the edge the rate stays below 1, and a few trials can dip under a half again.
            let mut curve: Vec<_> = cells.iter().map(rate).collect();
            let first = curve.iter().position(|(_, rate)| rate.value >= 0.5);
            curve.truncate(first.map_or(usize::MAX, |at| at + 1));
            Estimate::rise(&curve, 0.5).value
        };
        let columns = self.columns.iter().filter(|(x, _)| range.contains(x));
        columns.map(|(x, cells)| (*x, crossing(cells))).collect()
    }

    /// Adds our numbers to the claim that the edge rises.
    pub fn grows(&self, claim: Claim) -> Claim {
        let slope =
            Estimate::bootstrap(&self.trials, |trials| slope(&self.points_of(trials, &(..))));
        let points = self.points();
        let [(first, low), (last, high)] = [points[0], points[points.len() - 1]];
        let ours = format!("from {low:.1} at {first} to {high:.1} at {last}, with slope {slope}");
        claim.ours(ours, slope.exceeds(Estimate::exact(0.0)))
    }

    /// Adds our numbers to the claim that a line explains 90% of its variance over `range`.
    pub fn is_straight(&self, claim: Claim, range: impl RangeBounds<f64>) -> Claim {
        let fit = Estimate::bootstrap(&self.trials, |trials| {
            straightness(&self.points_of(trials, &range))
        });
        claim.our_bound("R² > 0.9").ours(format!("R² = {fit:.2}"), fit.at_least(0.9))
    }
}
