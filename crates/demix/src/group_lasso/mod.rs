//! The published methods for `min ½‖Y − Σ XᵢBᵢ‖² + Σ λᵢ·Σ‖Bᵢ,g‖`, with any dictionaries `Xᵢ`.
//!
//! The thesis of Kadkhodaie Elyaderani (2017) names no stopping rule; each [`Method`] stops on the
//! duality gap.
//!
//! ```
//! use illposed_demix::dictionary::{Cosines, Marr};
//! use illposed_demix::group_lasso::{Problem, Settings, Term, solve};
//! use illposed_demix::{Groups, Operator, Status, Threads};
//!
//! // One wavelet on a flat background.
//! let (cosines, wavelets) = (Cosines::new(16, 16)?, Marr::new(16, 16, &[1.5])?);
//! let (mut choice, mut frame) = (vec![0.0; 256], vec![0.0; 256]);
//! choice[100] = 1.0;
//! wavelets.apply(&mut frame, &choice, Threads::ONE);
//! frame.iter_mut().for_each(|pixel| *pixel += 3.0);
//!
//! let groups = Groups::singletons(256);
//! let terms = [Term::new(&cosines, &groups, 0.05), Term::new(&wavelets, &groups, 0.05)];
//! let solution = solve(&Problem::new(&frame, 1, &terms), &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!(solution.coefficients[1][100] > 0.9);
//! # Ok::<(), illposed_demix::Error>(())
//! ```

mod methods;
mod model;
mod problem;
mod settings;
mod solution;

pub use methods::{solve, solve_with};
pub use problem::{Problem, Term};
pub use settings::{Method, Settings};
pub use solution::Solution;
