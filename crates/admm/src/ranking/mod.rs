//! Ranking at the top: linear scores that put as many positives as possible above every negative.
//!
//! With `m` positive samples `xᵢ⁺` and negative samples `xⱼ⁻`, the weights minimise
//!
//! ```text
//! τ/2 · ‖w‖² + 1/m · Σᵢ (1 + maxⱼ wᵀxⱼ⁻ − wᵀxᵢ⁺)₊²
//! ```
//!
//! [`solve`] is the default, [`admm`] and [`top_push`] are the published methods, and
//! [`validation`] chooses τ.
//!
//! **The minimiser is `w = 0`, which ranks nothing, exactly when the mean of the positives lies in
//! the convex hull of the negatives.** No τ changes that, and it is common with many noisy samples
//! of few features. [`Solution::is_trivial`] tells.
//!
//! ```
//! use illposed_admm::ranking::{Problem, Settings, pos_at_top, scores, solve};
//! use illposed_admm::{Status, faer::mat};
//!
//! let features = mat![[2.0, 1.0], [3.0, 0.0], [0.0, 1.0], [1.0, 2.0], [0.0, 0.0]];
//! let labels = [1.0, 1.0, -1.0, -1.0, -1.0];
//! let solution = solve(&Problem::new(&features, &labels, 0.1), &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert_eq!(pos_at_top(&scores(&features, &solution.x)?, &labels)?, 2);
//! # Ok::<(), illposed_admm::Error>(())
//! ```

pub mod admm;
mod gram;
mod metrics;
mod problem;
mod settings;
mod solution;
mod solver;
mod system;
pub mod top_push;
mod training;
pub mod validation;

pub use metrics::{pos_at_top, roc, scores};
pub use problem::Problem;
pub use settings::Settings;
pub use solution::Solution;
pub use solver::{solve, solve_with};
