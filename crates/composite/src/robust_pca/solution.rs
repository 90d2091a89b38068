use illposed_core::{Progress, Status};
use illposed_factor::LowRank;
use illposed_linalg::faer::Mat;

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
    /// `objective` is the median size of the rest, and `residual` is that over the median size of a
    /// cell.
    pub progress: Progress,
    /// The method that found the parts.
    pub method: &'static str,
}
