//! Group-lasso demixing of frames into a smooth and a localised part.
//!
//! A stack of frames `Y`, such as snapshots of a wave crossing a plate, is split by
//!
//! ```text
//! min ½‖Y − X₁B₁ − X₂B₂‖² + λ₁·Σ‖B₁,g‖ + λ₂·Σ‖B₂,g‖,
//! ```
//!
//! where `X₁` holds the two-dimensional cosines and `X₂` single pixels. A group `g` is one frequency,
//! or one square block of pixels, in all frames. The blocks that stay in use are the anomalies.
//!
//! ```
//! use illposed_demix::{Problem, Settings, Status, solve};
//!
//! // Four frames of a standing wave, with a fault at row 5, column 12.
//! let shape = [4, 20, 30];
//! let mut values = Vec::new();
//! for frame in 0..4 {
//!     for pixel in 0..600 {
//!         let phase = std::f64::consts::PI * ((pixel % 30) as f64 + 0.5) / 10.0;
//!         let fault = if pixel == 5 * 30 + 12 { 0.5 } else { 0.0 };
//!         values.push(f64::from(frame).cos() * phase.cos() + fault);
//!     }
//! }
//! let solution = solve(&Problem::new(&values, shape), &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! let blocks: Vec<_> = solution.anomalies.iter().map(|block| (block.row, block.column)).collect();
//! assert_eq!(blocks, [(4, 12)]);
//! # Ok::<(), illposed_demix::Error>(())
//! ```
//!
//! [`solve`] needs no settings. [`group_lasso`] has the published methods, for any dictionaries, and
//! [`dictionary`] the cosines, spikes and Marr wavelets as fast operators.

mod coherence;
pub mod dictionary;
mod gap;
pub mod group_lasso;
mod groups;
mod problem;
mod settings;
mod solution;
mod solver;
mod transform;

pub use coherence::{Coherence, block_coherence};
pub use groups::Groups;
pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::Operator;
pub use problem::Problem;
pub use settings::{Lambdas, Settings};
pub use solution::{Anomaly, Solution};
pub use solver::{solve, solve_with};
