#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! A solver returns `Err(`[`Error`]`)` for invalid input and for nothing else. Every run that
//! starts ends with a [`Status`] and its best point, within its [`Limits`]. An [`Observer`] sees
//! each iterate with its [`Progress`] and may stop the run. [`Rounding`] makes results comparable
//! across machines.

#[doc(hidden)]
pub mod check;
mod error;
mod limits;
mod progress;
mod rounding;
mod setters;
mod status;
mod threads;

pub use error::Error;
#[doc(hidden)]
pub use limits::Deadline;
pub use limits::{CancelFlag, Limits};
#[doc(hidden)]
pub use progress::Monitor;
pub use progress::{Observer, Progress, unobserved};
pub use rounding::Rounding;
pub use status::Status;
pub use threads::Threads;
