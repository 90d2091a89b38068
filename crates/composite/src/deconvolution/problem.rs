use std::sync::{Mutex, PoisonError};

use illposed_core::{Error, Threads, check};
use illposed_linalg::{Operator, check_operator};

use super::field::Field;

/// The mean of `|(L·w)ᵢ · conj(R·x)ᵢ − bᵢ|`, over points that hold w and then x.
pub struct Problem<'a> {
    /// L: dense, sparse or matrix-free.
    pub left: &'a dyn Operator,
    /// R, likewise.
    pub right: &'a dyn Operator,
    /// The measurements, one for each row of L and of R.
    pub b: &'a [f64],
    /// Whether every vector holds each real part followed by its imaginary part. The operators then
    /// act on such vectors, as [`ComplexMatrix`](super::ComplexMatrix) and
    /// [`PartialDft`](super::PartialDft) do. Default false.
    pub complex: bool,
    /// Confines each of w and x to the ball of this radius. By default they are free.
    pub within: Option<f64>,
    /// Vectors as long as b, kept because mapping fresh pages costs as much as a fast transform.
    spare: Mutex<Vec<Vec<f64>>>,
}

illposed_core::setters!(Problem<'_> { complex: bool, within: Option<f64> });

impl<'a> Problem<'a> {
    /// The real problem for L, R and `b`.
    pub fn new(left: &'a dyn Operator, right: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self { left, right, b, complex: false, within: None, spare: Mutex::default() }
    }

    pub(super) fn check_data(&self) -> Result<(), Error> {
        for (name, operator) in [("L", self.left), ("R", self.right)] {
            let (rows, cols) = operator.shape();
            if self.complex && !(rows.is_multiple_of(2) && cols.is_multiple_of(2)) {
                let reason = format!(
                    "must act on pairs of real and imaginary parts, but is {rows} × {cols}"
                );
                return Err(Error::invalid(name, reason));
            }
            check_operator(name, operator)?;
        }
        check::length("b", self.b.len(), self.left.shape().0, "the rows of L")?;
        check::length("b", self.b.len(), self.right.shape().0, "the rows of R")?;
        check::finite("b", self.b)?;
        self.within.map_or(Ok(()), |radius| check::positive("radius", radius))
    }

    pub(super) fn field(&self) -> Field {
        if self.complex { Field::Complex } else { Field::Real }
    }

    /// The w and the x of a point.
    pub(super) fn split<'p>(&self, point: &'p [f64]) -> (&'p [f64], &'p [f64]) {
        point.split_at(self.left.shape().1)
    }

    /// The measurements that a point would give.
    pub(super) fn predict(&self, point: &[f64], threads: Threads) -> Vec<f64> {
        let ((w, x), mut out) = (self.split(point), self.take());
        let (u, v) = (self.image(self.left, w, threads), self.image(self.right, x, threads));
        self.field().times_conjugate(&mut out, &u, &v);
        self.give_back([u, v]);
        out
    }

    pub(super) fn image(
        &self,
        operator: &dyn Operator,
        signal: &[f64],
        threads: Threads,
    ) -> Vec<f64> {
        let mut image = self.take();
        operator.apply(&mut image, signal, threads);
        image
    }

    pub(super) fn take(&self) -> Vec<f64> {
        let reused = self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop();
        reused
            .filter(|buffer| buffer.len() == self.b.len())
            .unwrap_or_else(|| vec![0.0; self.b.len()])
    }

    pub(super) fn give_back(&self, buffers: impl IntoIterator<Item = Vec<f64>>) {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).extend(buffers);
    }
}
