//! Figure 4.3: HM-IRLS with as many entries as degrees of freedom.

use super::completion::{HM, RECOVERED};
use super::convergence_order::{ORDER_SLACK, SOLVED, above_floor, output, set_up, sizes, trace};
use crate::figures::harness::prelude::*;

const ID: &str = "sigl-4.3";
pub const EXPERIMENT: Experiment = Experiment {
    thesis: super::THESIS,
    ids: &[ID],
    plan,
    // The authors' floor. Our default ends these ill-conditioned runs just as they speed up.
    trial: |trial| trace(trial, |settings| settings.least_epsilon(Some(1e-9))),
    report,
};

/// The largest p that the thesis advises.
const ADVISED: f64 = 0.1;

/// One at which it says that the method fails here.
const LARGE: f64 = 0.8;
/// Below this error, the floor of ε and rounding shape the steps.
const CLEAN: f64 = 1e-8;

fn plan(scale: Scale) -> Plan {
    sizes(scale, scale.pick(2, 40, 100), &[ADVISED, LARGE])
        .fix("oversampling", 1.0)
        .fix("method", HM)
        .trials_where(scale.pick(2, 16, 100), |at| at.number("p") == LARGE)
}

/// The order over the last two pairs of steps. Single steps alternate between long and short.
fn order(errors: &[f64]) -> Option<f64> {
    let &[.., a, _, b, _, c] = errors else { return None };
    Some(((c / b).ln() / (b / a).ln()).sqrt())
}

fn report(steps: &Table, scale: Scale) -> Result<Vec<Output>> {
    let error = |label| Axis::log(label).range(SOLVED, 3.0);
    let mut traces =
        Panel::new(Axis::linear("iteration"), error("relative Frobenius error")).title("every run");
    let mut map = Panel::new(Axis::log("error").range(CLEAN, 1.0), error("error one step later"))
        .title("the steps of those that recover");
    let (mut ends, mut orders) = (Vec::new(), Vec::new());
    for run in steps.groups(&["p", "trial"])? {
        let (p, last) = (run.last("p")?, run.last("error")?);
        let name = format!("p = {p}");
        ends.push(Row::new().with("p", p).with("error", last));
        traces = traces.series(Series::curve(&name, run.pairs("iteration", "error")?));
        if p == ADVISED && last < RECOVERED {
            let errors: Vec<_> =
                above_floor(&run)?.into_iter().take_while(|&error| error > CLEAN).collect();
            map =
                map.series(Series::scatter(name, errors.windows(2).map(|pair| (pair[0], pair[1]))));
            orders.extend(order(&errors));
        }
    }
    let slope = |name: &str, order: f64| {
        let at = |error: f64| (error, 1e-4 * (error / 1e-4).powf(order));
        Series::curve(name, [at(CLEAN), at(1e-2)]).dash(Dash::Dashed)
    };
    let map = map.all_series([slope("order 1", 1.0), slope("order 1.9", 2.0 - ADVISED)]);
    let (ends, order) = (Table::from_rows(&ends)?, Estimate::median(&orders));
    let rate = |p: f64| ends.only("p", p)?.rate_below("error", RECOVERED);
    let (small, large) = (rate(ADVISED)?, rate(LARGE)?);
    let claims = [
        Claim::new(
            "At ρ = 1 HM-IRLS recovers more often with p = 0.1 than with 0.8",
            "only small p recovers",
        )
        .ours(format!("{small} against {large}"), small.estimate().exceeds(large.estimate())),
        Claim::new("Where it does, the median order is still 2 − p", "1.9")
            .our_bound(format!("± {ORDER_SLACK}"))
            .ours(
                format!("{order:.2}"),
                order.map(|order| order + ADVISED - 2.0).within(-ORDER_SLACK, ORDER_SLACK),
            ),
    ];
    let output = output(ID, steps, "trial", scale)?
        .plot(Figure::grid(2, [traces, map]))
        .caption(format!("HM-IRLS on matrices of size {}.", set_up(steps)?))
        .differs(
            "The thesis shows eight values of p on two instances that recover. ε stops at 1e-9, as in \
             the authors' code. An order compares a run's last two pairs of steps above 1e-8.",
        );
    let tested = claims.map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(output, Output::claim)])
}
