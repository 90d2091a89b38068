//! The step for general measurements, which are first replaced by orthogonal ones.

use super::kronecker::{Normal, staircase};
use illposed_core::{Error, Threads};
use illposed_factor::{Factor, orthonormalize};
use illposed_linalg::faer::{Accum, Mat, MatMut, MatRef};
use illposed_linalg::{dense, random, vector};

use super::Side;
use super::reuse::{MOST_CORRECTIONS, Reuse};
use crate::Measurements;

/// Singular values of Φ below this share of the largest belong to redundant measurements.
const REDUNDANT: f64 = 1e-13;
/// The relative error in its equations at which an image step counts as unstable.
const UNSTABLE: f64 = 1e-10;
/// The relative error at which corrections with an earlier factorisation may stop.
const SOLVED: f64 = 1e-13;

pub(crate) struct Linear {
    pub least_norm: Mat<f64>,
    pub gain: f64,
    /// Orthonormal columns that span the measurements.
    basis: Factor,
    /// The length of each in the equations: its singular value if they are relaxed, else 1.
    lengths: Vec<f64>,
    /// The solutions' coordinates in the basis.
    coordinates: Vec<f64>,
    /// The part of y that no matrix explains.
    least_misfit: f64,
    images: [Option<System>; 2],
    kernels: [Option<System>; 2],
    stacked: Vec<f64>,
    weighted: Vec<f64>,
}

struct System {
    normal: Normal,
    rhs: Vec<f64>,
    solution: Vec<f64>,
    check: Vec<f64>,
    reuse: Reuse,
}

impl System {
    /// The equations whose k-th has the coefficients `entry(k, cell)` and the value `rhs[k]`.
    fn new(
        (rows, cols): (usize, usize),
        side: Side,
        rhs: &[f64],
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let cells = rows * cols;
        let mut both = Factor::from_fn(rhs.len(), cells + 1, |k, cell| match side {
            _ if cell == cells => rhs[k],
            Side::Left => entry(k, cell),
            Side::Right => entry(k, cell / cols + cell % cols * rows),
        });
        staircase(&mut both);
        let rhs: Vec<f64> = (0..rhs.len()).map(|k| both.row(k)[cells]).collect();
        let height = if side == Side::Left { rows } else { cols };
        let normal = Normal::new(both.as_mat().subcols(0, cells), height);
        Self {
            normal,
            solution: rhs.clone(),
            check: rhs.clone(),
            reuse: Reuse::new(rhs.len()),
            rhs,
        }
    }
}

impl Linear {
    pub fn new(measurements: &Measurements, unit: f64, relaxed: bool) -> Result<Self, Error> {
        let (a, (rows, cols)) = (measurements.to_dense()?, measurements.shape);
        let gain = gain(&a);
        let svd = dense::svd(a.as_ref()).ok_or_else(|| Error::invalid("A", "has no SVD"))?;
        let rank = svd.s.iter().take_while(|&&value| value > REDUNDANT * svd.s[0]).count();
        let mut left: Vec<f64> = measurements.b.iter().map(|y| y / unit / gain).collect();
        let (mut coordinates, mut stacked) = (Vec::new(), vec![0.0; rows * cols]);
        for k in 0..rank {
            let share = vector::dot(svd.u.col_as_slice(k), &left);
            vector::add_scaled(&mut left, -share, svd.u.col_as_slice(k));
            coordinates.push(share / (svd.s[k] / gain));
            vector::add_scaled(&mut stacked, coordinates[k], svd.v.col_as_slice(k));
        }
        Ok(Self {
            least_norm: MatRef::from_column_major_slice(&stacked, rows, cols).to_owned(),
            gain,
            basis: Factor::from_mat(svd.v.subcols(0, rank)),
            lengths: svd.s[..rank].iter().map(|s| if relaxed { s / gain } else { 1.0 }).collect(),
            coordinates,
            least_misfit: vector::norm(&left),
            images: [None, None],
            kernels: [None, None],
            weighted: stacked.clone(),
            stacked,
        })
    }

    pub fn image(
        &mut self,
        mut x: MatMut<'_, f64>,
        side: Side,
        inverse_weight: MatRef<'_, f64>,
        ridge: f64,
    ) -> Option<f64> {
        let System { normal, rhs, solution, check, reuse } = self.images[side as usize]
            .get_or_insert_with(|| {
                let rhs: Vec<_> =
                    self.coordinates.iter().zip(&self.lengths).map(|(c, l)| c * l).collect();
                let entry = |k: usize, cell| self.lengths[k] * self.basis.row(cell)[k];
                System::new(self.least_norm.shape(), side, &rhs, entry)
            });
        let size = vector::norm(rhs);
        // Leaves the step of these multipliers in `weighted`, and their equations' error in `check`.
        let mut evaluate = |normal: &mut Normal, solution: &[f64], check: &mut [f64]| {
            normal.apply_transpose(&mut self.stacked, solution);
            weigh(&mut self.weighted, inverse_weight, &self.stacked);
            normal.apply(check, &self.weighted);
            vector::add_scaled(check, -1.0, rhs);
            let misfit = vector::norm(check).hypot(self.least_misfit);
            vector::add_scaled(check, ridge, solution);
            (misfit, vector::norm(check))
        };

        let mut found = None;
        if reuse.predict(solution) {
            for corrections in 0..=MOST_CORRECTIONS {
                let (misfit, error) = evaluate(normal, solution, check);
                if error <= SOLVED * size {
                    found = Some((misfit, corrections));
                    break;
                }
                normal.solve(check);
                vector::add_scaled(solution, -1.0, check);
            }
            reuse.report(found.map(|(_, corrections)| corrections));
        }
        let misfit = if let Some((misfit, _)) = found {
            misfit
        } else {
            reuse.refactoring(false);
            normal.factor(inverse_weight, ridge).then_some(())?;
            solution.copy_from_slice(rhs);
            normal.solve(solution);
            let (misfit, error) = evaluate(normal, solution, check);
            reuse.refactoring(error <= SOLVED * size);
            (error <= UNSTABLE * size).then_some(misfit)?
        };
        reuse.remember(solution);
        x.copy_from(MatRef::from_column_major_slice(&self.weighted, x.nrows(), x.ncols()));
        Some(misfit)
    }

    pub fn kernel(
        &mut self,
        mut x: MatMut<'_, f64>,
        side: Side,
        weight: MatRef<'_, f64>,
    ) -> Option<f64> {
        let System { normal, solution, check, .. } = self.kernels[side as usize]
            .get_or_insert_with(|| {
                let (cells, mut rng) = (self.basis.nrows(), random::seeded(0));
                let mut kernel = Factor::gaussian(cells, cells - self.basis.ncols(), &mut rng);
                let against = std::slice::from_ref(&self.basis);
                orthonormalize(&mut kernel, against, &mut rng, Threads::ONE);
                let zeros = vec![0.0; kernel.ncols()];
                System::new(self.least_norm.shape(), side, &zeros, |k, cell| kernel.row(cell)[k])
            });
        normal.factor(weight, 0.0).then_some(())?;
        let ((rows, cols), origin) = (x.shape(), side.orient(self.least_norm.as_ref()));
        let place = |normal: &mut Normal, stacked: &mut [f64], coordinates: &[f64]| {
            normal.apply_transpose(stacked, coordinates);
            for (j, column) in stacked.chunks_exact_mut(rows).enumerate() {
                column.iter_mut().zip(origin.col(j).iter()).for_each(|(out, x)| *out += x);
            }
        };
        MatMut::from_column_major_slice_mut(&mut self.stacked, rows, cols).copy_from(x.as_ref());
        normal.apply(solution, &self.stacked);
        place(normal, &mut self.stacked, solution);
        weigh(&mut self.weighted, weight, &self.stacked);
        normal.apply(check, &self.weighted);
        normal.solve(check);
        vector::add_scaled(solution, -1.0, check);
        place(normal, &mut self.stacked, solution);
        x.copy_from(MatRef::from_column_major_slice(&self.stacked, rows, cols));
        Some(self.least_misfit)
    }
}

/// `out ← weight · x`, on stacked columns.
fn weigh(out: &mut [f64], weight: MatRef<'_, f64>, x: &[f64]) {
    let (rows, cols) = (weight.nrows(), x.len() / weight.nrows());
    let out = MatMut::from_column_major_slice_mut(out, rows, cols);
    let x = MatRef::from_column_major_slice(x, rows, cols);
    dense::multiply_into(out, Accum::Replace, weight, x, 1.0, Threads::ONE);
}

/// The root mean square of the nonzero entries; 1 if there are none.
pub(crate) fn gain(a: &Mat<f64>) -> f64 {
    let nonzeros = a.col_iter().flat_map(|col| col.iter()).filter(|&&value| value != 0.0).count();
    if nonzeros == 0 { 1.0 } else { a.norm_l2() / (nonzeros as f64).sqrt() }
}
