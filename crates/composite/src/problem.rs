//! The problem min h(F(x)), with h a norm and F smooth.

use std::ops::Range;

use illposed_core::{Error, Threads};
use illposed_linalg::faer::Mat;
use illposed_linalg::{prox, vector};

/// A function f = h∘F of a flat vector, to be minimised over a convex set.
///
/// ```
/// use illposed_composite::prox_linear::{self, Penalty, Settings};
/// use illposed_composite::{Composite, Linearization, Loss, Status};
///
/// /// The number whose square is closest, in ℓ₁, to these readings.
/// struct Root(Vec<f64>);
/// struct Tangent(f64, Vec<f64>);
///
/// impl Composite for Root {
///     fn dimension(&self) -> usize {
///         1
///     }
///     fn loss(&self) -> Loss {
///         Loss::MeanL1
///     }
///     fn linearize<'a>(&'a self, x: &'a [f64]) -> Box<dyn Linearization + 'a> {
///         Box::new(Tangent(2.0 * x[0], self.0.iter().map(|b| x[0] * x[0] - b).collect()))
///     }
/// }
///
/// impl Linearization for Tangent {
///     fn residual(&self) -> &[f64] {
///         &self.1
///     }
///     fn apply(&self, out: &mut [f64], step: &[f64]) {
///         out.fill(self.0 * step[0]);
///     }
///     fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
///         out[0] = self.0 * weights.iter().sum::<f64>();
///     }
/// }
///
/// let settings = Settings::new(Penalty::Quadratic { beta: 2.0 });
/// let solution = prox_linear::solve(&Root(vec![9.0, 9.0, 70.0, 9.0]), &settings, &[1.0])?;
/// assert_eq!(solution.status, Status::Converged);
/// assert!((solution.x[0] - 3.0).abs() < 1e-9);
/// # Ok::<(), illposed_composite::Error>(())
/// ```
pub trait Composite {
    /// The length of a point.
    fn dimension(&self) -> usize;

    /// The outer function h.
    fn loss(&self) -> Loss;

    /// F and its Jacobian at `x`, which has the length [`dimension`](Self::dimension).
    fn linearize<'a>(&'a self, x: &'a [f64]) -> Box<dyn Linearization + 'a>;

    /// [`linearize`](Self::linearize) with the `threads` of a run's settings, for a problem that
    /// can use them.
    fn linearize_in_parallel<'a>(
        &'a self,
        x: &'a [f64],
        _threads: Threads,
    ) -> Box<dyn Linearization + 'a> {
        self.linearize(x)
    }

    /// Moves `x` to the nearest feasible point. By default every point is feasible.
    fn project(&self, _x: &mut [f64]) {}

    /// Consecutive ranges that cover a point, one for each factor. By default there is one.
    fn blocks(&self) -> Vec<Range<usize>> {
        std::iter::once(0..self.dimension()).collect()
    }

    /// The operator products that one linearisation, or one product with its Jacobian, counts as.
    fn products_per_pass(&self) -> usize {
        1
    }

    /// f(`x`).
    fn value(&self, x: &[f64]) -> f64 {
        self.loss().value(self.linearize(x).residual())
    }

    /// Refuses invalid data. Each method calls this first, and the others may assume that it passed.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }

    /// The error of an operator that failed during the run, which `solve` then returns.
    fn failure(&self) -> Option<Error> {
        None
    }
}

/// F and its Jacobian J at one point. It keeps whatever the products can share.
pub trait Linearization {
    /// F(x).
    fn residual(&self) -> &[f64];

    /// `out ← J · step`.
    fn apply(&self, out: &mut [f64], step: &[f64]);

    /// `out ← Jᵀ · weights`.
    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]);

    /// JᵀJ, if there is a faster way to it than two products for each column.
    fn gram(&self) -> Option<Mat<f64>> {
        None
    }
}

/// The norm h that measures a residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// Σ|rᵢ|.
    L1,
    /// Σ|rᵢ|/m.
    MeanL1,
    /// ‖r‖₂, not squared.
    Euclidean,
    /// The mean modulus of complex numbers, each stored as its real and then its imaginary part.
    MeanModulus,
}

impl Loss {
    /// h(`residual`).
    pub fn value(self, residual: &[f64]) -> f64 {
        let sum = match self {
            Self::L1 | Self::MeanL1 => vector::norm_l1(residual),
            Self::Euclidean => vector::norm(residual),
            Self::MeanModulus => residual.chunks(2).map(vector::norm).sum(),
        };
        self.weight(residual.len()) * sum
    }

    /// `out ←` the shortest subgradient of h at `residual`.
    pub fn subgradient(self, out: &mut [f64], residual: &[f64]) {
        let weight = self.weight(residual.len());
        if self.group(residual.len()) == 1 {
            let sign = |value: f64| f64::from(value > 0.0) - f64::from(value < 0.0);
            return out.iter_mut().zip(residual).for_each(|(out, r)| *out = weight * sign(*r));
        }
        let group = self.group(residual.len());
        for (out, residual) in out.chunks_mut(group).zip(residual.chunks(group)) {
            let size = vector::norm(residual);
            for (out, value) in out.iter_mut().zip(residual) {
                *out = if size > 0.0 { weight * (value / size) } else { 0.0 };
            }
        }
    }

    /// `values ←` argmin `step` · h(t) + ‖t − `values`‖²/2.
    pub(crate) fn prox(self, values: &mut [f64], step: f64) {
        let threshold = step * self.weight(values.len());
        match self.group(values.len()) {
            1 => values.iter_mut().for_each(|v| *v -= v.max(-threshold).min(threshold)),
            group => values.chunks_mut(group).for_each(|group| prox::shorten(group, threshold)),
        }
    }

    /// h is this weight times a sum of Euclidean norms, for a residual of `len` numbers.
    pub(crate) fn weight(self, len: usize) -> f64 {
        match self {
            Self::L1 | Self::Euclidean => 1.0,
            Self::MeanL1 => 1.0 / len.max(1) as f64,
            Self::MeanModulus => 1.0 / len.div_ceil(2).max(1) as f64,
        }
    }

    /// The numbers in each of those norms.
    pub(crate) fn group(self, len: usize) -> usize {
        match self {
            Self::L1 | Self::MeanL1 => 1,
            Self::Euclidean => len.max(1),
            Self::MeanModulus => 2,
        }
    }
}
