use illposed_core::Threads;

use super::Operator;

/// An operator given by two closures, each of which overwrites its first argument.
///
/// ```
/// use illposed_core::Threads;
/// use illposed_linalg::{MatrixFree, Operator};
///
/// let sum = MatrixFree::new(
///     (1, 3),
///     |out, x| out[0] = x.iter().sum(),
///     |out, y| out.fill(y[0]),
/// );
/// let mut out = [0.0];
/// sum.apply(&mut out, &[1.0, 2.0, 3.0], Threads::ONE);
/// assert_eq!(out, [6.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct MatrixFree<F, G> {
    shape: (usize, usize),
    forward: F,
    transpose: G,
}

impl<F, G> MatrixFree<F, G>
where
    F: Fn(&mut [f64], &[f64]) + Sync,
    G: Fn(&mut [f64], &[f64]) + Sync,
{
    /// `forward(out, x)` writes `A · x`, and `transpose(out, y)` writes `Aᵀ · y`.
    pub fn new(shape: (usize, usize), forward: F, transpose: G) -> Self {
        Self { shape, forward, transpose }
    }
}

impl<F, G> Operator for MatrixFree<F, G>
where
    F: Fn(&mut [f64], &[f64]) + Sync,
    G: Fn(&mut [f64], &[f64]) + Sync,
{
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        (self.forward)(out, x);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        (self.transpose)(out, y);
    }
}
