//! The directions that span a face of the feasible set, and what a factorisation of them offers.
//!
//! The sum is kept by elimination: whatever a free coefficient gains, one reference coefficient
//! loses. The reference is a short column, so that it swamps none of the others.

use super::side::{Evidence, Side};

#[derive(Default)]
pub(super) struct Basis {
    pub reference: Option<usize>,
    pub directions: Vec<Direction>,
}

/// A rise of one coefficient by `1/length` at the reference's expense, which moves the fit by about 1.
#[derive(Clone, Copy)]
pub(super) struct Direction {
    pub column: usize,
    pub length: f64,
    /// The weights in that move of its scaled column, of the reference's, and of their ridge rows.
    pub own: f64,
    pub other: f64,
    pub ridge: f64,
}

impl Basis {
    pub fn length(&self, side: &Side<'_, '_>, column: usize) -> f64 {
        side.lengths[column].max(self.at_reference(&side.lengths))
    }

    pub fn direction(&self, side: &Side<'_, '_>, column: usize) -> Direction {
        let length = self.length(side, column).max(f64::MIN_POSITIVE);
        let [own, other, ridge] =
            [side.norms[column], self.at_reference(&side.norms), side.damping]
                .map(|it| it / length);
        Direction { column, length, own, other, ridge }
    }

    /// The reference's entry of `values`, or 0 if there is no sum to keep.
    pub fn at_reference(&self, values: &[f64]) -> f64 {
        self.reference.map_or(0.0, |reference| values[reference])
    }

    /// The columns whose coefficients can move.
    pub fn free(&self) -> impl Iterator<Item = usize> {
        self.directions.iter().map(|direction| direction.column).chain(self.reference)
    }
}

/// A factorisation of the directions' images.
pub(super) trait Face {
    const NAME: &'static str;
    /// The largest last correction, beside the fit, with which a point counts as found.
    const SETTLED: f64;

    fn clear(&mut self, side: &Side<'_, '_>);

    /// Appends a direction that is not yet in the basis, and says whether it could.
    fn push(&mut self, side: &Side<'_, '_>, basis: &Basis, direction: Direction) -> bool;

    fn remove(&mut self, position: usize);

    /// Whether a pivot has been raised since the last [`clear`](Self::clear).
    fn is_perturbed(&self) -> bool {
        false
    }

    /// The step along each direction to the face's minimum, given the free columns' `descent`.
    fn newton(&self, side: &Side<'_, '_>, basis: &Basis, descent: &[f64]) -> Vec<f64>;

    /// Updates `prices` at the face's minimum, and says whether that fits b exactly.
    fn price(&mut self, side: &Side<'_, '_>, prices: &mut Evidence) -> bool;

    /// A bound on the error in a column's price.
    fn noise(&self, side: &Side<'_, '_>, column: usize) -> f64;

    /// How steeply the objective falls towards a column with this violation, for ranking.
    fn steepness(&self, side: &Side<'_, '_>, basis: &Basis, column: usize, violation: f64) -> f64 {
        violation / basis.length(side, column)
    }

    /// The evidence that the face's minimum is optimal, if that is beyond doubt.
    fn prove(&mut self, side: &Side<'_, '_>, basis: &Basis) -> Option<Evidence>;
}
