//! The report and the files of a fit at one λ.

use anyhow::Result;
use illposed_plot::{Figure, Panel};
use illposed_sqrt_lasso::Solution;
use serde_json::{Value, json};

use super::Files;
use super::data::{Data, INTERCEPT};
use crate::coefficients::{report_nonzeros, stems};
use crate::report::{Report, rounded};
use crate::system::Side;

/// The summary names no more columns than this.
const MOST_SHOWN: usize = 100;

/// `origin` says where λ came from.
pub fn report(data: &Data, fit: &Solution, seconds: f64, origin: &str, refit: bool) -> Report {
    let mut report = Report::new(fit.method, fit.status, fit.progress, seconds);
    data.record(&mut report);
    report.certificate = certificate(fit);
    report.objective_line();
    report.result("lambda", fit.lambda, format!("{} ({origin})", rounded(fit.lambda)));
    let noise = match fit.noise {
        Some(noise) => format!("{} (estimated standard deviation)", rounded(noise)),
        None => "cannot be estimated from this fit".to_owned(),
    };
    report.result("noise", fit.noise, noise);
    report.line("residual", rounded(fit.residual_norm));
    report_nonzeros(&mut report, &fit.x);
    report.field("refit", refit);
    if refit {
        report.line("refit", "least squares on the chosen columns".to_owned());
    }
    if data.is_regression() {
        name_coefficients(data, fit, &mut report);
    }
    report
}

pub fn certificate(fit: &Solution) -> Value {
    json!({ "gap": fit.progress.gap, "residual_norm": fit.residual_norm, "lambda": fit.lambda })
}

fn name_coefficients(data: &Data, fit: &Solution, report: &mut Report) {
    let chosen: Vec<_> = fit.support().into_iter().map(|j| (data.column_name(j), j)).collect();
    report.field("intercept", fit.intercept);
    let listed = chosen.iter().map(|(name, j)| json!({ "name": name, "value": fit.x[*j] }));
    report.field("coefficients", listed.collect::<Value>());

    let mut rows = vec![
        vec!["column".to_owned(), "coefficient".to_owned()],
        vec![INTERCEPT.to_owned(), rounded(fit.intercept)],
    ];
    let shown = chosen.iter().take(MOST_SHOWN);
    rows.extend(shown.map(|(name, j)| vec![name.clone(), rounded(fit.x[*j])]));
    if chosen.len() > MOST_SHOWN {
        rows.push(vec![format!("and {} more; see --out", chosen.len() - MOST_SHOWN)]);
    }
    report.table(&rows);
}

/// Stages the files. The picture has `first` beside the coefficients.
pub fn write(
    data: &Data,
    fit: &Solution,
    first: Panel,
    Files { outputs, dual }: Files,
    mut report: Report,
) -> Result<Report> {
    if let Some(out) = outputs.out {
        report.files.push(out.write_vector(&data.terms(fit), &data.term_labels())?);
    }
    if let Some(out) = dual {
        report.files.push(out.write_vector(&fit.dual, &data.a.labels_along(Side::Rows, "dual"))?);
    }
    if let Some(plot) = outputs.plot {
        let mut effects = fit.x.clone();
        fit.support().into_iter().for_each(|j| effects[j] *= data.plot_scale(j));
        let panels = [first, stems(&effects, data.plot_label())];
        report.files.push(plot.write(&Figure::grid(2, panels))?);
    }
    Ok(report)
}
