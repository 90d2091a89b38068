//! Published methods that fit a matrix of a given rank to known entries.
//!
//! They share their settings and their stopping rule, and none forms a
//! rows × columns array.
//!
//! ```
//! use illposed_lowrank::completion::{Method, Settings, solve};
//! use illposed_lowrank::{Entries, Status};
//!
//! // A multiplication table without its first cell.
//! let cells = (1..16).map(|cell| (cell / 4, cell % 4));
//! let known = cells.map(|(i, j)| (i, j, ((i + 1) * (j + 1)) as f64));
//! let entries = Entries::from_triplets((4, 4), known)?;
//!
//! let solution = solve(&entries, &Settings::new(Method::ScaledAsd, 1))?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.estimate.entry(0, 0) - 1.0).abs() < 1e-6);
//! # Ok::<(), illposed_lowrank::Error>(())
//! ```

mod alps;
mod als;
mod asd;
mod bfgd;
mod driver;
mod gnmr;
mod iht;
mod linearised;
mod lmafit;
mod method;
mod problem;
mod r2rils;
mod riemannian;
mod rtrmc;
mod scaled_gd;
mod settings;
mod small;
mod solution;
mod step;
mod trust_region;

use illposed_core::{Error, Observer};
use illposed_factor::{Entries, LowRank};

pub use self::method::Method;
pub use self::settings::{InnerSolver, Settings};
pub use self::solution::Solution;

/// Completes the matrix. `Err` means invalid input; an unfinished run returns its best estimate.
pub fn solve(entries: &Entries, settings: &Settings) -> Result<Solution, Error> {
    driver::run(entries, settings, None, None)
}

/// [`solve`], from a warm start, with an observer that sees each estimate.
///
/// A start of too high a rank is truncated, and one of too low a rank is filled up from the leading
/// singular triplets of its residual.
pub fn solve_with(
    entries: &Entries,
    settings: &Settings,
    start: Option<&LowRank>,
    mut observer: impl Observer<LowRank>,
) -> Result<Solution, Error> {
    driver::run(entries, settings, start, Some(&mut observer))
}
