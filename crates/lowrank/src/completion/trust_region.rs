//! The Steihaug–Toint method: conjugate gradients that stop at the edge of a trust region.

use illposed_core::Threads;
use illposed_factor::Factor;

/// The model `⟨step, H·step⟩/2 − ⟨descent, step⟩` on the region `⟨step, P⁻¹·step⟩ ≤ radius²`.
pub(super) struct Model<'a> {
    pub descent: &'a Factor,
    pub hessian: &'a dyn Fn(&Factor) -> Factor,
    /// Applies `P`.
    pub precondition: &'a dyn Fn(&Factor) -> Factor,
    pub radius: f64,
}

/// An approximate minimiser of a [`Model`].
pub(super) struct Proposal {
    pub step: Factor,
    /// How far the model falls.
    pub decrease: f64,
    pub at_edge: bool,
    pub products: usize,
}

impl Model<'_> {
    /// Runs until the gradient has shrunk by the factor `tolerance`, or for `most` products.
    pub fn minimise(&self, tolerance: f64, most: usize, threads: Threads) -> Proposal {
        let mut residual = self.descent.clone();
        let mut direction = (self.precondition)(&residual);
        let step = Factor::zeros(residual.nrows(), residual.ncols());
        let mut found = Proposal { step, decrease: 0.0, at_edge: false, products: 0 };
        let (mut energy, goal) = (residual.dot(&direction, threads), tolerance * residual.norm());
        // Inner products of the step and the direction in the region's metric, by recurrence.
        let (mut step_step, mut step_direction, mut direction_direction) = (0.0, 0.0, energy);
        while found.products < most && energy > 0.0 && residual.norm() > goal {
            let image = (self.hessian)(&direction);
            found.products += 1;
            let curvature = direction.dot(&image, threads);
            let room = self.radius.powi(2) - step_step;
            let root = (step_direction * step_direction + direction_direction * room).sqrt();
            let to_edge = room / (root + step_direction);
            found.at_edge = curvature * to_edge <= energy;
            let length = if found.at_edge { to_edge } else { energy / curvature };
            found.step.combine(1.0, length, &direction, threads);
            found.decrease += length * (energy - 0.5 * length * curvature);
            if found.at_edge {
                break;
            }
            step_step += length * (2.0 * step_direction + length * direction_direction);
            residual.combine(1.0, -length, &image, threads);
            let preconditioned = (self.precondition)(&residual);
            let previous = std::mem::replace(&mut energy, residual.dot(&preconditioned, threads));
            let momentum = energy / previous;
            direction.combine(momentum, 1.0, &preconditioned, threads);
            step_direction = momentum * (step_direction + length * direction_direction);
            direction_direction = energy + momentum * momentum * direction_direction;
        }
        found
    }
}
