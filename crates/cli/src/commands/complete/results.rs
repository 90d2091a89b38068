//! What the report and the plot say about a completion.

use illposed::matrix_irls::Solution;
use illposed::report::completion::{ColumnFindings, Findings};
use illposed::{Kind, rounded};
use illposed_factor::robust::Location;
use illposed_io::Matrix;
use illposed_plot::{self as plot, Panel, Series};

use crate::report::Report;

/// The most columns that the summary lists.
const LISTED_COLUMNS: usize = 40;

pub fn describe(findings: &Findings, solution: &Solution, report: &mut Report) {
    let Findings { rank, offsets, lambda, rms, .. } = *findings;
    let residual = findings.certificate.relative_residual;
    report.line("rank", rank.to_string());
    report.line("offsets", if offsets { "for rows and columns" } else { "none" }.into());
    report.line("lambda", rounded(lambda));
    report.line(
        "rms",
        format!("{} over the known entries (relative residual {residual:.2e})", rounded(rms)),
    );
    report.line("held out", trust(solution, findings.expected_rms));

    let Some(columns) = &findings.columns else { return };
    let has_category = columns.iter().any(|column| column.kind == Kind::Category);
    if columns.len() <= LISTED_COLUMNS && (has_category || !findings.shares_units) {
        let heading = ["column", "kind", "unknown", "expected error"].map(String::from).to_vec();
        let line = |ColumnFindings { name, kind, unknown, expected_rms, .. }: &ColumnFindings| {
            vec![
                name.clone(),
                kind.name().to_owned(),
                unknown.to_string(),
                expected_rms.map_or(String::new(), short),
            ]
        };
        report.table(&[heading].into_iter().chain(columns.iter().map(line)).collect::<Vec<_>>());
    }
}

fn trust(solution: &Solution, expected: Option<f64>) -> String {
    let Some(held) = solution.held_out else {
        return "no entries, so the error of a filled cell is not estimated".to_owned();
    };
    let error = match solution.shares_units || solution.is_exact() {
        true => format!("rms {}", rounded(held.rms)),
        false => format!("rms {:.3} column standard deviations", held.standardized),
    };
    let outlook = match expected {
        Some(_) if solution.is_exact() => "; the known entries determine the others".to_owned(),
        Some(rms) if solution.shares_units => {
            format!("; expect about {} in a filled cell", short(rms))
        }
        _ => String::new(),
    };
    format!("{error} over {} of the known entries{outlook}", held.entries)
}

/// Three significant digits.
fn short(value: f64) -> String {
    format!("{value:.2e}").parse::<f64>().map_or_else(
        |_| value.to_string(),
        |it| {
            if it == 0.0 || (1e-4..1e9).contains(&it.abs()) {
                it.to_string()
            } else {
                format!("{it:e}")
            }
        },
    )
}

/// Each known cell against what the rest of its row predicts, both in the units of its column.
pub fn predictions(solution: &Solution, matrix: &Matrix) -> Panel {
    const MOST_POINTS: usize = 3000;
    /// Further cells are drawn at this distance, so that one typo does not hide the others.
    const FURTHEST: f64 = 8.0;
    let mut values = vec![Vec::new(); matrix.shape().1];
    matrix.known().for_each(|(_, column, value)| values[column].push(value));
    let stride = values.iter().map(Vec::len).sum::<usize>().div_ceil(MOST_POINTS) | 1;
    let columns: Vec<Location> = values.iter_mut().map(|values| Location::of(values)).collect();
    let point = |(row, column, value): (usize, usize, f64)| {
        let score = |value| columns[column].standardize(value).clamp(-FURTHEST, FURTHEST);
        (score(solution.estimate.entry(row, column)), score(value))
    };
    let outliers = solution.outliers.iter().map(|it| point((it.row, it.column, it.value)));
    let panel =
        Panel::new(plot::Axis::linear("predicted from the row"), plot::Axis::linear("known"))
            .title("Cells, in spreads from their column's median")
            .series(Series::scatter("known cells", matrix.known().step_by(stride).map(point)));
    if solution.outliers.is_empty() {
        panel
    } else {
        panel.series(Series::scatter("outliers", outliers))
    }
}

pub fn spectrum(solution: &Solution) -> Panel {
    let points =
        solution.estimate.s().iter().enumerate().map(|(k, &value)| ((k + 1) as f64, value));
    Panel::new(plot::Axis::linear("index"), plot::Axis::log("singular value"))
        .title("Singular values of the fit")
        .series(Series::line(solution.method, points))
}
