//! What is known of a matrix: some of its entries, or any linear measurements of it.

use illposed_core::{Error, Threads, check};
use illposed_factor::Entries;
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::{Columns, Layout, Operator};

/// The default limit on the memory that a dense method may ask for: 2 GiB.
pub(crate) const DEFAULT_MEMORY: usize = 1 << 31;

/// The equations `Φ(X) = b` for an unknown matrix `X`.
#[derive(Clone, Copy)]
pub struct Measurements<'a> {
    pub(crate) shape: (usize, usize),
    pub(crate) map: Map<'a>,
    pub(crate) b: &'a [f64],
}

#[derive(Clone, Copy)]
pub(crate) enum Map<'a> {
    /// `b` holds the values in the order of `Entries::iter`, row by row.
    Sampled(&'a Entries),
    /// Acts on the columns of `X`, stacked.
    Linear(&'a dyn Operator),
}

impl<'a> Measurements<'a> {
    /// Known entries.
    pub fn sampled(entries: &'a Entries) -> Self {
        Self { shape: entries.shape(), map: Map::Sampled(entries), b: entries.values() }
    }

    /// `a · vec(X) = b`, where `vec` stacks the columns: entry (i, j) has the index `i + j·rows`.
    pub fn linear(shape: (usize, usize), a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self { shape, map: Map::Linear(a), b }
    }

    /// The rows and columns of `X`.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// The outcome of `solve`, or the error of the operator if that failed meanwhile.
    pub(crate) fn unless_failed<T>(
        &self,
        solve: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        match self.map {
            Map::Sampled(_) => solve(),
            Map::Linear(a) => illposed_linalg::unless_failed([a], solve),
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        match self.map {
            Map::Sampled(entries) if entries.is_empty() => {
                Err(Error::invalid("the matrix", "has no known entry"))
            }
            Map::Sampled(_) => Ok(()),
            Map::Linear(a) => {
                let cells = self.shape.0.saturating_mul(self.shape.1);
                check::length("each measurement", a.shape().1, cells, "the cells of the matrix")?;
                check::length("b", self.b.len(), a.shape().0, "the rows of A")?;
                check::finite("b", self.b)?;
                illposed_linalg::check_operator("A", a)
            }
        }?;
        check::in_range("the norm of the measurements", &[illposed_linalg::vector::norm(self.b)])
    }

    /// Refuses a method that would hold more `numbers` than fit in `limit` bytes. Call it before
    /// allocating.
    pub(crate) fn require_room(
        &self,
        method: &str,
        numbers: f64,
        limit: usize,
    ) -> Result<(), Error> {
        let bytes = numbers * size_of::<f64>() as f64;
        if bytes <= limit as f64 {
            return Ok(());
        }
        let ((rows, cols), count) = (self.shape, self.b.len());
        let reason = format!(
            "{method}, a dense method: {rows} × {cols} with {count} measurements \
             needs about {:.0} MB, and the limit is {:.0} MB",
            bytes / 1e6,
            limit as f64 / 1e6,
        );
        Err(Error::Memory { name: "the matrix", reason })
    }

    /// A power of two near the size of the entries of `X`, as far as the data show it.
    pub(crate) fn unit(&self) -> Result<f64, Error> {
        use illposed_linalg::{random, vector::magnitude};

        let size = magnitude(self.b);
        let Map::Linear(_) = self.map else { return Ok(size) };
        let scaled: Vec<f64> = self.b.iter().map(|b| b / size).collect();
        let mut gain = self.adjoint(&scaled).norm_max();
        if gain == 0.0 {
            // A b that A cannot see says nothing of A's size.
            gain = self.adjoint(&random::normals(scaled.len(), &mut random::seeded(0))).norm_max();
        }
        let unit = size / magnitude(&[gain]);
        let reason = "and A differ so much in size that the matrix is out of range";
        if unit.is_normal() { Ok(unit) } else { Err(Error::invalid("b", reason)) }
    }

    /// `Φ(X)`.
    pub(crate) fn apply(&self, x: MatRef<'_, f64>) -> Vec<f64> {
        match self.map {
            Map::Sampled(entries) => entries.iter().map(|(i, j, _)| x[(i, j)]).collect(),
            Map::Linear(a) => {
                let stacked: Vec<_> =
                    x.col_iter().flat_map(|column| column.iter().copied()).collect();
                let mut out = vec![0.0; self.b.len()];
                a.apply(&mut out, &stacked, Threads::ONE);
                out
            }
        }
    }

    /// `Φ*(z)`.
    pub(crate) fn adjoint(&self, z: &[f64]) -> Mat<f64> {
        let (rows, cols) = self.shape;
        let mut stacked = vec![0.0; rows * cols];
        match self.map {
            Map::Sampled(entries) => {
                entries.iter().zip(z).for_each(|((i, j, _), &z)| stacked[i + j * rows] = z);
            }
            Map::Linear(a) => a.apply_transpose(&mut stacked, z, Threads::ONE),
        }
        MatRef::from_column_major_slice(&stacked, rows, cols).to_owned()
    }

    /// `Φ` as a matrix with a row for each measurement, acting on stacked columns.
    pub(crate) fn to_dense(self) -> Result<Mat<f64>, Error> {
        let (rows, cols) = self.shape;
        let mut dense = Mat::zeros(self.b.len(), rows * cols);
        match self.map {
            Map::Sampled(entries) => {
                entries
                    .iter()
                    .enumerate()
                    .for_each(|(k, (i, j, _))| dense[(k, i + j * rows)] = 1.0);
            }
            Map::Linear(a) => {
                if let Layout::Dense(matrix) = a.layout() {
                    dense.copy_from(matrix);
                } else {
                    let columns = Columns::new("A", a, Threads::ONE)?;
                    (0..rows * cols)
                        .for_each(|cell| columns.copy(dense.col_as_slice_mut(cell), cell));
                    illposed_linalg::check_operator("A", &dense)?;
                }
            }
        }
        Ok(dense)
    }
}
