//! The certificate of each verdict, for the JSON object and for a person.

use illposed_io::LinearProgram;
use illposed_lp::{Proof, Ray, Solution, Violations};
use serde_json::{Value, json};

use super::files::Side;
use crate::coefficients::{count_nonzeros, report_nonzeros};
use crate::report::{Report, rounded};

/// The most rows or columns of a ray that are listed.
const MOST_LISTED: usize = 10;

pub fn describe(solution: &Solution, model: &LinearProgram, report: &mut Report) {
    report.field("sense", if model.maximize { "maximize" } else { "minimize" });
    report.certificate = match &solution.proof {
        Some(Proof::DualRay(ray)) => infeasible(ray, model, report),
        Some(Proof::PrimalRay(ray)) => unbounded(ray, &solution.violations, model, report),
        Some(Proof::CrossedRow(i)) => {
            crossed(Side::Rows, &model.row_names[*i], model.row_bounds[*i], report)
        }
        Some(Proof::CrossedColumn(j)) => {
            crossed(Side::Columns, &model.column_names[*j], model.column_bounds[*j], report)
        }
        _ => optimality(solution, report),
    };
}

fn optimality(solution: &Solution, report: &mut Report) -> Value {
    let Violations { primal, dual, gap, worst_primal, worst_dual, dual_objective, .. } =
        solution.violations;
    report.objective_line();
    report.line("primal", violation(primal, worst_primal));
    report.line("dual", violation(dual, worst_dual));
    report_nonzeros(report, &solution.x);
    json!({
        "kind": "optimality",
        "primal_violation": primal,
        "dual_violation": dual,
        "gap": gap,
        "worst_primal_violation": worst_primal,
        "worst_dual_violation": worst_dual,
        "dual_objective": dual_objective,
    })
}

fn violation(relative: f64, worst: f64) -> String {
    format!("relative violation {relative:.1e}, worst absolute {worst:.1e}")
}

fn infeasible(ray: &Ray, model: &LinearProgram, report: &mut Report) -> Value {
    let bound = |i: usize| match model.row_bounds[i] {
        (lower, _) if ray.rows[i] > 0.0 => ("≥", lower),
        (_, upper) => ("≤", upper),
    };
    // A multiplier times the size of its row does not depend on the row's units.
    let mut sizes: Vec<_> = (0..ray.rows.len()).map(|i| bound(i).1.abs()).collect();
    model.entries.iter().for_each(|&(i, _, value)| sizes[i] = sizes[i].max(value.abs()));
    let listed = heaviest(&ray.rows, |i| ray.rows[i].abs() * sizes[i]);

    let (used, rows) = (count_nonzeros(&ray.rows), ray.rows.len());
    report.line("proof", format!("{used} of {rows} rows cannot hold within the column bounds"));
    let mut table = vec![["heaviest rows", "bound", "multiplier"].map(String::from).to_vec()];
    table.extend(listed.iter().map(|&i| {
        let (relation, value) = bound(i);
        vec![model.row_names[i].clone(), format!("{relation} {value}"), rounded(ray.rows[i])]
    }));
    report.table(&table);
    let mut certificate = figures("dual_ray", ray, report);
    certificate["heaviest_rows"] = listed.iter().map(|&i| model.row_names[i].as_str()).collect();
    certificate
}

fn unbounded(ray: &Ray, point: &Violations, model: &LinearProgram, report: &mut Report) -> Value {
    let listed = heaviest(&ray.columns, |j| ray.columns[j].abs());
    let (used, columns) = (count_nonzeros(&ray.columns), ray.columns.len());
    let moves = format!("{used} of {columns} columns can move without end");
    report.line("proof", format!("{moves}, and each step gains {}", rounded(ray.value)));
    let mut table = vec![["fastest columns", "step"].map(String::from).to_vec()];
    table.extend(
        listed.iter().map(|&j| vec![model.column_names[j].clone(), rounded(ray.columns[j])]),
    );
    report.table(&table);
    let mut certificate = figures("primal_ray", ray, report);
    report.line("point", violation(point.primal, point.worst_primal));
    certificate["primal_violation"] = point.primal.into();
    certificate["worst_primal_violation"] = point.worst_primal.into();
    certificate["fastest_columns"] =
        listed.iter().map(|&j| model.column_names[j].as_str()).collect();
    certificate
}

fn figures(kind: &str, ray: &Ray, report: &mut Report) -> Value {
    let Ray { value, margin, violation, .. } = *ray;
    report.line("ray", format!("margin {margin:.1e}, relative violation {violation:.1e}"));
    json!({ "kind": kind, "value": value, "margin": margin, "violation": violation })
}

fn crossed(side: Side, name: &str, (lower, upper): (f64, f64), report: &mut Report) -> Value {
    let noun = side.noun();
    report.line("proof", format!("the {noun} {name:?} must be ≥ {lower} and ≤ {upper}"));
    json!({ "kind": "crossed_bounds", noun: name, "lower": lower, "upper": upper })
}

/// The places of the nonzero values that weigh most, from the heaviest down.
fn heaviest(values: &[f64], weight: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut places: Vec<_> = (0..values.len()).filter(|&at| values[at] != 0.0).collect();
    places.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    places.truncate(MOST_LISTED);
    places
}
