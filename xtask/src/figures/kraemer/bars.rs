//! How slowly γ had to fall: the odd figures of the supplement.

use super::study::{Cell, percent, percent_without};
use crate::figures::harness::prelude::*;

/// Rungs above this one count as slow decays.
pub const SLOW: usize = 2;

pub fn output(
    id: &'static str,
    cells: &[Cell],
    [block, line]: [&'static str; 2],
    columns: usize,
    k_max: usize,
) -> Result<Output> {
    let (mut rows, mut panels) = (Vec::new(), Vec::new());
    let improves = |cell: &Cell| cell.runs.numbers("improved").is_ok_and(|all| all.contains(&1.0));
    let lowest = if cells.iter().any(improves) { -50.0 } else { 0.0 };
    for Cell { runs, key, title } in cells {
        let (ends, failed, improved) =
            (runs.numbers("k")?, runs.numbers("failed")?, runs.numbers("improved")?);
        let x = Axis::linear("k").range(-0.7, k_max as f64 + 1.7);
        let mut panel =
            Panel::new(x, Axis::linear("% of trials").range(lowest, 100.0)).title(title);
        for (name, sign, rungs) in [
            ("success", 1.0, 0..=k_max),
            ("failure", 1.0, k_max + 1..=k_max + 1),
            ("improvement", -1.0, 0..=k_max),
        ] {
            let (mut points, mut bounds) = (Vec::new(), Vec::new());
            for k in rungs {
                let counts = |trial: usize| match name {
                    "failure" => failed[trial] == 1.0,
                    _ => {
                        let kind = (improved[trial] == 1.0) == (name == "improvement");
                        kind && failed[trial] == 0.0 && ends[trial] == k as f64
                    }
                };
                let outside: Vec<_> = (0..ends.len())
                    .map(|trial| Row::new().with("outside", !counts(trial)))
                    .collect();
                let [rate, low, high] = percent_without(&Table::from_rows(&outside)?, "outside")?;
                if rate > 0.0 {
                    points.push((k as f64, sign * rate));
                    bounds.push((sign * low, sign * high));
                    let row = key.clone().with("outcome", name).with("k", k);
                    rows.push(row.with("percent", rate).with("low", low).with("high", high));
                }
            }
            if points.is_empty() && name == "improvement" {
                continue;
            }
            let whiskers = Series::scatter("", points.clone()).areas(points.iter().map(|_| 0.0));
            panel = panel
                .series(Series::bars(name, points, 0.8))
                .series(whiskers.error_bars(bounds).styled_as("gradient descent"));
        }
        panels.push(panel);
    }
    let figure = Figure::grid(columns, panels).panel_size(if columns > 5 { 130 } else { 190 }, 120);
    Ok(Output::new(id, &Table::from_rows(&rows)?, &[block, line, "outcome", "k"]).plot(
        figure.note("Each step in k halves the speed at which γ falls. The bar after the last k holds the failures. Whiskers are 95% intervals."),
    ))
}

/// Whether slow decays account for at least a twentieth of the trials that did not fail.
pub fn claim(runs: &Table, expected: bool) -> Result<Claim> {
    let solved = runs.only("failed", false)?;
    let slow = solved.filter("k", |k| k > SLOW as f64)?.numbers("k")?.len();
    let share = 100.0 * slow as f64 / solved.numbers("k")?.len().max(1) as f64;
    let (bound, thesis) = if expected {
        ("At least", "slower decays keep helping")
    } else {
        ("Under", "they help little")
    };
    let ours = format!("{share:.0}%, and {:.0}% of all trials fail", percent(runs, "failed")?);
    Ok(Claim::new(format!("{bound} 5% of the solved trials need k > {SLOW}"), thesis)
        .ours(ours, (share >= 5.0) == expected))
}
