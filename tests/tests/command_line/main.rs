//! Runs the `illposed` command as a user would.

mod complete;
mod refusals;
mod sample;
mod sandbox;
mod stopping;
