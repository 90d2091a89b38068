//! Figures 3.1 to 3.4: where NR-IRLS and the direct method go on a curve in the plane.

use std::ops::ControlFlow;

use illposed_core::{Limits, Progress};
use illposed_linalg::vector;
use illposed_sparse_irls::irls::Smoothing;
use illposed_sparse_irls::nonlinear::{Iterate, Method, Problem, Settings, solve_with};

use crate::figures::harness::prelude::*;

const IDS: [&str; 4] = ["sigl-3.1", "sigl-3.2", "sigl-3.3", "sigl-3.4"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &IDS, plan, trial, report };

const EXPONENTS: [f64; 4] = [1.1, 1.3, 1.7, 1.9];
const PRINTED: &str = "NR-IRLS";
const DIRECT: &str = "direct Levenberg–Marquardt";
const DEFAULT: &str = "illposed default";
const METHODS: [&str; 3] = [PRINTED, DIRECT, DEFAULT];

/// A run that ends this near a point has converged to it.
const NEAR: f64 = 0.01;

/// The objective, smoothed by `epsilon`.
fn objective(x: f64, p: f64, epsilon: f64) -> f64 {
    x.hypot(epsilon).powf(p) + (x * x - 0.9).hypot(epsilon).powf(p)
}

fn graph(p: f64, epsilon: f64) -> Vec<(f64, f64)> {
    (0..=1050).map(|i| f64::from(i) / 1e3).map(|x| (x, objective(x, p, epsilon))).collect()
}

fn minimisers(p: f64) -> Vec<f64> {
    let graph = graph(p, 0.0);
    let is_lowest = |&i: &usize| graph[i].1 <= graph[i + 1].1.min(graph[i.saturating_sub(1)].1);
    (0..graph.len() - 1).filter(is_lowest).map(|i| graph[i].0).collect()
}

fn nearest_minimiser(x: f64, p: f64) -> f64 {
    let closer = |a: &f64, b: &f64| (a - x).abs().total_cmp(&(b - x).abs());
    minimisers(p).into_iter().min_by(closer).unwrap_or(f64::NAN)
}

fn plan(_: Scale) -> Plan {
    let starts = [0.0, 0.25, 0.5, 0.75, 1.0];
    Plan::trials(1).vary("p", EXPONENTS).compare("method", METHODS).vary("start", starts)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let problem = Problem::new((2, 1), |e, x| e.copy_from_slice(&[x[0], x[0] * x[0] - 0.9]))
        .jacobian(|mut out, x| (out[(0, 0)], out[(1, 0)]) = (1.0, 2.0 * x[0]));
    let settings = Settings::default().p(trial.number("p")?);
    let published = settings.clone().limits(Limits::default().iterations(50));
    let settings = match trial.text("method")? {
        PRINTED => published.method(Method::NrIrls).smoothing(Smoothing::Smallest { floor: 1e-6 }),
        DIRECT => published.method(Method::Direct).inner_iterations(1),
        _ => settings,
    };
    let mut rows = Vec::new();
    let record = |at: &Iterate, progress: &Progress| {
        let row = Row::new().with("iteration", progress.iterations).with("x", at.x[0]);
        rows.push(row.with("epsilon", at.epsilon));
        ControlFlow::Continue(())
    };
    let _ = solve_with(&problem, &settings, &[trial.number("start")?], record)?;
    Ok(rows)
}

/// Where each run ends, and the minimiser at which the thesis says that it does.
fn ends(runs: &Table) -> Result<Table> {
    let mut rows = Vec::new();
    for run in runs.groups(&["p", "method", "start"])? {
        let (p, method, start) = (run.last("p")?, run.label("method")?, run.last("start")?);
        let xs = run.numbers("x")?;
        // NR-IRLS is said to follow its first iterate, and the others their start.
        let guide = if method == PRINTED { xs.get(1).copied().unwrap_or(start) } else { start };
        let row = Row::new().with("p", p).with("method", method).with("start", start);
        let row = row.with("end", (run.last("x")? * 1e4).round() / 1e4 + 0.0);
        rows.push(row.with("nearest", nearest_minimiser(guide, p)));
    }
    Table::from_rows(&rows)
}

/// Section 3.5.1's statements, one for each figure, each over the runs of all four.
fn claims(ends: &Table) -> Result<[Claim; 4]> {
    let (printed, direct) = (ends.only("method", PRINTED)?, ends.only("method", DIRECT)?);
    let reaches = |statement: &str, ends: &Table| -> Result<Claim> {
        let misses: Vec<_> =
            ends.pairs("end", "nearest")?.iter().map(|(end, to)| (end - to).abs()).collect();
        let (hits, worst) =
            (misses.iter().filter(|&&miss| miss <= NEAR).count(), vector::norm_max(&misses));
        let ours = format!(
            "{hits} of {} runs end within {NEAR}; the farthest is {worst:.2} away",
            misses.len()
        );
        Ok(Claim::new(statement, "for every p and start")
            .our_bound(NEAR.to_string())
            .ours(ours, hits == misses.len()))
    };
    let basins = |ends: &Table| -> Result<Vec<f64>> {
        Ok(ends.pairs("end", "p")?.into_iter().map(|(end, p)| nearest_minimiser(end, p)).collect())
    };
    let own = basins(&printed)?;
    let same =
        |others: Vec<f64>| own.iter().zip(others).filter(|&(&own, other)| own == other).count();
    let (parted, headed) = (own.len() - same(basins(&direct)?), same(printed.numbers("nearest")?));
    Ok([
        Claim::new("From one start, NR-IRLS and the direct method can find different minimisers", "they can")
            .ours(format!("they do in {parted} of {} runs", own.len()), parted > 0),
        reaches("NR-IRLS converges to the critical point nearest its least-squares fit", &printed)?.cause(
            "Rule (3.5) keeps ε at the smallest residual, which here does not vanish, so NR-IRLS \
             converges to a minimiser of the smoothed objective instead.",
        ),
        reaches("The direct method ends at the local minimiser nearest its start", &direct)?.cause(
            "For p = 1.7 and 1.9 the start 0.25 is nearest to the minimiser at 0, but lies beyond the \
             hump that separates it from the other one.",
        ),
        Claim::new("NR-IRLS ends nearer to that critical point than to another", "it converges to it")
            .restated("The thesis says that it converges there, which is tested under figure 3.2.")
            .ours(format!("in {headed} of {} runs", own.len()), headed == own.len()),
    ])
}

fn figure(p: f64, runs: &Table) -> Result<Figure> {
    let of = |method| runs.only("method", method)?.groups(&["start"]);
    let last = runs.only("method", PRINTED)?;
    let (epsilon, end) = (last.last("epsilon")?, last.last("x")?);
    // Smoothing raises the whole graph, so it is lowered to meet the objective where NR-IRLS ends.
    let lift = objective(end, p, epsilon) - objective(end, p, 0.0);
    let smoothed = graph(p, epsilon).into_iter().step_by(5).map(|(x, height)| (x, height - lift));
    let mut heights = Panel::new(Axis::linear("x"), Axis::linear("objective"))
        .series(Series::curve("objective", graph(p, 0.0).into_iter().step_by(5)))
        .series(
            Series::curve("smoothed by the last ε", smoothed).styled_as(PRINTED).dash(Dash::Dashed),
        )
        .title("where the runs end");
    let mut paths = Panel::new(Axis::linear("iteration"), Axis::linear("x").range(-0.05, 1.05))
        .horizontal_line(0.4_f64.sqrt(), "least squares")
        .title("how they get there");
    for x in minimisers(p) {
        paths = paths
            .horizontal_line(x, if (x - 0.4_f64.sqrt()).abs() < 0.06 { "" } else { "minimiser" });
    }
    for method in [PRINTED, DIRECT] {
        for run in of(method)? {
            let end = run.last("x")?;
            heights = heights.series(Series::scatter(method, [(end, objective(end, p, 0.0))]));
            let path = run.numbers("x")?.into_iter().chain(std::iter::repeat(end));
            paths = paths.series(Series::line(method, (0..=12).map(f64::from).zip(path)));
        }
    }
    Ok(Figure::grid(2, [heights, paths])
        .title(format!("p = {p}: NR-IRLS stops at ε = {epsilon:.2}")))
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let ends = ends(runs)?;
    let output = |((id, p), claim): ((&'static str, f64), Claim)| {
        let numbers = ends.only("p", p)?.select(&["method", "start", "end", "nearest"])?;
        Ok(Output::new(id, &numbers, &["method", "start"])
            .plot(figure(p, &runs.only("p", p)?)?)
            .caption(format!(
                "The objective |x|ᵖ + |x² − 0.9|ᵖ for p = {p}, and runs from five starts. The smoothed \
                 objective is shifted to meet the true one. The claim covers all four values of p."
            ))
            .differs(
                "The layout, one figure for each p, is ours. Levenberg–Marquardt replaces MATLAB's \
                 `fminunc` and `lsqnonlin`. The CSV adds our default method.",
            )
            .claim(claim))
    };
    IDS.into_iter().zip(EXPONENTS).zip(claims(&ends)?).map(output).collect()
}
