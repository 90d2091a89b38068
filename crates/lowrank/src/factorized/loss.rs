//! The trait of losses, and the thesis's three.

use illposed_core::{Error, Threads, check};
use illposed_factor::{BlockOperator, Entries, Factor, Pattern, SparsePlusLowRank};
use illposed_linalg::faer::{Accum, Mat, MatMut, MatRef};
use illposed_linalg::{Operator, check_operator, dense, random, vector};

/// The matrix `∇L(X)`: dense, sparse or matrix-free.
pub type Gradient<'a> = Box<dyn BlockOperator + 'a>;

/// A smooth function `L` of a matrix.
///
/// A fit that shrugs off a gross error, with the loss `Σ log cosh(Xᵢⱼ − Yᵢⱼ)`:
///
/// ```
/// use illposed_lowrank::factorized::{Form, Gradient, Loss, Settings, solve};
/// use illposed_lowrank::{Factor, Threads, faer::Mat};
///
/// struct LogCosh(Mat<f64>);
///
/// impl Loss for LogCosh {
///     fn shape(&self) -> (usize, usize) {
///         self.0.shape()
///     }
///
///     fn evaluate(&self, u: &Factor, v: &Factor, _: Threads) -> (f64, Gradient<'_>) {
///         let errors = u.as_mat() * v.as_mat().transpose() - &self.0;
///         let map = |f: fn(f64) -> f64| Mat::from_fn(u.nrows(), v.nrows(), |i, j| f(errors[(i, j)]));
///         (map(|error| error.cosh().ln()).sum(), Box::new(map(f64::tanh)))
///     }
/// }
///
/// let table = Mat::from_fn(20, 20, |i, j| if (i, j) == (0, 0) { 100.0 } else { 2.0 });
/// let solution = solve(&LogCosh(table), &Settings::new(Form::Bilinear, 1))?;
/// assert!((solution.factors.product()?.entry(0, 0) - 2.0).abs() < 0.2);
/// # Ok::<(), illposed_lowrank::Error>(())
/// ```
pub trait Loss {
    /// The rows and columns of the matrix.
    fn shape(&self) -> (usize, usize);

    /// The value and the gradient at `u · vᵀ`.
    fn evaluate(&self, u: &Factor, v: &Factor, threads: Threads) -> (f64, Gradient<'_>);

    /// `M`, the curvature along low-rank matrices, which is 1 for `½‖X − Y‖²`. Its order of
    /// magnitude is enough for backtracking.
    fn smoothness(&self) -> f64 {
        1.0
    }

    /// Refuses invalid data before a run starts.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }

    /// The error of an operator that failed during the run, which `solve` then returns.
    fn failure(&self) -> Option<Error> {
        None
    }
}

/// `½‖X − Y‖²`. For a covariance matrix `Y` and the PSD form, this is PCA.
#[derive(Clone, Copy, Debug)]
pub struct Approximation<'a>(MatRef<'a, f64>);

impl<'a> Approximation<'a> {
    /// The distance to `target`.
    pub fn new(target: MatRef<'a, f64>) -> Self {
        Self(target)
    }
}

impl Loss for Approximation<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.0.nrows(), self.0.ncols())
    }

    fn evaluate(&self, u: &Factor, v: &Factor, threads: Threads) -> (f64, Gradient<'_>) {
        let (mut errors, right) = (-self.0, v.as_mat().transpose());
        dense::multiply_into(errors.as_mut(), Accum::Add, u.as_mat(), right, 1.0, threads);
        (0.5 * errors.squared_norm_l2(), Box::new(errors))
    }

    fn check(&self) -> Result<(), Error> {
        check_operator("the matrix", &self.0)
    }
}

/// `‖A·vec(X) − y‖²/(2n)` for `n` measurements, where `vec` lists column after column.
///
/// ```
/// use illposed_lowrank::factorized::{Form, Noiselets, Sensing, Settings, solve};
/// use illposed_lowrank::{Operator, Threads};
///
/// // 200 measurements of a 20 × 30 multiplication table.
/// let table: Vec<f64> = (0..600).map(|at| f64::from((at % 20) * (at / 20))).collect();
/// let (noiselets, mut y) = (Noiselets::new(200, 600, 0)?, [0.0; 200]);
/// noiselets.apply(&mut y, &table, Threads::ONE);
///
/// let loss = Sensing::new(&noiselets, (20, 30), &y);
/// let solution = solve(&loss, &Settings::new(Form::Bilinear, 1))?;
/// assert!((solution.factors.product()?.entry(7, 8) - 56.0).abs() < 1e-5);
/// # Ok::<(), illposed_lowrank::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Sensing<'a> {
    operator: &'a dyn Operator,
    shape: (usize, usize),
    measurements: &'a [f64],
}

impl<'a> Sensing<'a> {
    /// The misfit of a matrix of this `shape`.
    pub fn new(operator: &'a dyn Operator, shape: (usize, usize), measurements: &'a [f64]) -> Self {
        Self { operator, shape, measurements }
    }
}

impl Loss for Sensing<'_> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn evaluate(&self, u: &Factor, v: &Factor, threads: Threads) -> (f64, Gradient<'_>) {
        let ((rows, cols), count) = (self.shape, self.measurements.len());
        let (mut flat, mut errors) = (vec![0.0; rows * cols], vec![0.0; count]);
        let matrix = MatMut::from_column_major_slice_mut(&mut flat, rows, cols);
        let right = v.as_mat().transpose();
        dense::multiply_into(matrix, Accum::Replace, u.as_mat(), right, 1.0, threads);
        self.operator.apply(&mut errors, &flat, threads);
        let value = mean_misfit(&mut errors, self.measurements, count as f64);
        self.operator.apply_transpose(&mut flat, &errors, threads);
        let gradient: Mat<f64> = MatRef::from_column_major_slice(&flat, rows, cols).to_owned();
        (value, Box::new(gradient))
    }

    /// The mean square of the operator's entries, from one random product, which is exact if its
    /// rows are orthogonal and equally long.
    fn smoothness(&self) -> f64 {
        let (count, len) = self.operator.shape();
        let (probe, mut image) = (random::normals(count, &mut random::seeded(0)), vec![0.0; len]);
        self.operator.apply_transpose(&mut image, &probe, Threads::ONE);
        (vector::norm(&image) / vector::norm(&probe)).powi(2) / len as f64
    }

    fn check(&self) -> Result<(), Error> {
        let (count, len) = self.operator.shape();
        check_operator("A", self.operator)?;
        check::length("y", self.measurements.len(), count, "the rows of A")?;
        check::length("a row of A", len, self.shape.0.saturating_mul(self.shape.1), "the matrix")?;
        check::finite("y", self.measurements)
    }

    fn failure(&self) -> Option<Error> {
        self.operator.failure()
    }
}

/// The squared errors at the known entries, over twice the share of entries that is known.
/// No rows × columns array is formed.
///
/// ```
/// use illposed_lowrank::Entries;
/// use illposed_lowrank::factorized::{Completion, Form, Penalty, Settings, solve};
///
/// let known = (1..16).map(|cell| (cell / 4, cell % 4, 3.0));
/// let entries = Entries::from_triplets((4, 4), known)?;
/// let settings = Settings::new(Form::Bilinear, 1).penalty(Penalty::LargestRow(0.01));
/// let solution = solve(&Completion::new(&entries), &settings)?;
/// assert!((solution.factors.product()?.entry(0, 0) - 3.0).abs() < 0.01);
/// # Ok::<(), illposed_lowrank::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Completion<'a>(&'a Entries);

impl<'a> Completion<'a> {
    /// The misfit to `entries`.
    pub fn new(entries: &'a Entries) -> Self {
        Self(entries)
    }
}

impl Loss for Completion<'_> {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn evaluate(&self, u: &Factor, v: &Factor, threads: Threads) -> (f64, Gradient<'_>) {
        let (pattern, mut errors) = (self.0.pattern(), vec![0.0; self.0.len()]);
        pattern.add_samples(&mut errors, 1.0, u, v, threads);
        let share = self.0.len() as f64 / (u.nrows() as f64 * v.nrows() as f64);
        let value = mean_misfit(&mut errors, self.0.values(), share);
        (value, Box::new(Sampled(pattern, errors)))
    }

    fn check(&self) -> Result<(), Error> {
        if self.0.is_empty() {
            return Err(Error::invalid("the matrix", "has no known entry"));
        }
        Ok(())
    }
}

/// `‖fitted − data‖²/(2·divisor)`, whose gradient replaces `fitted`.
fn mean_misfit(fitted: &mut [f64], data: &[f64], divisor: f64) -> f64 {
    vector::add_scaled(fitted, -1.0, data);
    let value = vector::dot(fitted, fitted) / (2.0 * divisor);
    vector::scale(fitted, divisor.recip());
    value
}

/// A sparse matrix that owns its values.
struct Sampled<'a>(&'a Pattern, Vec<f64>);

impl Sampled<'_> {
    fn view(&self) -> SparsePlusLowRank<'_> {
        SparsePlusLowRank::new(self.0, &self.1, &[])
    }
}

impl BlockOperator for Sampled<'_> {
    fn dimensions(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn times(&self, block: &Factor, threads: Threads) -> Factor {
        self.view().times(block, threads)
    }

    fn transpose_times(&self, block: &Factor, threads: Threads) -> Factor {
        self.view().transpose_times(block, threads)
    }
}
