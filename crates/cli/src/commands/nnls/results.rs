//! The report and the picture of the solutions.

use anyhow::{Context, Result};
use illposed_linalg::vector;
use illposed_nnls::{Progress, Solution, Status};
use illposed_plot::{Axis, Figure, Panel, Series};
use serde_json::json;

use super::targets::Targets;
use crate::coefficients::{count_nonzeros, report_nonzeros, stems};
use crate::report::{Report, rounded};
use crate::watch::History;

/// Longer lists of right-hand sides are thinned, since a plot cannot show more.
const MOST_POINTS: usize = 4096;

fn severity(status: Status) -> u8 {
    match status {
        _ if status.is_conclusive() => 0,
        Status::IterationLimit => 1,
        Status::TimeLimit => 2,
        Status::Interrupted => 4,
        _ => 3,
    }
}

pub fn report(solutions: &[Solution], b: &Targets, seconds: f64) -> Result<Report> {
    let badness = |found: &Solution| (severity(found.status), found.kkt_residual.to_bits());
    let (place, worst) = (solutions.iter().enumerate().max_by_key(|(_, found)| badness(found)))
        .context("there is no right-hand side")?;
    let norms: Vec<f64> = solutions.iter().map(|found| found.progress.objective).collect();
    let mut progress = Progress::default();
    progress.iterations = solutions.iter().map(|found| found.progress.iterations).sum();
    progress.objective = vector::norm(&norms);
    let relative = progress.objective / b.columns.norm_l2().max(f64::MIN_POSITIVE);
    let kkt_residual = solutions.iter().map(|found| found.kkt_residual).fold(0.0, f64::max);

    // The command line's statuses are fixed, and divergence is not among them.
    let status = if worst.status == Status::Diverged { Status::Stalled } else { worst.status };
    let mut report = Report::new(worst.method, status, progress, seconds);
    if solutions.iter().any(|found| found.status == Status::Diverged) {
        report.warnings.push("the method diverged; try a smaller --step-size".to_owned());
    }
    report.certificate = json!({ "kkt_residual": kkt_residual, "relative_residual": relative });
    report.field("residual_norms", norms);
    report.line("residual", format!("{} (relative {relative:.2e})", rounded(progress.objective)));
    report.line("KKT residual", format!("{kkt_residual:.1e}"));
    if let [only] = solutions {
        report_nonzeros(&mut report, &only.x);
        return Ok(report);
    }
    let count = solutions.len();
    let nonzeros: usize = solutions.iter().map(|found| count_nonzeros(&found.x)).sum();
    let mean = nonzeros as f64 / count as f64;
    let shown = format!("{mean:.1} of {} on average, for {count} right-hand sides", worst.x.len());
    report.result("nonzeros", nonzeros, shown);
    let unfinished = solutions.iter().filter(|found| !found.status.is_conclusive()).count();
    if unfinished > 0 {
        let which = b.file.matrix.labels().describe_column(place);
        report.warnings.push(format!(
            "{unfinished} of {count} right-hand sides are unfinished; the worst is column {which}"
        ));
    }
    Ok(report)
}

pub fn figure(solutions: &[Solution], history: History) -> Figure {
    if let [only] = solutions {
        return Figure::grid(2, [history.panel(only.method), stems(&only.x, "coefficient")]);
    }
    let numbered = (1..).zip(solutions).step_by(solutions.len().div_ceil(MOST_POINTS));
    let fits = numbered.map(|(number, found)| (f64::from(number), found.progress.residual));
    let residuals = Panel::new(Axis::linear("right-hand side"), Axis::linear("relative residual"))
        .title("Residuals")
        .series(Series::scatter("", fits));
    let mut mean = vec![0.0; solutions[0].x.len()];
    let share = (solutions.len() as f64).recip();
    solutions.iter().for_each(|found| vector::add_scaled(&mut mean, share, &found.x));
    Figure::grid(2, [residuals, stems(&mean, "mean coefficient")])
}
