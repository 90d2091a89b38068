//! A low-rank matrix from quadratic or bilinear measurements, some of them grossly wrong.
//!
//! A [`Problem`] suits every method of this crate. [`solve`] needs only the rank, or a modest
//! overestimate of it: it starts from the data, takes its steps from their scale, and tolerates
//! noise. It expects measurement vectors that point in all directions, as random ones do.
//!
//! ```
//! use illposed_composite::sensing::{Map, Problem, Settings, solve};
//! use illposed_composite::{Status, faer::Mat};
//!
//! // Phase retrieval: the squares of 40 projections of (3, −1, 2), of which every eighth is wrong.
//! let p = Mat::from_fn(40, 3, |i, j| (((i + 1) * (i + 2 * j + 1) * (j + 1)) as f64).sin());
//! let square = |i| (3.0 * p[(i, 0)] - p[(i, 1)] + 2.0 * p[(i, 2)]).powi(2);
//! let b: Vec<f64> = (0..40).map(|i| if i % 8 == 0 { 500.0 } else { square(i) }).collect();
//!
//! let solution = solve(&Problem::new(Map::Quadratic(&p), &b, 1), &Settings::default())?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.x[0].abs() - 3.0).abs() < 1e-8);
//! assert!((solution.estimate.entry(1, 2) + 2.0).abs() < 1e-8);
//! # Ok::<(), illposed_composite::Error>(())
//! ```

mod model;
mod problem;
mod settings;
mod solution;
mod solver;

pub use problem::{Map, Problem};
pub use settings::Settings;
pub use solution::Solution;
pub use solver::{solve, solve_with};
