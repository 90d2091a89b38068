//! A point of the factorised loss ℒ(u) = ½‖A·u^⊙L − b‖².

use illposed_linalg::vector;

pub(super) struct Point {
    pub depth: usize,
    pub u: Vec<f64>,
    /// `dx/du = L·u^⊙(L−1)`.
    pub jacobian: Vec<f64>,
    /// Where the gradient is taken: `u^⊙L`, which the accelerated flow averages over time.
    pub x: Vec<f64>,
    /// `Aᵀ(Ax − b)`, or a batch's estimate of it.
    pub gradient: Vec<f64>,
}

impl Point {
    pub fn new(u: Vec<f64>, depth: usize) -> Self {
        let zeros = || vec![0.0; u.len()];
        let mut point = Self { depth, jacobian: zeros(), x: zeros(), gradient: zeros(), u };
        point.expand();
        point
    }

    /// Brings `x` and the Jacobian up to date with `u`.
    pub fn expand(&mut self) {
        // A pass for each factor is vectorised, which `powi` is not.
        self.jacobian.copy_from_slice(&self.u);
        for _ in 2..self.depth {
            self.jacobian.iter_mut().zip(&self.u).for_each(|(power, u)| *power *= u);
        }
        for ((x, power), u) in self.x.iter_mut().zip(&self.jacobian).zip(&self.u) {
            *x = power * u;
        }
        vector::scale(&mut self.jacobian, self.depth as f64);
    }

    /// The entries of ∇ℒ(u).
    pub fn slopes(&self) -> impl Iterator<Item = f64> {
        self.jacobian.iter().zip(&self.gradient).map(|(jacobian, gradient)| jacobian * gradient)
    }
}
