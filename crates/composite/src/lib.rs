//! Recovery under gross outliers, by minimising a norm h of a smooth residual F.
//!
//! | Problem | Default solver, with nothing to tune |
//! |---|---|
//! | a matrix that is low rank plus sparse | [`robust_pca::solve`] |
//! | phase retrieval, quadratic and bilinear sensing | [`sensing::solve`] |
//! | blind deconvolution | [`deconvolution::solve`] |
//!
//! The methods of Díaz (2021, chapters 5 and 6) are [`subgradient`] and [`prox_linear`], with
//! [`gradient`] as their smooth rival. They take any [`Composite`]: those of [`sensing`],
//! [`symmetric`] and [`deconvolution`], or your own. [`saddle`] holds chapter 7.
//!
//! ```
//! use illposed_composite::prox_linear::{self, Penalty, Settings};
//! use illposed_composite::{Composite, Linearization, Loss, Status};
//!
//! /// The number whose square is closest, in ℓ₁, to these readings.
//! struct Root(Vec<f64>);
//! struct Tangent(f64, Vec<f64>);
//!
//! impl Composite for Root {
//!     fn dimension(&self) -> usize {
//!         1
//!     }
//!     fn loss(&self) -> Loss {
//!         Loss::MeanL1
//!     }
//!     fn linearize<'a>(&'a self, x: &'a [f64]) -> Box<dyn Linearization + 'a> {
//!         Box::new(Tangent(2.0 * x[0], self.0.iter().map(|b| x[0] * x[0] - b).collect()))
//!     }
//! }
//!
//! impl Linearization for Tangent {
//!     fn residual(&self) -> &[f64] {
//!         &self.1
//!     }
//!     fn apply(&self, step: &[f64], out: &mut [f64]) {
//!         out.fill(self.0 * step[0]);
//!     }
//!     fn apply_transpose(&self, weights: &[f64], out: &mut [f64]) {
//!         out[0] = self.0 * weights.iter().sum::<f64>();
//!     }
//! }
//!
//! let settings = Settings::new(Penalty::Quadratic { beta: 2.0 });
//! let solution = prox_linear::solve(&Root(vec![9.0, 9.0, 70.0, 9.0]), &settings, &[1.0])?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.x[0] - 3.0).abs() < 1e-9);
//! # Ok::<(), illposed_composite::Error>(())
//! ```

pub mod deconvolution;
pub mod gradient;
mod problem;
pub mod prox_linear;
mod quantile;
pub mod robust_pca;
mod run;
pub mod saddle;
mod self_tuning;
pub mod sensing;
pub mod subgradient;
pub mod symmetric;

pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{Entries, LowRank, MatrixFree, Operator, faer};
pub use problem::{Composite, Linearization, Loss};
pub use run::Solution;
