//! LRGeomCG: B. Vandereycken, *Low-rank matrix completion by Riemannian optimization* (2013).
//!
//! The manifold inherits the Frobenius metric. A step is retracted by a truncated SVD.
//! A tangent's `left` and `right` are orthogonal to `U` and `V`.

use illposed_core::Threads;
use illposed_factor::{Factor, LowRank};
use illposed_linalg::dense;
use illposed_linalg::faer::Mat;

use super::descent::{ConjugateGradients, Conjugation, Geometry};
use super::growth::{Growth, Stage};
use super::tangent::Tangent;
use crate::completion::small::{product, thin_qr};
use crate::completion::step::{Recipe, Start};

pub(in crate::completion) const LRGEOMCG: Recipe = Recipe {
    start: Start::Spectral,
    ..Recipe::first_order("LRGeomCG", |problem, start| {
        Box::new(ConjugateGradients::<Embedded<true>>::new(problem, start))
    })
};

/// A. Uschmajew and B. Vandereycken, *Greedy rank updates combined with Riemannian descent methods
/// for low-rank optimization* (2015).
pub(in crate::completion) const PURSUIT: Recipe =
    Recipe::growing("LRGeomCG Pursuit", |problem, start| {
        let stage = Stage { least_change: 1e-4, has_exact_update: true };
        Box::new(Growth::<Embedded<false>>::new(problem, start, stage))
    });

/// `SHORT` chooses [`Self::short_transport`] over the projection.
struct Embedded<const SHORT: bool>(LowRank);

impl<const SHORT: bool> Embedded<SHORT> {
    /// The transport of the author's code. Each of a vector's three parts is projected to its own
    /// kind alone, and the result is multiplied by the factor that its squared length has lost.
    /// From few entries this recovers more matrices than the paper's projection.
    fn short_transport(&self, origin: &Self, vector: &Tangent, threads: Threads) -> Tangent {
        let ((old_u, old_v), (u, v)) = (origin.0.bases(), self.0.bases());
        let (turn_u, turn_v) = (old_u.inner(u, threads), old_v.inner(v, threads));
        let carry = |part: &Factor, turn: &Mat<f64>, basis: &Factor| {
            let mut part = part.times(turn.as_ref(), threads);
            let along = basis.inner(&part, threads);
            part.add_product(-1.0, basis, along.as_ref(), threads);
            part
        };
        let mut carried = Tangent {
            left: carry(&vector.left, &turn_v, u),
            core: product([turn_u.transpose(), vector.core.as_ref(), turn_v.as_ref()]),
            right: carry(&vector.right, &turn_u, v),
        };
        let lost = vector.dot(vector, threads) / carried.dot(&carried, threads);
        if lost.is_finite() {
            carried.add_scaled(lost - 1.0, &carried.clone(), threads);
        }
        carried
    }
}

impl<const SHORT: bool> Geometry for Embedded<SHORT> {
    const CONJUGATION: Conjugation = Conjugation::PolakRibiere { restart: 0.1 };

    fn at(matrix: LowRank) -> Self {
        Self(matrix)
    }

    fn matrix(&self) -> &LowRank {
        &self.0
    }

    fn project_gradient(&self, vector: &mut Tangent, threads: Threads) {
        let (u, v) = self.0.bases();
        vector.left.add_product(-1.0, u, vector.core.as_ref(), threads);
        vector.right.add_product(-1.0, v, vector.core.transpose(), threads);
    }

    fn retract(&self, direction: &Tangent, length: f64, threads: Threads) -> Option<Self> {
        let ((u, v), sigma, rank) = (self.0.bases(), self.0.s(), self.0.rank());
        let (new_u, left) = thin_qr(&direction.left, threads);
        let (new_v, right) = thin_qr(&direction.right, threads);
        // The moved matrix in the bases [U, new U] and [V, new V].
        let moved = Mat::from_fn(2 * rank, 2 * rank, |i, j| match (i < rank, j < rank) {
            (true, true) => f64::from(i == j) * sigma[i] + length * direction.core[(i, j)],
            (true, false) => length * right[(j - rank, i)],
            (false, true) => length * left[(i - rank, j)],
            (false, false) => 0.0,
        });
        let svd = dense::svd(moved.as_ref())?;
        let rotate = |old: &Factor, new: &Factor, rotation: &Mat<f64>| {
            let mut basis = old.times(rotation.submatrix(0, 0, rank, rank), threads);
            basis.add_product(1.0, new, rotation.submatrix(rank, 0, rank, rank), threads);
            basis
        };
        let (u, v) = (rotate(u, &new_u, &svd.u), rotate(v, &new_v, &svd.v));
        Some(Self(LowRank::from_svd(u, svd.s[..rank].to_vec(), v)))
    }

    fn transport(&self, origin: &Self, vector: &Tangent, threads: Threads) -> Tangent {
        if SHORT {
            return self.short_transport(origin, vector, threads);
        }
        let ((old_u, old_v), (u, v)) = (origin.0.bases(), self.0.bases());
        let whole = vector.whole_left(old_u, threads);
        let apply = |terms: [(&Factor, &Factor); 2], basis: &Factor| {
            let mut image = Factor::zeros(terms[0].0.nrows(), basis.ncols());
            for (outer, inner) in terms {
                image.add_product(1.0, outer, inner.inner(basis, threads).as_ref(), threads);
            }
            image
        };
        let left = apply([(&whole, old_v), (old_u, &vector.right)], v);
        let right = apply([(old_v, &whole), (&vector.right, old_u)], u);
        let mut carried = Tangent { core: u.inner(&left, threads), left, right };
        self.project_gradient(&mut carried, threads);
        carried
    }
}
