#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! A solver returns `Err(`[`Error`]`)` for invalid input or a failed operator, and for nothing else. Every run that
//! starts ends with a [`Status`] and its best point, within its [`Limits`]. An [`Observer`] sees
//! each iterate with its [`Progress`] and may stop the run. [`Rounding`] makes results comparable
//! across machines.
//!
//! To write a solver, use [`check`] for its input, [`setters!`] for its settings, and a [`Monitor`]
//! with its [`Deadline`] for the run.

pub mod check;
mod error;
mod limits;
mod progress;
mod rounding;
mod setters;
mod size;
mod status;
mod threads;

pub use error::{Error, OperatorError};
pub use limits::{CancelFlag, Deadline, Limits};
pub use progress::{Monitor, Observer, Progress, unobserved};
pub use rounding::Rounding;
pub use size::{Size, bytes_of};
pub use status::Status;
pub use threads::Threads;
