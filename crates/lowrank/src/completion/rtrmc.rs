//! RTRMC 2p: N. Boumal and P.-A. Absil, *Low-rank matrix completion via preconditioned optimization
//! on the Grassmann manifold* (2015).
//!
//! The estimate is `W·Uᵀ`, where `U` is an orthonormal basis on the shorter side and `W` fits the
//! entries exactly for that basis. Trust-region steps with the exact Hessian, preconditioned by
//! `(WᵀW)⁻¹`, move `U`.
//!
//! The paper's λ, which keeps the systems for `W` definite, is left out: the kernels' own damping
//! does that. The inner tolerance is relative to the first gradient, so that units do not matter.

use std::f64::consts::FRAC_PI_2;

use illposed_core::Threads;
use illposed_factor::tangent::RowInverses;
use illposed_factor::{Entries, Factor, LowRank, orthonormalize};
use illposed_linalg::{random, vector};

use super::problem::{Fit, Problem};
use super::step::{Outcome, Recipe, Step};
use super::trust_region::Model;

pub(super) const RECIPE: Recipe =
    Recipe::second_order("RTRMC", |problem, start| Box::new(Rtrmc::new(problem, start)));

/// The least share of the model's decrease that an accepted step achieves.
const ACCEPTED: f64 = 0.1;
/// The loosest inner tolerance.
const LINEAR_RATE: f64 = 0.1;
/// Each rejection quarters the radius, so this many leave nothing above rounding.
const MOST_REJECTIONS: usize = 25;

struct Rtrmc {
    /// The entries, with at least as many rows as columns.
    tall: Entries,
    point: Point,
    radius: f64,
    widest: f64,
    first_slope: Option<f64>,
}

/// A basis with the best coefficients for it.
struct Point {
    basis: Factor,
    coefficients: Factor,
    inverses: RowInverses,
    residual: Vec<f64>,
    misfit: f64,
}

impl Point {
    fn new(tall: &Entries, basis: Factor, threads: Threads) -> Self {
        let (pattern, mut residual) = (tall.pattern(), tall.values().to_vec());
        let inverses = RowInverses::new(pattern, &basis, threads);
        let mut coefficients = Factor::zeros(tall.shape().0, basis.ncols());
        let mut rhs = Factor::default();
        // The second pass removes the bias of the damping.
        for _ in 0..2 {
            pattern.multiply(&mut rhs, &residual, &basis, threads);
            coefficients.combine(1.0, 1.0, &inverses.apply(&rhs, threads), threads);
            pattern.subtract_samples(&mut residual, tall.values(), &coefficients, &basis, threads);
        }
        Self { basis, coefficients, inverses, misfit: vector::norm(&residual), residual }
    }

    /// Removes what only turns the basis within its span.
    fn horizontal(&self, mut direction: Factor, threads: Threads) -> Factor {
        let along = self.basis.inner(&direction, threads);
        direction.add_product(-1.0, &self.basis, along.as_ref(), threads);
        direction
    }

    fn descent(&self, tall: &Entries, threads: Threads) -> Factor {
        let mut out = Factor::default();
        tall.pattern().multiply_transpose(&mut out, &self.residual, &self.coefficients, threads);
        self.horizontal(out, threads)
    }

    fn hessian(&self, tall: &Entries, direction: &Factor, threads: Threads) -> Factor {
        let factors = (&self.coefficients, &self.basis);
        let image = self.inverses.hessian(tall.pattern(), factors, &self.residual, direction);
        self.horizontal(image, threads)
    }
}

impl Rtrmc {
    fn new(problem: &Problem, start: &LowRank) -> Self {
        let ((rows, cols), (u, v)) = (start.shape(), start.bases());
        let (tall, basis) = match rows < cols {
            true => (problem.data.entries.transposed(), u),
            false => (problem.data.entries.clone(), v),
        };
        let point = Point::new(&tall, basis.clone(), problem.threads);
        Self { tall, point, radius: 0.0, widest: 0.0, first_slope: None }
    }

    /// Turns the basis so that `WᵀW` is diagonal, since forming it would lose the small values.
    /// Gives the singular values of `W`.
    fn align(&mut self, threads: Threads) -> Option<Vec<f64>> {
        let Point { coefficients, basis, .. } = &self.point;
        let estimate = LowRank::from_product(coefficients, basis, threads).ok()?;
        self.point = Point::new(&self.tall, estimate.bases().1.clone(), threads);
        Some(estimate.s().to_vec())
    }
}

impl Step for Rtrmc {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let (settings, threads) = (&problem.settings, problem.threads);
        let values = self.align(threads)?;
        let floor = f64::EPSILON * values[0].max(problem.data.norm);
        let scales: Vec<f64> = values.iter().map(|value| value.max(floor).powi(-2)).collect();
        let descent = self.point.descent(&self.tall, threads);
        if self.first_slope.is_none() {
            // The manifold's diameter, in the preconditioner's norm.
            self.widest = values[0] * (values.len() as f64).sqrt() * FRAC_PI_2;
            self.radius = self.widest / 8.0;
        }
        let first_slope = *self.first_slope.get_or_insert(descent.norm());
        let tolerance =
            (descent.norm() / first_slope).max(settings.inner_tolerance).min(LINEAR_RATE);
        let rounding = f64::EPSILON * problem.data.norm * self.point.misfit;

        let mut outcome = Outcome { inner_iterations: 0, settled: true };
        for _ in 0..MOST_REJECTIONS {
            let model = Model {
                descent: &descent,
                hessian: &|direction| self.point.hessian(&self.tall, direction, threads),
                precondition: &|gradient| gradient.scaled_columns(&scales, threads),
                radius: self.radius,
            };
            let proposal = model.minimise(tolerance, settings.inner_iterations, threads);
            outcome.inner_iterations += proposal.products;
            if !proposal.decrease.is_finite() {
                return None;
            }
            if proposal.decrease <= rounding {
                break;
            }
            let mut basis = proposal.step;
            basis.combine(1.0, 1.0, &self.point.basis, threads);
            orthonormalize(&mut basis, &[], &mut random::seeded(settings.seed), threads);
            let next = Point::new(&self.tall, basis, threads);
            let share = 0.5 * (self.point.misfit.powi(2) - next.misfit.powi(2)) / proposal.decrease;
            if share.is_nan() || share < 0.25 {
                self.radius /= 4.0;
            } else if share > 0.75 && proposal.at_edge {
                self.radius = (2.0 * self.radius).min(self.widest);
            }
            if share > ACCEPTED {
                (self.point, outcome.settled) = (next, false);
                break;
            }
        }

        (fit.left, fit.right) = (self.point.coefficients.clone(), self.point.basis.clone());
        if self.tall.shape() != problem.data.entries.shape() {
            std::mem::swap(&mut fit.left, &mut fit.right);
        }
        fit.refresh(problem);
        Some(outcome)
    }
}
