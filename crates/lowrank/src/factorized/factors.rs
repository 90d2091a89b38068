use illposed_core::{Error, Threads, check};
use illposed_factor::{Factor, LowRank};
use illposed_linalg::dense;
use illposed_linalg::faer::Mat;

use super::Form;

/// The factor of `U·Uᵀ`, or the two of `U·Vᵀ`. `W` stands for them stacked.
#[derive(Clone, Debug, PartialEq)]
pub struct Factors {
    /// `U`, then `V` if there is one.
    pub(super) parts: Vec<Factor>,
}

impl Factors {
    /// The matrix `u · uᵀ`.
    pub fn psd(u: Factor) -> Self {
        Self { parts: vec![u] }
    }

    /// The matrix `u · vᵀ`.
    pub fn bilinear(u: Factor, v: Factor) -> Result<Self, Error> {
        check::length("a row of V", v.ncols(), u.ncols(), "a row of U")?;
        Ok(Self { parts: vec![u, v] })
    }

    /// The factors of `matrix` with `UᵀU = VᵀV`, which the bilinear descent seeks.
    pub fn balanced(matrix: &LowRank) -> Self {
        let roots: Vec<f64> = matrix.s().iter().map(|value| value.sqrt()).collect();
        let bases = <[_; 2]>::from(matrix.bases());
        Self { parts: bases.map(|basis| basis.scaled_columns(&roots, Threads::ONE)).into() }
    }

    /// The left factor.
    pub fn u(&self) -> &Factor {
        &self.parts[0]
    }

    /// The right factor, which for the PSD form is the left one.
    pub fn v(&self) -> &Factor {
        &self.parts[self.parts.len() - 1]
    }

    /// The matrix that the factors make. `Err` if they are not finite.
    pub fn product(&self) -> Result<LowRank, Error> {
        LowRank::from_product(self.u(), self.v(), Threads::ONE)
    }

    /// The Frobenius norm of `W`.
    pub fn norm(&self) -> f64 {
        self.parts.iter().map(Factor::norm).fold(0.0, f64::hypot)
    }

    /// The Procrustes distance: the least `‖W − other·R‖` over orthogonal `R`.
    pub fn distance(&self, other: &Self) -> Result<f64, Error> {
        other.check("the other factorisation", self.layout())?;
        let svd = dense::svd(other.inner(self).as_ref())
            .ok_or_else(|| Error::invalid("the factors", "must be finite"))?;
        let rotation = dense::product(svd.u.as_ref(), svd.v.transpose(), Threads::ONE);
        let mut difference = self.clone();
        for (part, other) in difference.parts.iter_mut().zip(&other.parts) {
            part.add_product(-1.0, other, rotation.as_ref(), Threads::ONE);
        }
        Ok(difference.norm())
    }

    /// Requires this form, shape of the matrix and rank, and finite entries.
    pub(super) fn check(&self, name: &'static str, wanted: Layout) -> Result<(), Error> {
        let describe =
            |(form, (rows, cols), rank): Layout| format!("{form:?}, {rows} × {cols}, rank {rank}");
        if self.layout() != wanted {
            let (found, wanted) = (describe(self.layout()), describe(wanted));
            return Err(Error::invalid(name, format!("is ({found}), but must be ({wanted})")));
        }
        let is_finite = self.parts.iter().all(|part| part.as_mat().is_all_finite());
        is_finite.then_some(()).ok_or_else(|| Error::invalid(name, "must be finite"))
    }

    /// `‖W‖₂²`, unless it overflows.
    pub(super) fn squared_spectral_norm(&self) -> Option<f64> {
        dense::svd(self.inner(self).as_ref())?.s.first().copied()
    }

    pub(super) fn dot(&self, other: &Self, threads: Threads) -> f64 {
        self.parts.iter().zip(&other.parts).map(|(a, b)| a.dot(b, threads)).sum()
    }

    /// `self + scale · other`.
    pub(super) fn plus(&self, scale: f64, other: &Self, threads: Threads) -> Self {
        let mut sum = self.clone();
        for (part, other) in sum.parts.iter_mut().zip(&other.parts) {
            part.combine(1.0, scale, other, threads);
        }
        sum
    }

    fn inner(&self, other: &Self) -> Mat<f64> {
        let rank = self.u().ncols();
        let pairs = self.parts.iter().zip(&other.parts);
        pairs.fold(Mat::zeros(rank, rank), |sum, (a, b)| sum + a.inner(b, Threads::ONE))
    }

    fn layout(&self) -> Layout {
        let form = if self.parts.len() == 1 { Form::Psd } else { Form::Bilinear };
        (form, (self.u().nrows(), self.v().nrows()), self.u().ncols())
    }
}

type Layout = (Form, (usize, usize), usize);
