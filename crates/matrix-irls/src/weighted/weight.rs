//! A weight on matrices that is held as its factors.

use illposed_core::Threads;
use illposed_linalg::dense::{self, Svd};
use illposed_linalg::faer::{Accum, Mat, MatRef};

use crate::one_sided::Side;

/// The symmetric operator `Z ↦ L·Z + Z·R + C∘Z`. Every weight here, or its inverse, has this form.
pub(crate) struct Weight {
    pub left: Option<Mat<f64>>,
    pub right: Option<Mat<f64>>,
    /// `C`.
    pub cells: Mat<f64>,
    threads: Threads,
}

impl Weight {
    /// `value` times the identity.
    pub fn uniform((rows, cols): (usize, usize), value: f64, threads: Threads) -> Self {
        Self { left: None, right: None, cells: Mat::full(rows, cols, value), threads }
    }

    /// Adds, on one side, the matrix with that side's singular vectors and the eigenvalues
    /// `value(σ)`. Directions that the thin SVD leaves out get `rest`.
    pub fn add_spectral(&mut self, side: Side, svd: &Svd, value: impl Fn(f64) -> f64, rest: f64) {
        let (basis, sum) = match side {
            Side::Left => (&svd.u, &mut self.left),
            Side::Right => (&svd.v, &mut self.right),
        };
        let (size, count) = basis.shape();
        let rest = if count < size { rest } else { 0.0 };
        let values: Vec<_> = svd.s.iter().map(|&sigma| value(sigma) - rest).collect();
        let scaled = Mat::from_fn(size, count, |i, k| basis[(i, k)] * values[k]);
        let sum = sum.get_or_insert_with(|| Mat::zeros(size, size));
        let (left, right) = (scaled.as_ref(), basis.transpose());
        dense::multiply_into(sum.as_mut(), Accum::Add, left, right, 1.0, self.threads);
        (0..size).for_each(|i| sum[(i, i)] += rest);
    }

    /// Adds `value(i, j)` to the weight of each cell.
    pub fn add_cells(&mut self, value: impl Fn(usize, usize) -> f64) {
        for j in 0..self.cells.ncols() {
            let column = self.cells.col_as_slice_mut(j).iter_mut();
            column.enumerate().for_each(|(i, cell)| *cell += value(i, j));
        }
    }

    pub fn apply(&self, z: MatRef<'_, f64>) -> Mat<f64> {
        let mut out = Mat::from_fn(z.nrows(), z.ncols(), |i, j| self.cells[(i, j)] * z[(i, j)]);
        if let Some(left) = &self.left {
            dense::multiply_into(out.as_mut(), Accum::Add, left.as_ref(), z, 1.0, self.threads);
        }
        if let Some(right) = &self.right {
            dense::multiply_into(out.as_mut(), Accum::Add, z, right.as_ref(), 1.0, self.threads);
        }
        out
    }

    /// The operator applied to each column of `matrices`, which holds a stacked matrix.
    pub fn apply_to_each(&self, matrices: &Mat<f64>) -> Mat<f64> {
        let (rows, cols) = self.cells.shape();
        let mut out = Mat::zeros(rows * cols, matrices.ncols());
        for k in 0..matrices.ncols() {
            let z = MatRef::from_column_major_slice(matrices.col_as_slice(k), rows, cols);
            out.col_as_slice_mut(k).copy_from_slice(&super::stacked(self.apply(z).as_ref()));
        }
        out
    }

    /// The rows and columns of the operator's matrix that belong to `cells`.
    pub fn restricted(&self, cells: &[(usize, usize)]) -> Mat<f64> {
        let (rows, cols) = self.cells.shape();
        let (mut in_row, mut in_column) = (vec![Vec::new(); rows], vec![Vec::new(); cols]);
        for (index, &(i, j)) in cells.iter().enumerate() {
            in_row[i].push((index, j));
            in_column[j].push((index, i));
        }
        let mut matrix = Mat::zeros(cells.len(), cells.len());
        for (index, &(i, j)) in cells.iter().enumerate() {
            let out = matrix.col_as_slice_mut(index);
            out[index] = self.cells[(i, j)];
            if let Some(left) = &self.left {
                in_column[j].iter().for_each(|&(other, k)| out[other] += left[(k, i)]);
            }
            if let Some(right) = &self.right {
                in_row[i].iter().for_each(|&(other, k)| out[other] += right[(k, j)]);
            }
        }
        matrix
    }

    /// The operator's matrix, for stacked columns.
    pub fn to_dense(&self) -> Mat<f64> {
        let (rows, cols) = self.cells.shape();
        let all: Vec<_> = (0..cols).flat_map(|j| (0..rows).map(move |i| (i, j))).collect();
        self.restricted(&all)
    }
}
