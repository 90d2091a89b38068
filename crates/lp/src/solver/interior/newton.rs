//! Mehrotra's predictor and corrector, with Gondzio's centring correctors.

use illposed_linalg::vector;

use super::form::Form;
use super::iterate::{Iterate, Residuals};
use super::normal::Normal;
use crate::model::within;

/// The range of the proximal term that keeps Θ from growing without bound. It shrinks slowly while
/// the directions are accurate, and grows fast when the largest weights have swamped the others.
pub(super) const LEAST_PROXIMAL: f64 = 1e-14;
const MOST_PROXIMAL: f64 = 1e-8;
const PROXIMAL_DECAY: f64 = 0.1;
const PROXIMAL_GROWTH: f64 = 100.0;
/// The share of the way to the boundary that a step goes. A short step shows that the point is badly
/// centred, so the share grows with the length.
const LEAST_FRACTION: f64 = 0.9;
const FRACTION_PER_LENGTH: f64 = 0.1;
const MOST_FRACTION: f64 = 0.9995;
/// A step aims at no less than this share of μ, so that it keeps some centring.
const LEAST_CENTRING: f64 = 1e-6;
/// A step of this length needs no further corrector.
const LONG_STEP: f64 = 0.8;
/// A corrector aims at a step that is longer by this share, and by as much again in absolute terms.
const ASPIRATION: f64 = 0.2;
/// It moves the products of slacks and multipliers to between these multiples of the target.
const LEAST_PRODUCT: f64 = 0.1;
const MOST_PRODUCT: f64 = 10.0;
/// It is kept if it multiplies the product of the two lengths by more than this.
const LEAST_GAIN: f64 = 1.02;
/// A direction is refined until it leaves this share of the rows' residual, or the rounding of `x`,
/// or a residual that is negligible in the scaled model.
const REFINED_SHARE: f64 = 0.1;
const ROUNDING: f64 = 1e-15;
const NEGLIGIBLE: f64 = 1e-11;
/// It is accurate enough within this factor of that goal.
const ACCURATE: f64 = 10.0;

/// Takes one step from `at` and returns its direction. `None` if the numbers have broken down.
pub(super) fn step(
    at: &mut Iterate,
    form: &Form,
    normal: &mut Normal<'_>,
    residuals: &Residuals,
    correctors: usize,
    proximal: &mut f64,
) -> Option<Iterate> {
    let direction = loop {
        at.weigh(form, &mut normal.theta, residuals.mu, *proximal);
        normal.factorize()?;
        let (direction, is_accurate) = Newton { form, normal, at, residuals }.search(correctors);
        if is_accurate || *proximal >= MOST_PROXIMAL {
            *proximal = (PROXIMAL_DECAY * *proximal).max(LEAST_PROXIMAL);
            break direction;
        }
        *proximal *= PROXIMAL_GROWTH;
    };
    let lengths = at.longest_steps(&direction);
    let share =
        (LEAST_FRACTION + FRACTION_PER_LENGTH * lengths.0.min(lengths.1)).min(MOST_FRACTION);
    let (primal, dual) = (share * lengths.0, share * lengths.1);
    (vector::norm(&direction.x) + vector::norm(&direction.y)).is_finite().then_some(())?;
    vector::add_scaled(&mut at.x, primal, &direction.x);
    vector::add_scaled(&mut at.slacks, primal, &direction.slacks);
    vector::add_scaled(&mut at.y, dual, &direction.y);
    vector::add_scaled(&mut at.z, dual, &direction.z);
    Some(direction)
}

/// The linearised optimality conditions at a point.
struct Newton<'a> {
    form: &'a Form,
    normal: &'a Normal<'a>,
    at: &'a Iterate,
    residuals: &'a Residuals,
}

impl Newton<'_> {
    /// The direction of the next step, and whether it meets the rows' equations well enough.
    fn search(&self, correctors: usize) -> (Iterate, bool) {
        let (at, mu) = (self.at, self.residuals.mu);
        let mut targets: Vec<_> =
            at.slacks.iter().zip(&at.z).map(|(slack, z)| -slack * z).collect();
        let affine = self.direction(&targets);
        let reached: f64 = at.products_after(&affine, at.longest_steps(&affine)).sum();
        let ratio = (reached / (mu * targets.len() as f64)).clamp(0.0, 1.0);
        let centre = ratio.powi(2).max(LEAST_CENTRING) * mu;
        for (target, (slack, z)) in targets.iter_mut().zip(affine.slacks.iter().zip(&affine.z)) {
            *target += centre - slack * z;
        }
        let mut direction = self.direction(&targets);
        let mut lengths = at.longest_steps(&direction);

        for _ in 0..correctors {
            if lengths.0.min(lengths.1) > LONG_STEP {
                break;
            }
            let longer = |length: f64| ((1.0 + ASPIRATION) * length + ASPIRATION).min(1.0);
            let aspired = (longer(lengths.0), longer(lengths.1));
            let band = (LEAST_PRODUCT * centre, MOST_PRODUCT * centre);
            let corrections =
                at.products_after(&direction, aspired).map(|p| (within(p, band) - p).max(-band.1));
            let corrected: Vec<_> = targets
                .iter()
                .zip(corrections)
                .map(|(target, correction)| target + correction)
                .collect();
            let trial = self.direction(&corrected);
            let trial_lengths = at.longest_steps(&trial);
            if trial_lengths.0 * trial_lengths.1 <= LEAST_GAIN * lengths.0 * lengths.1 {
                break;
            }
            targets = corrected;
            direction = trial;
            lengths = trial_lengths;
        }

        let Iterate { mut x, mut y, .. } = direction;
        let rounding = ROUNDING * vector::norm_max(&at.x).max(vector::norm_max(&x));
        let goal =
            (REFINED_SHARE * vector::norm_max(&self.residuals.rows)).max(rounding).max(NEGLIGIBLE);
        let miss = self.normal.refine((&mut x, &mut y), &self.residuals.rows, goal);
        (self.completed(x, y, &targets), miss <= ACCURATE * goal)
    }

    /// The direction that removes the residuals and changes each product by its target.
    fn direction(&self, targets: &[f64]) -> Iterate {
        let Self { form, normal, at, residuals } = *self;
        let mut x = residuals.costs.clone();
        for (k, inequality) in form.inequalities.iter().enumerate() {
            x[inequality.column] -=
                inequality.sign * (targets[k] - at.z[k] * residuals.inequalities[k]) / at.slacks[k];
        }
        x.iter_mut().zip(&normal.theta).for_each(|(x, theta)| *x *= -theta);
        let right: Vec<_> =
            residuals.rows.iter().enumerate().map(|(i, r)| r - form.rows.dot(i, &x)).collect();
        let y = normal.solve(&right);
        vector::add_scaled(&mut x, 1.0, &normal.lift(&y));
        self.completed(x, y, targets)
    }

    /// Adds the changes of the slacks and their multipliers to those of `x` and `y`.
    fn completed(&self, x: Vec<f64>, y: Vec<f64>, targets: &[f64]) -> Iterate {
        let Self { form, at, residuals, .. } = *self;
        let slacks = form
            .inequalities
            .iter()
            .zip(&residuals.inequalities)
            .map(|(inequality, miss)| inequality.sign * x[inequality.column] + miss);
        let slacks: Vec<_> = slacks.collect();
        let z =
            (0..slacks.len()).map(|k| (targets[k] - at.z[k] * slacks[k]) / at.slacks[k]).collect();
        Iterate { x, y, slacks, z }
    }
}
