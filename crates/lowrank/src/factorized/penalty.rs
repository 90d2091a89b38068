use illposed_factor::Factor;
use illposed_linalg::vector;

/// A convex penalty on the rows of a factor, with its weight τ ≥ 0.
///
/// Data times `c` has the same answer, rescaled, with τ times `c^1.5`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Penalty {
    /// No penalty.
    None,
    /// τ times the sum of the rows' norms (ℓ₂,₁), which sets whole rows to zero.
    RowSum(f64),
    /// τ times the largest norm of a row (ℓ₂,∞), which keeps a factor incoherent.
    LargestRow(f64),
}

impl Penalty {
    /// The penalty on `factor`.
    pub fn value(self, factor: &Factor) -> f64 {
        match self {
            Self::None => 0.0,
            Self::RowSum(weight) => weight * vector::norm_l1(&row_norms(factor)),
            Self::LargestRow(weight) => weight * vector::norm_max(&row_norms(factor)),
        }
    }

    /// Replaces `factor` by the minimiser of `½‖X − factor‖² + step · penalty(X)`.
    ///
    /// ```
    /// use illposed_lowrank::{Factor, factorized::Penalty};
    ///
    /// let mut factor = Factor::from_fn(3, 1, |i, _| [4.0, -2.5, 1.0][i]);
    /// Penalty::LargestRow(2.5).prox(&mut factor, 1.0);
    /// assert_eq!([factor.row(0), factor.row(1), factor.row(2)], [[2.0], [-2.0], [1.0]]);
    /// ```
    pub fn prox(self, factor: &mut Factor, step: f64) {
        let amount = step * self.weight();
        if amount == 0.0 {
            return;
        }
        let norms = row_norms(factor);
        let ceiling = matches!(self, Self::LargestRow(_))
            .then(|| illposed_linalg::prox::excess_level(&norms, amount));
        for (i, &norm) in norms.iter().enumerate().filter(|(_, norm)| **norm > 0.0) {
            let kept = ceiling.map_or((norm - amount).max(0.0), |ceiling| ceiling.min(norm));
            vector::scale(factor.row_mut(i), kept / norm);
        }
    }

    pub(super) fn weight(self) -> f64 {
        match self {
            Self::None => 0.0,
            Self::RowSum(weight) | Self::LargestRow(weight) => weight,
        }
    }
}

fn row_norms(factor: &Factor) -> Vec<f64> {
    (0..factor.nrows()).map(|i| vector::norm(factor.row(i))).collect()
}
