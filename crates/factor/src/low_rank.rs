use illposed_core::{Error, Threads, check};
use illposed_linalg::faer::{Mat, MatRef};

use crate::{Factor, orthonormalize};
use illposed_linalg::{dense, random, vector};

/// A matrix held as `U · diag(s) · Vᵀ`, with orthonormal `U` and `V` and descending `s`.
#[derive(Clone, Debug, PartialEq)]
pub struct LowRank {
    u: Factor,
    s: Vec<f64>,
    v: Factor,
}

impl LowRank {
    /// The zero matrix, of rank 0.
    pub fn zero((rows, cols): (usize, usize)) -> Self {
        Self { u: Factor::zeros(rows, 0), s: Vec::new(), v: Factor::zeros(cols, 0) }
    }

    /// The matrix `left · rightᵀ`, from any two finite factors with the same number of columns.
    pub fn from_product(left: &Factor, right: &Factor, threads: Threads) -> Result<Self, Error> {
        check::length("a row of the right factor", right.ncols(), left.ncols(), "the left factor")?;
        let basis = |factor: &Factor| {
            if factor.ncols() >= factor.nrows() {
                return Factor::from_fn(factor.nrows(), factor.nrows(), |i, j| f64::from(i == j));
            }
            let mut basis = factor.copy(threads);
            // Random directions only complete a basis; they carry no weight in the product.
            orthonormalize(&mut basis, &[], &mut random::seeded(0), threads);
            basis
        };
        let (p, q) = (basis(left), basis(right));
        let core = dense::product(
            p.inner(left, threads).as_ref(),
            right.inner(&q, threads).as_ref(),
            threads,
        );
        let svd = dense::svd(core.as_ref())
            .ok_or_else(|| Error::invalid("the factors", "must be finite"))?;
        Ok(Self {
            u: p.times(svd.u.as_ref(), threads),
            s: svd.s,
            v: q.times(svd.v.as_ref(), threads),
        })
    }

    /// Takes a decomposition whose `u` and `v` are already orthonormal, and `s` descending.
    pub fn from_svd(u: Factor, s: Vec<f64>, v: Factor) -> Self {
        assert_eq!((u.ncols(), v.ncols()), (s.len(), s.len()));
        Self { u, s, v }
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.u.nrows(), self.v.nrows())
    }

    /// The number of components held.
    pub fn rank(&self) -> usize {
        self.s.len()
    }

    /// The left singular vectors.
    pub fn u(&self) -> MatRef<'_, f64> {
        self.u.as_mat()
    }

    /// The singular values.
    pub fn s(&self) -> &[f64] {
        &self.s
    }

    /// The right singular vectors.
    pub fn v(&self) -> MatRef<'_, f64> {
        self.v.as_mat()
    }

    /// The left and right singular vectors, in the form that the kernels take.
    pub fn bases(&self) -> (&Factor, &Factor) {
        (&self.u, &self.v)
    }

    /// One entry.
    pub fn entry(&self, row: usize, col: usize) -> f64 {
        self.u.row(row).iter().zip(&self.s).zip(self.v.row(col)).map(|((u, s), v)| u * s * v).sum()
    }

    /// Writes one whole row to `out`.
    pub fn fill_row(&self, row: usize, out: &mut [f64]) {
        assert_eq!(out.len(), self.v.nrows());
        out.iter_mut().enumerate().for_each(|(col, value)| *value = self.entry(row, col));
    }

    /// The whole matrix.
    pub fn to_dense(&self) -> Mat<f64> {
        let left = self.u.scaled_columns(&self.s, Threads::ONE);
        dense::product(left.as_mat(), self.v().transpose(), Threads::ONE)
    }

    /// The Frobenius norm.
    pub fn norm(&self) -> f64 {
        vector::norm(&self.s)
    }

    /// The best approximation of rank at most `rank`.
    #[must_use]
    pub fn truncated(&self, rank: usize) -> Self {
        let rank = rank.min(self.rank());
        Self { u: self.u.leading(rank), s: self.s[..rank].to_vec(), v: self.v.leading(rank) }
    }

    /// The transpose.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { u: self.v, s: self.s, v: self.u }
    }

    /// The matrix times a positive `scale`.
    #[must_use]
    pub fn scaled(mut self, scale: f64) -> Self {
        self.s.iter_mut().for_each(|value| *value *= scale);
        self
    }

    /// The Frobenius distance to `other`, accurate to rounding level even when it is tiny.
    pub fn distance(&self, other: &Self) -> f64 {
        // Subtracting traces of Gram matrices would cancel at 1e-8. Instead, form the difference's
        // parts inside and outside the column space of `other`.
        let threads = Threads::ONE;
        let mut outside = self.u.scaled_columns(&self.s, threads);
        let overlap = other.u.inner(&outside, threads);
        outside.add_product(-1.0, &other.u, overlap.as_ref(), threads);
        let mut inside = other.v.scaled_columns(&other.s, threads);
        inside.add_product(-1.0, &self.v, overlap.transpose(), threads);
        inside.norm().hypot(outside.norm())
    }

    /// `‖self − truth‖ / ‖truth‖` in the Frobenius norm.
    pub fn relative_error(&self, truth: &Self) -> f64 {
        self.distance(truth) / truth.norm()
    }
}
