//! Escaping strict saddles of a nonsmooth, weakly convex function (Díaz 2021, chapter 7).
//!
//! [`solve`] is Algorithm 7: gradient descent on the Moreau envelope
//! `f_μ(x) = min f(y) + ‖y − x‖²/(2μ)`, with a random kick wherever the gradient is small. An
//! [`Oracle`] estimates that gradient from your function's parts.
//!
//! Here `f(x, y) = |x| + (y² − 1)²/4`, and plain descent from (1, 0) ends at the saddle (0, 0):
//!
//! ```
//! use illposed_composite::saddle::{self, Oracle, Settings};
//!
//! let smooth = |p: &[f64], gradient: &mut [f64]| {
//!     let excess = p[1] * p[1] - 1.0;
//!     gradient.copy_from_slice(&[0.0, p[1] * excess]);
//!     0.25 * excess * excess
//! };
//! let oracle = Oracle::prox_gradient(smooth, 0.25, 6.0).regularizer(
//!     |p| p[0].abs(),
//!     |p, step| p[0] -= p[0].clamp(-step, step),
//! );
//! let settings = Settings::new(1e-8);
//!
//! let stuck = saddle::solve(&oracle, &settings.clone().radius(0.0), &[1.0, 0.0])?;
//! assert_eq!(stuck.x, [0.0, 0.0]);
//! let escaped = saddle::solve(&oracle, &settings, &[1.0, 0.0])?;
//! assert!((escaped.x[1].abs() - 1.0).abs() < 1e-8);
//! # Ok::<(), illposed_composite::Error>(())
//! ```
//!
//! Departures from the thesis:
//!
//! - Its parameters (7.9) need unknown constants and call for astronomically many steps, so the
//!   radius and the wait are settings.
//! - It runs for a fixed time and promises that some iterate is good. We stop when a kick has
//!   failed to lower the envelope, and return the point that was kicked.

mod descent;
mod linearized;
mod oracle;

pub use descent::{Settings, Solution, solve, solve_with};
pub use oracle::Oracle;
