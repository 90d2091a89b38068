//! How slowly γ had to fall: the odd figures of the supplement.

use super::study::{Cell, percent};
use crate::figures::harness::prelude::*;

/// Rungs above this one count as slow decays.
pub const SLOW: usize = 2;
const OUTCOMES: [&str; 3] = ["success", "failure", "improvement"];

/// The outcome of each trial, and the place of its bar.
fn bars_of(runs: &Table, k_max: usize) -> Result<Vec<(&'static str, usize)>> {
    let [success, failure, improvement] = OUTCOMES;
    let bar = |(k, failed, improved): (f64, f64, f64)| match (failed == 1.0, improved == 1.0) {
        (true, _) => (failure, k_max + 1),
        (_, true) => (improvement, k as usize),
        _ => (success, k as usize),
    };
    Ok(runs.cells("k", "failed", "improved")?.into_iter().map(bar).collect())
}

pub fn output(
    id: &'static str,
    cells: &[Cell],
    [block, line]: [&'static str; 2],
    columns: usize,
    k_max: usize,
) -> Result<Output> {
    let (mut rows, mut panels) = (Vec::new(), Vec::new());
    let improves = |cell: &Cell| cell.runs.rate("improved").is_ok_and(|rate| rate.successes > 0);
    let lowest = if cells.iter().any(improves) { -50.0 } else { 0.0 };
    for cell @ Cell { runs, key, title, .. } in cells {
        let trials = bars_of(runs, k_max)?;
        let x = Axis::linear("k").range(-0.7, k_max as f64 + 1.7);
        let y = Axis::linear("% of trials").range(lowest, 105.0);
        let mut panel = Panel::new(x, y).title(title);
        for (name, sign) in OUTCOMES.into_iter().zip([1.0, 1.0, -1.0]) {
            let share = |k| percent(Rate::of(trials.iter().map(|&bar| bar == (name, k)))).value;
            let points = (0..=k_max + 1).map(|k| (k as f64, sign * share(k)));
            let points = points.filter(|&(_, height)| height != 0.0);
            panel = panel.series(Series::bars(name, points, 0.8));
        }
        let solved: Vec<_> =
            (0..=k_max).map(|k| percent(Rate::of(trials.iter().map(|bar| bar.1 <= k)))).collect();
        for (k, &solved) in solved.iter().enumerate() {
            let has_improved = |&(outcome, end): &(&str, usize)| outcome == OUTCOMES[2] && end <= k;
            let improved = percent(Rate::of(trials.iter().map(has_improved)));
            let row = key.clone().with("k", k).with_estimate("solved", solved);
            rows.push(row.with_estimate("improved", improved));
        }
        let curve = (0..).map(f64::from).zip(solved.iter().map(|share| share.value));
        let level = [-0.7, k_max as f64 + 1.7].map(|k| (k, cell.published_solved()));
        panels.push(
            panel.all_series([
                Series::curve("solved by rung k", curve)
                    .band(solved.iter().map(|s| (s.low, s.high))),
                Series::curve("published, solved by the full ladder", level)
                    .dash(Dash::Dashed)
                    .styled_as("gradient descent"),
            ]),
        );
    }
    let figure =
        Figure::grid(columns, panels).panel_size((760 / columns as u32).clamp(130, 300), 130);
    Ok(Output::new(id, &Table::from_rows(&rows)?, &[block, line, "k"]).plot(figure.note(
        "Each rung halves the speed at which γ falls. The bar after the last rung holds the \
         failures, and improvements point down. The band is a 95% interval.",
    )))
}

/// Whether slow decays account for at least a twentieth of the trials that did not fail.
pub fn claim(runs: &Table, expected: bool) -> Result<Claim> {
    let ends = runs.only("failed", false)?.numbers("k")?;
    let slow = Rate::of(ends.into_iter().map(|k| k > SLOW as f64));
    let (bound, thesis, verdict) = match expected {
        true => ("At least", "slower decays keep helping", slow.estimate().at_least(0.05)),
        false => ("Under", "they help little", slow.estimate().at_most(0.05)),
    };
    Ok(Claim::new(format!("{bound} 5% of the solved trials need k > {SLOW}"), thesis)
        .ours(slow.to_string(), verdict)
        .our_bound("both numbers"))
}
