//! The report and the files of a fit at one λ.

use anyhow::Result;
use illposed::report::regression::Findings;
use illposed::rounded;
use illposed::sqrt_lasso::Solution;
use illposed_plot::{Figure, Panel};

use super::Files;
use super::data::{Data, INTERCEPT};
use crate::coefficients::{nonzeros_line, stems};
use crate::report::Report;
use crate::system::Side;

/// The summary names no more columns than this.
const MOST_SHOWN: usize = 100;

/// `origin` says where λ came from.
pub fn report(
    data: &Data,
    found: &illposed::Report<Findings>,
    seconds: f64,
    origin: &str,
) -> Result<Report> {
    let (mut report, findings) = (Report::new(found, seconds)?, &found.findings);
    data.record(&mut report);
    report.objective_line(findings.certificate.gap);
    report.line("lambda", format!("{} ({origin})", rounded(findings.lambda)));
    let noise = match findings.noise {
        Some(noise) => format!("{} (estimated standard deviation)", rounded(noise)),
        None => "cannot be estimated from this fit".to_owned(),
    };
    report.line("noise", noise);
    report.line("residual", rounded(findings.certificate.residual_norm));
    nonzeros_line(
        &mut report,
        findings.nonzeros,
        data.size().cols / (1 + usize::from(data.is_complex)),
        1,
    );
    if findings.refit {
        report.line("refit", "least squares on the chosen columns".to_owned());
    }
    if let Some((intercept, chosen)) = findings.intercept.zip(findings.coefficients.as_ref()) {
        let mut rows = vec![
            vec!["column".to_owned(), "coefficient".to_owned()],
            vec![INTERCEPT.to_owned(), rounded(intercept)],
        ];
        rows.extend(
            chosen.iter().take(MOST_SHOWN).map(|it| vec![it.name.clone(), rounded(it.value)]),
        );
        if chosen.len() > MOST_SHOWN {
            rows.push(vec![format!("and {} more; see --out", chosen.len() - MOST_SHOWN)]);
        }
        report.table(&rows);
    }
    Ok(report)
}

pub fn panel(data: &Data, fit: &Solution) -> Panel {
    let mut effects = data.plotted(fit);
    fit.support().into_iter().for_each(|j| effects[j] *= data.plot_scale(j));
    stems(&effects, data.plot_label())
}

/// Stages the files.
pub fn write(
    data: &Data,
    fit: &Solution,
    panels: impl FnOnce() -> [Panel; 2],
    Files { outputs, dual, model }: Files,
    mut report: Report,
) -> Result<Report> {
    let vectors = [
        (outputs.out, data.terms(fit), data.term_labels()),
        (dual, data.dual(fit), data.a.labels_along(Side::Rows, "dual")),
    ];
    for (file, values, labels) in vectors {
        let Some(file) = file else { continue };
        report.files.push(file.write_array(
            &[data.count(&values)],
            &values,
            data.is_complex,
            &labels,
        )?);
    }
    if let Some(regression) = data.regression() {
        model.write(|| Ok(regression.model(fit)), &mut report)?;
    }
    if let Some(plot) = outputs.plot {
        report.files.push(plot.write(&Figure::grid(2, panels()))?);
    }
    Ok(report)
}
