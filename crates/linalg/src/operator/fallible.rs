//! Operators whose products may fail.

use std::sync::OnceLock;

use illposed_core::{Error, OperatorError, Threads};

use super::Operator;

/// An operator given by two closures that return a `Result`. The first error ends the run, and comes
/// back from `solve` as [`Error::Operator`]. Neither closure is called again.
///
/// ```
/// use illposed_linalg::{Error, Fallible, Operator, Threads};
///
/// let offline = |_: &mut [f64], _: &[f64]| Err(std::io::Error::other("the scanner is offline"));
/// let a = Fallible::new((1, 3), offline, offline);
/// a.apply(&mut [0.0], &[1.0, 2.0, 3.0], Threads::ONE);
/// let Some(Error::Operator(cause)) = a.failure() else { panic!() };
/// assert!(cause.downcast_ref::<std::io::Error>().is_some());
/// ```
#[derive(Debug)]
pub struct Fallible<F, G> {
    shape: (usize, usize),
    forward: F,
    transpose: G,
    failure: OnceLock<OperatorError>,
}

impl<F, G, E> Fallible<F, G>
where
    F: Fn(&mut [f64], &[f64]) -> Result<(), E> + Sync,
    G: Fn(&mut [f64], &[f64]) -> Result<(), E> + Sync,
    E: Into<Box<dyn std::error::Error + Send + Sync>>,
{
    /// `forward(out, x)` writes `A · x`, and `transpose(out, y)` writes `Aᵀ · y`.
    pub fn new(shape: (usize, usize), forward: F, transpose: G) -> Self {
        Self { shape, forward, transpose, failure: OnceLock::new() }
    }

    fn attempt(&self, out: &mut [f64], product: impl FnOnce(&mut [f64]) -> Result<(), E>) {
        if self.failure.get().is_none() {
            let Err(cause) = product(out) else { return };
            self.failure.get_or_init(|| OperatorError::new(cause));
        }
        out.fill(f64::NAN);
    }
}

impl<F, G, E> Operator for Fallible<F, G>
where
    F: Fn(&mut [f64], &[f64]) -> Result<(), E> + Sync,
    G: Fn(&mut [f64], &[f64]) -> Result<(), E> + Sync,
    E: Into<Box<dyn std::error::Error + Send + Sync>>,
{
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        self.attempt(out, |out| (self.forward)(out, x));
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        self.attempt(out, |out| (self.transpose)(out, y));
    }

    fn failure(&self) -> Option<Error> {
        self.failure.get().cloned().map(Error::Operator)
    }
}

/// The outcome of `solve`, or the error of one of its `operators` that failed meanwhile.
pub fn unless_failed<'a, T>(
    operators: impl IntoIterator<Item = &'a dyn Operator>,
    solve: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let outcome = solve();
    operators.into_iter().find_map(Operator::failure).map_or(outcome, Err)
}
