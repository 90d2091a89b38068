//! The linear system behind both ADMM and the interior-point method:
//!
//! ```text
//! R·v − Aᵀ·u = f,    A·v + diag(d)·u = target,    R = diag(τ, …, τ, ridge)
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
const SHIFTS: [f64; 5] = [0.0, 1e-15, 1e-13, 1e-10, 1e-7];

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
    /// Of `R + Aᵀ·diag(d)⁻¹·A`.
    Columns(Cholesky),
    /// Of `K = diag(d) + X·Xᵀ/τ`.
    Rows(Cholesky),
    /// The diagonal of `K`, and the tolerance of conjugate gradients.
    Products(Vec<f64>, f64),
}

pub(super) struct System<'a> {
    data: &'a Training<'a>,
    d: Vec<f64>,
    ridge: f64,
    inverse: Inverse,
    /// `K⁻¹·1`, where `K` is used.
    solved_ones: Vec<f64>,
}

impl<'a> System<'a> {
    /// `None` if the matrix overflows.
    pub fn new(
        data: &'a Training<'a>,
        route: &Route<'_>,
        d: Vec<f64>,
        ridge: f64,
        tolerance: f64,
    ) -> Option<Self> {
        let (rows, cols, tau) = (d.len(), data.width(), data.lambda);
        let by_columns = |add: &dyn Fn(&mut Mat<f64>, &[f64])| {
            let weights: Vec<_> = d.iter().map(|value| value.recip()).collect();
            let mut matrix = Mat::zeros(cols + 1, cols + 1);
            add(&mut matrix, &weights);
            for (col, sum) in data.combine_rows(&weights).into_iter().enumerate() {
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
                (0..rows).for_each(|i| matrix[(i, i)] += d[i]);
                Inverse::Rows(factor(&matrix, data.threads)?)
            }
            Route::Products(squares) => {
                let mut diagonal = d.clone();
                vector::add_scaled(&mut diagonal, tau.recip(), squares);
                Inverse::Products(diagonal, tolerance)
            }
        };
        let mut system = Self { data, d, ridge, inverse, solved_ones: Vec::new() };
        if !matches!(system.inverse, Inverse::Columns(_)) {
            system.solved_ones = system.invert(vec![1.0; rows]);
        }
        Some(system)
    }

    /// `v` alone, for `f = 0`.
    pub fn fit(&self, target: &[f64]) -> Vec<f64> {
        match self.inverse {
            Inverse::Columns(_) => {
                self.invert(self.data.margins_transpose(&self.divided_by_d(target)))
            }
            _ => self.solve(&vec![0.0; self.data.width() + 1], target).0,
        }
    }

    /// `v` and `u`.
    pub fn solve(&self, f: &[f64], target: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (data, cols, tau) = (self.data, self.data.width(), self.data.lambda);
        if let Inverse::Columns(_) = self.inverse {
            let mut right = data.margins_transpose(&self.divided_by_d(target));
            vector::add_scaled(&mut right, 1.0, f);
            let v = self.invert(right);
            let mut left = data.margins(&v);
            vector::combine(&mut left, -1.0, 1.0, target);
            return (v, self.divided_by_d(&left));
        }
        let mut right = data.signed(target);
        vector::add_scaled(&mut right, -tau.recip(), &data.scores(&f[..cols]));
        let mut signed_u = self.invert(right);
        let threshold = (f[cols] - signed_u.iter().sum::<f64>())
            / (self.ridge + self.solved_ones.iter().sum::<f64>());
        vector::add_scaled(&mut signed_u, threshold, &self.solved_ones);
        let mut v = data.combine_rows(&signed_u);
        vector::combine(&mut v, tau.recip(), tau.recip(), &f[..cols]);
        v.push(threshold);
        (v, data.signed(&signed_u))
    }

    fn divided_by_d(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.d).map(|(value, d)| value / d).collect()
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
            *out = self.data.scores(&self.data.combine_rows(u));
            for ((out, u), d) in out.iter_mut().zip(u).zip(&self.d) {
                *out = *out / self.data.lambda + d * u;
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
    SHIFTS.into_iter().find_map(|shift| {
        let mut shifted = matrix.clone();
        (0..shifted.nrows()).for_each(|i| shifted[(i, i)] *= 1.0 + shift);
        Cholesky::new(shifted, threads)
    })
}
