#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] presolves, and finds an exact vertex by the simplex method, alone or after a
//!   first-order or an interior-point [`Method`].
//! - [`pdhg`] is the method as Díaz (2021) analyses it.

mod certificate;
mod memory;
mod model;
pub mod pdhg;
mod presolve;
mod problem;
mod real;
mod settings;
mod solution;
mod solver;
mod units;
mod vectors;

pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
pub use memory::memory;
pub use problem::{Problem, Sense, Start};
pub use settings::{Method, Settings};
pub use solution::{Proof, Ray, Solution, Violations};
pub use solver::{solve, solve_with};
