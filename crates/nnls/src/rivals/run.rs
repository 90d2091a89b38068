//! What the rivals share during a run: the checked data, the start and the bookkeeping.

use illposed_core::{Error, Monitor, Status, Threads, check};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Layout, dense, vector};

use crate::certifier::Certifier;
use crate::quadratic::WIDEST_GRAM;
use crate::{Problem, Solution};

/// A feasible point in the caller's units, and why the method stopped early, if it did.
pub(super) type Ending = (Vec<f64>, Option<Status>);

/// Unless a function says otherwise, points are coefficients of the unit columns for `data.b`.
pub(super) struct Run<'a, 'm> {
    pub problem: Problem<'a>,
    pub data: &'a Certifier<'a>,
    pub monitor: Monitor<'m, [f64]>,
    pub start: Option<Vec<f64>>,
    pub b_norm: f64,
    tolerance: f64,
}

impl<'a, 'm> Run<'a, 'm> {
    pub fn new(
        problem: &Problem<'a>,
        data: &'a Certifier<'a>,
        monitor: Monitor<'m, [f64]>,
        tolerance: f64,
        start: Option<&[f64]>,
    ) -> Result<Self, Error> {
        check::positive("tolerance", tolerance)?;
        let mut start = start.map(|start| data.columns.import(start, data.unit)).transpose()?;
        start.iter_mut().flatten().for_each(|x| *x = x.max(0.0));
        let b_norm = vector::norm(&data.b);
        // No tolerance relative to b = 0 can be met from elsewhere.
        let start = start.filter(|_| b_norm > 0.0);
        Ok(Self { problem: *problem, data, monitor, start, b_norm, tolerance })
    }

    pub fn start_or_zero(&self) -> Vec<f64> {
        self.start.clone().unwrap_or_else(|| vec![0.0; self.problem.a.shape().1])
    }

    /// ‖b − Ax‖₂ and `Aᵀ(b − Ax)`.
    pub fn measure(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let residual = self.data.columns.residual(&self.data.b, x);
        (vector::norm(&residual), self.data.columns.correlate(&residual))
    }

    /// The columns at zero that would lower the residual, steepest first in the caller's units.
    pub fn candidates(&self, x: &[f64], descent: &[f64]) -> Vec<usize> {
        let is_downhill = |&j: &usize| x[j] == 0.0 && descent[j] > f64::EPSILON * self.b_norm;
        let slope = |j: usize| descent[j] / self.data.columns.scales()[j];
        let mut candidates: Vec<usize> = (0..x.len()).filter(is_downhill).collect();
        candidates.sort_by(|&i, &j| slope(j).total_cmp(&slope(i)));
        candidates
    }

    /// Refuses a matrix that is too wide for [`Self::gram`].
    pub fn check_width(&self) -> Result<(), Error> {
        if self.problem.a.shape().1 > WIDEST_GRAM {
            let reason = format!("has over {WIDEST_GRAM} columns, too many for this method's AᵀA");
            return Err(Error::invalid("A", reason));
        }
        Ok(())
    }

    /// The Gram matrix of the unit columns.
    pub fn gram(&self, threads: Threads) -> Result<Mat<f64>, Status> {
        let (columns, (rows, cols)) = (&self.data.columns, self.problem.a.shape());
        let deadline = self.monitor.deadline();
        deadline.check()?;
        if let Layout::Dense(a) = self.problem.a.layout() {
            let scaled = Mat::from_fn(rows, cols, |i, j| a[(i, j)] * columns.scales()[j]);
            return dense::gram_until(scaled.as_ref(), threads, deadline);
        }
        let mut gram = Mat::zeros(cols, cols);
        for j in 0..cols {
            deadline.check()?;
            gram.col_as_slice_mut(j).copy_from_slice(&columns.correlate(&columns.column(j)));
        }
        Ok(gram)
    }

    pub fn accepts(&self, kkt_residual: f64) -> bool {
        kkt_residual <= self.tolerance
    }

    /// Starts an iteration from `x`, unless the run must stop.
    pub fn begin_iteration(&mut self, x: &[f64], misfit: f64) -> Result<(), Status> {
        self.begin_iteration_unscaled(&self.data.columns.export(x, self.data.unit), misfit)
    }

    /// [`Self::begin_iteration`] for an `x` in the caller's units.
    pub fn begin_iteration_unscaled(&mut self, x: &[f64], misfit: f64) -> Result<(), Status> {
        if self.problem.a.failure().is_some() {
            return Err(Status::Diverged);
        }
        self.monitor.progress.objective = misfit * self.data.unit;
        self.monitor.progress.residual = misfit / self.b_norm.max(f64::MIN_POSITIVE);
        self.monitor.observe(x).map_or(Ok(()), Err)?;
        self.monitor.progress.iterations += 1;
        Ok(())
    }

    pub fn ending(&self, x: &[f64], outcome: Result<(), Status>) -> Result<Ending, Error> {
        Ok((self.data.columns.export_solution(x, self.data.unit)?, outcome.err()))
    }

    /// The solution at an `x` in the caller's units.
    pub fn finish(&self, x: Vec<f64>, stop: Option<Status>, method: &'static str) -> Solution {
        let shortfall = stop.unwrap_or(Status::Stalled);
        let mut solution = self.data.solution(x, shortfall, self.monitor.snapshot(), method);
        if self.data.proves(&solution, self.tolerance) {
            solution.status = Status::Optimal;
        }
        solution
    }
}
