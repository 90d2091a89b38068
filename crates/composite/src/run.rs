//! The bookkeeping that the methods share.

use illposed_core::{Error, Monitor, Status, check};

use crate::{Composite, Solution};

/// Checks the problem and runs `solve`. The error of an operator that failed overrides the outcome.
pub(crate) fn checked<T>(
    problem: &dyn Composite,
    solve: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let outcome = problem.check().and_then(|()| solve());
    problem.failure().map_or(outcome, Err)
}

/// Requires a finite start of the problem's dimension.
pub(crate) fn check_start(problem: &dyn Composite, start: &[f64]) -> Result<(), Error> {
    check::at_least_one("the problem's dimension", problem.dimension())?;
    check::length("the start", start.len(), problem.dimension(), "the problem's dimension")?;
    check::finite("the start", start)
}

/// A run of a published method: its limits, its best point and its test of the objective.
pub(crate) struct Run<'o> {
    pub monitor: Monitor<'o, [f64]>,
    /// Linearisations and products with a Jacobian.
    pub passes: usize,
    optimum: f64,
    tolerance: f64,
    first: Option<f64>,
    best: Vec<f64>,
    least: f64,
}

impl<'o> Run<'o> {
    pub fn new(monitor: Monitor<'o, [f64]>, optimum: f64, tolerance: f64) -> Result<Self, Error> {
        check::non_negative("tolerance", tolerance)?;
        check::non_negative("optimum", optimum)?;
        Ok(Self {
            monitor,
            passes: 0,
            optimum,
            tolerance,
            first: None,
            best: Vec::new(),
            least: f64::INFINITY,
        })
    }

    /// Records an iterate, the start first, and gives the reason to stop, if there is one.
    pub fn visit(&mut self, x: &[f64], value: f64) -> Result<Option<Status>, Error> {
        self.passes += 1;
        self.monitor.progress.iterations += usize::from(self.first.is_some());
        if !value.is_finite() {
            return match self.first {
                Some(_) => Ok(Some(Status::Diverged)),
                None => Err(Error::invalid("the start", format!("gives the objective {value}"))),
            };
        }
        self.first.get_or_insert(value);
        if value <= self.least {
            x.clone_into(&mut self.best);
            self.least = value;
        }
        self.record(value);
        let stop = self.monitor.observe(x);
        let reached = self.monitor.progress.residual <= self.tolerance;
        Ok(if reached { Some(Status::Converged) } else { stop })
    }

    pub fn finish(mut self, problem: &dyn Composite, mut x: Vec<f64>, status: Status) -> Solution {
        if !matches!(status, Status::Converged | Status::Interrupted) {
            self.record(self.least);
            x = self.best;
        }
        let products = self.passes * problem.products_per_pass();
        Solution { x, status, progress: self.monitor.snapshot(), products }
    }

    fn record(&mut self, value: f64) {
        let (gap, first) = (value - self.optimum, self.first.unwrap_or(value) - self.optimum);
        self.monitor.progress.objective = value;
        self.monitor.progress.residual = if gap > 0.0 { gap / first } else { 0.0 };
    }
}

/// The start, moved into the feasible set.
pub(crate) fn feasible_start(problem: &dyn Composite, start: &[f64]) -> Result<Vec<f64>, Error> {
    check_start(problem, start)?;
    let mut x = start.to_vec();
    problem.project(&mut x);
    Ok(x)
}
