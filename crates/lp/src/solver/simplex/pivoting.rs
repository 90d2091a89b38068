//! What the primal and the dual method share.

/// Costs and bounds are perturbed by this many tolerances.
pub(super) const PERTURBATION: f64 = 500.0;
/// The relative error of a sum over a basis.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// How a run of pivots ended.
pub(super) enum Ending {
    NoViolation,
    /// Nothing can bring this basic variable within its bounds.
    Row(usize),
    /// Nothing blocks this variable's descent.
    Column(usize),
}

/// What came of a violation chosen for a pivot.
pub(super) enum Pivot {
    Made,
    /// Its true weight makes another the better choice.
    Reconsidered,
    Unblocked,
    /// The factors must be renewed first.
    Unstable,
}

/// The tolerance, raised if it would be lost in the rounding of sums of these `terms`.
pub(super) fn above_rounding(tolerance: f64, terms: impl Iterator<Item = f64>) -> f64 {
    tolerance.max(ROUNDING * terms.fold(0.0, f64::max))
}
