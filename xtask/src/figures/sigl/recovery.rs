//! Recovery rates with their confidence intervals.

use crate::figures::harness::prelude::*;

/// For each group, the `rate` of errors below `threshold`, and its interval from `low` to `high`.
pub fn rates(runs: &Table, keys: &[&str], threshold: f64) -> Result<Table> {
    runs.summarise(keys, &Statistic::rate_with_interval("error", threshold))
}

/// The axis of a rate, with room for the markers at its ends.
pub fn axis() -> Axis {
    Axis::linear("recovery rate").range(-0.03, 1.03)
}

/// Each method's rate against the column `x`.
pub fn panel(rates: &Table, x: &str, label: &str) -> Result<Panel> {
    let line = |method: &Table| {
        let line = Series::line(method.label("method")?, method.pairs(x, "rate")?);
        Ok(line.error_bars(method.pairs("low", "high")?))
    };
    let lines = rates.groups(&["method"])?.iter().map(line).collect::<Result<Vec<_>>>()?;
    Ok(Panel::new(Axis::linear(label), Axis::linear("recovery rate")).all_series(lines))
}
