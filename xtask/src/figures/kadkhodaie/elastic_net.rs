//! Figure 3.1: ADMM and A2DM2 on the elastic net.

use std::ops::ControlFlow;

use anyhow::{Context, ensure};
use illposed_admm::elastic_net::Problem;
use illposed_admm::published::{self, Method};
use illposed_admm::{Limits, Operator, Point, Progress, Settings, Status, Threads};
use illposed_linalg::faer::Mat;
use illposed_linalg::{dense, random, vector};
use rand::RngExt;

use crate::figures::harness::prelude::*;

const ID: &str = "kadkhodaie-3.1";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const METHODS: [Method; 3] = [Method::Admm, Method::A2dm2, Method::A2dm2Restart];
const MEASURES: [(&str, &str); 3] =
    [("residual", "primal residual"), ("primal_gap", "primal gap"), ("dual_gap", "dual gap")];

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 1, 10))
        .fix("rows", scale.pick(32, 256, 256))
        .fix("steps", scale.pick(12, 300, 300))
        .seconds_per_trial(scale.pick(0.02, 4.0, 4.0))
}

fn generate(rows: usize, seed: u64) -> (Mat<f64>, Vec<f64>) {
    let (cols, rng) = (2 * rows, &mut random::seeded(seed));
    let a = Mat::from_fn(rows, cols, |_, _| random::normal(rng));
    // The columns are exchangeable, so the support may as well come first.
    let mut truth = random::normals(cols.div_ceil(20), rng);
    truth.resize(cols, 0.0);
    let mut b = vec![0.0; rows];
    a.apply(&mut b, &truth, Threads::ONE);
    b.iter_mut().for_each(|value| *value -= 0.01 * (1.0 - rng.random::<f64>()).ln());
    (a, b)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (a, b) = generate(trial.count("rows")?, trial.seed);
    let problem = Problem::new(&a, &b, 1.0);
    let reference = illposed_admm::solve(&problem, &Settings::default().tolerance(1e-11))?;
    ensure!(reference.status == Status::Optimal, "the reference run ended {}", reference.status);
    let optimum = problem.dual_objective(&reference.dual)?;
    let penalty = dense::svd(a.as_ref()).context("the SVD of A failed")?.s[0].powf(-2.0 / 3.0);
    let limits = Limits::default().iterations(trial.count("steps")?);
    let mut rows = Vec::new();
    for method in METHODS {
        let mut first = None;
        let observer = |point: &Point, at: &Progress| {
            let mut fitted = vec![0.0; b.len()];
            a.apply(&mut fitted, &point.x, Threads::ONE);
            vector::add_scaled(&mut fitted, 1.0, &point.y);
            let dual = problem.dual_objective(&point.dual).unwrap_or(f64::NAN);
            let gaps = ((at.objective - optimum).abs(), optimum - dual);
            let first = first.get_or_insert(gaps);
            let row = Row::new().with("method", method.name()).with("iteration", at.iterations);
            let row = row.with("residual", vector::distance(&fitted, &b));
            rows.push(row.with("primal_gap", gaps.0 / first.0).with("dual_gap", gaps.1 / first.1));
            ControlFlow::Continue(())
        };
        let settings = published::Settings::new(method, penalty).tolerance(0.0).limits(limits);
        let _ = published::solve_with(&problem, &settings, None, observer)?;
    }
    Ok(rows)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["method", "iteration"];
    let curves = runs.summarise(&keys, &MEASURES.map(|(column, _)| Statistic::median(column)))?;
    let panel = |(column, label): (&str, &str)| -> Result<Panel> {
        let lines = curves.lines("method", "iteration", column)?;
        Ok(Panel::new(Axis::linear("iteration"), Axis::log(label)).all_series(lines))
    };
    let panels = MEASURES.into_iter().map(panel).collect::<Result<Vec<_>>>()?;
    let beats = |winner: Method, loser: Method| -> Result<Claim> {
        let (mut values, mut holds) = (Vec::new(), true);
        for (column, label) in MEASURES {
            let end = |method: Method| curves.only("method", method.name())?.last(column);
            values.push(format!("{label} {:.1e} against {:.1e}", end(winner)?, end(loser)?));
            holds &= end(winner)? < end(loser)?;
        }
        let statement =
            format!("{} ends below {} in all three measures", winner.name(), loser.name());
        let claim = Claim::new(statement, "below").ours(values.join("; "), holds);
        Ok(claim.tested_if(scale != Scale::Quick))
    };
    let output = Output::new(ID, &curves, &keys)
        .plot(Figure::grid(3, panels))
        .caption(
            "The elastic net with a Gaussian 256 × 512 matrix, 5% nonzeros and exponential noise. \
             Gaps are divided by their first values.",
        )
        .differs(
            "The thesis gives no parameters. We take μ = 1, η = 0.999, and the largest penalty that \
             its theorem admits. The primal gap can be negative, so its magnitude is shown.",
        )
        .claim(beats(Method::A2dm2, Method::Admm)?)
        .claim(beats(Method::A2dm2Restart, Method::A2dm2)?);
    Ok(vec![output])
}
