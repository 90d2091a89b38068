//! Figure 5.2: the order in which entries are found, at two depths.

use super::run::{Descent, GD_2, GD_3, NORMALISED, checkpoints, factorised, planted};
use crate::figures::harness::prelude::*;

const ID: &str = "verdun-5.2";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const ENTRIES: [&str; 3] = ["largest entry", "second entry", "third entry"];
/// The shares of its final value at which an entry's rise begins, is halfway, and ends.
const STAGES: [f64; 3] = [0.1, 0.5, 0.9];

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 15, 100))
        .fix("steps", scale.pick(10_000, 300_000, 1_000_000))
        .compare("method", [GD_2, GD_3])
        .seconds_per_trial(scale.pick(0.01, 0.25, 0.8))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (instance, steps) = (planted((30, 50), 3, 1.0, trial.seed)?, trial.count("steps")?);
    let mut order: Vec<_> = instance.truth.iter().copied().enumerate().collect();
    order.sort_by(|first, second| second.1.total_cmp(&first.1));
    let settings = factorised(trial.text("method")?, 30, steps, trial).alpha(0.01).step_size(0.01);
    let shown = checkpoints(10, steps, trial.scale.pick(2, 24, 24));
    let (mut rows, mut reached) = (Vec::new(), [[f64::INFINITY; 3]; 3]);
    Descent::Factorised(settings).run(&instance, |x, at| {
        let is_shown = shown.binary_search(&at.iterations).is_ok();
        for ((name, &(j, truth)), reached) in ENTRIES.iter().zip(&order).zip(&mut reached) {
            for (when, _) in reached.iter_mut().zip(STAGES).filter(|(_, s)| x[j] >= s * truth) {
                *when = when.min(at.iterations as f64);
            }
            if is_shown {
                let row = Row::new().with("entry", *name).with("step", at.iterations);
                rows.push(row.with("error", (x[j] - truth).abs()));
            }
        }
        true
    })?;
    let [begins, halfway, ends] = reached[0];
    let summary = Row::new()
        .with("in_order", reached.is_sorted_by_key(|stages| stages[1]))
        .with("halfway", halfway)
        .with("width", (ends - begins) / halfway);
    rows.push(summary);
    Ok(rows)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let traces = runs.only("trial", 0)?.filter("step", f64::is_finite)?;
    let traces = traces.select(&["method", "entry", "step", "error"])?;
    let panel = |method: &str| -> Result<Panel> {
        let lines = traces.only("method", method)?.lines("entry", "step", "error")?;
        let axes = Panel::new(Axis::log("step"), Axis::linear("error of the entry"));
        Ok(axes.title(method).all_series(lines))
    };
    let (two, three) = (runs.only("method", GD_2)?, runs.only("method", GD_3)?);
    let order = [two.rate("in_order")?, three.rate("in_order")?];
    let medians = |column| -> Result<_> {
        Ok((Estimate::median(&two.present(column)?), Estimate::median(&three.present(column)?)))
    };
    let (halfway, width) = (medians("halfway")?, medians("width")?);
    let claims = [
        Claim::new("In most runs the entries get halfway in order of size", "large entries first")
            .ours(
                format!("{} for L = 2, {} for L = 3", order[0], order[1]),
                Verdict::all(order.map(|rate| rate.estimate().at_least(0.5))),
            ),
        Claim::new("The largest entry gets halfway later for L = 3", "later").ours(
            format!("step {:.0} against {:.0}", halfway.1, halfway.0),
            halfway.1.exceeds(halfway.0),
        ),
        Claim::new("Its rise from 10% to 90% takes a smaller share of that wait", "sharper")
            .ours(format!("{:.2} against {:.2}", width.1, width.0), width.0.exceeds(width.1)),
    ];
    let output = Output::new(ID, &traces, &["method", "entry", "step"])
        .plot(Figure::grid(2, [panel(GD_2)?, panel(GD_3)?]))
        .caption(
            "The error of each nonzero on one Gaussian 30 × 50 problem, with α = η = 0.01. The \
             claims use all trials.",
        )
        .differs(NORMALISED);
    let tested = claims.map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(output, Output::claim)])
}
