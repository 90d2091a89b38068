//! Completion and robust PCA of a positive semidefinite matrix `XXᵀ` (Díaz 2021, sections 5.6 and
//! 5.7), as problems for [`subgradient`](crate::subgradient), [`gradient`](crate::gradient) and
//! [`prox_linear`](crate::prox_linear).
//!
//! A point is the `d × rank` factor `X`, stored by rows. These methods need a start near the answer.
//!
//! ```
//! use illposed_composite::faer::Mat;
//! use illposed_composite::subgradient::{self, Settings};
//! use illposed_composite::symmetric::RobustPca;
//!
//! let truth = [1.0, 2.0, -1.0, 1.5, -2.0];
//! let mut data = Mat::from_fn(5, 5, |i, j| truth[i] * truth[j]);
//! data[(0, 3)] = 100.0;
//! let problem = RobustPca::new(data.as_ref(), 1);
//! let start = [1.3, 1.6, -0.5, 1.0, -2.2];
//! let solution = subgradient::solve(&problem, &Settings::geometric(0.3, 0.95), &start)?;
//! assert!(solution.x.iter().zip(truth).all(|(x, truth)| (x - truth).abs() < 1e-6));
//! # Ok::<(), illposed_composite::Error>(())
//! ```

mod completion;
mod euclidean;
mod factor;
mod robust_pca;

pub use completion::Completion;
pub use euclidean::EuclideanRobustPca;
pub use robust_pca::RobustPca;
