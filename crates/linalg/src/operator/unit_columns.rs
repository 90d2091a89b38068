use std::num::FpCategory;

use faer::{Mat, MatMut};
use illposed_core::{Deadline, Error, Status, Threads, check};

use super::dense::scan;
use super::{Columns, Layout, Operator};
use crate::{dense, parallel, random, vector};

/// A checked operator with its columns scaled to length 1. No entry is copied: every product is
/// computed with the caller's matrix.
///
/// A matrix-free operator gets one scale for all columns, from a random probe.
pub struct UnitColumns<'a> {
    columns: Columns<'a>,
    scales: Vec<f64>,
    threads: Threads,
}

impl<'a> UnitColumns<'a> {
    /// Checks and measures the operator; `seed` seeds the probe.
    pub fn new(
        name: &'static str,
        operator: &'a dyn Operator,
        seed: u64,
        threads: Threads,
    ) -> Result<Self, Error> {
        Self::of(name, Columns::new(name, operator, threads)?, seed, threads)
    }

    /// [`new`](Self::new), with the correlations of `y` if the same pass can give them.
    pub fn correlated(
        name: &'static str,
        operator: &'a dyn Operator,
        y: &[f64],
        seed: u64,
        threads: Threads,
    ) -> Result<(Self, Option<Vec<f64>>), Error> {
        let mut correlations = None;
        let columns = Columns::measured(name, operator, threads, |source| {
            let Layout::Dense(matrix) = operator.layout() else { return source.norms(threads) };
            let ([products], norms) = scan::<1, true>(matrix, [y], threads);
            correlations = Some(products);
            norms
        })?;
        let columns = Self::of(name, columns, seed, threads)?;
        correlations.iter_mut().for_each(|products| columns.rescale(products));
        Ok((columns, correlations))
    }

    fn of(
        name: &'static str,
        columns: Columns<'a>,
        seed: u64,
        threads: Threads,
    ) -> Result<Self, Error> {
        let operator = columns.operator();
        let (rows, cols) = operator.shape();
        let norms = if let Some(norms) = columns.norms() {
            norms.to_vec()
        } else {
            let (probe, mut image) =
                (random::normals(cols, &mut random::seeded(seed)), vec![0.0; rows]);
            operator.apply(&mut image, &probe, threads);
            check::finite("a product with the operator", &image)?;
            vec![vector::norm(&image) / vector::norm(&probe); cols]
        };
        check::in_range("the operator's norm", &norms)?;
        // A subnormal column counts as empty, which is only harmless beside larger ones.
        if vector::norm_max(&norms).is_subnormal() {
            let reason = "is too small in norm for double precision; scale it up";
            return Err(Error::invalid(name, reason));
        }
        let reciprocal = |norm: f64| if norm >= f64::MIN_POSITIVE { 1.0 / norm } else { 0.0 };
        let scales = norms.into_iter().map(reciprocal).collect();
        Ok(Self { columns, scales, threads })
    }

    /// The operator as given.
    pub fn original(&self) -> &'a dyn Operator {
        self.columns.operator()
    }

    /// What each column is multiplied by; 0 for an empty one.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// Shortens each scaled column by its factor, which is at most 1.
    pub fn shorten(&mut self, factors: &[f64]) {
        self.scales.iter_mut().zip(factors).for_each(|(scale, factor)| *scale *= factor);
    }

    /// One column as given, which no scaling has rounded.
    pub fn original_column(&self, index: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.original().shape().0];
        self.columns.copy(&mut column, index);
        column
    }

    /// Several of those. A matrix that is stored by rows is read in its own order.
    pub fn original_columns(&self, cols: &[usize]) -> Vec<Vec<f64>> {
        let Layout::Dense(matrix) = self.columns.layout() else {
            return cols.iter().map(|&col| self.original_column(col)).collect();
        };
        let mut columns = vec![vec![0.0; matrix.nrows()]; cols.len()];
        for (i, row) in matrix.row_iter().enumerate() {
            columns.iter_mut().zip(cols).for_each(|(column, &col)| column[i] = row[col]);
        }
        columns
    }

    /// [`original_column`](Self::original_column) where it lies, if its entries are contiguous.
    pub fn stored_column(&self, index: usize) -> Option<&'a [f64]> {
        let Layout::Dense(matrix) = self.columns.layout() else { return None };
        Some(matrix.col(index).try_as_col_major()?.as_slice())
    }

    /// One scaled column.
    pub fn column(&self, index: usize) -> Vec<f64> {
        let mut column = self.original_column(index);
        vector::scale(&mut column, self.scales[index]);
        column
    }

    /// The inner products of the scaled columns with each other, unless the deadline passes first.
    pub fn gram(&self, deadline: Deadline) -> Result<Mat<f64>, Status> {
        let (a, layout) = (self.original(), self.original().layout());
        if let Layout::Dense(matrix) = layout
            && let Some(gram) = dense::scaled_gram(matrix, &self.scales, self.threads, deadline)?
        {
            return Ok(gram);
        }
        if let Some(source) = layout.columns().filter(|_| a.is_dense()) {
            let read = |mut panel: MatMut<'_, f64>, top| {
                source.read_tile(panel.as_mut(), top, 0);
                for (col, &scale) in self.scales.iter().enumerate() {
                    vector::scale(crate::by_columns::column(&mut panel, col), scale);
                }
            };
            return dense::gram_of_panels(a.shape(), read, self.threads, deadline);
        }
        let mut gram = Mat::zeros(self.scales.len(), self.scales.len());
        for col in 0..self.scales.len() {
            deadline.check()?;
            self.correlate_into(gram.col_as_slice_mut(col), &self.column(col));
        }
        Ok(gram)
    }

    /// The threads of its products.
    pub fn threads(&self) -> Threads {
        self.threads
    }

    /// The scaled matrix times `x`, reading only the columns that `x` uses if they are few.
    pub fn image(&self, x: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.original().shape().0];
        self.image_into(&mut image, x, &mut vec![0.0; x.len()]);
        image
    }

    /// [`image`](Self::image) into `out`. `scratch` has the length of `x`.
    pub fn image_into(&self, out: &mut [f64], x: &[f64], scratch: &mut [f64]) {
        parallel::pieces(scratch, parallel::parts(self.threads, x.len()), |range, scaled| {
            let terms = x[range.clone()].iter().zip(&self.scales[range]);
            scaled.iter_mut().zip(terms).for_each(|(scaled, (x, scale))| *scaled = x * scale);
        });
        self.columns.apply(out, scratch);
    }

    /// `b` minus the image of `x`.
    pub fn residual(&self, b: &[f64], x: &[f64]) -> Vec<f64> {
        let mut residual = self.image(x);
        vector::combine(&mut residual, -1.0, 1.0, b);
        residual
    }

    /// The inner product of each scaled column with `y`.
    pub fn correlate(&self, y: &[f64]) -> Vec<f64> {
        let mut correlations = vec![0.0; self.scales.len()];
        self.correlate_into(&mut correlations, y);
        correlations
    }

    /// [`correlate`](Self::correlate) into `out`.
    pub fn correlate_into(&self, out: &mut [f64], y: &[f64]) {
        self.original().apply_transpose(out, y, self.threads);
        self.rescale(out);
    }

    /// [`correlate`](Self::correlate) for a few vectors, if one pass over the matrix gives them all.
    pub fn correlate_together<const VECTORS: usize>(
        &self,
        vectors: [&[f64]; VECTORS],
    ) -> Option<[Vec<f64>; VECTORS]> {
        let Layout::Dense(matrix) = self.original().layout() else { return None };
        let (mut products, _) = scan::<VECTORS, false>(matrix, vectors, self.threads);
        products.iter_mut().for_each(|products| self.rescale(products));
        Some(products)
    }

    fn rescale(&self, out: &mut [f64]) {
        parallel::pieces(out, parallel::parts(self.threads, self.scales.len()), |range, out| {
            out.iter_mut().zip(&self.scales[range]).for_each(|(value, scale)| *value *= scale);
        });
    }

    /// The caller's warm start as coefficients of the scaled columns, for a right-hand side divided
    /// by `unit`. Coefficients too large to compute with become 0.
    pub fn import(&self, start: &[f64], unit: f64) -> Result<Vec<f64>, Error> {
        check::length("the warm start", start.len(), self.scales.len(), "the columns of A")?;
        check::finite("the warm start", start)?;
        let scaled = start.iter().zip(&self.scales).map(|(x, scale)| x / scale / unit);
        Ok(scaled.map(|x| if x.abs() < 1e100 { x } else { 0.0 }).collect())
    }

    /// The inverse of [`import`](Self::import).
    pub fn export(&self, x: &[f64], unit: f64) -> Vec<f64> {
        // Adding zero turns −0 into 0.
        x.iter().zip(&self.scales).map(|(x, scale)| x * scale * unit + 0.0).collect()
    }

    /// [`export`](Self::export), or an error if a coefficient overflows or is lost to underflow.
    pub fn export_solution(&self, x: &[f64], unit: f64) -> Result<Vec<f64>, Error> {
        let exported = self.export(x, unit);
        let survives = |((scaled, exported), scale): ((&f64, &f64), &f64)| {
            // Subnormal numbers are spaced evenly, perhaps too coarsely to fit the data.
            let is_fine = || 0.0_f64.next_up() / unit / scale < 1e-14;
            match exported.classify() {
                FpCategory::Normal => true,
                FpCategory::Subnormal => is_fine(),
                FpCategory::Zero => *scaled == 0.0,
                _ => false,
            }
        };
        if x.iter().zip(&exported).zip(&self.scales).all(survives) {
            return Ok(exported);
        }
        Err(Error::invalid(
            "the solution",
            "is beyond the range of double precision; rescale A or b",
        ))
    }
}
