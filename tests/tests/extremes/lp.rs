use illposed_core::unobserved;
use illposed_lp::pdhg::{self, Form};
use illposed_lp::{
    Error, Limits, Method, Problem, Proof, Sense, Settings, Solution, Start, Status, solve_with,
};

use crate::case::Case;
use crate::evidence::{ROUNDING, agrees, at_most, concluded, finite};
use crate::runner::check;
use crate::wide::{Wide, dot, wide};

fn bounds(case: &Case, values: &[f64]) -> Vec<(f64, f64)> {
    let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
    let around = |&x: &f64| {
        case.pick(&[(x, x), (x, high), (low, x), (-x.abs(), x.abs()), (0.0, high), (low, high)])
    };
    values.iter().map(around).collect()
}

/// The sum by which multipliers of these bounds prove infeasibility.
fn support(multipliers: &[f64], bounds: &[(f64, f64)]) -> Wide {
    let used = multipliers.iter().zip(bounds).filter(|(y, _)| **y != 0.0);
    used.map(|(&y, &(lower, upper))| wide(y) * if y > 0.0 { lower } else { upper }).sum()
}

fn verify(
    case: &Case,
    limits: Limits,
    solve: impl Fn(&Problem<'_>, Option<Start<'_>>) -> Result<Solution, Error>,
) -> Result<Status, Error> {
    let (a, cols) = (case.operator(), case.a.ncols());
    let (cost, rows) = (case.vector(cols), bounds(case, &case.b));
    let columns = bounds(case, &if case.flag() { case.vector(cols) } else { vec![1.0; cols] });
    let sense = case.pick(&[Sense::Minimize, Sense::Maximize]);
    let problem = Problem::new(&*a, &cost, &rows, &columns).sense(sense);
    let found = solve(&problem, case.start(cols).as_deref().map(Start::new))?;
    if !concluded(found.status, &found.progress, limits) {
        return Ok(found.status);
    }
    let violations = &found.violations;
    finite("x", &found.x);
    finite("dual", &found.dual);
    finite("reduced costs", &found.reduced_costs);
    finite("violations", &[violations.primal, violations.dual, violations.gap]);
    finite("worst violations", &[violations.worst_primal, violations.worst_dual]);
    finite("objectives", &[violations.dual_objective, found.progress.objective]);
    let (objective, terms) = dot(&cost, &found.x);
    agrees("objective", found.progress.objective, objective, terms * ROUNDING);
    if found.status != Status::Infeasible {
        let inside = |(x, &(lower, upper)): (&f64, &(f64, f64))| (lower..=upper).contains(x);
        assert!(found.x.iter().zip(&columns).all(inside), "outside its bounds: {:?}", found.x);
        for (i, &(lower, upper)) in rows.iter().enumerate() {
            let (activity, terms) = dot(&case.row(i), &found.x);
            let slack = wide(violations.worst_primal) + terms * ROUNDING + wide(1e-322);
            at_most("a row's shortfall", wide(lower.max(f64::MIN)) - activity, slack);
            at_most("a row's excess", activity - wide(upper.min(f64::MAX)), slack);
        }
    }
    if let Some(Proof::DualRay(ray) | Proof::PrimalRay(ray)) = &found.proof {
        finite(
            "ray",
            &[&ray.rows, &ray.columns, &[ray.value, ray.margin, ray.violation][..]].concat(),
        );
        // What pushes against an absent bound must be rounding, as is checked below.
        let within = |(&r, &(lower, upper)): (&f64, &(f64, f64))| {
            if (if r > 0.0 { lower } else { upper }).is_finite() { r } else { 0.0 }
        };
        let reduced: Vec<_> = ray.columns.iter().zip(&columns).map(within).collect();
        let value = match found.status {
            Status::Infeasible => support(&ray.rows, &rows) + support(&reduced, &columns),
            _ => dot(&cost, &ray.columns).0 * if sense == Sense::Maximize { 1.0 } else { -1.0 },
        };
        assert!(value > wide(0.0), "the ray proves nothing: {ray:?}");
        if found.status == Status::Infeasible {
            for (j, &stated) in reduced.iter().enumerate() {
                let (paid, terms) = dot(case.a.col_as_slice(j), &ray.rows);
                at_most("a dual ray's error", (paid + wide(stated)).abs(), terms * 1e-9);
            }
        } else {
            for (i, &stated) in ray.rows.iter().enumerate() {
                let (moved, terms) = dot(&case.row(i), &ray.columns);
                at_most("a primal ray's error", (moved - wide(stated)).abs(), terms * 1e-9);
            }
        }
    }
    Ok(found.status)
}

#[test]
fn default() {
    check(|case| {
        let settings = Settings::default()
            .method(case.pick(&[Method::Auto, Method::Halpern]))
            .presolve(case.flag())
            .tolerance(case.tolerance())
            .limits(case.limits(1000));
        verify(case, settings.limits, |lp, start| solve_with(lp, &settings, start, unobserved))
    });
}

#[test]
fn published_pdhg() {
    check(|case| {
        let settings = pdhg::Settings::default()
            .form(case.pick(&[Form::General, Form::Standard]))
            .step_sizes(case.setting(None, &[Some((1e-300, 1e300)), Some((1e-300, 1e-300))]))
            .tolerance(case.tolerance())
            .limits(case.limits(500));
        let limits = settings.limits;
        verify(case, limits, |lp, start| pdhg::solve_with(lp, &settings, start, unobserved))
    });
}
