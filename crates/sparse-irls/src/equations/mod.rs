//! `Ax = b` with each equation in its own scale.
//!
//! Multiplying an equation by a number changes no solution, but a norm of the residual sees only the
//! largest equations. The factors here are powers of two, so the scaled system has no new rounding.

mod balance;
mod probe;

use illposed_core::{Deadline, Error, Threads, check};
use illposed_linalg::faer::MatRef;
use illposed_linalg::{
    Columns, Layout, Major, MatrixFree, Operator, Sparse, by_columns, check_operator, vector,
};

/// The error of a long sum, beside the sum of its terms' sizes.
const ROUNDING: f64 = 1e-13;

/// A system whose equations have been multiplied by `factors`. `b` may hold several right-hand sides.
pub(crate) struct Equations<'a> {
    pub a: Box<dyn Operator + 'a>,
    pub b: Vec<f64>,
    factors: Vec<f64>,
    /// What underflow took from each entry of `b`, in the caller's units.
    lost: Vec<f64>,
}

impl<'a> Equations<'a> {
    /// `None` if the system serves as it is, or is invalid, which the solver then reports, or if
    /// the deadline passes.
    pub fn balanced(
        a: &'a dyn Operator,
        b: &[f64],
        seed: u64,
        threads: Threads,
        deadline: Deadline,
    ) -> Result<Option<Self>, Error> {
        let (rows, cols) = a.shape();
        if rows.min(cols) == 0 || !b.len().is_multiple_of(rows) || check::finite("b", b).is_err() {
            return Ok(None);
        }
        if let Layout::Sparse(matrix) = a.layout() {
            matrix.check_indices("A")?;
        }
        let largest =
            |row| b[row..].iter().step_by(rows).fold(0.0, |most: f64, b| most.max(b.abs()));
        let (given, b) = (b, &(0..rows).map(largest).collect::<Vec<_>>());
        let equations = match a.layout() {
            Layout::Dense(matrix) => balance::of_dense(matrix, b, deadline)
                .and_then(|factors| Some((scaled_dense(matrix, &factors, deadline)?, factors))),
            Layout::Sparse(matrix) => balance::of_sparse(matrix, b, deadline)
                .map(|factors| (scaled_sparse(matrix, &factors), factors)),
            Layout::Columns(source)
                if a.is_dense() && balance::is_sample_alike(source, (rows, cols), b) =>
            {
                None
            }
            _ => {
                let sketch = probe::Sketch::new(a, seed, threads);
                let factors = balance::of_sizes(sketch.rows.clone(), b);
                let is_graded = factors.is_some() || sketch.has_graded_columns();
                // Columns in other units hide the rows' from a probe, but not from a copy.
                match is_graded.then(|| probe::copy(a, threads, deadline)).flatten() {
                    Some(copy) => {
                        let factors = balance::of_dense(copy.as_ref(), b, deadline);
                        let factors = factors.unwrap_or_else(|| vec![1.0; rows]);
                        scaled_dense(copy.as_ref(), &factors, deadline).map(|copy| (copy, factors))
                    }
                    None => factors.map(|factors| (scaled_products(a, &factors, threads), factors)),
                }
            }
        };
        let Some((scaled, factors)) = equations else { return Ok(None) };
        check_operator("A", a)?;
        Self::new(scaled, given, factors).map(Some)
    }

    /// Turns a dual point of the scaled equations into that of the caller's.
    pub fn export_dual(&self, y: &mut [f64]) {
        multiply(y, &self.factors);
    }

    /// [`Self::export_dual`] for a ray, which keeps the length 1.
    pub fn export_ray(&self, y: &mut [f64]) {
        self.export_dual(y);
        let norm = vector::norm(y);
        y.iter_mut().for_each(|y| *y /= norm);
    }

    /// `‖Ax − b‖₂` in the caller's equations.
    pub fn residual_norm(&self, x: &[f64], threads: Threads) -> f64 {
        let mut residual = vec![0.0; self.b.len()];
        let (rows, cols) = self.a.shape();
        residual
            .chunks_mut(rows)
            .zip(x.chunks(cols))
            .for_each(|(out, x)| self.a.apply(out, x, threads));
        vector::add_scaled(&mut residual, -1.0, &self.b);
        residual
            .iter_mut()
            .zip(self.factors.iter().cycle())
            .for_each(|(residual, factor)| *residual /= factor);
        vector::add_scaled(&mut residual, -1.0, &self.lost);
        vector::norm(&residual)
    }

    /// Whether a residual of this norm at `x` is within `allowed`, or else within the rounding of the
    /// caller's terms. Scaling can make a right-hand side negligible that was not.
    pub fn hold(&self, x: &[f64], residual_norm: f64, allowed: f64) -> bool {
        let rounding = || {
            let columns = Columns::new("A", &*self.a, Threads::ONE).ok()?;
            let (rows, cols) = self.a.shape();
            let (mut terms, mut column) = (vec![0.0; self.b.len()], vec![0.0; rows]);
            for col in vector::support(x) {
                columns.copy(&mut column, col % cols);
                terms[col / cols * rows..]
                    .iter_mut()
                    .zip(&column)
                    .for_each(|(sum, entry)| *sum += (entry * x[col]).abs());
            }
            terms
                .iter_mut()
                .zip(self.factors.iter().cycle())
                .for_each(|(sum, factor)| *sum = ROUNDING * *sum / factor);
            Some(vector::norm(&terms))
        };
        residual_norm <= allowed
            || rounding().is_some_and(|rounding| residual_norm <= allowed + rounding)
    }

    fn new(a: Box<dyn Operator + 'a>, given: &[f64], factors: Vec<f64>) -> Result<Self, Error> {
        let mut b = given.to_vec();
        multiply(&mut b, &factors);
        let largest = vector::norm_max(&b);
        if !largest.is_normal() && largest != vector::norm_max(given) {
            let reason = "is beyond the range of double precision; rescale A or b";
            return Err(Error::invalid("the solution", reason));
        }
        let scaled = b.iter().zip(factors.iter().cycle());
        let lost =
            given.iter().zip(scaled).map(|(given, (b, factor))| given - b / factor).collect();
        Ok(Self { a, b, factors, lost })
    }
}

fn scaled_dense<'a>(
    a: MatRef<'_, f64>,
    factors: &[f64],
    deadline: Deadline,
) -> Option<Box<dyn Operator + 'a>> {
    let copy = by_columns::from_fn(a.shape(), |i, j| factors[i] * a[(i, j)], deadline);
    Some(Box::new(copy.ok()?))
}

fn scaled_sparse<'a>(a: Sparse<'_>, factors: &[f64]) -> Box<dyn Operator + 'a> {
    let (mut copy, by_rows) = (a.to_owned(a.major()), a.major() == Major::Rows);
    for (outer, mut line) in copy.outer_iterator_mut().enumerate() {
        for (inner, value) in line.iter_mut() {
            *value *= factors[if by_rows { outer } else { inner }];
        }
    }
    Box::new(copy)
}

fn scaled_products<'a>(
    a: &'a dyn Operator,
    factors: &[f64],
    threads: Threads,
) -> Box<dyn Operator + 'a> {
    let (after, before) = (factors.to_vec(), factors.to_vec());
    let forward = move |out: &mut [f64], x: &[f64]| {
        a.apply(out, x, threads);
        multiply(out, &after);
    };
    let transpose = move |out: &mut [f64], y: &[f64]| {
        let mut y = y.to_vec();
        multiply(&mut y, &before);
        a.apply_transpose(out, &y, threads);
    };
    Box::new(MatrixFree::new(a.shape(), forward, transpose))
}

fn multiply(values: &mut [f64], factors: &[f64]) {
    values.iter_mut().zip(factors.iter().cycle()).for_each(|(value, factor)| *value *= factor);
}
