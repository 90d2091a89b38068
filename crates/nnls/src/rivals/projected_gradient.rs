//! Projected gradient descent: x ← max(x − η·Aᵀ(Ax − b), 0), on the data as given.
//!
//! The Gram matrix is precomputed where that pays. The residual that an observer sees is then only
//! good to about 1e-8 of ‖b‖₂; that of the solution is always recomputed from `A`.

use illposed_core::{Error, Status, check};

use super::interface::interface;
use super::run::{Ending, Run};
use crate::quadratic::Quadratic;

/// Residuals within this share of ‖b‖₂ cannot be told apart through the Gram matrix.
const RESOLUTION: f64 = 1e-6;

/// The rule for η.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// A given η. The method converges if it is below 2/‖AᵀA‖₂.
    Constant(f64),
    /// η = 1/‖AᵀA‖₂, the reciprocal of the gradient's Lipschitz constant.
    Oracle,
}

interface! {
    method: "projected-gradient", tolerance: 1e-9, iterations: 1_000_000,
    /// Default [`Step::Oracle`].
    step: Step = Step::Oracle,
}

fn minimize(run: &mut Run<'_, '_>, settings: &Settings) -> Result<Ending, Error> {
    let quadratic = Quadratic::new(&run.problem, settings.threads, run.monitor.deadline());
    let step = match settings.step {
        Step::Constant(step) => check::positive("step", step).map(|()| step)?,
        Step::Oracle if run.monitor.out_of_time() => 0.0,
        Step::Oracle => quadratic.largest_eigenvalue(settings.seed).recip(),
    };
    let mut x = run.data.columns.export_solution(&run.start_or_zero(), run.data.unit)?;
    let (mut gradient, mut best, mut least) = (vec![0.0; x.len()], x.clone(), f64::INFINITY);
    loop {
        let misfit = quadratic.gradient(&mut gradient, &x) / run.data.unit;
        if !misfit.is_finite() {
            return Ok((best, Some(Status::Diverged)));
        }
        if misfit <= least + RESOLUTION * run.b_norm {
            least = least.min(misfit);
            best.copy_from_slice(&x);
        }
        if run.accepts(run.data.kkt_residual(&x, &gradient))
            && run.finish(x.clone(), None, "").status == Status::Optimal
        {
            return Ok((x, None));
        }
        if let Err(status) = run.begin_iteration_unscaled(&x, misfit) {
            return Ok((best, Some(status)));
        }
        let mut has_moved = false;
        for (x, slope) in x.iter_mut().zip(&gradient) {
            let next = (*x - step * slope).max(0.0);
            has_moved |= std::mem::replace(x, next) != next;
        }
        if !has_moved {
            return Ok((best, Some(Status::Stalled)));
        }
    }
}
