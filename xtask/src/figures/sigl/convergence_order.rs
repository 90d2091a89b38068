//! Figures 4.1 and 4.2: how fast each weighting converges, for each exponent p.

use std::ops::ControlFlow;

use illposed_core::{Limits, Progress};
use illposed_matrix_irls::Measurements;
use illposed_matrix_irls::schatten::{Iterate, Settings, solve_with};

use super::completion::{self, AM, FRW, HM, MASKS, MF, ONE_SIDED, RECOVERED};
use crate::figures::harness::prelude::*;

pub const WEIGHTINGS: Experiment = Experiment {
    thesis: super::THESIS,
    ids: &["sigl-4.1", "sigl-4.2"],
    plan: plan_weightings,
    trial,
    report: report_weightings,
};

const METHODS: [&str; 4] = [HM, FRW, MF, AM];
const EXPONENTS: [f64; 8] = [1e-4, 0.05, 0.1, 0.25, 0.5, 0.65, 0.8, 1.0];
/// A run ends at this error. The floor of ε bends the steps below it.
pub const SOLVED: f64 = 1e-11;
pub const ORDER_SLACK: f64 = 0.15;

/// The iteration caps of HM-IRLS and of the others.
fn caps(scale: Scale) -> (usize, usize) {
    scale.pick((10, 10), (80, 200), (200, 2000))
}

pub fn sizes(scale: Scale, trials: usize, exponents: &[f64]) -> Plan {
    Plan::trials(trials)
        .fix("size", scale.pick(16, 40, 40))
        .fix("rank", scale.pick(4, 10, 10))
        .compare("p", exponents.iter().copied())
        .seconds_per_trial(scale.pick(0.005, 0.3, 2.0))
}

fn plan_weightings(scale: Scale) -> Plan {
    sizes(scale, 1, if scale == Scale::Quick { &[0.1, 0.8] } else { &EXPONENTS })
        .vary("oversampling", [2.0, 1.2])
        .compare("method", METHODS)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    trace(trial, |settings| settings)
}

/// The error at each iteration of the trial's method, with the settings that `adjust` returns.
pub fn trace(trial: &Trial, adjust: fn(Settings) -> Settings) -> Result<Vec<Row>> {
    let (problem, method) = (completion::problem(trial)?, trial.text("method")?);
    let cap = if method == HM { caps(trial.scale).0 } else { caps(trial.scale).1 };
    let settings = completion::settings(method, trial.count("rank")?, trial.number("p")?)?;
    let settings =
        adjust(settings).tolerance(0.1 * SOLVED).limits(Limits::default().iterations(cap));
    let (truth, mut rows) = (problem.truth.to_dense(), Vec::new());
    let observer = |iterate: &Iterate, at: &Progress| {
        let error = (&iterate.x - &truth).norm_l2() / truth.norm_l2();
        // Rounding decides the later path of a run that struggles.
        let compared = at.iterations <= 3 && error > 1e-6;
        let row = Row::new().with("iteration", at.iterations).with("error", error);
        rows.push(row.with("compared", compared));
        if error < SOLVED { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let _ = solve_with(&Measurements::sampled(&problem.entries), &settings, None, observer)?;
    Ok(rows)
}

/// A run's errors until it levels off at the floor of ε, which says nothing of its order.
pub fn above_floor(run: &Table) -> Result<Vec<f64>> {
    let last = run.last("error")?;
    let floor = if last < SOLVED { SOLVED } else { 10.0 * last };
    Ok(run.numbers("error")?.into_iter().take_while(|&error| error > floor).collect())
}

/// A row for each run: its final `error`, its last `order`, and its mean `gain` in an iteration.
fn ends(steps: &Table) -> Result<Table> {
    let end = |run: &Table| {
        let (errors, last) = (run.numbers("error")?, run.last("error")?);
        let order = match above_floor(run)?[..] {
            [.., a, b, c] => (c / b).ln() / (b / a).ln(),
            _ => f64::NAN,
        };
        let row = Row::new().with("method", run.label("method")?).with("p", run.last("p")?);
        let gain = (errors[0] / last).ln() / run.last("iteration")?;
        Ok(row.with("error", last).with("order", order).with("gain", gain))
    };
    let runs = steps.groups(&["method", "p", "trial"])?;
    Table::from_rows(&runs.iter().map(end).collect::<Result<Vec<_>>>()?)
}

fn recovered(ends: &Table) -> Result<Table> {
    ends.filter("error", |error| error < RECOVERED)
}

fn panel(steps: &Table, title: &str) -> Result<Panel> {
    let curve = |run: &Table| {
        Ok(Series::line(format!("p = {}", run.last("p")?), run.pairs("iteration", "error")?))
    };
    let curves = steps.groups(&["p"])?.iter().map(curve).collect::<Result<Vec<_>>>()?;
    let error = Axis::log("relative Frobenius error").range(SOLVED, 10.0);
    Ok(Panel::new(Axis::linear("iteration"), error).title(title).all_series(curves))
}

/// The traces that `key` and p tell apart.
pub fn output(id: &'static str, steps: &Table, key: &'static str, scale: Scale) -> Result<Output> {
    let numbers = steps.select(&[key, "p", "iteration", "error", "compared"])?;
    let (harmonic, others) = caps(scale);
    let others =
        if key == "method" { format!(", and the others after {others}") } else { "".into() };
    Ok(Output::new(id, &numbers, &[key, "p", "iteration"]).differs(MASKS).differs(format!(
        "Errors are relative, and ε starts at infinity. A run ends at an error of {SOLVED:e}; \
         HM-IRLS also after {harmonic} iterations{others}. Recovery is an error below {RECOVERED:e}."
    )))
}

pub fn set_up(steps: &Table) -> Result<String> {
    let (size, rank) = (steps.label("size")?, steps.label("rank")?);
    let oversampling = steps.label("oversampling")?;
    Ok(format!(
        "{size} × {size} and rank {rank}, with ρ = {oversampling} entries per degree of freedom"
    ))
}

/// That the runs in `ends` converge at order 2 − p.
fn order_claim(statement: &str, ends: &Table) -> Result<Claim> {
    let orders = ends.summarise(&["p"], &[Statistic::median("order")])?.pairs("p", "order")?;
    let listed: Vec<_> = orders.iter().map(|(p, order)| format!("{order:.2} at p = {p}")).collect();
    let holds = orders.iter().all(|(p, order)| (order - (2.0 - p)).abs() <= ORDER_SLACK);
    let claim = Claim::new(statement, "2 − p").our_bound(format!("± {ORDER_SLACK}"));
    Ok(claim.ours(listed.join(", "), holds && !orders.is_empty()))
}

fn report_weightings(steps: &Table, scale: Scale) -> Result<Vec<Output>> {
    let figure = |id, oversampling: f64| -> Result<(Output, Table)> {
        let steps = steps.only("oversampling", oversampling)?.only("trial", 0)?;
        let panels = METHODS.iter().map(|&method| panel(&steps.only("method", method)?, method));
        let output = output(id, &steps, "method", scale)?
            .plot(Figure::grid(2, panels.collect::<Result<Vec<_>>>()?))
            .caption(format!(
                "The error of four weightings on one matrix of size {}.",
                set_up(&steps)?
            ))
            .differs(ONE_SIDED);
        Ok((output, ends(&steps)?))
    };
    let with_claims = |output, claims: Vec<Claim>| {
        claims
            .into_iter()
            .map(|claim| claim.tested_if(scale != Scale::Quick))
            .fold(output, Output::claim)
    };
    let ((easy, easy_ends), (hard, hard_ends)) =
        (figure("sigl-4.1", 2.0)?, figure("sigl-4.2", 1.2)?);
    Ok(vec![
        with_claims(easy, easy_claims(&easy_ends)?),
        with_claims(hard, hard_claims(&hard_ends)?),
    ])
}

fn easy_claims(ends: &Table) -> Result<Vec<Claim>> {
    let fastest = |method: &str| -> Result<f64> {
        let gains = ends.only("method", method)?.pairs("p", "gain")?;
        Ok(gains.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(f64::NAN, |(p, _)| p))
    };
    let mut orders = Vec::new();
    for method in [FRW, MF, AM] {
        orders.extend(recovered(&ends.only("method", method)?)?.numbers("order")?);
    }
    let highest = orders.iter().copied().fold(f64::NAN, f64::max);
    // Several p tie for these two, so the ends of the range are compared.
    let speed_up = |method: &str| -> Result<f64> {
        let runs = ends.only("method", method)?;
        Ok(runs.numbers("gain")?[0] / runs.only("p", 0.8)?.last("gain")?)
    };
    let (frw, mf, am) = (speed_up(FRW)?, speed_up(MF)?, fastest(AM)?);
    let harmonic = ends.only("method", HM)?.filter("p", |p| p < 1.0)?;
    Ok(vec![
        order_claim("For p < 1 HM-IRLS converges at order 2 − p", &harmonic)?,
        Claim::new("The others converge at best linearly", "order 1").our_bound(format!("+ {ORDER_SLACK}")).ours(
            format!("at most {highest:.2}, over the {} runs that recover", orders.len()),
            highest <= 1.0 + ORDER_SLACK,
        ),
        Claim::new("IRLS-FRW and IRLS-MF are faster at the least p than at 0.8", "slightly")
            .ours(format!("{frw:.2} and {mf:.2} times as fast"), frw.min(mf) > 1.0),
        Claim::new("AM-IRLS does best for larger p", "more promising")
            .our_bound("the fastest p is at least 0.5")
            .ours(format!("it is fastest at p = {am}"), am >= 0.5)
            .cause(
                "The authors' form of the AM-IRLS step loses accuracy as p falls, and stalls near 1e-6 \
                 for p = 0.0001; solved stably, small p is the fastest.",
            ),
    ])
}

fn hard_claims(ends: &Table) -> Result<Vec<Claim>> {
    let harmonic = ends.only("method", HM)?.pairs("p", "error")?;
    let solved = recovered(&ends.only("method", HM)?)?.numbers("p")?;
    let (mut least, mut listed) = (f64::INFINITY, Vec::new());
    for method in [FRW, MF, AM] {
        let error =
            ends.only("method", method)?.numbers("error")?.into_iter().fold(f64::NAN, f64::min);
        least = least.min(error);
        listed.push(format!("{method} {error:.1e}"));
    }
    let small_only = harmonic.iter().all(|&(p, error)| match error < RECOVERED {
        true => p < 1.0,
        false => p > 0.1,
    });
    Ok(vec![
        Claim::new("HM-IRLS recovers for p ≤ 0.1, and not for p = 1", "small p only")
            .ours(format!("recovers for p in {solved:?}"), small_only),
        Claim::new("The others recover for no p", "never")
            .ours(format!("least errors: {}", listed.join(", ")), least >= RECOVERED)
            .cause(
                "IRLS-FRW and AM-IRLS do converge at ρ = 1.2, but take many hundreds of iterations, \
                 and the authors' script ends after 100.",
            ),
    ])
}
