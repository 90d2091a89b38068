//! The factorisation of a face: without `Q` while that is accurate enough, and then with it.

use illposed_linalg::{Operator, Triangle, UpdatableCholesky, UpdatableQr, vector};

use crate::active_set::Updatable;
use crate::scaled::Scaled;

/// Shorter columns soon fill a face, and their `Q` costs little.
const LEAST_ROWS: usize = 400;

pub(super) enum Factor {
    Cholesky(UpdatableCholesky),
    Orthogonal(UpdatableQr),
}

impl Factor {
    pub fn cheapest(data: &Scaled<'_>) -> Self {
        match data.b.len() < LEAST_ROWS {
            true => Self::orthogonal(data),
            false => Self::Cholesky(UpdatableCholesky::new(&data.b, data.threads)),
        }
    }

    pub fn orthogonal(data: &Scaled<'_>) -> Self {
        Self::Orthogonal(UpdatableQr::new(&data.b, data.threads))
    }

    pub fn as_qr(&self) -> Option<&UpdatableQr> {
        if let Self::Orthogonal(qr) = self { Some(qr) } else { None }
    }

    pub fn is_spent(&self) -> bool {
        matches!(self, Self::Cholesky(factor) if factor.is_spent())
    }

    pub fn r(&self) -> &Triangle {
        match self {
            Self::Cholesky(factor) => factor.r(),
            Self::Orthogonal(qr) => qr.r(),
        }
    }

    pub fn residual_norm(&self) -> f64 {
        match self {
            Self::Cholesky(factor) => factor.residual_norm(),
            Self::Orthogonal(qr) => qr.residual_norm(),
        }
    }

    /// `R⁻¹(Qᵀb − t·z)`; the least-squares fit if `z` is empty.
    pub fn values(&self, t: f64, z: &[f64]) -> Vec<f64> {
        let mut values = match self {
            Self::Cholesky(factor) => factor.projection().to_vec(),
            Self::Orthogonal(qr) => qr.projection().to_vec(),
        };
        vector::add_scaled(&mut values[..z.len()], -t, z);
        self.r().solve(&mut values);
        values
    }

    /// The least-squares residual, unless the face `interpolates`, and `Q·z`.
    pub fn line(
        &mut self,
        data: &Scaled<'_>,
        z: &[f64],
        interpolates: bool,
    ) -> (Option<Vec<f64>>, Vec<f64>) {
        match self {
            Self::Cholesky(factor) => {
                let (residual, image) = factor.line(z);
                ((!interpolates).then_some(residual), image)
            }
            Self::Orthogonal(qr) => {
                let mut image = vec![0.0; data.b.len()];
                qr.q().apply(&mut image, z, data.threads);
                ((!interpolates).then(|| qr.residual().to_vec()), image)
            }
        }
    }
}

impl Updatable for Factor {
    fn is_square(&self) -> bool {
        self.as_qr().is_some_and(Updatable::is_square)
    }

    fn extend(&mut self, columns: &[&[f64]], independence: f64) -> Vec<bool> {
        match self {
            Self::Cholesky(factor) => {
                let taken = if factor.is_spent() { 0 } else { factor.extend(columns) };
                (0..columns.len()).map(|at| at < taken).collect()
            }
            Self::Orthogonal(qr) => qr.extend(columns, independence),
        }
    }

    fn remove(&mut self, position: usize) {
        match self {
            Self::Cholesky(factor) => factor.remove(position),
            Self::Orthogonal(qr) => qr.remove(position),
        }
    }
}
