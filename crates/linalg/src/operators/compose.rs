//! Operators made of others, which they own or borrow.

use illposed_core::{Error, Threads, check};

use crate::{Operator, vector};

/// `L·R`: first the right operator, then the left.
#[derive(Clone, Copy, Debug)]
pub struct Product<L, R> {
    left: L,
    right: R,
}

impl<L: Operator, R: Operator> Product<L, R> {
    /// Requires as many columns on the left as rows on the right.
    pub fn new(left: L, right: R) -> Result<Self, Error> {
        let (rows, cols) = (right.shape().0, left.shape().1);
        check::length("a column of the right operator", rows, cols, "the columns of the left one")?;
        Ok(Self { left, right })
    }
}

impl<L: Operator, R: Operator> Operator for Product<L, R> {
    fn shape(&self) -> (usize, usize) {
        (self.left.shape().0, self.right.shape().1)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        let mut between = vec![0.0; self.right.shape().0];
        self.right.apply(&mut between, x, threads);
        self.left.apply(out, &between, threads);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        let mut between = vec![0.0; self.right.shape().0];
        self.left.apply_transpose(&mut between, y, threads);
        self.right.apply_transpose(out, &between, threads);
    }

    fn failure(&self) -> Option<Error> {
        self.left.failure().or_else(|| self.right.failure())
    }
}

/// One operator above another. To set two side by side, stack their transposes and transpose that.
#[derive(Clone, Copy, Debug)]
pub struct Stack<T, B> {
    top: T,
    bottom: B,
}

impl<T: Operator, B: Operator> Stack<T, B> {
    /// Requires the same number of columns.
    pub fn new(top: T, bottom: B) -> Result<Self, Error> {
        let (found, cols) = (bottom.shape().1, top.shape().1);
        check::length("a row of the bottom operator", found, cols, "the columns of the top one")?;
        Ok(Self { top, bottom })
    }
}

impl<T: Operator, B: Operator> Operator for Stack<T, B> {
    fn shape(&self) -> (usize, usize) {
        (self.top.shape().0 + self.bottom.shape().0, self.top.shape().1)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        let (top, bottom) = out.split_at_mut(self.top.shape().0);
        self.top.apply(top, x, threads);
        self.bottom.apply(bottom, x, threads);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        let ((top, bottom), mut rest) = (y.split_at(self.top.shape().0), vec![0.0; out.len()]);
        self.top.apply_transpose(out, top, threads);
        self.bottom.apply_transpose(&mut rest, bottom, threads);
        vector::add_scaled(out, 1.0, &rest);
    }

    fn failure(&self) -> Option<Error> {
        self.top.failure().or_else(|| self.bottom.failure())
    }
}

/// `Aᵀ`, which for a complex operator is the conjugate transpose.
#[derive(Clone, Copy, Debug)]
pub struct Transposed<A>(pub A);

impl<A: Operator> Operator for Transposed<A> {
    fn shape(&self) -> (usize, usize) {
        let (rows, cols) = self.0.shape();
        (cols, rows)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        self.0.apply_transpose(out, x, threads);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        self.0.apply(out, y, threads);
    }

    fn failure(&self) -> Option<Error> {
        self.0.failure()
    }
}
