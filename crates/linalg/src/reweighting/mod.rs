//! What the methods of iteratively reweighted least squares share: the smoothed penalty that gives
//! the weights, the rule that lowers its ε, and the weighted system of each step.

mod penalty;
mod smoothing;
mod system;

pub use penalty::Penalty;
pub use smoothing::Smoothing;
pub use system::System;
