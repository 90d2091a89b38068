//! The order statistic by which the robust solvers size up their residuals.

/// The value below which this share of the values lies; `None` if there are none.
pub(crate) fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    let position = ((values.len() as f64 * share) as usize).min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(position, f64::total_cmp).1)
}
