//! The linear system behind both ADMM and the interior-point method:
//!
//! ```text
//! R·v − Aᵀ·u = force,    A·v + diag(softness)·u = target,    R = diag(τ, …, τ, ridge)
//! ```
//!
//! It is factored on the shorter side of the features, or solved from products if that side is long.

use illposed_core::Threads;
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::sprs::CsMat;
use illposed_linalg::{Layout, Major, cg, vector};

use super::gram;
use super::training::Training;

/// Sparse features get a dense system up to this size, or up to their own number of entries.
const SMALL_SIDE: usize = 1000;
const MOST_CG_STEPS: usize = 2000;
/// Relative additions to the diagonal, tried in turn on a matrix that is singular to round-off.
const LIFTS: [f64; 5] = [0.0, 1e-15, 1e-13, 1e-10, 1e-7];

/// How the system is solved, with what all its instances share.
pub(super) enum Route<'a> {
    DenseColumns(MatRef<'a, f64>),
    /// The features by rows.
    SparseColumns(CsMat<f64>),
    /// `X·Xᵀ`.
    Rows(Mat<f64>),
    /// The diagonal of `X·Xᵀ`.
    Products(Vec<f64>),
}

impl<'a> Route<'a> {
    pub fn choose(data: &Training<'a>) -> Self {
        let (rows, cols) = data.features.shape();
        match data.features.layout() {
            Layout::Dense(x) if cols < rows => Self::DenseColumns(x),
            Layout::Dense(x) => Self::Rows(dense::gram(x.transpose(), data.threads)),
            Layout::Sparse(x) if rows.min(cols) <= SMALL_SIDE.max(x.nnz().isqrt()) => {
                if cols < rows {
                    return Self::SparseColumns(x.to_owned(Major::Rows));
                }
                let mut kernel = Mat::zeros(rows, rows);
                gram::add_sparse(&mut kernel, x.to_owned(Major::Columns).view(), |_| 1.0);
                Self::Rows(kernel)
            }
            _ => Self::Products(gram::row_squares(data.features)),
        }
    }
}

enum Inverse {
    /// Of `R + Aᵀ·diag(softness)⁻¹·A`.
    Columns(Cholesky),
    /// Of `K = diag(softness) + X·Xᵀ/τ`.
    Rows(Cholesky),
    /// The diagonal of `K`, and the tolerance of conjugate gradients.
    Products(Vec<f64>, f64),
}

pub(super) struct System<'a> {
    data: &'a Training<'a>,
    softness: Vec<f64>,
    ridge: f64,
    inverse: Inverse,
    /// `K⁻¹·1`, where `K` is used.
    level: Vec<f64>,
}

impl<'a> System<'a> {
    /// `None` if the matrix overflows.
    pub fn new(
        data: &'a Training<'a>,
        route: &Route<'_>,
        softness: Vec<f64>,
        ridge: f64,
        tolerance: f64,
    ) -> Option<Self> {
        let (rows, cols, tau) = (softness.len(), data.width(), data.lambda);
        let by_columns = |add: &dyn Fn(&mut Mat<f64>, &[f64])| {
            let weights: Vec<_> = softness.iter().map(|value| value.recip()).collect();
            let mut matrix = Mat::zeros(cols + 1, cols + 1);
            add(&mut matrix, &weights);
            for (col, sum) in data.blend(&weights).into_iter().enumerate() {
                matrix[(col, col)] += tau;
                matrix[(cols, col)] = -sum;
            }
            matrix[(cols, cols)] = ridge + weights.iter().sum::<f64>();
            factor(&matrix, data.threads).map(Inverse::Columns)
        };
        let inverse = match route {
            Route::DenseColumns(x) => {
                by_columns(&|out, weights| gram::add_dense(out, *x, weights, data.threads))?
            }
            Route::SparseColumns(x) => {
                by_columns(&|out, weights| gram::add_sparse(out, x.view(), |row| weights[row]))?
            }
            Route::Rows(kernel) => {
                let mut matrix = Mat::from_fn(rows, rows, |i, j| kernel[(i, j)] / tau);
                (0..rows).for_each(|i| matrix[(i, i)] += softness[i]);
                Inverse::Rows(factor(&matrix, data.threads)?)
            }
            Route::Products(squares) => {
                let mut diagonal = softness.clone();
                vector::add_scaled(&mut diagonal, tau.recip(), squares);
                Inverse::Products(diagonal, tolerance)
            }
        };
        let mut system = Self { data, softness, ridge, inverse, level: Vec::new() };
        if !matches!(system.inverse, Inverse::Columns(_)) {
            system.level = system.invert(vec![1.0; rows]);
        }
        Some(system)
    }

    /// `v` alone, for a force of zero.
    pub fn fit(&self, target: &[f64]) -> Vec<f64> {
        match self.inverse {
            Inverse::Columns(_) => self.invert(self.data.pull(&self.stiffened(target))),
            _ => self.solve(&vec![0.0; self.data.width() + 1], target).0,
        }
    }

    /// `v` and `u`.
    pub fn solve(&self, force: &[f64], target: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (data, cols, tau) = (self.data, self.data.width(), self.data.lambda);
        if let Inverse::Columns(_) = self.inverse {
            let mut right = data.pull(&self.stiffened(target));
            vector::add_scaled(&mut right, 1.0, force);
            let v = self.invert(right);
            let mut left = data.margins(&v);
            vector::combine(&mut left, -1.0, 1.0, target);
            return (v, self.stiffened(&left));
        }
        let mut right = data.signed(target);
        vector::add_scaled(&mut right, -tau.recip(), &data.scores(&force[..cols]));
        let mut shares = self.invert(right);
        let threshold = (force[cols] - shares.iter().sum::<f64>())
            / (self.ridge + self.level.iter().sum::<f64>());
        vector::add_scaled(&mut shares, threshold, &self.level);
        let mut v = data.blend(&shares);
        vector::combine(&mut v, tau.recip(), tau.recip(), &force[..cols]);
        v.push(threshold);
        (v, data.signed(&shares))
    }

    fn stiffened(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.softness).map(|(value, softness)| value / softness).collect()
    }

    fn invert(&self, mut right: Vec<f64>) -> Vec<f64> {
        let (diagonal, tolerance) = match &self.inverse {
            Inverse::Columns(factor) | Inverse::Rows(factor) => {
                factor.solve(&mut right);
                return right;
            }
            Inverse::Products(diagonal, tolerance) => (diagonal, *tolerance),
        };
        let apply = |out: &mut Vec<f64>, u: &Vec<f64>| {
            *out = self.data.scores(&self.data.blend(u));
            for ((out, u), softness) in out.iter_mut().zip(u).zip(&self.softness) {
                *out = *out / self.data.lambda + softness * u;
            }
        };
        let precondition = |out: &mut Vec<f64>, residual: &Vec<f64>| {
            out.iter_mut().zip(residual).zip(diagonal).for_each(|((out, r), d)| *out = r / d);
        };
        let mut solution = vec![0.0; right.len()];
        let settings = cg::Settings::new(tolerance, MOST_CG_STEPS);
        cg::solve(&mut solution, &mut right, apply, precondition, settings);
        solution
    }
}

fn factor(matrix: &Mat<f64>, threads: Threads) -> Option<Cholesky> {
    LIFTS.into_iter().find_map(|lift| {
        let mut lifted = matrix.clone();
        (0..lifted.nrows()).for_each(|i| lifted[(i, i)] *= 1.0 + lift);
        Cholesky::new(lifted, threads)
    })
}
