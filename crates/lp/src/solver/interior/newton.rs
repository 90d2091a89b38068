//! Mehrotra's predictor and corrector, with Gondzio's centring correctors.

use illposed_linalg::vector;

use super::form::Form;
use super::iterate::{Iterate, Residuals};
use super::normal::Normal;
use crate::model::within;

/// The linearised optimality conditions at a point.
pub(super) struct Newton<'a> {
    pub form: &'a Form,
    pub normal: &'a Normal<'a>,
    pub at: &'a Iterate,
    pub residuals: &'a Residuals,
}

impl Newton<'_> {
    /// The direction of the next step, and whether it meets the rows' equations well enough.
    pub fn search(&self, correctors: usize) -> (Iterate, bool) {
        let (at, mu) = (self.at, self.residuals.mu);
        let mut targets: Vec<_> = at.gaps.iter().zip(&at.z).map(|(gap, z)| -gap * z).collect();
        let affine = self.direction(&targets);
        let reached: f64 = at.products_after(&affine, at.longest_steps(&affine)).sum();
        let ratio = (reached / (mu * targets.len() as f64)).clamp(0.0, 1.0);
        let centre = ratio.powi(2).max(1e-6) * mu;
        for (target, (gap, z)) in targets.iter_mut().zip(affine.gaps.iter().zip(&affine.z)) {
            *target += centre - gap * z;
        }
        let mut direction = self.direction(&targets);
        let mut lengths = at.longest_steps(&direction);

        for _ in 0..correctors {
            if lengths.0.min(lengths.1) > 0.8 {
                break;
            }
            let hoped = ((1.2 * lengths.0 + 0.2).min(1.0), (1.2 * lengths.1 + 0.2).min(1.0));
            let band = (0.1 * centre, 10.0 * centre);
            let pulls =
                at.products_after(&direction, hoped).map(|p| (within(p, band) - p).max(-band.1));
            let corrected: Vec<_> =
                targets.iter().zip(pulls).map(|(target, pull)| target + pull).collect();
            let trial = self.direction(&corrected);
            let reach = at.longest_steps(&trial);
            if reach.0 * reach.1 <= 1.02 * lengths.0 * lengths.1 {
                break;
            }
            (targets, direction, lengths) = (corrected, trial, reach);
        }

        let Iterate { mut x, mut y, .. } = direction;
        let rounding = 1e-15 * vector::norm_max(&at.x).max(vector::norm_max(&x));
        let goal = (0.1 * vector::norm_max(&self.residuals.rows)).max(rounding).max(1e-11);
        let miss = self.normal.refine((&mut x, &mut y), &self.residuals.rows, goal);
        (self.completed(x, y, &targets), miss <= 10.0 * goal)
    }

    /// The direction that removes the residuals and changes each product by its target.
    fn direction(&self, targets: &[f64]) -> Iterate {
        let Self { form, normal, at, residuals } = *self;
        let mut x = residuals.costs.clone();
        for (k, wall) in form.walls.iter().enumerate() {
            x[wall.column] -= wall.sign * (targets[k] - at.z[k] * residuals.walls[k]) / at.gaps[k];
        }
        x.iter_mut().zip(&normal.theta).for_each(|(x, theta)| *x *= -theta);
        let right: Vec<_> =
            residuals.rows.iter().enumerate().map(|(i, r)| r - form.rows.dot(i, &x)).collect();
        let y = normal.solve(&right);
        vector::add_scaled(&mut x, 1.0, &normal.lift(&y));
        self.completed(x, y, targets)
    }

    /// Adds the changes of the gaps and their multipliers to those of `x` and `y`.
    fn completed(&self, x: Vec<f64>, y: Vec<f64>, targets: &[f64]) -> Iterate {
        let Self { form, at, residuals, .. } = *self;
        let gaps = form
            .walls
            .iter()
            .zip(&residuals.walls)
            .map(|(wall, miss)| wall.sign * x[wall.column] + miss);
        let gaps: Vec<_> = gaps.collect();
        let z = (0..gaps.len()).map(|k| (targets[k] - at.z[k] * gaps[k]) / at.gaps[k]).collect();
        Iterate { x, y, gaps, z }
    }
}
