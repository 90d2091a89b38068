//! Figures 3.6 and 3.7: greedy phase retrieval by NR-IRLS and by the direct method.

use illposed_core::Limits;
use illposed_problems::nonlinear::Instance;
use illposed_sparse_irls::nonlinear::{Method, Settings};

use super::greedy_run::{SHAPE, Success, nr_irls, random_start, recover};
use super::recovery;
use crate::figures::harness::prelude::*;

const IDS: [&str; 2] = ["sigl-3.6", "sigl-3.7"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &IDS, plan, trial, report };

const CONVEXIFIED: &str = "convexified NR-IRLS (ω = 100)";
const DIRECT: &str = "direct Levenberg–Marquardt";

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(2, 6, 50))
        .compare("method", [CONVEXIFIED, DIRECT])
        .vary("p", scale.pick(vec![1.9], vec![1.1, 1.9], vec![1.1, 1.3, 1.7, 1.9]))
        .vary(
            "kappa",
            scale.pick(vec![0.4, 1.0], vec![0.4, 0.6, 0.8, 1.0], vec![0.4, 0.6, 0.8, 1.0]),
        )
        .vary("k", scale.pick(vec![1, 2], vec![1, 3, 6], vec![1, 3, 6, 9, 12, 15, 18, 21]))
        .trials_where(scale.pick(2, 24, 50), |at| {
            at.number("k") == 3.0 && at.number("kappa") >= 0.8
        })
        .seconds_per_trial(scale.pick(0.01, 0.1, 1.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (k, kappa) = (trial.count("k")?, trial.number("kappa")?);
    let instance = Instance::phase_retrieval(SHAPE, k, kappa, 0.0, trial.seed)?;
    let fit = match trial.text("method")? {
        CONVEXIFIED => nr_irls(100.0, 100),
        _ => Settings::default()
            .method(Method::Direct)
            .inner_iterations(3)
            .limits(Limits::default().iterations(100)),
    };
    recover(trial, &instance, fit, random_start(trial, "starts"))
}

/// A panel for each p, with the curves that `draw` makes of its runs.
fn by_exponent(
    runs: &Table,
    x: &str,
    draw: impl Fn(&Table) -> Result<Vec<Series>>,
) -> Result<Figure> {
    let panel = |runs: &Table| -> Result<Panel> {
        let axes = Panel::new(Axis::linear(x), recovery::axis());
        Ok(axes.all_series(draw(runs)?).title(format!("p = {}", runs.label("p")?)))
    };
    Ok(Figure::grid(2, runs.groups(&["p"])?.iter().map(panel).collect::<Result<Vec<_>>>()?))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let success = Success { threshold: 0.01, scale };
    let (reweighted, direct) = (runs.only("method", CONVEXIFIED)?, runs.only("method", DIRECT)?);
    let curves = |runs: &Table| success.rates(runs, &["k", "kappa"]);
    let alone =
        by_exponent(&reweighted, "decay κ", |runs| curves(runs)?.bands("k", "kappa", "rate"))?;
    let both = by_exponent(runs, "decay κ", |runs| {
        let mut series = curves(&runs.only("method", DIRECT)?)?.bands("k", "kappa", "rate")?;
        for curve in curves(&runs.only("method", CONVEXIFIED)?)?.groups(&["k"])? {
            let name = format!("k = {}", curve.label("k")?);
            let line = Series::curve(format!("{name}, NR-IRLS"), curve.pairs("kappa", "rate")?);
            series.push(line.styled_as(name).dash(Dash::Dashed));
        }
        Ok(series)
    })?;
    // A single nonzero has no decay.
    let weak = |runs: &Table| runs.filter("k", |k| k > 1.0)?.filter("kappa", |kappa| kappa >= 0.8);
    let (counts, lead) = success.lead(&weak(&reweighted)?, &weak(&direct)?)?;
    let outcomes = reweighted.numbers("error")?.into_iter().zip(direct.numbers("error")?);
    let same = Rate::of(outcomes.map(|(a, b)| (a < success.threshold) == (b < success.threshold)));
    let claim = Claim::new(
        "Weak decay harms NR-IRLS less: for k > 1 and κ ≥ 0.8 it leads the direct method by at least 10 points",
        "a stark contrast",
    )
    .our_bound("10 points")
    .ours(counts, lead.at_least(10.0))
    .likely_cause(format!(
        "The greedy choice decides recovery, and the two inner solvers have the same outcome on {} of \
         {} problems; the thesis's gap may come from `lsqnonlin`, which we could not run.",
        same.successes, same.trials
    ));
    let subject = "of a unit vector in 80 dimensions from 30 squared Gaussian measurements. Each of its \
                   k nonzeros is κ times the one before.";
    let subjects = [
        format!(
            "Greedy recovery by {CONVEXIFIED} {subject} The thesis's one claim on figures 3.6 and 3.7 is tested under 3.7."
        ),
        format!(
            "Greedy recovery by {DIRECT} {subject} The dashed curves are figure 3.6's, on the same problems."
        ),
    ];
    let keys = ["p", "kappa", "k"];
    Ok(vec![
        success.output(IDS[0], (&reweighted, &keys), &subjects[0], [])?.plot(alone).differs(
            "Each support starts at a random point, and its later reweightings go on from there. The \
             thesis starts every one at random.",
        ),
        success.output(IDS[1], (&direct, &keys), &subjects[1], [claim])?.plot(both).differs(
            "Our Levenberg–Marquardt, with as many steps as NR-IRLS, replaces `lsqnonlin`.",
        ),
    ])
}
