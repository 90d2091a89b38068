use illposed_core::{Error, check};
use illposed_linalg::Operator;

use crate::penalty::Euclidean;
use crate::{Groups, Penalty};

/// The data, and the penalty `P(x) = Σ penalty(w_g ⊙ x_g)` over the groups `g`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The matrix: dense, sparse or matrix-free, of any shape and rank.
    pub a: &'a dyn Operator,
    /// The measurements.
    pub b: &'a [f64],
    /// One for each column. A weight of 0 leaves its coefficient free, also of the penalty's
    /// constraints, and must hold for its whole group. Default all 1.
    pub weights: Option<&'a [f64]>,
    /// By default each coefficient is alone.
    pub groups: Option<&'a Groups>,
    /// Default [`Euclidean`], which without groups gives the ℓ₁ norm.
    pub penalty: &'a dyn Penalty,
}

illposed_core::setters!(<'a> Problem<'a> {
    weights: Option<&'a [f64]>,
    groups: Option<&'a Groups>,
    penalty: &'a dyn Penalty,
});

impl<'a> Problem<'a> {
    /// The ℓ₁ problem for `a` and `b`.
    pub fn new(a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self { a, b, weights: None, groups: None, penalty: &Euclidean }
    }

    /// Checks all but the entries of `A`, which are checked by whatever first reads them.
    pub fn check(&self) -> Result<(), Error> {
        let (rows, cols) = self.a.shape();
        check::length("b", self.b.len(), rows, "the rows of A")?;
        check::finite("b", self.b)?;
        if let Some(groups) = self.groups {
            check::length("groups", groups.coefficients(), cols, "the columns of A")?;
        }
        let Some(weights) = self.weights else { return Ok(()) };
        check::length("weights", weights.len(), cols, "the columns of A")?;
        check::finite("weights", weights)?;
        weights.iter().try_for_each(|&weight| check::non_negative("weights", weight))?;
        let Some(groups) = self.groups else { return Ok(()) };
        let has =
            |group, is_free| groups.members(group).any(|index| (weights[index] == 0.0) == is_free);
        if (0..groups.count()).any(|group| has(group, true) && has(group, false)) {
            return Err(Error::invalid(
                "weights",
                "must be 0 for all of a group or for none of it",
            ));
        }
        Ok(())
    }
}
