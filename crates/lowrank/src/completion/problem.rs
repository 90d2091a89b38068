//! A completion problem in the form that the methods work on, and a fit to it.

use illposed_core::Threads;
use illposed_factor::{
    Entries, Factor, LowRank, Normalized, Pattern, SparsePlusLowRank, partial_svd,
};
use illposed_linalg::{random, vector};

use super::Settings;

/// Triplets computed beyond those wanted, since the last few converge slowest.
const SPARE_TRIPLETS: usize = 2;

/// The scaled entries and the settings of the run.
pub(super) struct Problem {
    pub data: Normalized,
    pub settings: Settings,
    pub threads: Threads,
}

impl Problem {
    pub fn new(entries: &Entries, settings: &Settings) -> Self {
        let threads = settings.threads;
        Self { data: Normalized::new(entries, threads), settings: settings.clone(), threads }
    }

    pub fn pattern(&self) -> &Pattern {
        self.data.entries.pattern()
    }

    /// The iteration limit.
    pub fn iterations(&self) -> usize {
        self.settings.limits.iterations.unwrap_or(self.settings.method.iterations())
    }

    /// The share of the entries that is known.
    pub fn density(&self) -> f64 {
        let (rows, cols) = self.data.entries.shape();
        self.data.entries.len() as f64 / (rows as f64 * cols as f64)
    }

    /// `left · rightᵀ` at the known entries.
    pub fn samples(&self, left: &Factor, right: &Factor) -> Vec<f64> {
        let mut samples = vec![0.0; self.data.entries.len()];
        self.pattern().add_samples(&mut samples, 1.0, left, right, self.threads);
        samples
    }

    /// `S · block`, where `S` holds `values` at the known entries.
    pub fn times(&self, values: &[f64], block: &Factor) -> Factor {
        let mut out = Factor::default();
        self.pattern().multiply(&mut out, values, block, self.threads);
        out
    }

    /// `Sᵀ · block`, where `S` holds `values` at the known entries.
    pub fn transpose_times(&self, values: &[f64], block: &Factor) -> Factor {
        let mut out = Factor::default();
        self.pattern().multiply_transpose(&mut out, values, block, self.threads);
        out
    }

    /// The settings of a partial SVD of which `count` triplets are wanted.
    pub fn svd_effort(&self, count: usize) -> partial_svd::Settings {
        let width = (count + SPARE_TRIPLETS).next_multiple_of(8);
        partial_svd::Settings::new(width).threads(self.threads)
    }

    /// The `count` largest triplets of `S + Σ left · rightᵀ`, where `S` holds `values`.
    pub fn leading_triplets(
        &self,
        values: &[f64],
        products: &[(&Factor, &Factor)],
        count: usize,
    ) -> Option<LowRank> {
        let matrix = SparsePlusLowRank::new(self.pattern(), values, products);
        let mut rng = random::seeded(self.settings.seed);
        let triplets = partial_svd::solve(&matrix, self.svd_effort(count), None, &mut rng)?;
        Some(triplets.truncated(count))
    }
}

/// The estimate `left · rightᵀ` with its errors.
#[derive(Clone)]
pub(super) struct Fit {
    pub left: Factor,
    pub right: Factor,
    /// The known values minus the estimate's.
    pub residual: Vec<f64>,
    /// The norm of `residual`.
    pub misfit: f64,
}

impl Fit {
    pub fn new(problem: &Problem, left: Factor, right: Factor) -> Self {
        let mut fit =
            Self { left, right, residual: vec![0.0; problem.data.entries.len()], misfit: 0.0 };
        fit.refresh(problem);
        fit
    }

    /// The fit whose factors each carry the square roots of the singular values.
    pub fn balanced(problem: &Problem, matrix: &LowRank) -> Self {
        let roots: Vec<f64> = matrix.s().iter().map(|value| value.sqrt()).collect();
        let [left, right] = <[_; 2]>::from(matrix.bases())
            .map(|basis| basis.scaled_columns(&roots, problem.threads));
        Self::new(problem, left, right)
    }

    /// Recomputes the errors after the factors have changed.
    pub fn refresh(&mut self, problem: &Problem) {
        problem.data.residual(&mut self.residual, &self.left, &self.right);
        self.misfit = vector::norm(&self.residual);
    }
}
