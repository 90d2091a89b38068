//! The established methods that Mayrink Verdun (2023), chapter 5, compares with.
//!
//! Each returns a feasible point, and says [`Optimal`](crate::Status::Optimal) only if the KKT
//! residual recomputed there is within its tolerance, and each row and column keeps half those digits
//! in its own scale. Negative entries of a warm start count as zero.
//!
//! ```
//! use illposed_nnls::rivals::lawson_hanson::{Settings, solve};
//! use illposed_nnls::{Problem, faer::mat};
//!
//! let a = mat![[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
//! let solution = solve(&Problem::new(&a, &[3.0, -2.0, 1.0]), &Settings::default())?;
//! assert!((solution.x[0] - 2.0).abs() < 1e-12 && solution.x[1] == 0.0);
//! # Ok::<(), illposed_nnls::Error>(())
//! ```

pub mod admm;
mod interface;
pub mod lawson_hanson;
pub mod projected_gradient;
mod run;
pub mod tnt_nn;
