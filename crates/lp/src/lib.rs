//! Linear programs: optimise `c·x`, with each entry of `Ax` and of `x` between two bounds.
//!
//! [`solve`] returns an optimum with its multipliers, or a ray which proves that there is none.
//! Either is verified on the model as given. [`pdhg`] is the method as Díaz (2021) analyses it.
//!
//! ```
//! use illposed_lp::{Problem, Sense, Settings, Status, faer::mat, solve};
//!
//! // Two products share 14 hours on one machine and 12 on another.
//! let hours = mat![[1.0, 2.0], [3.0, 1.0]];
//! let (limits, amounts) = ([(0.0, 14.0), (0.0, 12.0)], [(0.0, f64::INFINITY); 2]);
//! let problem = Problem::new(&hours, &[4.0, 3.0], &limits, &amounts).sense(Sense::Maximize);
//! let solution = solve(&problem, &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.progress.objective - 26.0).abs() < 1e-6);
//! // One more hour on the first machine is worth 1.
//! assert!((solution.dual[0] - 1.0).abs() < 1e-6);
//! # Ok::<(), illposed_lp::Error>(())
//! ```

mod certificate;
mod lines;
mod model;
pub mod pdhg;
mod presolve;
mod problem;
mod settings;
mod solution;
mod solver;
mod units;

pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{MatrixFree, Operator, faer, sprs};
pub use problem::{Problem, Sense, Start};
pub use settings::{Method, Settings};
pub use solution::{Proof, Ray, Solution, Violations};
pub use solver::{solve, solve_with};
