//! Section 3.4: ranking at the top.

pub mod convergence;
mod protocol;
mod sets;
pub mod table;
