//! Robust PCA: split a matrix, which may have missing cells, into a low-rank part and gross errors.
//!
//! [`solve`] needs neither the rank nor the noise level. It fits the factors in turn by reweighted
//! least squares, with weights that fall to zero on gross errors, and keeps a component only if it
//! is cheaper as low rank than as sparse errors. Columns may have their own units. Most cells of each row and column must be sound.
//!
//! ```
//! use illposed_composite::robust_pca::{Settings, solve};
//! use illposed_composite::{Status, faer::Mat};
//!
//! // A multiplication table with a misprint and a hole.
//! let mut table = Mat::from_fn(10, 12, |i, j| ((i + 1) * (j + 1)) as f64);
//! (table[(6, 7)], table[(2, 2)]) = (560.0, f64::NAN);
//!
//! let solution = solve(table.as_ref(), &Settings::default())?;
//! assert_eq!((solution.status, solution.estimate.rank(), solution.outliers), (Status::Converged, 1, 1));
//! assert!((solution.sparse[(6, 7)] - 504.0).abs() < 1e-6);
//! assert!((solution.estimate.entry(2, 2) - 9.0).abs() < 1e-6);
//! # Ok::<(), illposed_composite::Error>(())
//! ```

mod cells;
mod cost;
mod directions;
mod estimate;
mod growth;
mod lines;
mod memory;
mod noise;
mod split;
mod sweep;

use illposed_core::{
    Error, Limits, Monitor, Observer, Progress, Status, Threads, check, unobserved,
};
use illposed_factor::LowRank;
use illposed_linalg::faer::{Mat, MatRef};

use self::cells::Cells;
use self::estimate::Estimate;
use self::growth::Run;
pub use self::memory::memory;

const DEFAULT_ITERATIONS: usize = 2000;

/// The settings of robust PCA.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The rank of the low-rank part; a lower one is returned if it fits exactly. By default it is found.
    pub rank: Option<usize>,
    /// The relative change of the low-rank part at which a run on exact data has converged. On noisy
    /// data it converges once the changes are far below the noise. Default 1e-10.
    pub tolerance: f64,
    /// By default 2000 sweeps over the rows and columns, and no limit on the time.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
    /// Seeds the partial SVDs and the sample that measures the residual. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    rank: Option<usize>,
    tolerance: f64,
    limits: Limits,
    threads: Threads,
    seed: u64
});

impl Settings {
    /// The residual, beside a typical cell, that counts as an exact fit.
    fn exact_level(&self) -> f64 {
        (100.0 * self.tolerance).clamp(1e-11, 1e-2)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            rank: None,
            tolerance: 1e-10,
            limits: Limits::default(),
            threads: Threads::ONE,
            seed: 0,
        }
    }
}

/// The two parts, with what is known of their quality.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The low-rank part, which also fills the missing cells.
    pub estimate: LowRank,
    /// Its rank without the offsets.
    pub rank: usize,
    /// Whether it includes an offset for each column, which adds one to its own rank. It does where
    /// columns have their own units or lie far from 0.
    pub offsets: bool,
    /// The rest: the matrix less the low-rank part, noise included. It is exactly zero at missing
    /// cells, and where the low-rank part fits to the tolerance.
    pub sparse: Mat<f64>,
    /// The number of cells whose rest is far beyond the noise.
    pub outliers: usize,
    /// The standard deviation of the noise in a typical sound cell; zero if those fit exactly.
    pub noise: f64,
    /// The same for each column. They differ only where the data shows it.
    pub column_noise: Vec<f64>,
    /// Whether the fit has nearly as many parameters as there are cells. It then matches any data,
    /// so it shows neither the noise nor the outliers.
    pub is_saturated: bool,
    /// The rows with too few sound cells to trust their fit.
    pub doubtful_rows: Vec<usize>,
    /// The columns with too few sound cells to trust their fit.
    pub doubtful_columns: Vec<usize>,
    /// Why the run ended. The problem is not convex, so success is [`Status::Converged`].
    pub status: Status,
    /// `objective` is the median size of the rest, and `residual` is that over the median size of a cell.
    pub progress: Progress,
    /// The method that found the parts.
    pub method: &'static str,
}

/// Splits `matrix`, whose NaN cells are missing. `Err` means invalid input; an unfinished run returns
/// its last estimate.
pub fn solve(matrix: MatRef<'_, f64>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(matrix, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees the low-rank part after each sweep.
pub fn solve_with(
    matrix: MatRef<'_, f64>,
    settings: &Settings,
    start: Option<&LowRank>,
    mut observer: impl Observer<LowRank>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    let (rows, cols) = matrix.shape();
    check::positive("tolerance", settings.tolerance)?;
    let cells = Cells::new(matrix, settings)?;
    if let Some(rank) = settings.rank {
        let range = format!("between 1 and {} for a {rows} × {cols} matrix", rows.min(cols));
        check::setting("rank", rank as f64, (1..=rows.min(cols)).contains(&rank), &range)?;
    }
    let estimate = match start {
        None => Estimate::zero((rows, cols)),
        Some(start) if start.shape() != (rows, cols) => {
            let reason = format!("has shape {:?}, not {:?}", start.shape(), (rows, cols));
            return Err(Error::invalid("the warm start", reason));
        }
        // Zeros give no scale beside which a start could be seen to have faded.
        Some(_) if !matrix.col_iter().any(|column| column.iter().any(|cell| cell.abs() > 0.0)) => {
            Estimate::zero((rows, cols))
        }
        Some(start) => {
            let (start, room) =
                (cells.import(start)?, rows.min(cols) - usize::from(cells.constant.is_some()));
            Estimate { low_rank: start.low_rank.truncated(settings.rank.unwrap_or(room)), ..start }
        }
    };

    let mut run = Run::new(&cells, settings, monitor);
    let (estimate, status) = run.fit(estimate);
    let monitor = run.into_monitor();
    split::finish(matrix, cells, &estimate, settings, (status, monitor))
}
