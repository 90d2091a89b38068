//! Robust PCA with the outliers as a variable (section 5.7.1).

use std::ops::Range;

use illposed_core::{Error, check};
use illposed_linalg::faer::MatRef;
use illposed_linalg::prox::project_on_l1_ball;
use illposed_linalg::vector;

use super::robust_pca::{Product, RobustPca};
use crate::{Composite, Linearization, Loss};

/// Minimises `‖XXᵀ + S − W‖_F` with each column of `S` in a known ℓ₁ ball, (5.43).
///
/// A point is `X` by rows, followed by `S` by columns.
#[derive(Clone, Debug)]
pub struct EuclideanRobustPca {
    low_rank: RobustPca,
    budgets: Vec<f64>,
}

impl EuclideanRobustPca {
    /// The problem for a factor with `rank` columns. `budgets` are the radii of the balls: the ℓ₁
    /// norms of the true outliers' columns. With larger ones the answer is not unique.
    pub fn new(data: MatRef<'_, f64>, rank: usize, budgets: &[f64]) -> Self {
        Self { low_rank: RobustPca::new(data, rank), budgets: budgets.to_vec() }
    }

    /// Keeps the norm of each row of `X` within `radius`.
    #[must_use]
    pub fn row_bound(mut self, radius: f64) -> Self {
        self.low_rank.factors.row_bound = Some(radius);
        self
    }
}

impl Composite for EuclideanRobustPca {
    fn dimension(&self) -> usize {
        self.low_rank.dimension().saturating_add(self.budgets.len().pow(2))
    }

    fn loss(&self) -> Loss {
        Loss::Euclidean
    }

    fn linearize<'a>(&'a self, x: &'a [f64]) -> Box<dyn Linearization + 'a> {
        let (factor, sparse) = x.split_at(self.low_rank.dimension());
        let mut product = self.low_rank.at(factor);
        vector::add_scaled(&mut product.residual, 1.0, sparse);
        Box::new(Sum(product))
    }

    fn project(&self, x: &mut [f64]) {
        let (factor, sparse) = x.split_at_mut(self.low_rank.dimension());
        self.low_rank.project(factor);
        for (column, &budget) in sparse.chunks_mut(self.budgets.len()).zip(&self.budgets) {
            project_on_l1_ball(column, budget);
        }
    }

    fn blocks(&self) -> Vec<Range<usize>> {
        vec![0..self.low_rank.dimension(), self.low_rank.dimension()..self.dimension()]
    }

    fn check(&self) -> Result<(), Error> {
        self.low_rank.check()?;
        let cols = self.low_rank.factors.size;
        check::length("budgets", self.budgets.len(), cols, "the columns of the matrix")?;
        self.budgets.iter().try_for_each(|&budget| check::non_negative("each budget", budget))
    }
}

struct Sum<'a>(Product<'a>);

impl Linearization for Sum<'_> {
    fn residual(&self) -> &[f64] {
        &self.0.residual
    }

    fn apply(&self, out: &mut [f64], step: &[f64]) {
        let (factor, sparse) = step.split_at(self.0.factors.dimension());
        self.0.apply(out, factor);
        vector::add_scaled(out, 1.0, sparse);
    }

    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
        let (factor, sparse) = out.split_at_mut(self.0.factors.dimension());
        self.0.apply_transpose(factor, weights);
        sparse.copy_from_slice(weights);
    }
}
