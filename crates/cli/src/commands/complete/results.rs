//! What the report and the plot say about a completion.

use std::collections::HashSet;

use illposed::Kind;
use illposed_factor::robust::Location;
use illposed_io::{Labels, Matrix};
use illposed_matrix_irls::{Axis, Outlier, Solution, Warning};
use illposed_plot::{self as plot, Panel, Series};
use serde_json::{Value, json};

use super::methods::Fit;
use crate::report::{Report, rounded};

/// The outliers that a warning names, and the columns that the summary lists.
const NAMED_OUTLIERS: usize = 20;
const LISTED_COLUMNS: usize = 40;

/// `wanted` holds the cells of `--predict`.
pub fn describe(
    fit: &Fit,
    matrix: &Matrix,
    wanted: Option<&[(usize, usize)]>,
    report: &mut Report,
) {
    let solution = fit.solution();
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
    let misfit =
        format!("{} over the known entries (relative residual {residual:.2e})", rounded(rms));
    report.result("rms", rms, misfit);
    report.field("held_out_rms", held_out_rms);
    report.field("held_out_standardized", held_out.map(|held| held.standardized));
    report.field("held_out_entries", held_out_entries);
    report.field("shares_units", solution.shares_units);

    let expected = expected_rms(solution, matrix, wanted);
    report.field("expected_rms", expected);
    report.line("held out", trust(solution, expected));
    let names = Names::new(matrix.labels());
    report.field("outliers", solution.outliers.iter().map(|it| names.json(it)).collect::<Value>());
    if !solution.shares_units || matches!(fit, Fit::Table(_)) {
        columns(fit, matrix, report);
    }
}

/// The error to expect in the cells that were asked for.
fn expected_rms(
    solution: &Solution,
    matrix: &Matrix,
    wanted: Option<&[(usize, usize)]>,
) -> Option<f64> {
    let (overall, uncertainty) = (solution.expected_rms?, solution.uncertainty.as_ref()?);
    let Some(wanted) = wanted else { return Some(overall) };
    let unknown = || wanted.iter().copied().filter(|&(i, j)| matrix.get(i, j).is_none());
    unknown().next().map(|_| uncertainty.rms(unknown()))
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

/// Lists each column with its kind, its gaps and the error to expect there.
fn columns(fit: &Fit, matrix: &Matrix, report: &mut Report) {
    /// The rows at which a column's gaps are sampled.
    const PROBES: usize = 2000;
    let (solution, (rows, width)) = (fit.solution(), matrix.shape());
    let mut unknown = vec![rows; width];
    matrix.known().for_each(|(_, column, _)| unknown[column] -= 1);
    let expected = |column: usize| {
        let uncertainty = solution.expected_rms.and(solution.uncertainty.as_ref())?;
        let probes = (0..rows).step_by(unknown[column].div_ceil(PROBES).max(1));
        let gaps: Vec<_> = probes.filter(|&row| matrix.get(row, column).is_none()).collect();
        (!gaps.is_empty()).then(|| uncertainty.rms(gaps.into_iter().map(|row| (row, column))))
    };
    let kind = |place: usize| match fit {
        Fit::Table(completion) => completion.kinds[place],
        Fit::Matrix(_) => Kind::Number,
    };
    let line = |name: &str, place: usize, unknown: usize, expected: Option<f64>| {
        let (kind, error) = (kind(place).name(), expected.map_or(String::new(), short));
        let shown = vec![name.to_owned(), kind.to_owned(), unknown.to_string(), error];
        (json!({ "name": name, "kind": kind, "unknown": unknown, "expected_rms": expected }), shown)
    };
    let number = |column: usize| {
        let name = matrix.labels().columns.as_ref().map(|names| names[column].clone());
        line(
            &name.unwrap_or_else(|| (column + 1).to_string()),
            column,
            unknown[column],
            expected(column),
        )
    };
    let mut lines: Vec<_> = (0..width).map(number).collect();
    for (index, text) in matrix.text().iter().enumerate().filter(|_| matches!(fit, Fit::Table(_))) {
        let place = text.position.min(lines.len());
        lines.insert(place, line(&text.name, width + index, text.gaps.len(), None));
    }
    let (objects, shown): (Vec<Value>, Vec<Vec<String>>) = lines.into_iter().unzip();
    report.field("columns", objects);
    let has_category = matches!(fit, Fit::Table(it) if it.kinds.contains(&Kind::Category));
    if shown.len() <= LISTED_COLUMNS && (has_category || !solution.shares_units) {
        let heading = ["column", "kind", "unknown", "expected error"].map(String::from).to_vec();
        report.table(&[vec![heading], shown].concat());
    }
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

/// Names rows and columns by label, but rows by number where their labels repeat.
struct Names<'l> {
    labels: &'l Labels,
    has_row_names: bool,
}

impl<'l> Names<'l> {
    fn new(labels: &'l Labels) -> Self {
        let is_distinct =
            |rows: &Vec<String>| rows.iter().collect::<HashSet<_>>().len() == rows.len();
        Self { labels, has_row_names: labels.rows.as_ref().is_some_and(is_distinct) }
    }

    fn describe(&self, axis: Axis, index: usize) -> String {
        match axis {
            Axis::Row if self.has_row_names => self.labels.describe_row(index),
            Axis::Row => (index + 1).to_string(),
            Axis::Column => self.labels.describe_column(index),
        }
    }

    fn json(&self, outlier: &Outlier) -> Value {
        let label =
            |names: &Option<Vec<String>>, index: usize| Some(names.as_ref()?[index].clone());
        json!({
            "row": outlier.row + 1,
            "column": outlier.column + 1,
            "row_label": label(&self.labels.rows, outlier.row),
            "column_label": label(&self.labels.columns, outlier.column),
            "value": outlier.value,
            "estimate": outlier.estimate,
        })
    }
}

/// `fills_empty_lines` is whether the solver has a fallback for a line with no known entry.
pub fn warnings(solution: &Solution, labels: &Labels, fills_empty_lines: bool) -> Vec<String> {
    let names = Names::new(labels);
    let fallback = |warning: &Warning| match warning {
        Warning::Empty { axis, .. } if fills_empty_lines => match axis {
            _ if solution.offsets => "; they are filled from the offsets",
            Axis::Row => "; they are filled from the average row",
            Axis::Column => "; they are filled from the average column",
        },
        _ => "",
    };
    let describe =
        |it: &Warning| it.describe(|axis, index| names.describe(axis, index)) + fallback(it);
    solution.warnings.iter().map(describe).chain(outliers(&solution.outliers, &names)).collect()
}

fn outliers(outliers: &[Outlier], names: &Names<'_>) -> Option<String> {
    let describe = |&Outlier { row, column, value, estimate, .. }: &Outlier| {
        let (row, column) = (names.describe(Axis::Row, row), names.describe(Axis::Column, column));
        format!("row {row}, column {column} is {} where {} fits", rounded(value), rounded(estimate))
    };
    let mut listed: Vec<String> = outliers.iter().take(NAMED_OUTLIERS).map(describe).collect();
    let subject = match outliers.len() {
        0 => return None,
        1 => "1 known cell is far from what the others suggest; it stays".to_owned(),
        count => format!("{count} known cells are far from what the others suggest; they stay"),
    };
    let more = outliers.len() - listed.len();
    listed.extend((more > 0).then(|| format!("and {more} more, which --json lists")));
    Some(format!("{subject} in the table but out of the fit: {}", listed.join("; ")))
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
