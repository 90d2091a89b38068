//! Powers of `XXᵀ + γI`.

use super::jacobi::LeftSvd;
use illposed_core::Threads;
use illposed_linalg::dense::multiply_into;
use illposed_linalg::faer::{Accum, Mat, MatRef};

use crate::one_sided::factor_small;

/// Below this share of `‖X‖²`, γ would lose too many digits in `XXᵀ + γI`.
const EXPLICIT_GAMMA: f64 = 1e-10;

pub(super) struct Weight {
    pub matrix: Mat<f64>,
    svd: LeftSvd,
    scaled: Mat<f64>,
    all: Vec<usize>,
    factors: Vec<f64>,
}

impl Weight {
    pub fn new((rows, cols): (usize, usize)) -> Self {
        Self {
            matrix: Mat::zeros(rows, rows),
            svd: LeftSvd::new((rows, cols)),
            scaled: Mat::zeros(rows, rows),
            all: (0..rows).collect(),
            factors: vec![0.0; rows * rows],
        }
    }

    /// Forms `W = (XXᵀ + γI)^(p/2 − 1)`, or its inverse. Gives the sum of the hyperbolic penalty
    /// over the singular values of `x`, padded with zeros to one for each row.
    pub fn update(&mut self, x: MatRef<'_, f64>, gamma: f64, p: f64, inverse: bool) -> f64 {
        if p == 0.0
            && inverse
            && let Some(penalty) = self.explicit(x, gamma)
        {
            return penalty;
        }
        self.svd.update(x, gamma);
        let (u, mut penalty) = (self.svd.vectors(), 0.0);
        for (k, square) in self.svd.squares().iter().enumerate() {
            let shifted = (square + gamma).max(f64::MIN_POSITIVE);
            // One power serves both the penalty and the weight.
            let power = shifted.powf(0.5 * p);
            penalty += if p == 0.0 { 0.5 * shifted.ln() } else { power / p };
            let value = if inverse { shifted / power } else { power / shifted };
            let column = self.scaled.col_as_slice_mut(k).iter_mut();
            column.zip(u.col(k).iter()).for_each(|(out, u)| *out = value * u);
        }
        let (out, scaled) = (self.matrix.as_mut(), self.scaled.as_ref());
        multiply_into(out, Accum::Replace, scaled, u.transpose(), 1.0, Threads::ONE);
        penalty
    }

    /// For p = 0 the inverse weight needs no decomposition.
    fn explicit(&mut self, x: MatRef<'_, f64>, gamma: f64) -> Option<f64> {
        multiply_into(self.matrix.as_mut(), Accum::Replace, x, x.transpose(), 1.0, Threads::ONE);
        let size = x.nrows();
        let trace: f64 = (0..size).map(|i| self.matrix[(i, i)]).sum();
        (gamma > EXPLICIT_GAMMA * trace).then_some(())?;
        (0..size).for_each(|i| self.matrix[(i, i)] += gamma);
        factor_small(&mut self.factors, self.matrix.as_ref(), &self.all, 0.0)?;
        Some(self.factors.iter().step_by(size + 1).map(|pivot| 0.5 * pivot.ln()).sum())
    }
}
