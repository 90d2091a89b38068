//! The report, files and pictures of fits at many values of λ.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use illposed_io::Labels;
use illposed_plot::{Axis, Dash, Figure, Panel, Series};
use illposed_sqrt_lasso::{CrossValidation, Solution};
use serde_json::{Value, json};

use super::data::Data;
use super::{Files, single};
use crate::coefficients::count_nonzeros;
use crate::report::{Report, rounded};

/// The first columns to enter get a place in the legend, and later ones share one.
const MOST_IN_LEGEND: usize = 7;
const MOST_NAMED_IN_A_STEP: usize = 4;

pub fn report(data: &Data, fits: &[Solution], seconds: f64, files: Files) -> Result<Report> {
    let last = fits.last().context("the path is empty")?;
    let unfinished = fits.iter().rfind(|fit| !fit.status.is_conclusive());
    let mut progress = last.progress;
    progress.iterations = fits.iter().map(|fit| fit.progress.iterations).sum();
    let mut report = Report::new(last.method, unfinished.unwrap_or(last).status, progress, seconds);
    data.record(&mut report);
    report.certificate = single::certificate(last);
    let entrants = entrants(fits);
    describe(data, fits, &entrants, &mut report);

    if let Some(out) = files.outputs.out {
        let rows: Vec<_> =
            fits.iter().map(|fit| [vec![fit.lambda], data.terms(fit)].concat()).collect();
        let mut labels = Labels::default();
        labels.columns =
            data.term_labels().rows.map(|names| [vec!["lambda".into()], names].concat());
        let grid = ((rows.len(), rows[0].len()), |i: usize, j: usize| rows[i][j]);
        report.files.push(out.write_matrix(&grid, &labels)?);
    }
    if let Some(out) = files.dual {
        let grid = ((fits.len(), last.dual.len()), |i: usize, j: usize| fits[i].dual[j]);
        report.files.push(out.write_matrix(&grid, &Labels::default())?);
    }
    if let Some(plot) = files.outputs.plot {
        report.files.push(plot.write(&Figure::new(path_panel(data, fits, &entrants.concat())))?);
    }
    Ok(report)
}

/// For each fit, the columns that it is the first to use.
fn entrants(fits: &[Solution]) -> Vec<Vec<usize>> {
    let mut seen = BTreeSet::new();
    fits.iter().map(|fit| fit.support().into_iter().filter(|&j| seen.insert(j)).collect()).collect()
}

fn describe(data: &Data, fits: &[Solution], entrants: &[Vec<usize>], report: &mut Report) {
    let names = |columns: &[usize]| Vec::from_iter(columns.iter().map(|&j| data.column_name(j)));
    let steps = fits.iter().zip(entrants).map(|(fit, new)| {
        json!({
            "lambda": fit.lambda,
            "status": fit.status.name(),
            "objective": fit.progress.objective,
            "gap": fit.progress.gap,
            "residual_norm": fit.residual_norm,
            "nonzeros": count_nonzeros(&fit.x),
            "entering": names(new),
        })
    });
    let shown = format!("{} values of λ; listed are those at which a column enters", fits.len());
    report.result("path", steps.collect::<Value>(), shown);

    let mut rows = vec![["entering", "lambda", "nonzeros", "residual"].map(String::from).to_vec()];
    for (fit, new) in fits.iter().zip(entrants).filter(|(_, new)| !new.is_empty()) {
        let (named, rest) = new.split_at(new.len().min(MOST_NAMED_IN_A_STEP));
        let more =
            if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        rows.push(vec![
            names(named).join(", ") + &more,
            rounded(fit.lambda),
            count_nonzeros(&fit.x).to_string(),
            rounded(fit.residual_norm),
        ]);
    }
    report.table(&rows);
}

fn path_panel(data: &Data, fits: &[Solution], entered: &[usize]) -> Panel {
    // Once the fit is exact, a smaller λ changes nothing.
    let exact = fits.iter().position(|fit| fit.progress.residual < 1e-10);
    let fits = &fits[..exact.map_or(fits.len(), |first| fits.len().min(first + 2))];
    let trace = |name: String, column: usize| {
        let scale = data.plot_scale(column);
        Series::curve(name, fits.iter().map(|fit| (fit.lambda, scale * fit.x[column])))
    };
    let traces = entered.iter().enumerate().map(|(place, &column)| {
        if place < MOST_IN_LEGEND {
            trace(data.column_name(column), column)
        } else {
            trace("later columns".to_owned(), column).dash(Dash::Dotted)
        }
    });
    Panel::new(Axis::log("λ").reversed(), Axis::linear(data.plot_label()))
        .title("Coefficients along the path")
        .all_series(traces)
}

pub fn describe_validation(found: &CrossValidation, report: &mut Report) {
    let CrossValidation { lambdas, errors, standard_errors, best, sparsest, .. } = found;
    let value = json!({
        "lambdas": lambdas,
        "errors": errors,
        "standard_errors": standard_errors,
        "sparsest_lambda": lambdas[*sparsest],
    });
    let shown = format!(
        "mean squared error {} ± {}; within that up to λ = {}",
        rounded(errors[*best]),
        rounded(standard_errors[*best]),
        rounded(lambdas[*sparsest])
    );
    report.result("cv", value, shown);
}

pub fn validation_panel(found: &CrossValidation) -> Panel {
    let CrossValidation { lambdas, errors, standard_errors, best, .. } = found;
    let band = errors.iter().zip(standard_errors).map(|(mean, error)| (mean - error, mean + error));
    let points = lambdas.iter().copied().zip(errors.iter().copied());
    Panel::new(Axis::log("λ").reversed(), Axis::log("held-out mean squared error"))
        .title("Cross-validation")
        .series(Series::curve("", points).band(band))
        .vertical_line(lambdas[*best], "chosen")
}
