//! The step of GIRLS2, which weighs the residual instead of forbidding it.

use illposed_core::{Error, Threads, check};
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::{Accum, Mat, MatRef};

use super::{Settings, Term};
use crate::measurements::{Map, Measurements};
use crate::weighted::{Weight, stacked};

pub(super) struct Fit<'a> {
    measurements: Measurements<'a>,
    /// The shape of the residual.
    pub shape: (usize, usize),
    /// The root mean square norm of a column of `Φ`, which turns units of `X` into those of `y`.
    pub gain: f64,
    /// `Φ` as a matrix, for linear measurements.
    dense: Option<Mat<f64>>,
    threads: Threads,
}

impl<'a> Fit<'a> {
    /// The numbers that a step holds at once.
    pub fn room(measurements: &Measurements<'_>, term: &Term, settings: &Settings) -> f64 {
        let cells = measurements.shape.0 as f64 * measurements.shape.1 as f64;
        let beside = match measurements.map {
            Map::Sampled(_) => (measurements.b.len() as f64).powi(2),
            Map::Linear(_) => 2.0 * cells * measurements.b.len() as f64,
        };
        cells * cells + beside + term.room(residual_shape(measurements, settings))
    }

    pub fn new(
        measurements: &Measurements<'a>,
        term: &Term,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let shape = residual_shape(measurements, settings);
        let dense = match measurements.map {
            Map::Sampled(_) if settings.residual_shape.is_some() => {
                return Err(Error::invalid("residual_shape", "is for linear measurements only"));
            }
            Map::Sampled(_) => None,
            Map::Linear(_) => {
                let cells = shape.0.saturating_mul(shape.1);
                check::length("residual_shape", cells, measurements.b.len(), "the length of y")?;
                Some(measurements.to_dense()?)
            }
        };
        term.check(shape)?;
        let count = measurements.b.len() as f64;
        let cells = (measurements.shape.0 * measurements.shape.1) as f64;
        let norm = dense.as_ref().map_or(count.sqrt(), |a| a.norm_l2());
        let gain = if norm > 0.0 { norm / cells.sqrt() } else { 1.0 };
        Ok(Self { measurements: *measurements, shape, gain, dense, threads: settings.threads })
    }

    /// One value for each measurement, laid out as the residual's structure sees them.
    pub fn arrange(&self, values: &[f64]) -> Mat<f64> {
        match self.measurements.map {
            Map::Sampled(_) => self.measurements.adjoint(values),
            Map::Linear(_) => {
                MatRef::from_column_major_slice(values, self.shape.0, self.shape.1).to_owned()
            }
        }
    }

    /// Solves `(W₁ + Φ*·W₂·Φ)·X = Φ*·W₂·y`. `None` if the factorisation fails.
    pub fn minimise(&self, on_matrix: &Weight, on_residual: &Weight) -> Option<Mat<f64>> {
        let (rows, cols) = self.measurements.shape;
        let mut system = on_matrix.to_dense();
        let rhs = on_residual.apply(self.arrange(self.measurements.b).as_ref());
        let rhs = match self.measurements.map {
            Map::Sampled(entries) => {
                let known: Vec<_> = entries.pattern().iter().collect();
                let block = on_residual.restricted(&known);
                for (b, (k, l)) in known.iter().enumerate() {
                    for (a, (i, j)) in known.iter().enumerate() {
                        system[(i + j * rows, k + l * rows)] += block[(a, b)];
                    }
                }
                self.measurements.apply(rhs.as_ref())
            }
            Map::Linear(_) => stacked(rhs.as_ref()),
        };
        if let Some(a) = &self.dense {
            let weighed = on_residual.apply_to_each(a);
            let (left, right) = (a.transpose(), weighed.as_ref());
            dense::multiply_into(system.as_mut(), Accum::Add, left, right, 1.0, self.threads);
        }
        let mut x = stacked(self.measurements.adjoint(&rhs).as_ref());
        Cholesky::new(system, self.threads)?.solve(&mut x);
        Some(MatRef::from_column_major_slice(&x, rows, cols).to_owned())
    }
}

fn residual_shape(measurements: &Measurements<'_>, settings: &Settings) -> (usize, usize) {
    match measurements.map {
        Map::Sampled(_) => measurements.shape,
        Map::Linear(_) => settings.residual_shape.unwrap_or((measurements.b.len(), 1)),
    }
}
