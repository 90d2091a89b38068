//! One method on one matrix.

use std::ops::ControlFlow;

use illposed_core::{Limits, Progress};
use illposed_factor::{Entries, LowRank};
use illposed_lowrank::completion::{self, Method};
use illposed_matrix_irls::{self as matrix_irls, irls};
use illposed_problems::completion::{Model, Sampling, Vectors};

use super::{ACCURATE_PURSUIT, DEFAULT, FLAT, IRLS, LMAFIT, NIHT, PURSUIT, R2RILS, RECOVERED};
use super::{SCALED_ASD, SCALED_GD, SEVERE, UPDATE};
use crate::figures::harness::prelude::*;
use crate::figures::verdun::completion_trace::rival_settings;

/// The relative residual at which every method stops.
pub const TOLERANCE: f64 = 1e-9;
/// A run must lower its residual by this share within so many iterations and inner steps.
pub const HEADWAY: f64 = 0.05;
pub const PATIENCE: usize = 500;
pub const INNER_PATIENCE: usize = 50_000;
/// Tighter than the defaults of MatrixIRLS, which lose recoveries near the threshold at κ = 1e5.
pub const CG_TOLERANCE: f64 = 1e-4;
pub const KRYLOV_STEPS: usize = 8;

pub fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, rank, name) = (trial.count("size")?, trial.count("rank")?, trial.text("method")?);
    let condition = trial.number("condition")?;
    let problem = Model::new((size, size), rank)
        .condition(condition)
        .oversampling(trial.number("oversampling")?)
        .vectors(if trial.text("vectors")? == FLAT { Vectors::FlatFirst } else { Vectors::Random })
        .sampling(Sampling::Published)
        .generate(trial.seed)?;
    // These often recover after a long plateau, on which Pursuit's error grows instead.
    let is_patient = trial.scale == Scale::Paper
        || [LMAFIT, SCALED_ASD, SCALED_GD].contains(&name)
        || ([R2RILS, NIHT].contains(&name) && condition != SEVERE)
        || (name == PURSUIT && condition == SEVERE);
    let estimate = complete(name, &problem.entries, rank, is_patient, trial.seed_for("solver"))?;
    let error = estimate.relative_error(&problem.truth);
    Ok(vec![Row::new().with("error", error).with("recovered", error < RECOVERED)])
}

fn complete(
    name: &str,
    entries: &Entries,
    rank: usize,
    is_patient: bool,
    seed: u64,
) -> Result<LowRank> {
    let observer = until_stagnant(rank, is_patient);
    if let Some(settings) = rival(name, rank) {
        let settings = settings.tolerance(TOLERANCE).seed(seed);
        // An observer would double the cost of a first-order step.
        let solution = match is_patient {
            true => completion::solve(entries, &settings)?,
            false => completion::solve_with(entries, &settings, None, observer)?,
        };
        return Ok(solution.estimate);
    }
    let solution = match name {
        IRLS => {
            let settings = irls::Settings::new(rank)
                .inner_tolerance(CG_TOLERANCE)
                .krylov_iterations(KRYLOV_STEPS);
            irls::solve_with(entries, &settings.tolerance(TOLERANCE).seed(seed), None, observer)?
        }
        DEFAULT => {
            let settings = matrix_irls::Settings::default().rank(rank).tolerance(TOLERANCE);
            matrix_irls::solve_with(entries, &settings.seed(seed), None, observer)?
        }
        _ => anyhow::bail!("there is no method called {name}"),
    };
    Ok(solution.estimate)
}

fn rival(name: &str, rank: usize) -> Option<completion::Settings> {
    if name == ACCURATE_PURSUIT {
        return Some(rival(PURSUIT, rank)?.power_steps(None));
    }
    let method = *Method::ALL.iter().find(|method| method.name() == name)?;
    // The authors' limit holds for each rank.
    let stages = if [PURSUIT, UPDATE].contains(&name) { rank } else { 1 };
    let limits = Limits::default().iterations(stages * method.iterations());
    Some(rival_settings(method, rank).limits(limits))
}

/// Ends a run that has reached its rank and makes no headway.
fn until_stagnant(
    rank: usize,
    is_patient: bool,
) -> impl FnMut(&LowRank, &Progress) -> ControlFlow<()> {
    let mut mark: Option<Progress> = None;
    move |estimate, at| {
        let mark = mark.get_or_insert(*at);
        if is_patient || estimate.rank() < rank || at.residual < (1.0 - HEADWAY) * mark.residual {
            *mark = *at;
        }
        let is_stagnant = at.iterations >= mark.iterations + PATIENCE
            || at.inner_iterations >= mark.inner_iterations + INNER_PATIENCE;
        if is_stagnant { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
