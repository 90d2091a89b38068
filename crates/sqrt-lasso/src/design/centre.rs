//! Centring columns and adding a column of ones, in the layout that the operator has.

use illposed_core::{Deadline, Error, Status, Threads, check};
use illposed_linalg::faer::MatRef;
use illposed_linalg::sprs::{CsMat, CsMatView};
use illposed_linalg::{Layout, MatrixFree, Operator, by_columns, vector};

use super::probe;
use crate::halt::Halt;

/// Values that differ by less than this, relative to their mean, differ by rounding alone.
pub(super) const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// `[A − 1·shiftsᵀ, 1]`, with every constant column of `A` exactly zero.
pub(super) struct Centred<'a> {
    pub operator: Box<dyn Operator + 'a>,
    pub shifts: Vec<f64>,
    /// The means of the shifted columns: zero, unless centring would have filled a sparse one.
    pub remaining_means: Vec<f64>,
    /// The norms of the fully centred columns, if `A` is stored.
    pub norms: Option<Vec<f64>>,
}

impl<'a> Centred<'a> {
    pub fn new(a: &'a dyn Operator, threads: Threads, deadline: Deadline) -> Result<Self, Halt> {
        Ok(match a.layout() {
            Layout::Dense(a) => Self::dense(a, deadline)?,
            Layout::Sparse(a) => Self::sparse(a, deadline)?,
            _ => Self::matrix_free(a, threads)?,
        })
    }

    fn dense(a: MatRef<'_, f64>, deadline: Deadline) -> Result<Self, Status> {
        let (rows, cols) = a.shape();
        let entry = |i, j| if j < cols { a[(i, j)] } else { 1.0 };
        let mut copy = by_columns::from_fn((rows, cols + 1), entry, deadline)?;
        let measure = |col| {
            deadline.check()?;
            let column = copy.col_as_slice_mut(col);
            Ok((centre(column), vector::norm(column)))
        };
        let (shifts, norms) = (0..cols).map(measure).collect::<Result<_, Status>>()?;
        Ok(Self {
            operator: Box::new(copy),
            shifts,
            remaining_means: vec![0.0; cols],
            norms: Some(norms),
        })
    }

    /// Centres only the full columns. A column that holds a zero cannot have a mean that dwarfs
    /// its spread, so the column of ones absorbs that mean without loss.
    fn sparse(a: CsMatView<'_, f64>, deadline: Deadline) -> Result<Self, Status> {
        deadline.check()?;
        let (rows, cols) = a.shape();
        let mut copy: CsMat<f64> = a.to_csc();
        deadline.check()?;
        let (mut shifts, mut remaining_means, mut norms) =
            (vec![0.0; cols], vec![0.0; cols], vec![0.0; cols]);
        for (col, mut column) in copy.outer_iterator_mut().enumerate() {
            let mut values = column.data().to_vec();
            if values.len() == rows {
                shifts[col] = centre(&mut values);
                column.iter_mut().for_each(|(row, value)| *value = values[row]);
                norms[col] = vector::norm(&values);
            } else {
                let mean = values.iter().sum::<f64>() / rows as f64;
                values.iter_mut().for_each(|value| *value -= mean);
                remaining_means[col] = mean;
                norms[col] =
                    vector::norm(&values).hypot(mean * ((rows - values.len()) as f64).sqrt());
            }
        }
        let operator = Box::new(copy.append_outer(&vec![1.0; rows]));
        Ok(Self { operator, shifts, remaining_means, norms: Some(norms) })
    }

    fn matrix_free(a: &'a dyn Operator, threads: Threads) -> Result<Self, Error> {
        let (rows, cols) = a.shape();
        let mut shifts = vec![0.0; cols];
        a.apply_transpose(&mut shifts, &vec![1.0 / rows as f64; rows], threads);
        check::finite("A's column means", &shifts)?;
        let constant = probe::constant_columns(a, &shifts, threads);
        let constant_too = constant.clone();
        let forward = move |out: &mut [f64], point: &[f64]| {
            let mut x = point[..cols].to_vec();
            constant.iter().for_each(|&col| x[col] = 0.0);
            a.apply(out, &x, threads);
            subtract_mean(out);
            out.iter_mut().for_each(|value| *value += point[cols]);
        };
        let transpose = move |out: &mut [f64], y: &[f64]| {
            let mut y = y.to_vec();
            out[cols] = subtract_mean(&mut y) * rows as f64;
            a.apply_transpose(&mut out[..cols], &y, threads);
            constant_too.iter().for_each(|&col| out[col] = 0.0);
        };
        let operator = Box::new(MatrixFree::new((rows, cols + 1), forward, transpose));
        Ok(Self { operator, shifts, remaining_means: vec![0.0; cols], norms: None })
    }
}

/// Subtracts the mean and returns it. Values that are equal but for rounding become exactly zero.
pub(crate) fn centre(values: &mut [f64]) -> f64 {
    // The second pass removes the rounding error of the first, which grows with the mean.
    let mean = subtract_mean(values) + subtract_mean(values);
    if vector::norm_max(values) <= ROUNDING * mean.abs() {
        values.fill(0.0);
    }
    mean
}

fn subtract_mean(values: &mut [f64]) -> f64 {
    let share = 1.0 / values.len() as f64;
    let mean = values.iter().map(|value| value * share).sum();
    values.iter_mut().for_each(|value| *value -= mean);
    mean
}
