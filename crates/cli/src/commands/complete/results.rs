//! What the report and the plot say about a completion.

use illposed_io::Labels;
use illposed_matrix_irls::{Axis, Solution, Warning};
use illposed_plot::{self as plot, Panel, Series};
use serde_json::json;

use crate::report::{Report, rounded};

pub fn describe(solution: &Solution, report: &mut Report) {
    let Solution { rank, lambda, offsets, rms, held_out, .. } = *solution;
    let residual = solution.progress.residual;
    let held_out_rms = held_out.map(|held| held.rms);
    let held_out_entries = held_out.map_or(0, |held| held.entries);
    report.certificate = json!({
        "rms": rms,
        "relative_residual": residual,
        "rank": rank,
        "lambda": lambda,
        "offsets": offsets,
        "held_out_rms": held_out_rms,
        "held_out_entries": held_out_entries,
    });
    report.result("rank", rank, rank.to_string());
    report.result("offsets", offsets, if offsets { "for rows and columns" } else { "none" }.into());
    report.result("lambda", lambda, rounded(lambda));
    let fit = format!("{} over the known entries (relative residual {residual:.2e})", rounded(rms));
    report.result("rms", rms, fit);
    report.field("held_out_rms", held_out_rms);
    report.field("held_out_entries", held_out_entries);
    let trust = match held_out_rms.map(rounded) {
        Some(rms) => format!(
            "rms {rms} over {held_out_entries} of the known entries; expect about this in a filled cell"
        ),
        None => "no entries, so the error of a filled cell is not estimated".to_owned(),
    };
    report.line("held out", trust);
}

/// `fills_empty_lines` is whether the solver has a fallback for a line with no known entry.
pub fn warnings(solution: &Solution, labels: &Labels, fills_empty_lines: bool) -> Vec<String> {
    let name = |axis, index| match axis {
        Axis::Row => labels.describe_row(index),
        Axis::Column => labels.describe_column(index),
    };
    let fallback = |warning: &Warning| match warning {
        Warning::Empty { axis, .. } if fills_empty_lines => match axis {
            _ if solution.offsets => "; they are filled from the offsets",
            Axis::Row => "; they are filled from the average row",
            Axis::Column => "; they are filled from the average column",
        },
        _ => "",
    };
    solution.warnings.iter().map(|warning| warning.describe(name) + fallback(warning)).collect()
}

pub fn spectrum(solution: &Solution) -> Panel {
    let points =
        solution.estimate.s().iter().enumerate().map(|(k, &value)| ((k + 1) as f64, value));
    Panel::new(plot::Axis::linear("index"), plot::Axis::log("singular value"))
        .title("Singular values of the fit")
        .series(Series::line(solution.method, points))
}
