//! The report and the picture of the solutions.

use anyhow::Result;
use illposed::nnls::Solution;
use illposed::report::nnls::{Certificate, Findings};
use illposed::rounded;
use illposed_linalg::vector;
use illposed_plot::{Axis, Figure, Panel, Series};

use crate::coefficients::{nonzeros_line, stems};
use crate::report::Report;
use crate::watch::History;

/// Longer lists of right-hand sides are thinned, since a plot cannot show more.
const MOST_POINTS: usize = 4096;

pub fn report(
    found: &illposed::Report<Findings>,
    solutions: &[Solution],
    seconds: f64,
) -> Result<Report> {
    let Certificate { kkt_residual, relative_residual, .. } = found.findings.certificate;
    let mut report = Report::new(found, seconds)?;
    report.line(
        "residual",
        format!("{} (relative {relative_residual:.2e})", rounded(found.objective)),
    );
    report.line("KKT residual", format!("{kkt_residual:.1e}"));
    let mut ridges: Vec<f64> = solutions.iter().map(|found| found.ridge).collect();
    let largest = vector::norm_max(&ridges);
    if largest > 0.0 {
        let median = vector::lower_median(&mut ridges).unwrap_or(largest);
        let shown = if ridges.iter().all(|&ridge| ridge == largest) { "" } else { " (the median)" };
        report.line("ridge", format!("{}{shown}", rounded(median)));
    }
    nonzeros_line(&mut report, found.findings.nonzeros, solutions[0].x.len(), solutions.len());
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
