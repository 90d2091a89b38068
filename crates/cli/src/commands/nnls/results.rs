//! The report and the picture of the solutions.

use anyhow::Result;
use illposed::nnls::Solution;
use illposed::report::nnls::{self, Certificate};
use illposed::rounded;
use illposed_linalg::vector;
use illposed_plot::{Axis, Figure, Panel, Series};

use super::targets::Targets;
use crate::coefficients::{nonzeros_line, stems};
use crate::report::Report;
use crate::system::names;
use crate::watch::History;

/// Longer lists of right-hand sides are thinned, since a plot cannot show more.
const MOST_POINTS: usize = 4096;

pub fn report(solutions: &[Solution], b: &Targets, seconds: f64) -> Result<Report> {
    let [_, sides] = names(b.file.matrix.labels());
    let found = nnls::report(b.columns.as_ref(), solutions, sides)?;
    let Certificate { kkt_residual, relative_residual, .. } = found.findings.certificate;
    let mut report = Report::new(&found, seconds)?;
    report.line(
        "residual",
        format!("{} (relative {relative_residual:.2e})", rounded(found.objective)),
    );
    report.line("KKT residual", format!("{kkt_residual:.1e}"));
    let (count, columns) = (solutions.len(), solutions[0].x.len());
    if count == 1 {
        nonzeros_line(&mut report, found.findings.nonzeros, columns);
    } else {
        let mean = found.findings.nonzeros as f64 / count as f64;
        report.line(
            "nonzeros",
            format!("{mean:.1} of {columns} on average, for {count} right-hand sides"),
        );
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
