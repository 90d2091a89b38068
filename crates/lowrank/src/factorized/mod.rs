//! Proximal descent on the factors of a low-rank matrix, for any smooth [`Loss`] `L`.
//!
//! | Form | Minimises |
//! |---|---|
//! | [`Form::Bilinear`] | `L(U·Vᵀ) + (M/16)·‖UᵀU − VᵀV‖² + ω₁(U) + ω₂(V)` |
//! | [`Form::Psd`] | `½·L(U·Uᵀ) + ω₁(U)` |
//!
//! `M` is [`Loss::smoothness`], and each `ω` is a [`Penalty`]. These are Algorithms 6 and 5 of
//! M. Kadkhodaie Elyaderani's doctoral thesis (University of Minnesota, 2017). With [`Sensing`],
//! [`Approximation`] and [`Completion`] they are its Algorithms 7, 8 and 10.
//!
//! Departures: the step is found by backtracking unless [`Step::Constant`] is chosen, the start is
//! spectral unless one is given, and the balancing term carries `M`, so that it has the loss's units.
//!
//! Row-sparse PCA finds the variables that carry a covariance matrix's leading components:
//!
//! ```
//! use illposed_lowrank::factorized::{Approximation, Form, Penalty, Settings, solve};
//! use illposed_lowrank::faer::mat;
//!
//! let covariance = mat![[4.0, 2.0, 0.02], [2.0, 1.1, 0.0], [0.02, 0.0, 0.1]];
//! let settings = Settings::new(Form::Psd, 1).penalty(Penalty::RowSum(0.1));
//! let solution = solve(&Approximation::new(covariance.as_ref()), &settings)?;
//!
//! let loadings = solution.factors.u();
//! assert!(loadings.row(0)[0].abs() > 1.9);
//! assert_eq!(loadings.row(2), [0.0]);
//! # Ok::<(), illposed_lowrank::Error>(())
//! ```

mod descent;
mod factors;
mod loss;
mod noiselets;
mod penalty;
mod settings;
mod solution;
mod start;

use illposed_core::{Error, Observer, unobserved};

pub use self::factors::Factors;
pub use self::loss::{Approximation, Completion, Gradient, Loss, Sensing};
pub use self::noiselets::Noiselets;
pub use self::penalty::Penalty;
pub use self::settings::{Form, Settings, Step};
pub use self::solution::Solution;

/// Fits factors from the spectral start. `Err` means invalid input.
pub fn solve(loss: &dyn Loss, settings: &Settings) -> Result<Solution, Error> {
    solve_with(loss, settings, None, unobserved)
}

/// [`solve`], from a start of the settings' form and rank, with an observer that sees each iterate.
pub fn solve_with(
    loss: &dyn Loss,
    settings: &Settings,
    start: Option<&Factors>,
    mut observer: impl Observer<Factors>,
) -> Result<Solution, Error> {
    let outcome = descent::run(loss, settings, start, &mut observer);
    loss.failure().map_or(outcome, Err)
}
