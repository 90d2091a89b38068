//! One trial: rerun with ever slower decays until the result is no worse than the reference.

use std::ops::ControlFlow;

use illposed_factor::{Factor, LowRank};
use illposed_linalg::dense;
use illposed_matrix_irls::log_det::{self, Form, Schedule};
use illposed_matrix_irls::{Measurements, airls, faer::Mat};
use illposed_problems::rank_minimization::{Outcome, Score, gaussian, sampled};

use crate::figures::harness::prelude::*;

const SMALL: (usize, usize) = (12, 12);

/// Runs stop once they are this close to the reference.
pub fn stop_if_close(error: f64) -> ControlFlow<()> {
    if error < 1e-6 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// Climbs to the grid point's `k_max` at most.
pub fn ladder(trial: &Trial, run: impl Fn(usize) -> Result<Score>) -> Result<Row> {
    let (mut rung, mut score) = (0, run(0)?);
    while score.outcome().is_failure() && rung < trial.count("k_max")? {
        rung += 1;
        score = run(rung)?;
    }
    let outcome = score.outcome();
    Ok(Row::new()
        .with("k", rung)
        .with("recovered", outcome == Outcome::Recovery)
        .with("improved", outcome == Outcome::Improvement)
        .with("other", outcome == Outcome::Success)
        .with("weak", outcome == Outcome::WeakFailure)
        .with("strong", outcome == Outcome::StrongFailure)
        .with("failed", outcome.is_failure())
        .with("quotient", score.quotient)
        .with("error", score.error))
}

/// A 12 × 12 matrix of rank 3. `variant` names the measurements, and the form unless it is the image.
pub fn small(trial: &Trial, variant: &str, p: f64) -> Result<Vec<Row>> {
    let count = trial.count("measurements")?;
    if variant.ends_with("AIRLS") {
        return alternating(trial, SMALL, 3, count);
    }
    let form = if variant.ends_with("relaxed") { Form::Relaxed { c: 1.0 } } else { Form::Image };
    let solve = |measurements: Measurements, truth: &LowRank, rung: usize| -> Result<LowRank> {
        let settings = log_det::Settings::default().p(p).form(form).schedule(Schedule::rung(rung));
        let (reference, size) = (truth.to_dense(), truth.norm());
        let watch = |x: &Mat<f64>, _: &_| stop_if_close((x - &reference).norm_l2() / size);
        let x = log_det::solve_with(&measurements, &settings, None, watch)?.estimate;
        let svd = dense::svd(x.as_ref()).ok_or_else(|| anyhow::anyhow!("the result has no SVD"))?;
        let [u, v] = [svd.u, svd.v].map(|vectors| Factor::from_mat(vectors.as_ref()));
        Ok(LowRank::from_svd(u, svd.s, v))
    };
    let row = if variant.starts_with("Gaussian") {
        let drawn = gaussian(SMALL, 3, count, trial.seed)?;
        let measurements = Measurements::linear(SMALL, &drawn.a, &drawn.b);
        ladder(trial, |rung| Ok(drawn.score(&solve(measurements, &drawn.truth, rung)?)?))?
    } else {
        let drawn = sampled(SMALL, 3, count, trial.seed)?;
        let measurements = Measurements::sampled(&drawn.entries);
        ladder(trial, |rung| Ok(drawn.score(&solve(measurements, &drawn.truth, rung)?)?))?
    };
    Ok(vec![row])
}

/// AIRLS-0 on sampled entries.
pub fn alternating(
    trial: &Trial,
    shape: (usize, usize),
    rank: usize,
    count: usize,
) -> Result<Vec<Row>> {
    let drawn = sampled(shape, rank, count, trial.seed)?;
    let row = ladder(trial, |rung| {
        let settings = airls::Settings::default().schedule(Schedule::rung(rung));
        let watch = |x: &LowRank, _: &_| stop_if_close(x.relative_error(&drawn.truth));
        let end =
            airls::solve_with(&Measurements::sampled(&drawn.entries), &settings, None, watch)?;
        Ok(drawn.score(&end.estimate)?)
    })?;
    Ok(vec![row.with("repaired", drawn.mask_repaired)])
}
