//! Minimises a convex function, smooth or not, from its values and subgradients.
//!
//! The *oracle* is a closure that writes a subgradient at `x` and returns the value there.
//!
//! ```
//! use illposed_bundle::{Settings, Status, solve};
//!
//! // |x₀ − 1| + 2·|x₁ + 3| + 5
//! let oracle = |x: &[f64], subgradient: &mut [f64]| {
//!     subgradient[0] = (x[0] - 1.0).signum();
//!     subgradient[1] = 2.0 * (x[1] + 3.0).signum();
//!     (x[0] - 1.0).abs() + 2.0 * (x[1] + 3.0).abs() + 5.0
//! };
//! let solution = solve(oracle, &[0.0, 0.0], &Settings::default())?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.progress.objective - 5.0).abs() < 1e-8);
//! assert!(solution.oracle_calls < 20);
//! # Ok::<(), illposed_bundle::Error>(())
//! ```
//!
//! [`solve`] needs no tuning. [`proximal`] and [`parallel`] are the methods of chapter 4 of Mateo
//! Díaz's thesis (Cornell University, 2021), and [`svm`] holds the problem and rivals it tests them on.

mod adaptive;
mod model;
mod oracle;
pub mod parallel;
pub mod proximal;
mod simplex;
mod stopping;
pub mod svm;
mod weight;

pub use adaptive::{Settings, Solution, solve, solve_with};
pub use illposed_core::{Error, Limits, Observer, Progress, Status, unobserved};
pub use illposed_linalg::Operator;
pub use oracle::Oracle;
pub use stopping::Certificate;
