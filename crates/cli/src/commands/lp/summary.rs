//! The certificate of each verdict, for a person.

use illposed::lp::{Proof, Solution};
use illposed::report::lp::{Certificate, CrossedBounds, DualRay, Findings, PrimalRay, RayFigures};
use illposed::rounded;
use illposed_io::LinearProgram;

use crate::coefficients::nonzeros_line;
use crate::report::Report;

pub fn describe(
    findings: &Findings,
    solution: &Solution,
    model: &LinearProgram,
    report: &mut Report,
) {
    match (&findings.certificate, &solution.proof) {
        (Certificate::Optimality(it), _) => {
            report.objective_line(solution.progress.gap);
            report.line("primal", violation(it.primal_violation, it.worst_primal_violation));
            report.line("dual", violation(it.dual_violation, it.worst_dual_violation));
            nonzeros_line(report, findings.nonzeros.unwrap_or(0), solution.x.len(), 1);
        }
        (Certificate::DualRay(it), Some(Proof::DualRay(ray))) => {
            infeasible(it, &ray.rows, model, report)
        }
        (Certificate::PrimalRay(it), Some(Proof::PrimalRay(ray))) => {
            unbounded(it, &ray.columns, report)
        }
        (Certificate::CrossedBounds(CrossedBounds { row, column, lower, upper, .. }), _) => {
            let noun = if row.is_some() { "row" } else { "column" };
            let name = row.as_deref().or(column.as_deref()).unwrap_or_default();
            report.line("proof", format!("the {noun} {name:?} must be ≥ {lower} and ≤ {upper}"));
        }
        _ => {}
    }
}

fn violation(relative: f64, worst: f64) -> String {
    format!("relative violation {relative:.1e}, worst absolute {worst:.1e}")
}

fn infeasible(
    certificate: &DualRay,
    multipliers: &[f64],
    model: &LinearProgram,
    report: &mut Report,
) {
    report
        .line("proof", format!("{} rows cannot hold within the column bounds", used(multipliers)));
    let mut table = vec![["heaviest rows", "bound", "multiplier"].map(String::from).to_vec()];
    table.extend(certificate.indices.iter().zip(&certificate.heaviest_rows).map(|(&i, name)| {
        let (lower, upper) = model.row_bounds[i];
        let bound =
            if multipliers[i] > 0.0 { format!("≥ {lower}") } else { format!("≤ {upper}") };
        vec![name.clone(), bound, rounded(multipliers[i])]
    }));
    report.table(&table);
    ray_line(&certificate.ray, report);
}

fn unbounded(certificate: &PrimalRay, steps: &[f64], report: &mut Report) {
    let moves = format!("{} columns can move without end", used(steps));
    report
        .line("proof", format!("{moves}, and each step gains {}", rounded(certificate.ray.value)));
    let mut table = vec![["fastest columns", "step"].map(String::from).to_vec()];
    let listed = certificate.indices.iter().zip(&certificate.fastest_columns);
    table.extend(listed.map(|(&j, name)| vec![name.clone(), rounded(steps[j])]));
    report.table(&table);
    ray_line(&certificate.ray, report);
    report
        .line("point", violation(certificate.primal_violation, certificate.worst_primal_violation));
}

fn ray_line(RayFigures { margin, violation, .. }: &RayFigures, report: &mut Report) {
    report.line("ray", format!("margin {margin:.1e}, relative violation {violation:.1e}"));
}

fn used(ray: &[f64]) -> String {
    format!("{} of {}", ray.iter().filter(|&&value| value != 0.0).count(), ray.len())
}
