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
        let intercept = if problem.intercept { centre(&mut residual) } else { 0.0 };
        let (residual_norm, mut progress) = (vector::norm(&residual), monitor.snapshot());
        progress.objective = loss.fit()(0.0).value(residual_norm);
        (progress.residual, progress.gap) = (1.0, Some(1.0));
        Ok(Solution {
            x: vec![0.0; problem.a.shape().1],
            intercept,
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
