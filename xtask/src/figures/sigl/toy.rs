//! Figures 3.1 to 3.4: where NR-IRLS and the direct method go on a curve in the plane.

use std::ops::ControlFlow;

use illposed_core::{Limits, Progress};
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

fn objective(x: f64, p: f64) -> f64 {
    x.abs().powf(p) + (x * x - 0.9).abs().powf(p)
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
        rows.push(Row::new().with("iteration", progress.iterations).with("x", at.x[0]));
        ControlFlow::Continue(())
    };
    let _ = solve_with(&problem, &settings, &[trial.number("start")?], record)?;
    Ok(rows)
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    IDS.into_iter().zip(EXPONENTS).map(|(id, p)| figure(id, p, &runs.only("p", p)?)).collect()
}

fn figure(id: &'static str, p: f64, runs: &Table) -> Result<Output> {
    let graph: Vec<_> =
        (0..=1050).map(|i| f64::from(i) / 1e3).map(|x| (x, objective(x, p))).collect();
    let minimisers: Vec<_> = (0..graph.len() - 1)
        .filter(|&i| graph[i].1 <= graph[i + 1].1 && graph[i].1 <= graph[i.saturating_sub(1)].1)
        .map(|i| graph[i].0)
        .collect();
    let nearest = |x: f64| {
        let closer = |a: &f64, b: &f64| (a - x).abs().total_cmp(&(b - x).abs());
        minimisers.iter().copied().min_by(closer).unwrap_or(f64::NAN)
    };
    let (mut rows, mut heights, mut paths) = (Vec::new(), Vec::new(), Vec::new());
    for method in METHODS {
        let mut height = Panel::new(Axis::linear("x"), Axis::linear("objective"))
            .series(Series::curve("objective", graph.iter().step_by(5).copied()));
        let mut path = Panel::new(Axis::linear("x").range(-0.05, 1.05), Axis::linear("iteration"));
        for run in runs.only("method", method)?.groups(&["start"])? {
            let (start, xs, end) = (run.last("start")?, run.numbers("x")?, run.last("x")?);
            let name = format!("start {start}");
            height =
                height.series(Series::scatter(&name, [start, end].map(|x| (x, objective(x, p)))));
            path =
                path.series(Series::line(name, run.pairs("x", "iteration")?.into_iter().take(11)));
            // NR-IRLS is said to follow its first iterate, and the others their start.
            let guide = if method == PRINTED { xs[1] } else { start };
            let row = Row::new().with("method", method).with("start", start);
            let row =
                row.with("end", (end * 1e4).round() / 1e4 + 0.0).with("nearest", nearest(guide));
            rows.push(row);
        }
        heights.push(height.title(method));
        paths.push(path);
    }
    let ends = Table::from_rows(&rows)?;
    let claim = |statement: &str, method: &str| -> Result<Claim> {
        let pairs = ends.only("method", method)?.pairs("end", "nearest")?;
        let misses: Vec<_> = pairs.iter().map(|(end, target)| (end - target).abs()).collect();
        let hits = misses.iter().filter(|&&miss| miss <= 0.01).count();
        let worst = misses.into_iter().fold(0.0, f64::max);
        let ours = format!("{hits} of 5 starts within 0.01; the farthest is {worst:.2} away");
        Ok(Claim::new(statement, "every start").ours(ours, hits == pairs.len()))
    };
    let pairs = ends.only("method", PRINTED)?.pairs("end", "nearest")?;
    let headed = pairs.iter().filter(|&&(end, target)| nearest(end) == target).count();
    let heads =
        Claim::new("NR-IRLS heads for the minimiser nearest its least-squares fit", "every start")
            .ours(
                format!("{headed} of 5 starts end nearer to it than to another"),
                headed == pairs.len(),
            );
    Ok(Output::new(id, &ends, &["method", "start"])
        .plot(Figure::grid(3, heights.into_iter().chain(paths)).title(format!("p = {p}")))
        .caption(format!(
            "The objective |x|ᵖ + |x² − 0.9|ᵖ for p = {p}, with the start and end of five runs of \
             each method (top) and their first ten iterations (bottom). The printed rule stops \
             lowering ε, so NR-IRLS ends at a minimiser of the smoothed objective."
        ))
        .differs(
            "The layout, one figure for each p, is ours. Levenberg–Marquardt replaces MATLAB's \
             `fminunc` and `lsqnonlin`, and our default method is added.",
        )
        .claim(heads)
        .claim(claim("NR-IRLS reaches that minimiser", PRINTED)?)
        .claim(claim("The direct method ends at the local minimiser nearest its start", DIRECT)?))
}
