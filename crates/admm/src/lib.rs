//! ADMM and its accelerated forms: minimise `f(x) + g(y)` subject to `Ax + By = c`.
//!
//! - [`solve`] takes any [`TwoBlock`] problem and finds the penalty itself.
//! - [`published`] has ADMM, A2DM2 and A2DM2 with restart, from Kadkhodaie Elyaderani (2017).
//! - [`elastic_net`] is a ready-made problem, and [`ranking`] learns to rank at the top of a list.
//!
//! ```
//! use illposed_admm::{Settings, Status, elastic_net, faer::mat, solve};
//!
//! let a = mat![[4.0, 0.0], [0.0, 0.5]];
//! let solution = solve(&elastic_net::Problem::new(&a, &[2.0, 0.1], 1.0), &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.x[0] - 0.5).abs() < 1e-6);
//! assert_eq!(solution.x[1], 0.0);
//! # Ok::<(), illposed_admm::Error>(())
//! ```

mod balanced;
pub mod elastic_net;
mod iteration;
pub mod published;
pub mod ranking;
mod root;
mod run;
mod two_block;

pub use balanced::{Settings, solve, solve_with};
pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{MatrixFree, Operator, faer, sprs};
pub use two_block::{Point, Solution, TwoBlock};
