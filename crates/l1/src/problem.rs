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
    /// A hint that `A` is copies of this matrix down a diagonal, as for several right-hand sides
    /// with [`Groups::repeated`]. Its columns are then held and factorised once for all of them.
    pub block: Option<&'a dyn Operator>,
}

illposed_core::setters!(<'a> Problem<'a> {
    weights: Option<&'a [f64]>,
    groups: Option<&'a Groups>,
    penalty: &'a dyn Penalty,
    block: Option<&'a dyn Operator>,
});

/// The columns that a caller counts in `a`: half of them if it is complex, which rules out signs.
pub fn columns_of(
    a: &dyn Operator,
    is_complex: bool,
    is_non_negative: bool,
) -> Result<usize, Error> {
    let (rows, cols) = a.shape();
    if is_complex && is_non_negative {
        return Err(Error::invalid("complex coefficients", "cannot be kept non-negative"));
    }
    if is_complex && (rows % 2, cols % 2) != (0, 0) {
        return Err(Error::invalid(
            "A",
            format!("is {rows} × {cols}, but a complex operator has even sides"),
        ));
    }
    Ok(cols / (1 + usize::from(is_complex)))
}

impl<'a> Problem<'a> {
    /// The ℓ₁ problem for `a` and `b`.
    pub fn new(a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self { a, b, weights: None, groups: None, penalty: &Euclidean, block: None }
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
