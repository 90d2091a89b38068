//! The intervals, in the summary and in a picture.

use illposed::report::regression::NamedInterval;
use illposed::rounded;
use illposed_plot::{Axis, Panel, Series};

use super::data::Data;
use crate::report::Report;

/// With more columns than this, the summary lists those of the least p-values.
const MOST_SHOWN: usize = 40;

pub fn describe(intervals: &[NamedInterval], level: f64, report: &mut Report) {
    let mut shown: Vec<&NamedInterval> = intervals.iter().collect();
    let apart = intervals.iter().filter(|it| excludes_zero(it)).count();
    report.line("intervals", format!("at level {level}; {apart} of {} exclude 0", intervals.len()));
    if shown.len() > MOST_SHOWN {
        shown.sort_by(|a, b| a.p_value.total_cmp(&b.p_value));
        shown.truncate(MOST_SHOWN);
    }
    let mut rows =
        vec![["column", "debiased", "lower", "upper", "p-value"].map(String::from).to_vec()];
    rows.extend(shown.iter().map(|it| {
        vec![
            it.name.clone(),
            rounded(it.estimate),
            rounded(it.lower),
            rounded(it.upper),
            format!("{:.1e}", it.p_value),
        ]
    }));
    if intervals.len() > MOST_SHOWN {
        rows.push(vec![format!("and {} more; see --json", intervals.len() - MOST_SHOWN)]);
    }
    report.table(&rows);
}

pub fn panel(intervals: &[NamedInterval], level: f64, data: &Data) -> Panel {
    let series = |name: &str, is_apart: bool| {
        let chosen = intervals
            .iter()
            .enumerate()
            .filter(|(_, it)| it.lower.is_finite() && excludes_zero(it) == is_apart);
        let scaled = |(column, it): (usize, &NamedInterval)| {
            let scale = data.plot_scale(column);
            (((column + 1) as f64, scale * it.estimate), (scale * it.lower, scale * it.upper))
        };
        let (points, bars): (Vec<_>, Vec<_>) = chosen.map(scaled).unzip();
        (!points.is_empty()).then(|| Series::scatter(name, points).error_bars(bars))
    };
    Panel::new(
        Axis::linear("column").range(0.0, intervals.len() as f64 + 1.0),
        Axis::linear(data.plot_label()),
    )
    .title(format!("Intervals at level {level}"))
    .horizontal_line(0.0, "")
    .all_series(series("includes 0", false).into_iter().chain(series("excludes 0", true)))
}

fn excludes_zero(interval: &NamedInterval) -> bool {
    interval.lower > 0.0 || interval.upper < 0.0
}
