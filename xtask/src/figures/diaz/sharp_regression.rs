//! Figures 4.1 and 4.2: the ideal ρ and the parallel bundle method on ‖Ax − b‖₂.

use std::ops::ControlFlow;

use illposed_bundle::proximal::{self, Rule, Settings};
use illposed_bundle::{Limits, Operator, Progress, parallel};
use illposed_core::Threads;
use illposed_linalg::faer::Mat;
use illposed_linalg::{random, vector};

use crate::figures::harness::prelude::*;

const IDS: [&str; 2] = ["diaz-4.1", "diaz-4.2"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &IDS, plan, trial, report };

const RHOS: [f64; 9] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];
const IDEAL: &str = "ideal ρ";
const PARALLEL: &str = "parallel bundle";
/// Rounding decides the later steps, so snapshots and `--check` stop here.
const COMPARED_STEPS: usize = 12;
const SET_UP: &str = "The thesis leaves out β, the model and the start. We take 0.5, two cuts and \
    zero, as its code does, and entries of standard deviation 0.1.";

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 25, 100)).seconds_per_trial(0.01)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let rng = &mut random::seeded(trial.seed);
    let a = Mat::from_fn(100, 50, |_, _| 0.1 * random::normal(rng));
    let (minimizer, start, mut b) = (random::normals(50, rng), [0.0; 50], [0.0; 100]);
    a.apply(&mut b, &minimizer, Threads::ONE);
    let oracle = |x: &[f64], slope: &mut [f64]| {
        let mut residual = [0.0; 100];
        a.apply(&mut residual, x, Threads::ONE);
        vector::add_scaled(&mut residual, -1.0, &b);
        let value = vector::norm(&residual);
        a.apply_transpose(slope, &residual, Threads::ONE);
        vector::scale(slope, value.max(f64::MIN_POSITIVE).recip());
        value
    };
    let row = |method: &str, step: usize, gap: f64| {
        let row = Row::new().with("method", method).with("step", step).with("gap", gap);
        row.with("compared", usize::from(step <= COMPARED_STEPS))
    };
    let limits = Limits::default().iterations(150);
    let (rule, mut rows) = (Rule::Ideal { optimum: 0.0, minimizer }, Vec::new());
    let settings = Settings::new(rule.clone()).limits(limits);
    proximal::solve_with(oracle, &settings, &start, |x: &[f64], at: &Progress| {
        let rho = rule.rho(x, at.objective).unwrap_or(f64::NAN);
        rows.push(row(IDEAL, at.iterations, at.objective).with("rho", rho));
        ControlFlow::Continue(())
    })?;
    let watch = |round: &parallel::Round, at: &Progress| {
        let rho = RHOS[round.leader];
        let lead = row(PARALLEL, at.iterations, at.objective).with("rho", rho);
        // Nothing larger than the last ρ is on offer.
        let ideal = rule.rho(&round.x, at.objective).filter(|&ideal| ideal <= RHOS[8]);
        rows.push(
            lead.with("decades", ideal.map_or(f64::NAN, |ideal| (rho / ideal).log10().abs())),
        );
        for (power, &gap) in round.values.iter().enumerate() {
            rows.push(row(&format!("ρ = 1e{power}"), at.iterations, gap));
        }
        ControlFlow::Continue(())
    };
    parallel::solve_with(oracle, &parallel::Settings::new(&RHOS).limits(limits), &start, watch)?;
    Ok(rows)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (ideal, parallel) = (runs.only("method", IDEAL)?, runs.only("method", PARALLEL)?);
    let by_trial = |rows: Table, statistic: Statistic| {
        rows.summarise(&["trial"], &[statistic.named("value")])?.numbers("value")
    };
    let gaps_at = |rows: &Table, step: f64| {
        by_trial(rows.filter("step", |s| s <= step)?, Statistic::quantile("gap", 0.0))
    };
    let (best, last) =
        (Spread::of(&gaps_at(&ideal, 150.0)?), Spread::of(&gaps_at(&parallel, 150.0)?));
    let gain = |from, to| -> Result<Estimate> {
        let gaps = gaps_at(&parallel, from)?.into_iter().zip(gaps_at(&parallel, to)?);
        Ok(Estimate::median(&gaps.map(|(from, to)| (from / to).log10()).collect::<Vec<_>>()))
    };
    let (early, late) = (gain(0.0, 50.0)?, gain(100.0, 150.0)?);
    let decades =
        by_trial(parallel.filter("decades", f64::is_finite)?, Statistic::median("decades"))?;
    let decades = Estimate::median(&decades);
    let leaders =
        by_trial(parallel.filter("step", |step| step > 125.0)?, Statistic::median("rho"))?;
    let largest = Rate::of(leaders.iter().map(|&rho| rho == RHOS[8]));
    let claim = |statement: &str, thesis: &str, ours: String, verdict: Verdict| {
        Claim::new(statement, thesis).ours(ours, verdict).tested_if(scale != Scale::Quick)
    };

    let shown = runs.only("trial", 0)?;
    let panel = |rows: Table, column: &str, label: &str, title: &str| -> Result<Panel> {
        let axes = Panel::new(Axis::linear("iteration"), Axis::log(label)).title(title);
        Ok(axes.all_series(rows.lines("method", "step", column)?))
    };
    let gaps = [
        panel(shown.only("method", IDEAL)?, "gap", "f − min f", IDEAL)?,
        panel(shown.filter("rho", f64::is_nan)?, "gap", "f − min f", PARALLEL)?,
    ];
    let numbers = shown.select(&["method", "step", "gap", "compared"])?;
    let first = Output::new(IDS[0], &numbers, &["method", "step"])
        .plot(Figure::grid(2, gaps))
        .caption("The gap on ‖Ax − b‖₂ for one Gaussian 100 × 50 matrix, with the ideal ρ and for each of nine parallel copies. The claims use all trials.")
        .claim(claim("The ideal ρ's last gap is one that our draws give", "1.70e-15", best.to_string(), best.covers(1.70e-15)))
        .claim(claim("So is the parallel method's", "5.87e-12", last.to_string(), last.covers(5.87e-12)))
        .claim(claim(
            "It gains fewer decades in its last 50 iterations than in its first 50",
            "slows near iteration 100",
            format!("{late:.1} against {early:.1}"),
            early.exceeds(late),
        ));
    let rhos =
        shown.filter("rho", f64::is_finite)?.select(&["method", "step", "rho", "compared"])?;
    let second = Output::new(IDS[1], &rhos, &["method", "step"])
        .plot(Figure::new(panel(rhos.clone(), "rho", "ρ", "The ideal ρ and the leading copy's")?))
        .caption("ρ in the runs of figure 4.1. For the parallel method it is that of the copy that last lowered the best value.")
        .claim(claim(
            "While the ideal ρ at its point is at most 1e8, the leader is typically within a decade of it",
            "roughly emulates it",
            format!("{decades:.2} decades"),
            decades.at_most(1.0),
        ).our_bound("a decade"))
        .claim(claim("The largest ρ leads the last 25 iterations of most runs", "1e8", largest.to_string(), largest.estimate().at_least(0.5)));
    Ok([first, second].map(|output| output.differs(SET_UP)).into())
}
