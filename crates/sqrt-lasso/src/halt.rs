//! A call that ends before it has a fit: on invalid input, or at a limit during the set-up.

use illposed_core::{Error, Monitor, Status};
use illposed_linalg::vector;

use crate::design::centre;
use crate::loss::Loss;
use crate::{Problem, Solution};

pub(crate) enum Halt {
    Invalid(Error),
    Stopped(Status),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Invalid(error)
    }
}

impl From<Status> for Halt {
    fn from(status: Status) -> Self {
        Self::Stopped(status)
    }
}

impl Halt {
    /// The limit that was reached, or else the error.
    pub fn status(self) -> Result<Status, Error> {
        match self {
            Self::Invalid(error) => Err(error),
            Self::Stopped(status) => Ok(status),
        }
    }

    /// The fit that chooses no column, or else the error. A λ that is still unknown is infinite.
    pub fn empty_fit(
        self,
        loss: Loss,
        problem: &Problem,
        lambda: Option<f64>,
        monitor: &Monitor<'_, [f64]>,
    ) -> Result<Solution, Error> {
        let (status, mut residual) = (self.status()?, problem.b.to_vec());
        let of_response = |values: &mut [f64]| if problem.intercept { centre(values) } else { 0.0 };
        let intercepts: Vec<f64> =
            residual.chunks_mut(problem.a.shape().0.max(1)).map(of_response).collect();
        let (residual_norm, mut progress) = (vector::norm(&residual), monitor.snapshot());
        progress.objective = loss.fit()(0.0).value(residual_norm);
        (progress.residual, progress.gap) = (1.0, Some(1.0));
        Ok(Solution {
            x: vec![0.0; problem.a.shape().1 * problem.responses],
            intercept: intercepts.first().copied().unwrap_or(0.0),
            intercepts,
            is_complex: problem.complex,
            is_pivotal: false,
            lambda: lambda.unwrap_or(f64::INFINITY),
            residual_norm,
            noise: None,
            dual: vec![0.0; residual.len()],
            status,
            progress,
            method: "active-set",
        })
    }
}

/// Whether a fit that ended so rules out further ones.
pub(crate) fn ends_the_call(status: Status) -> bool {
    matches!(status, Status::TimeLimit | Status::Interrupted)
}
