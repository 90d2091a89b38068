//! Nonlinear conjugate gradients, with the step from a majoriser of the linearised loss.

use illposed_linalg::vector;

use super::loss::Smoothed;
use crate::Linearization;
use crate::typical::LARGEST_RATIO;

/// The secant may lengthen the safe step fourfold at most, since the loss is not quadratic.
const LEAST_SECANT: f64 = 0.25;
/// The search restarts if the last direction would cancel this share of the steepest descent.
const RESTART: f64 = 0.9;

/// Preconditioned Polak–Ribière directions.
#[derive(Default)]
pub(super) struct Search {
    pub direction: Vec<f64>,
    /// The last gradient, its product with its preconditioned self, and the misfit that it is over.
    gradient: Vec<f64>,
    squared_norm: f64,
    misfit: f64,
    /// How far the last step moved a typical residual, beside the misfit.
    pub change: f64,
    scaled: Vec<f64>,
    weights: Vec<f64>,
    image: Vec<f64>,
}

impl Search {
    /// Takes the next direction, and gives the multiple of it to step by. `None` if there is none.
    pub fn advance(
        &mut self,
        model: &dyn Linearization,
        loss: Smoothed,
        precondition: impl FnOnce(&mut [f64]),
        size: usize,
    ) -> Option<f64> {
        self.scaled.clear();
        self.scaled.extend(
            model.residual().iter().map(|r| (r / loss.misfit).clamp(-LARGEST_RATIO, LARGEST_RATIO)),
        );
        loss.weigh(&self.scaled, &mut self.weights);
        self.image.clear();
        self.image.extend(self.scaled.iter().zip(&self.weights).map(|(u, weight)| u * weight));
        let mut gradient = vec![0.0; size];
        model.apply_transpose(&mut gradient, &self.image);
        self.conjugate(gradient, loss.misfit, precondition);

        model.apply(&mut self.image, &self.direction);
        let image_norm = vector::norm(&self.image);
        vector::scale(&mut self.image, 1.0 / image_norm);
        // The weights give a quadratic above the loss. Its step is safe but short, so a secant
        // extends it.
        let (derivative, curvature) = (self.along(&self.scaled), self.along(&self.image));
        let safe = -derivative / curvature;
        vector::add_scaled(&mut self.scaled, safe, &self.image);
        loss.weigh(&self.scaled, &mut self.weights);
        let derivative_left = self.along(&self.scaled) / derivative;
        let length = safe / (1.0 - derivative_left).max(LEAST_SECANT);
        self.change = length.abs() / (self.image.len() as f64).sqrt();
        Some(length * loss.misfit / image_norm).filter(|length| length.is_finite())
    }

    fn conjugate(
        &mut self,
        gradient: Vec<f64>,
        misfit: f64,
        precondition: impl FnOnce(&mut [f64]),
    ) {
        let mut steepest = gradient.clone();
        precondition(&mut steepest);
        let squared_norm = vector::dot(&gradient, &steepest);
        let mut beta = 0.0;
        if self.squared_norm > 0.0 {
            let shrunk = misfit / self.misfit;
            beta = ((shrunk * squared_norm - vector::dot(&self.gradient, &steepest))
                / self.squared_norm)
                .max(0.0);
            if beta * vector::dot(&self.direction, &gradient) >= RESTART * squared_norm {
                beta = 0.0;
            }
        }
        self.direction.resize(gradient.len(), 0.0);
        vector::combine(&mut self.direction, beta, -1.0, &steepest);
        self.gradient = gradient;
        self.squared_norm = squared_norm;
        self.misfit = misfit;
    }

    /// The weighted inner product with the direction's image.
    fn along(&self, values: &[f64]) -> f64 {
        values
            .iter()
            .zip(&self.image)
            .zip(&self.weights)
            .map(|((value, image), weight)| value * image * weight)
            .sum()
    }
}
