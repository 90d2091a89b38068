//! A primal point with its residual, and how much of that residual rounding explains.

use illposed_linalg::vector;

use crate::scaled::Scaled;

/// The error of one equation beside the sum of its terms: the rounding of A, x and b, and of the
/// sum that made b.
const EQUATION_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The error of a whole product `Ax` beside `‖x‖₁`. It covers fast transforms, and data that was
/// written with 15 digits.
pub(crate) const PRODUCT_ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Rounding is forgiven only while it leaves six digits of an equation, of b and of the optimum.
/// Numbers of size 1 beside a timestamp of 1.7e9 keep seven.
pub(crate) const MOST_FORGIVEN: f64 = 1e-6;

#[derive(Clone)]
pub(crate) struct Primal {
    /// The coefficients of the unit columns.
    pub x: Vec<f64>,
    /// `b − Ax`. For a refined point, that is before `x` is rounded to double precision.
    pub residual: Vec<f64>,
    /// `‖b − Ax‖₂` for `x` as it is returned.
    pub residual_norm: f64,
    /// The size of each equation, `|b| + |A||x|`, or just `|b|` if the point is not refined.
    pub terms: Vec<f64>,
    /// The weighted size of a step that was added to `x` before `residual` was taken, and is not returned.
    pub correction: f64,
    /// The coefficients of the caller's columns, where refinement gave them to the last digit.
    pub refined: Option<Vec<f64>>,
}

impl Primal {
    pub fn new(data: &Scaled<'_>, x: Vec<f64>) -> Self {
        Self::with_residual(data, data.residual(&x), x)
    }

    /// For a `residual` that was computed with the caller's matrix.
    pub fn with_residual(data: &Scaled<'_>, residual: Vec<f64>, x: Vec<f64>) -> Self {
        Self {
            x,
            residual_norm: vector::norm(&residual),
            residual,
            terms: data.b.iter().map(|b| b.abs()).collect(),
            correction: 0.0,
            refined: None,
        }
    }

    /// Whether `x` solves every equation to within its rounding.
    pub fn interpolates(&self, data: &Scaled<'_>) -> bool {
        self.residual_norm <= MOST_FORGIVEN * data.b_norm
            && self.beyond_rounding() <= PRODUCT_ROUNDING * self.scale(data)
    }

    /// The norm of what is left of the residual once each equation's rounding is taken off.
    pub fn beyond_rounding(&self) -> f64 {
        let excess = |(residual, rounding): (&f64, f64)| (residual.abs() - rounding).max(0.0);
        vector::norm(&self.residual.iter().zip(self.rounding()).map(excess).collect::<Vec<_>>())
    }

    /// The rounding error of each equation. Least squares passes some of the large equations'
    /// on to the small ones.
    pub fn rounding(&self) -> impl Iterator<Item = f64> {
        let typical = vector::rms(&self.terms);
        let of_row =
            move |&terms: &f64| (EQUATION_ROUNDING * terms.max(typical)).min(MOST_FORGIVEN * terms);
        self.terms.iter().map(of_row)
    }

    /// The size beside which a residual is small. Each coefficient counts by its weight, so a
    /// timestamp, which adds much to b and little to the objective, does not inflate it.
    pub fn scale(&self, data: &Scaled<'_>) -> f64 {
        let is_penalized = data.unpenalized.len() < self.x.len();
        if is_penalized { data.regularizer.size(&self.x) } else { vector::norm_l1(&self.x) }
    }

    /// The largest contradiction between the equations that the tolerance lets pass.
    pub fn tolerated_misfit(&self, data: &Scaled<'_>, tolerance: f64) -> f64 {
        tolerance * self.scale(data).min(data.b_norm)
    }
}
