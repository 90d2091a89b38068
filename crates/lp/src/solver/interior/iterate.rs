//! A primal-dual iterate, with Mehrotra's start.

use illposed_linalg::vector;

use super::form::Form;
use super::normal::Normal;
use crate::model::within;

/// Mehrotra's start shifts the slacks and the multipliers by this many times the most negative.
const START_SHIFT: f64 = 1.5;
/// A bound further than this many times the size of `x` must not set the scale of the others.
const FAR: f64 = 1e3;
/// A free column weighs as if it had a barrier of this share of μ some way off, but no more than
/// the next value, which would slow it.
const FREE_BARRIER: f64 = 0.1;
const MOST_FREE_WEIGHT: f64 = 1e-4;

/// A point, or a direction from one.
#[derive(Clone)]
pub(super) struct Iterate {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The distance to each bound, which agrees with `x` only once that is within its bounds.
    pub slacks: Vec<f64>,
    /// The multiplier of each bound.
    pub z: Vec<f64>,
}

pub(super) struct Residuals {
    pub rows: Vec<f64>,
    pub costs: Vec<f64>,
    pub inequalities: Vec<f64>,
    /// The largest residual of a row or a bound.
    pub primal: f64,
    /// The largest residual of a cost.
    pub dual: f64,
    /// The mean product of a slack and its multiplier.
    pub mu: f64,
}

impl Iterate {
    pub fn start(form: &Form, normal: &mut Normal<'_>) -> Option<Self> {
        for (j, theta) in normal.theta.iter_mut().enumerate() {
            *theta = f64::from(!form.is_fixed(j));
        }
        normal.factorize()?;
        let mut x: Vec<_> = form.bounds.iter().map(|&bounds| within(0.0, bounds)).collect();
        let miss: Vec<_> = form.b.iter().zip(form.rows.times(&x)).map(|(b, ax)| b - ax).collect();
        vector::add_scaled(&mut x, 1.0, &normal.lift(&normal.solve(&miss)));
        let movable: Vec<_> =
            form.cost.iter().zip(&normal.theta).map(|(c, theta)| c * theta).collect();
        let y = normal.solve(&form.rows.times(&movable));

        let mut slacks: Vec<_> = form
            .inequalities
            .iter()
            .map(|inequality| inequality.sign * (x[inequality.column] - inequality.value))
            .collect();
        let multipliers = form.inequalities.iter().map(|inequality| {
            let (j, (lower, upper)) = (inequality.column, form.bounds[inequality.column]);
            let multiplier = inequality.sign * (form.cost[j] - form.columns.dot(j, &y));
            if (upper - lower).is_finite() { multiplier.max(0.0) } else { multiplier }
        });
        let mut z: Vec<_> = multipliers.collect();
        for values in [&mut slacks, &mut z] {
            let shift = 1.0 - START_SHIFT * values.iter().copied().fold(0.0, f64::min);
            values.iter_mut().for_each(|value| *value += shift);
        }
        let far = FAR * (1.0 + vector::norm_max(&x));
        let near: Vec<_> = slacks.iter().map(|slack| slack.min(far)).collect();
        let product = vector::dot(&near, &z);
        let shifts = (0.5 * product / vector::norm_l1(&z), 0.5 * product / vector::norm_l1(&near));
        for (slack, z) in slacks.iter_mut().zip(&mut z) {
            *z = (*z + shifts.1) * (far / *slack).min(1.0);
            *slack += shifts.0;
        }
        Some(Self { x, y, slacks, z })
    }

    pub fn residuals(&self, form: &Form) -> Residuals {
        let rows: Vec<_> =
            form.b.iter().enumerate().map(|(i, b)| b - form.rows.dot(i, &self.x)).collect();
        let reduced = |j: usize| {
            if form.is_fixed(j) { 0.0 } else { form.cost[j] - form.columns.dot(j, &self.y) }
        };
        let mut costs: Vec<_> = (0..self.x.len()).map(reduced).collect();
        let inequalities = form.inequalities.iter().zip(&self.slacks).zip(&self.z).map(
            |((inequality, slack), z)| {
                costs[inequality.column] -= inequality.sign * z;
                let miss = inequality.sign * (self.x[inequality.column] - inequality.value) - slack;
                // Chasing the rounding error of `x` would push a tiny slack through its bound.
                if miss.abs() <= 4.0 * f64::EPSILON * inequality.value.abs() { 0.0 } else { miss }
            },
        );
        let inequalities: Vec<_> = inequalities.collect();
        Residuals {
            primal: vector::norm_max(&rows).max(vector::norm_max(&inequalities)),
            dual: vector::norm_max(&costs),
            mu: vector::dot(&self.slacks, &self.z) / self.slacks.len().max(1) as f64,
            rows,
            costs,
            inequalities,
        }
    }

    pub fn weigh(&self, form: &Form, theta: &mut [f64], mu: f64, proximal: f64) {
        theta.fill(proximal);
        for ((inequality, slack), z) in form.inequalities.iter().zip(&self.slacks).zip(&self.z) {
            theta[inequality.column] += z / slack;
        }
        for (j, (theta, x)) in theta.iter_mut().zip(&self.x).enumerate() {
            let free = if form.is_free(j) {
                (FREE_BARRIER * mu / (1.0 + x * x)).min(MOST_FREE_WEIGHT)
            } else {
                0.0
            };
            *theta = if form.is_fixed(j) { 0.0 } else { 1.0 / (*theta + free) };
        }
    }

    /// The primal and dual lengths, up to 1, at which a slack or a multiplier reaches zero.
    pub fn longest_steps(&self, direction: &Self) -> (f64, f64) {
        let longest = |values: &[f64], changes: &[f64]| {
            let blocked = |length: f64, (value, change): (&f64, &f64)| {
                if value + length * change < 0.0 { -value / change } else { length }
            };
            values.iter().zip(changes).fold(1.0, blocked)
        };
        (longest(&self.slacks, &direction.slacks), longest(&self.z, &direction.z))
    }

    pub fn products_after<'a>(
        &'a self,
        direction: &'a Self,
        lengths: (f64, f64),
    ) -> impl Iterator<Item = f64> + 'a {
        let slacks = self
            .slacks
            .iter()
            .zip(&direction.slacks)
            .map(move |(slack, change)| slack + lengths.0 * change);
        let z = self.z.iter().zip(&direction.z).map(move |(z, change)| z + lengths.1 * change);
        slacks.zip(z).map(|(slack, z)| slack * z)
    }
}
