//! Completion with the unsquared Frobenius norm (section 5.6).

use illposed_core::{Error, Threads};
use illposed_factor::{Entries, Factor, Pattern};
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

use super::factor::Factors;
use crate::{Composite, Linearization, Loss};

/// Minimises `‖XXᵀ − M‖_F` over the known entries of `M`, which need not lie symmetrically.
#[derive(Clone, Copy, Debug)]
pub struct Completion<'a> {
    entries: &'a Entries,
    factors: Factors,
}

impl<'a> Completion<'a> {
    /// The problem for a factor with `rank` columns.
    pub fn new(entries: &'a Entries, rank: usize) -> Self {
        Self { entries, factors: Factors { size: entries.shape().0, rank, row_bound: None } }
    }

    /// Keeps the norm of each row of `X` within `radius`.
    #[must_use]
    pub fn row_bound(mut self, radius: f64) -> Self {
        self.factors.row_bound = Some(radius);
        self
    }
}

impl Composite for Completion<'_> {
    fn dimension(&self) -> usize {
        self.factors.dimension()
    }

    fn loss(&self) -> Loss {
        Loss::Euclidean
    }

    fn linearize<'a>(&'a self, x: &'a [f64]) -> Box<dyn Linearization + 'a> {
        let (pattern, factors) = (self.entries.pattern(), self.factors);
        let (padded, mut residual) =
            (Factor::from_mat(factors.view(x)), self.entries.values().to_vec());
        vector::scale(&mut residual, -1.0);
        pattern.add_samples(&mut residual, 1.0, &padded, &padded, Threads::ONE);
        Box::new(Sampled { pattern, factors, x, padded, residual })
    }

    fn project(&self, x: &mut [f64]) {
        self.factors.project(x);
    }

    fn check(&self) -> Result<(), Error> {
        self.factors.check(self.entries.shape().1)?;
        if self.entries.is_empty() {
            return Err(Error::invalid("the matrix", "has no known entries"));
        }
        Ok(())
    }
}

struct Sampled<'a> {
    pattern: &'a Pattern,
    factors: Factors,
    x: &'a [f64],
    padded: Factor,
    residual: Vec<f64>,
}

impl Linearization for Sampled<'_> {
    fn residual(&self) -> &[f64] {
        &self.residual
    }

    fn apply(&self, out: &mut [f64], step: &[f64]) {
        let step = Factor::from_mat(self.factors.view(step));
        out.fill(0.0);
        self.pattern.add_samples(out, 1.0, &self.padded, &step, Threads::ONE);
        self.pattern.add_samples(out, 1.0, &step, &self.padded, Threads::ONE);
    }

    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
        let (mut by_rows, mut by_columns) = (Factor::default(), Factor::default());
        self.pattern.multiply(&mut by_rows, weights, &self.padded, Threads::ONE);
        self.pattern.multiply_transpose(&mut by_columns, weights, &self.padded, Threads::ONE);
        for (i, out) in out.chunks_mut(self.factors.rank).enumerate() {
            let terms = by_rows.row(i).iter().zip(by_columns.row(i));
            out.iter_mut().zip(terms).for_each(|(out, (a, b))| *out = a + b);
        }
    }

    fn gram(&self) -> Option<Mat<f64>> {
        Some(self.factors.gram(self.x, self.pattern.iter()))
    }
}
