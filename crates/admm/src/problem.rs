//! The problem that ADMM solves.

use illposed_core::{Error, Threads};

use crate::Point;

/// Minimise `f(x) + g(y)` subject to `Ax + By = c`, for closed convex `f` and `g`.
///
/// The Lagrangian is `f(x) + g(y) − ⟨λ, Ax + By − c⟩`. This projects a point onto `y ≥ 0`:
///
/// ```
/// use illposed_admm::{Settings, Status, TwoBlock, solve};
///
/// /// f(x) = ½‖x − point‖², g keeps y ≥ 0, and x − y = 0.
/// struct Nearest([f64; 2]);
///
/// impl TwoBlock for Nearest {
///     type Cache = ();
///     fn sizes(&self) -> (usize, usize) {
///         (2, 2)
///     }
///     fn c(&self) -> &[f64] {
///         &[0.0; 2]
///     }
///     fn apply_a(&self, out: &mut [f64], x: &[f64]) {
///         out.copy_from_slice(x);
///     }
///     fn apply_b(&self, out: &mut [f64], y: &[f64]) {
///         (0..2).for_each(|i| out[i] = -y[i]);
///     }
///     fn minimize_x(&self, x: &mut [f64], target: &[f64], penalty: f64, _: &mut ()) {
///         (0..2).for_each(|i| x[i] = (self.0[i] + penalty * target[i]) / (1.0 + penalty));
///     }
///     fn minimize_y(&self, y: &mut [f64], target: &[f64], _: f64, _: &mut ()) {
///         (0..2).for_each(|i| y[i] = (-target[i]).max(0.0));
///     }
///     fn objective(&self, x: &[f64], _: &[f64]) -> f64 {
///         (0..2).map(|i| 0.5 * (x[i] - self.0[i]).powi(2)).sum()
///     }
/// }
///
/// let solution = solve(&Nearest([3.0, -1.0]), &Settings::default())?;
/// assert_eq!(solution.status, Status::Converged);
/// assert!((solution.y[0] - 3.0).abs() < 1e-6 && solution.y[1] == 0.0);
/// # Ok::<(), illposed_admm::Error>(())
/// ```
pub trait TwoBlock {
    /// What the minimisations keep during one run, such as a factorisation. The penalty may change
    /// from call to call, so keep it beside whatever depends on it.
    type Cache: Default;

    /// The lengths of `x` and `y`.
    fn sizes(&self) -> (usize, usize);

    /// The right-hand side `c`.
    fn c(&self) -> &[f64];

    /// `out ← A·x`.
    fn apply_a(&self, out: &mut [f64], x: &[f64]);

    /// `out ← B·y`.
    fn apply_b(&self, out: &mut [f64], y: &[f64]);

    /// Replaces the last `x` by the minimiser of `f(x) + penalty/2 · ‖Ax − target‖²`.
    fn minimize_x(&self, x: &mut [f64], target: &[f64], penalty: f64, cache: &mut Self::Cache);

    /// Replaces the last `y` by the minimiser of `g(y) + penalty/2 · ‖By − target‖²`.
    fn minimize_y(&self, y: &mut [f64], target: &[f64], penalty: f64, cache: &mut Self::Cache);

    /// `f(x) + g(y)`, which may be infinite.
    fn objective(&self, x: &[f64], y: &[f64]) -> f64;

    /// The minimiser of `g(y) − ⟨multiplier, By⟩`. Only A2DM2 needs it, with strongly convex `g`.
    fn best_response(&self, _multiplier: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// A relative duality gap, computed afresh from the data. A problem that has one is solved until
    /// it is small and ends `Optimal`; others end `Converged` on their residuals.
    fn gap(&self, _point: &Point) -> Option<f64> {
        None
    }

    /// Refuses invalid data before a run starts.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }

    /// The error of an operator that failed during the run, which `solve` then returns.
    fn failure(&self) -> Option<Error> {
        None
    }

    /// A copy that works on the `threads` of a run's settings, if the problem can use them.
    fn in_parallel(&self, _threads: Threads) -> Option<Self>
    where
        Self: Sized,
    {
        None
    }
}
