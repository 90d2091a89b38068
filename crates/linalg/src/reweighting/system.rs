//! The system `(A · diag(d) · Aᵀ + shift · I) · z = b`, at the heart of reweighted least squares.
//!
//! `x = diag(d) · Aᵀ · z` then minimises `Σ xᵢ²/dᵢ + ‖A·x − b‖²/shift`, and for a shift of 0
//! minimises `Σ xᵢ²/dᵢ` subject to `A·x = b`.

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatRef};
use illposed_core::Threads;

use crate::dense::Cholesky;
use crate::parallel::faer_threads;
use crate::{Layout, Operator, cg, vector};

/// Columns scaled at a time, so that no second copy of `A` is held.
const PANEL: usize = 512;
/// Relative additions to the diagonal, tried in turn on a matrix that is singular to round-off.
const LIFTS: [f64; 3] = [1e-13, 1e-10, 1e-7];

/// The system for one choice of `d` and the shift, ready for any right-hand side.
///
/// For dense `A` it is formed and factored. Otherwise conjugate gradients solves it from products,
/// with a diagonal preconditioner if `A` is sparse.
pub struct System<'a> {
    a: &'a dyn Operator,
    d: Vec<f64>,
    shift: f64,
    inverse: Inverse,
    threads: Threads,
}

enum Inverse {
    Exact(Cholesky),
    Lifted(Cholesky),
    Diagonal(Vec<f64>),
}

impl<'a> System<'a> {
    /// `d` has an entry for each column of `a`. Neither it nor `shift` may be negative.
    pub fn new(a: &'a dyn Operator, d: &[f64], shift: f64, threads: Threads) -> Self {
        let (rows, cols) = a.shape();
        assert_eq!(d.len(), cols);
        let inverse = match a.layout() {
            Layout::Dense(matrix) => factor(&gram(matrix, d, threads), shift, threads),
            Layout::Sparse(matrix) => {
                let mut diagonal = vec![shift; rows];
                matrix.for_each(|row, col, value| diagonal[row] += d[col] * value * value);
                Some(Inverse::Diagonal(
                    diagonal.into_iter().map(|value| or_one(value).recip()).collect(),
                ))
            }
            _ => None,
        };
        let inverse = inverse.unwrap_or_else(|| Inverse::Diagonal(vec![1.0; rows]));
        Self { a, d: d.to_vec(), shift, inverse, threads }
    }

    /// Overwrites `z` with the solution.
    ///
    /// An iterative solve starts from `z`, and its tolerance is relative to
    /// the residual there. A direct solve ignores both and reports no steps.
    pub fn solve(&self, z: &mut [f64], b: &[f64], settings: cg::Settings) -> cg::Outcome {
        if let Inverse::Exact(_) = self.inverse {
            self.precondition(z, b);
            return cg::Outcome { steps: 0, converged: true };
        }
        let (mut solution, mut residual) = (z.to_vec(), self.residual(z, b));
        let outcome = if let Inverse::Lifted(_) = self.inverse {
            self.refine(&mut solution, residual, b, settings)
        } else {
            cg::solve(
                &mut solution,
                &mut residual,
                |out, v| self.apply(out, v),
                |out, r| self.precondition(out, r),
                settings,
            )
        };
        z.copy_from_slice(&solution);
        outcome
    }

    /// `x ← diag(d) · Aᵀ · z`.
    pub fn minimizer(&self, x: &mut [f64], z: &[f64]) {
        self.a.apply_transpose(x, z, self.threads);
        x.iter_mut().zip(&self.d).for_each(|(x, d)| *x *= d);
    }

    /// Iterative refinement for as long as it helps. Conjugate gradients would chase the round-off
    /// in the null space, which a lifted factor magnifies.
    fn refine(
        &self,
        z: &mut Vec<f64>,
        mut residual: Vec<f64>,
        b: &[f64],
        settings: cg::Settings,
    ) -> cg::Outcome {
        let goal = settings.tolerance * vector::norm(&residual);
        let (mut steps, mut helps) = (0, true);
        while helps && vector::norm(&residual) > goal && steps < settings.steps {
            let mut refined = vec![0.0; z.len()];
            self.precondition(&mut refined, &residual);
            vector::add_scaled(&mut refined, 1.0, z);
            let left = self.residual(&refined, b);
            let ratio = vector::norm(&left) / vector::norm(&residual);
            if ratio < 1.0 {
                (*z, residual) = (refined, left);
            }
            (steps, helps) = (steps + 1, ratio < 0.9);
        }
        cg::Outcome { steps, converged: vector::norm(&residual) <= goal }
    }

    fn apply(&self, out: &mut [f64], z: &[f64]) {
        let mut x = vec![0.0; self.d.len()];
        self.minimizer(&mut x, z);
        self.a.apply(out, &x, self.threads);
        vector::add_scaled(out, self.shift, z);
    }

    fn residual(&self, z: &[f64], b: &[f64]) -> Vec<f64> {
        let mut residual = vec![0.0; b.len()];
        if vector::norm_max(z) > 0.0 {
            self.apply(&mut residual, z);
        }
        vector::combine(&mut residual, -1.0, 1.0, b);
        residual
    }

    fn precondition(&self, out: &mut [f64], residual: &[f64]) {
        out.copy_from_slice(residual);
        match &self.inverse {
            Inverse::Exact(factor) | Inverse::Lifted(factor) => factor.solve(out),
            Inverse::Diagonal(scales) => {
                out.iter_mut().zip(scales).for_each(|(out, scale)| *out *= scale)
            }
        }
    }
}

/// The lower triangle of `A · diag(d) · Aᵀ`.
fn gram(a: MatRef<'_, f64>, d: &[f64], threads: Threads) -> Mat<f64> {
    let rows = a.nrows();
    let (mut gram, mut scaled) = (Mat::zeros(rows, rows), Mat::zeros(rows, PANEL.min(d.len())));
    for (index, d) in d.chunks(PANEL).enumerate() {
        let panel = a.subcols(index * PANEL, d.len());
        for (col, weight) in d.iter().enumerate() {
            scaled.col_mut(col).copy_from(panel.col(col));
            vector::scale(scaled.col_as_slice_mut(col), *weight);
        }
        triangular::matmul(
            gram.as_mut(),
            BlockStructure::TriangularLower,
            Accum::Add,
            scaled.subcols(0, d.len()),
            BlockStructure::Rectangular,
            panel.transpose(),
            BlockStructure::Rectangular,
            1.0,
            faer_threads(threads, rows * rows * d.len() / 64),
        );
    }
    gram
}

fn factor(gram: &Mat<f64>, shift: f64, threads: Threads) -> Option<Inverse> {
    let lifted = |lift: f64| {
        let mut matrix = gram.clone();
        (0..gram.nrows())
            .for_each(|i| matrix[(i, i)] = or_one(gram[(i, i)] + shift) * (1.0 + lift));
        Cholesky::new(matrix, threads)
    };
    lifted(0.0)
        .map(Inverse::Exact)
        .or_else(|| LIFTS.into_iter().find_map(lifted).map(Inverse::Lifted))
}

/// An empty row is coupled to no other, so any pivot serves for it.
fn or_one(pivot: f64) -> f64 {
    if pivot == 0.0 { 1.0 } else { pivot }
}

#[cfg(test)]
mod tests {
    use sprs::TriMat;

    use super::*;
    use crate::{MatrixFree, random};

    #[test]
    fn every_layout_solves_the_system_even_with_dependent_rows() {
        let (rows, cols, one) = (12, PANEL + 30, Threads::ONE);
        let mut rng = random::seeded(0);
        let mut dense = Mat::from_fn(rows, cols, |_, _| random::normal(&mut rng));
        let mut triplets = TriMat::new((rows, cols));
        for col in 0..cols {
            (dense[(3, col)], dense[(5, col)], dense[(7, col)]) =
                (dense[(0, col)], dense[(0, col)] - dense[(1, col)], 0.0);
            (0..rows).for_each(|row| triplets.add_triplet(row, col, dense[(row, col)]));
        }
        let sparse = triplets.to_csr::<usize>();
        let free = MatrixFree::new(
            (rows, cols),
            |out, x| dense.apply(out, x, one),
            |out, y| dense.apply_transpose(out, y, one),
        );
        let d: Vec<_> = random::normals(cols, &mut rng).into_iter().map(f64::exp).collect();
        let mut b = vec![0.0; rows];
        dense.apply(&mut b, &random::normals(cols, &mut rng), one);

        for a in [&dense as &dyn Operator, &sparse, &free] {
            for shift in [0.0, 50.0] {
                let mut z = random::normals(rows, &mut rng);
                assert!(
                    System::new(a, &d, shift, one)
                        .solve(&mut z, &b, cg::Settings::new(1e-12, 50))
                        .converged
                );
                let entry =
                    |i, k| (0..cols).map(|j| dense[(i, j)] * d[j] * dense[(k, j)]).sum::<f64>();
                for i in 0..rows {
                    let image = (0..rows).map(|k| entry(i, k) * z[k]).sum::<f64>() + shift * z[i];
                    assert!((image - b[i]).abs() < 1e-7, "row {i}, shift {shift}");
                }
            }
        }
    }
}
