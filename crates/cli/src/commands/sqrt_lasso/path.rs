//! The report, files and pictures of fits at many values of λ.

use anyhow::Result;
use illposed::report::regression::{self, Step};
use illposed::rounded;
use illposed::sqrt_lasso::{CrossValidation, Solution};
use illposed_io::{Labels, MatrixFile};
use illposed_plot::{Axis, Dash, Figure, Panel, Series};

use super::Files;
use super::data::Data;
use crate::report::Report;

/// The first columns to enter get a place in the legend, and later ones share one.
const MOST_IN_LEGEND: usize = 7;
const MOST_NAMED_IN_A_STEP: usize = 4;

pub fn report(data: &Data, fits: &[Solution], seconds: f64, files: Files) -> Result<Report> {
    let mut found = regression::report_of_path(fits, data.names())?;
    found.findings.table = data.findings();
    let mut report = Report::new(&found, seconds)?;
    data.record(&mut report);
    describe(&found.findings.path, &mut report);

    let write = |file: MatrixFile, row: &dyn Fn(&Solution) -> Vec<f64>, labels: Labels| {
        let values: Vec<f64> = fits.iter().flat_map(row).collect();
        file.write_array(
            &[fits.len(), data.count(&values) / fits.len()],
            &values,
            data.is_complex,
            &labels,
        )
    };
    if let Some(out) = files.outputs.out {
        let mut labels = Labels::default();
        labels.columns =
            data.term_labels().rows.map(|names| [vec!["lambda".into()], names].concat());
        let row = |fit: &Solution| {
            [&[fit.lambda, 0.0][..1 + usize::from(data.is_complex)], &data.terms(fit)].concat()
        };
        report.files.push(write(out, &row, labels)?);
    }
    if let Some(out) = files.dual {
        report.files.push(write(out, &|fit| data.dual(fit), Labels::default())?);
    }
    if let Some(plot) = files.outputs.plot {
        let entered: Vec<usize> =
            found.findings.path.iter().flat_map(|step| step.indices.clone()).collect();
        report.files.push(plot.write(&Figure::new(path_panel(data, fits, &entered)))?);
    }
    Ok(report)
}

fn describe(steps: &[Step], report: &mut Report) {
    report.line(
        "path",
        format!("{} values of λ; listed are those at which a column enters", steps.len()),
    );
    let mut rows = vec![["entering", "lambda", "nonzeros", "residual"].map(String::from).to_vec()];
    for step in steps.iter().filter(|step| !step.entering.is_empty()) {
        let (named, rest) = step.entering.split_at(step.entering.len().min(MOST_NAMED_IN_A_STEP));
        let more =
            if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        rows.push(vec![
            named.join(", ") + &more,
            rounded(step.lambda),
            step.nonzeros.to_string(),
            rounded(step.residual_norm),
        ]);
    }
    report.table(&rows);
}

fn path_panel(data: &Data, fits: &[Solution], entered: &[usize]) -> Panel {
    // Once the fit is exact, a smaller λ changes nothing.
    let exact = fits.iter().position(|fit| fit.progress.residual < 1e-10);
    let fits = &fits[..exact.map_or(fits.len(), |first| fits.len().min(first + 2))];
    let plotted: Vec<_> = fits.iter().map(|fit| (fit.lambda, data.plotted(fit))).collect();
    let trace = |name: String, column: usize| {
        let scale = data.plot_scale(column);
        Series::curve(name, plotted.iter().map(|(lambda, x)| (*lambda, scale * x[column])))
    };
    let traces = entered.iter().enumerate().map(|(place, &column)| {
        if place < MOST_IN_LEGEND {
            trace(data.names().name(column), column)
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
    let shown = format!(
        "mean squared error {} ± {}; within that up to λ = {}",
        rounded(errors[*best]),
        rounded(standard_errors[*best]),
        rounded(lambdas[*sparsest])
    );
    report.line("cv", shown);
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
