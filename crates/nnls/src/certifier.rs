//! Turns the point that a method ends at into a [`Solution`], measured on the caller's data.

use illposed_core::{Error, Progress, Status, Threads};
use illposed_linalg::{UnitColumns, vector};

use crate::cellwise::{RESOLVED, Rows};
use crate::{Problem, Solution};

/// A checked problem.
pub(crate) struct Certifier<'a> {
    pub columns: UnitColumns<'a>,
    /// The right-hand side over `unit`.
    pub b: Vec<f64>,
    /// A power of two near the largest entry of the caller's right-hand side.
    pub unit: f64,
    threads: Threads,
}

impl<'a> Certifier<'a> {
    /// Checks `A` and `b`. `seed` seeds the probe that measures a matrix-free operator.
    pub fn new(problem: &Problem<'a>, seed: u64, threads: Threads) -> Result<Self, Error> {
        problem.check_b()?;
        let columns = UnitColumns::new("A", problem.a, seed, threads)?;
        let unit = vector::magnitude(problem.b);
        Ok(Self { columns, b: problem.b.iter().map(|b| b / unit).collect(), unit, threads })
    }

    /// The [KKT residual](Solution::kkt_residual) at `x`, given `Aᵀ(Ax − b)` there.
    pub fn kkt_residual(&self, x: &[f64], gradient: &[f64]) -> f64 {
        let scaled = gradient.iter().zip(self.columns.scales());
        self.violation(x, scaled.map(|(slope, scale)| -slope / self.unit * scale))
    }

    /// The KKT residual at `x`, given the residual's correlations with the unit columns.
    pub fn violation(&self, x: &[f64], descent: impl Iterator<Item = f64>) -> f64 {
        self.relative(worst_violation(x, descent))
    }

    /// Whether a solution meets `tolerance` and is near the answer too. A small KKT residual shows
    /// that only if no row or offset dwarfs the rest, so each row and column must also keep half
    /// those digits in its own scale.
    pub fn proves(&self, solution: &Solution, tolerance: f64) -> bool {
        let in_own_scales = |x: Vec<f64>| {
            let (rows, share) = (Rows::at(&self.columns, &self.b, &x), tolerance.sqrt());
            rows.is_fit(share) || rows.is_stationary(share, RESOLVED)
        };
        solution.kkt_residual <= tolerance
            && self.columns.import(&solution.x, self.unit).is_ok_and(in_own_scales)
    }

    /// A length in the units of `self.b`, over the norm of `self.b`.
    pub fn relative(&self, length: f64) -> f64 {
        length / vector::norm(&self.b).max(f64::MIN_POSITIVE)
    }

    /// The solution at `x`, which is finite, not negative and in the caller's units. The objective
    /// and the residual of `progress` are recomputed.
    pub fn solution(
        &self,
        x: Vec<f64>,
        status: Status,
        mut progress: Progress,
        method: &'static str,
    ) -> Solution {
        let mut residual = vec![0.0; self.b.len()];
        self.columns.original().apply(&mut residual, &x, self.threads);
        vector::combine(&mut residual, -1.0 / self.unit, 1.0, &self.b);
        let (misfit, descent) = (vector::norm(&residual), self.columns.correlate(&residual));
        (progress.objective, progress.residual) = (misfit * self.unit, self.relative(misfit));
        let dual = multipliers(&self.columns, &descent, self.unit);
        let kkt_residual = self.violation(&x, descent.into_iter());
        Solution { x, dual, kkt_residual, ridge: 0.0, status, progress, method }
    }
}

/// The worst violation of the KKT conditions at `x`, given `Aᵀ(b − Ax)`.
pub(crate) fn worst_violation(x: &[f64], descent: impl Iterator<Item = f64>) -> f64 {
    descent.zip(x).fold(0.0, |worst: f64, (descent, &x)| {
        let violation = if x > 0.0 { descent.abs() } else { descent };
        worst.max(if descent.is_finite() { violation } else { f64::INFINITY })
    })
}

/// The caller's `Aᵀ(Ax − b)`, from the correlations of the unit columns with `(b − Ax) / unit`.
pub(crate) fn multipliers(columns: &UnitColumns<'_>, descent: &[f64], unit: f64) -> Vec<f64> {
    let multiplier = |(descent, &scale): (&f64, &f64)| {
        if scale > 0.0 { 0.0 - descent / scale * unit } else { 0.0 }
    };
    descent.iter().zip(columns.scales()).map(multiplier).collect()
}
