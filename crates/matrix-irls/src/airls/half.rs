//! Half a sweep: the ridge regression for `Y` in `Y·Vᵀ`, given an orthonormal `V`.

use illposed_core::{Error, Threads};
use illposed_factor::{Entries, Factor};
use illposed_linalg::faer::{Accum, Mat};
use illposed_linalg::{Operator, dense, vector};

use crate::measurements::{Map, Measurements};
use crate::one_sided;

/// Relative weight added to the diagonal, which keeps it definite where the ridge is at rounding
/// level. It damps the change, and so moves no fixed point.
const DAMPING: f64 = 1e-11;

/// The data for the rows' factor. Those for the columns' factor are the same for the transpose.
pub(super) enum Half {
    Sampled(Entries),
    /// `a` acts on the stacked rows.
    Linear {
        a: Mat<f64>,
        y: Vec<f64>,
    },
}

/// About how many numbers a run holds.
pub(super) fn numbers(measurements: &Measurements, rank: usize) -> f64 {
    let (rows, cols) = (measurements.shape.0 as f64, measurements.shape.1 as f64);
    let (count, unknowns) = (measurements.b.len() as f64, rows.max(cols) * rank as f64);
    match measurements.map {
        Map::Sampled(_) => 40.0 * unknowns + 5.0 * count,
        Map::Linear(_) => count * (3.0 * rows * cols + unknowns) + unknowns * unknowns,
    }
}

impl Half {
    /// Both halves for `Φ(X) = y/unit`, divided by the gain of Φ, which is also given.
    pub fn both(
        measurements: &Measurements,
        unit: f64,
        threads: Threads,
    ) -> Result<([Self; 2], f64), Error> {
        if let Map::Sampled(entries) = measurements.map {
            let scaled = entries.scaled(unit.recip(), threads);
            let transposed = scaled.transposed();
            return Ok(([scaled, transposed].map(Self::Sampled), 1.0));
        }
        let (a, (rows, cols)) = (measurements.to_dense()?, measurements.shape);
        let gain = one_sided::gain(&a);
        let half = |cell: &dyn Fn(usize) -> usize| Self::Linear {
            a: Mat::from_fn(a.nrows(), a.ncols(), |k, place| a[(k, cell(place))] / gain),
            y: measurements.b.iter().map(|y| y / unit / gain).collect(),
        };
        Ok(([half(&|place| place / cols + place % cols * rows), half(&|place| place)], gain))
    }

    /// The data minus the measurements of `factor · basisᵀ`.
    pub fn residual(&self, factor: &Factor, basis: &Factor, threads: Threads) -> Vec<f64> {
        match self {
            Self::Sampled(entries) => {
                let mut out = vec![0.0; entries.len()];
                entries.pattern().subtract_samples(
                    &mut out,
                    entries.values(),
                    factor,
                    basis,
                    threads,
                );
                out
            }
            Self::Linear { a, y } => {
                let x = dense::product(basis.as_mat(), factor.as_mat().transpose(), threads);
                let stacked: Vec<f64> = x.col_iter().flat_map(|col| col.iter().copied()).collect();
                let mut out = vec![0.0; y.len()];
                a.apply(&mut out, &stacked, threads);
                vector::combine(&mut out, -1.0, 1.0, y);
                out
            }
        }
    }

    /// Minimises the squared residual plus `Σ ridges[k]·‖column k‖²` over `factor`. It solves for the
    /// change rather than the value, so that the next sweep corrects rounding.
    pub fn refit(
        &self,
        factor: &mut Factor,
        basis: &Factor,
        ridges: &[f64],
        threads: Threads,
    ) -> Option<()> {
        let (residual, rows, rank) =
            (self.residual(factor, basis, threads), factor.nrows(), ridges.len());
        let change = match self {
            Self::Sampled(entries) => {
                let (mut rhs, pattern) = (Factor::default(), entries.pattern());
                pattern.multiply(&mut rhs, &residual, basis, threads);
                let negated: Vec<f64> = ridges.iter().map(|ridge| -ridge).collect();
                rhs.add_scaled_columns(factor, &negated, threads);
                let ridges = Factor::from_fn(rows, rank, |_, k| ridges[k]);
                pattern.solve_rows(basis, &ridges, &rhs, threads).0
            }
            Self::Linear { a, .. } => {
                let (mut design, len) = (Mat::zeros(a.nrows(), rows * rank), basis.nrows());
                for row in 0..rows {
                    let (out, a) =
                        (design.subcols_mut(row * rank, rank), a.subcols(row * len, len));
                    dense::multiply_into(out, Accum::Replace, a, basis.as_mat(), 1.0, threads);
                }
                let mut normal = dense::gram(design.as_ref(), threads);
                let mut rhs = vec![0.0; rows * rank];
                design.apply_transpose(&mut rhs, &residual, threads);
                for (place, rhs) in rhs.iter_mut().enumerate() {
                    let (ridge, diagonal) = (ridges[place % rank], &mut normal[(place, place)]);
                    *rhs -= ridge * factor.row(place / rank)[place % rank];
                    *diagonal += DAMPING * *diagonal + ridge;
                }
                dense::Cholesky::new(normal, threads)?.solve(&mut rhs);
                Factor::from_fn(rows, rank, |row, k| rhs[row * rank + k])
            }
        };
        factor.combine(1.0, 1.0, &change, threads);
        Some(())
    }
}
