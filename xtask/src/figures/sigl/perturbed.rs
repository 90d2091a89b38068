//! Figure 3.5: greedy recovery from a nonlinear perturbation of Gaussian measurements.

use illposed_problems::nonlinear::Instance;
use illposed_sparse_irls::nonlinear::greedy::Start;

use super::greedy_run::{SHAPE, Success, nr_irls, recover};
use super::recovery;
use crate::figures::harness::prelude::*;

const ID: &str = "sigl-3.5";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

/// The thesis's strongest perturbation.
const STRONGEST: f64 = 20.0;

fn plan(scale: Scale) -> Plan {
    let all = vec![0.0, 0.5, 1.0, 3.0, 5.0, 10.0, STRONGEST, 200.0, 2e3, 2e4];
    let some = vec![0.0, 1.0, STRONGEST, 200.0, 2e3, 2e4];
    let plan = Plan::trials(scale.pick(2, 12, 100))
        .compare("p", scale.pick(vec![1.1, 1.9], vec![1.1, 1.9], vec![1.1, 1.3, 1.7, 1.9]))
        .compare("rho", scale.pick(vec![0.0, STRONGEST], some, all))
        .vary("k", scale.pick(vec![1, 3], vec![1, 4, 7, 10], (1..=10).collect()))
        .seconds_per_trial(scale.pick(0.005, 0.05, 0.04));
    if scale != Scale::Standard {
        return plan;
    }
    // Only at the largest k do enough runs fail for p or ρ to show.
    let is_hard = |at: &Row| at.number("k") == 10.0;
    let is_compared = |at: &Row| {
        at.number("rho") == 0.0 || at.number("rho") == STRONGEST && at.number("p") == 1.9
    };
    plan.trials_where(40, |at| at.number("k") == 1.0)
        .trials_where(20, is_hard)
        .trials_where(100, |at| is_hard(at) && is_compared(at))
        .trials_where(0, |at| !(is_compared(at) || is_hard(at) && at.number("p") == 1.9))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    // The generator's A has variance 1. Dividing the whole map by √m gives the thesis's.
    let rho = trial.number("rho")? * (SHAPE.0 as f64).sqrt();
    let instance = Instance::perturbed(SHAPE, trial.count("k")?, 0.015, rho, trial.seed)?;
    recover(trial, &instance, nr_irls(0.0, 50), Start::Zero)
}

fn figure(success: &Success, runs: &Table, hardest: &Table) -> Result<Figure> {
    let mut by_k =
        Panel::new(Axis::linear("nonzeros k"), recovery::axis()).title("within the thesis's range");
    let ends = runs.filter("rho", |rho| rho == 0.0 || rho == STRONGEST)?;
    let name = |curve: &Table| -> Result<String> { Ok(format!("p = {}", curve.label("p")?)) };
    for curve in success.rates(&ends, &["p", "rho", "k"])?.groups(&["p", "rho"])? {
        let (name, points) = (name(&curve)?, curve.pairs("k", "rate")?);
        by_k = by_k.series(match curve.last("rho")? == 0.0 {
            true => Series::line(name, points).band(curve.pairs("low", "high")?),
            false => Series::line(format!("{name}, ρ = 20"), points).dash(Dash::Dashed),
        });
    }
    let last_shared = hardest.only("rho", hardest.last("rho")?)?.last("trial")?;
    let shared =
        hardest.filter("rho", |rho| rho > 0.0)?.filter("trial", |trial| trial <= last_shared)?;
    let perturbed = success.rates(&shared, &["p", "rho"])?;
    let by_rho = Panel::new(Axis::log("perturbation ρ"), recovery::axis())
        .all_series(perturbed.bands("p", "rho", "rate")?)
        .vertical_line(STRONGEST, "the thesis's largest")
        .title(format!("k = {}, on the same problems", hardest.label("k")?));
    Ok(Figure::grid(2, [by_k, by_rho]))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let success = Success { threshold: 0.01, scale };
    let hardest = runs.only("k", runs.last("k")?)?;
    let at = |p: f64, rho: f64| hardest.only("p", p)?.only("rho", rho);
    let easy = success.rate(&runs.only("k", 1)?.only("p", 1.9)?.only("rho", 0.0)?)?;
    let hard = success.rate(&at(1.9, 0.0)?)?;
    let by_rho = success.lead(&at(1.9, 0.0)?, &at(1.9, STRONGEST)?)?;
    let by_p = success.lead(&at(1.9, 0.0)?, &at(1.1, 0.0)?)?;
    let claims = [
        Claim::new("The rate is higher at the least k than at the largest", "it falls with k")
            .ours(format!("{easy} against {hard}"), easy.estimate().exceeds(hard.estimate())),
        Claim::new(
            "At the largest k, it is at least 10 points higher at ρ = 0 than at ρ = 20",
            "it falls with ρ",
        )
        .our_bound("10 points, about the least that a map of 50 trials a cell can show")
        .ours(by_rho.0, by_rho.1.at_least(10.0))
        .cause(
            "At the stated norm of 0.015 the perturbation is too small to matter: ρ‖z₀‖² is at \
                 most 0.0045, beside entries of A of size 0.18.",
        ),
        Claim::new("There it is higher at p = 1.9 than at p = 1.1", "better for p nearer 2")
            .ours(by_p.0, by_p.1.exceeds(Estimate::exact(0.0))),
    ];
    let subject = "Greedy recovery by NR-IRLS of z₀, of norm 0.015, from Az + ρ‖z − z₀‖²·Ez, with \
                   Gaussian 30 × 80 A and E all ones. All p and ρ share their problems.";
    let output = success
        .output(ID, (runs, &["p", "rho", "k"]), subject, claims)?
        .plot(figure(&success, runs, &hardest)?)
        .differs(
            "The entries of A have variance 1/30, as the restricted isometry property needs, and the \
             nonzeros are Gaussian. We add ρ = 200 to 20,000.",
        );
    Ok(vec![output])
}
