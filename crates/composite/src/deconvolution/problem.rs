//! The bilinear measurements as a composite problem.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use illposed_core::{Error, Threads, check};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Layout, Operator, check_operator, dense, vector};

use super::field::Field;
use crate::{Composite, Linearization, Loss};

/// The mean of `|(L·w)ᵢ · conj(R·x)ᵢ − yᵢ|`, over points that hold w and then x.
pub struct Problem<'a> {
    pub(super) left: &'a dyn Operator,
    pub(super) right: &'a dyn Operator,
    pub(super) b: &'a [f64],
    pub(super) field: Field,
    pub(super) threads: Threads,
    radius: f64,
    /// Vectors as long as b, kept because mapping fresh pages costs as much as a fast transform.
    spare: Mutex<Vec<Vec<f64>>>,
}

impl<'a> Problem<'a> {
    /// Real measurements `b`, one for each row of `left` and of `right`.
    pub fn real(
        left: &'a dyn Operator,
        right: &'a dyn Operator,
        b: &'a [f64],
    ) -> Result<Self, Error> {
        check_operator("L", left)?;
        check_operator("R", right)?;
        check::length("b", b.len(), left.shape().0, "the rows of L")?;
        check::length("b", b.len(), right.shape().0, "the rows of R")?;
        check::finite("b", b)?;
        let (field, threads, radius) = (Field::Real, Threads::ONE, f64::INFINITY);
        Ok(Self { left, right, b, field, threads, radius, spare: Mutex::default() })
    }

    /// Complex measurements. Every vector holds each real part followed by its imaginary part, and
    /// the operators act on such vectors, as [`ComplexMatrix`](super::ComplexMatrix) and
    /// [`PartialDft`](super::PartialDft) do.
    pub fn complex(
        left: &'a dyn Operator,
        right: &'a dyn Operator,
        b: &'a [f64],
    ) -> Result<Self, Error> {
        for (name, (rows, cols)) in [("L", left.shape()), ("R", right.shape())] {
            if !rows.is_multiple_of(2) || !cols.is_multiple_of(2) {
                let reason = format!(
                    "must act on pairs of real and imaginary parts, but is {rows} × {cols}"
                );
                return Err(Error::invalid(name, reason));
            }
        }
        Ok(Self { field: Field::Complex, ..Self::real(left, right, b)? })
    }

    /// Confines each of w and x to the ball of this radius.
    pub fn within(self, radius: f64) -> Result<Self, Error> {
        check::positive("radius", radius)?;
        Ok(Self { radius, ..self })
    }

    /// Sets the threads for the products of the published methods. Default one.
    #[must_use]
    pub fn threads(self, threads: Threads) -> Self {
        Self { threads, ..self }
    }

    /// The same problem on other threads.
    pub(super) fn on(&self, threads: Threads) -> Self {
        Self { threads, spare: Mutex::default(), ..*self }
    }

    /// The w and the x of a point.
    pub(super) fn split<'p>(&self, point: &'p [f64]) -> (&'p [f64], &'p [f64]) {
        point.split_at(self.left.shape().1)
    }

    /// The measurements that a point would give.
    pub(super) fn predict(&self, point: &[f64]) -> Vec<f64> {
        let ((w, x), mut out) = (self.split(point), self.take());
        let (u, v) = (self.image(self.left, w), self.image(self.right, x));
        self.field.times_conjugate(&mut out, &u, &v);
        self.give_back([u, v]);
        out
    }

    fn image(&self, operator: &dyn Operator, signal: &[f64]) -> Vec<f64> {
        let mut image = self.take();
        operator.apply(&mut image, signal, self.threads);
        image
    }

    fn take(&self) -> Vec<f64> {
        let reused = self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop();
        reused.unwrap_or_else(|| vec![0.0; self.b.len()])
    }

    fn give_back(&self, buffers: impl IntoIterator<Item = Vec<f64>>) {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).extend(buffers);
    }
}

impl Composite for Problem<'_> {
    fn dimension(&self) -> usize {
        self.left.shape().1 + self.right.shape().1
    }

    fn loss(&self) -> Loss {
        match self.field {
            Field::Real => Loss::MeanL1,
            Field::Complex => Loss::MeanModulus,
        }
    }

    fn linearize<'a>(&'a self, point: &'a [f64]) -> Box<dyn Linearization + 'a> {
        let ((w, x), mut residual) = (self.split(point), self.take());
        let (u, v) = (self.image(self.left, w), self.image(self.right, x));
        self.field.times_conjugate(&mut residual, &u, &v);
        vector::add_scaled(&mut residual, -1.0, self.b);
        Box::new(Tangent { problem: self, u, v, residual })
    }

    fn project(&self, point: &mut [f64]) {
        for block in self.blocks().into_iter().filter(|_| self.radius.is_finite()) {
            let size = vector::norm(&point[block.clone()]);
            vector::scale(&mut point[block], (self.radius / size).min(1.0));
        }
    }

    fn blocks(&self) -> Vec<Range<usize>> {
        vec![0..self.left.shape().1, self.left.shape().1..self.dimension()]
    }

    fn products_per_pass(&self) -> usize {
        2
    }
}

/// The linearisation at a point with `u = L·w` and `v = R·x`.
struct Tangent<'a> {
    problem: &'a Problem<'a>,
    u: Vec<f64>,
    v: Vec<f64>,
    residual: Vec<f64>,
}

impl Linearization for Tangent<'_> {
    fn residual(&self) -> &[f64] {
        &self.residual
    }

    fn apply(&self, out: &mut [f64], step: &[f64]) {
        let (problem, (w, x)) = (self.problem, self.problem.split(step));
        let (mut first, second) = (problem.image(problem.left, w), problem.image(problem.right, x));
        problem.field.times_conjugate(out, &first, &self.v);
        problem.field.times_conjugate(&mut first, &self.u, &second);
        vector::add_scaled(out, 1.0, &first);
        problem.give_back([first, second]);
    }

    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
        let (problem, mut weighted) = (self.problem, self.problem.take());
        let (w, x) = out.split_at_mut(problem.left.shape().1);
        // R goes first, since it was read last and may still be in cache.
        problem.field.times_conjugate(&mut weighted, &self.u, weights);
        problem.right.apply_transpose(x, &weighted, problem.threads);
        problem.field.times(&mut weighted, weights, &self.v);
        problem.left.apply_transpose(w, &weighted, problem.threads);
        problem.give_back([weighted]);
    }

    fn gram(&self) -> Option<Mat<f64>> {
        let problem = self.problem;
        let (Field::Real, Layout::Dense(left), Layout::Dense(right)) =
            (problem.field, problem.left.layout(), problem.right.layout())
        else {
            return None;
        };
        let jacobian = Mat::from_fn(left.nrows(), problem.dimension(), |i, j| {
            match j.checked_sub(left.ncols()) {
                None => self.v[i] * left[(i, j)],
                Some(j) => self.u[i] * right[(i, j)],
            }
        });
        Some(dense::gram(jacobian.as_ref(), problem.threads))
    }
}

impl Drop for Tangent<'_> {
    fn drop(&mut self) {
        self.problem.give_back([&mut self.u, &mut self.v, &mut self.residual].map(std::mem::take));
    }
}
