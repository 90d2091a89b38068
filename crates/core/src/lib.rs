//! The vocabulary that every illposed solver shares.
//!
//! A solver returns `Err(`[`Error`]`)` for invalid input and for nothing else. Every run that
//! starts ends with a [`Status`] and its best point, within its [`Limits`]. An [`Observer`] sees
//! each iterate with its [`Progress`] and may stop the run.

pub mod check;
mod error;
mod limits;
mod progress;
mod setters;
mod status;
mod threads;

pub use error::Error;
pub use limits::Limits;
pub use progress::{Monitor, Observer, Progress, unobserved};
pub use status::Status;
pub use threads::Threads;
