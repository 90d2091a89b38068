//! A primal-dual iterate, with Mehrotra's start.

use illposed_linalg::vector;

use super::form::Form;
use super::newton::Newton;
use super::normal::Normal;
use crate::model::within;

/// The range of the proximal term that keeps Θ from growing without bound.
pub(super) const PROXIMAL: (f64, f64) = (1e-14, 1e-8);

/// A point, or a direction from one.
#[derive(Clone)]
pub(super) struct Iterate {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The distance to each wall, which agrees with `x` only once that is within its bounds.
    pub gaps: Vec<f64>,
    /// The multiplier of each wall.
    pub z: Vec<f64>,
}

pub(super) struct Residuals {
    pub rows: Vec<f64>,
    pub costs: Vec<f64>,
    pub walls: Vec<f64>,
    /// The largest residual of a row or a wall.
    pub primal: f64,
    /// The largest residual of a cost.
    pub dual: f64,
    /// The mean product of a gap and its multiplier.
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

        let mut gaps: Vec<_> =
            form.walls.iter().map(|wall| wall.sign * (x[wall.column] - wall.value)).collect();
        let pressures = form.walls.iter().map(|wall| {
            let (j, (lower, upper)) = (wall.column, form.bounds[wall.column]);
            let pressure = wall.sign * (form.cost[j] - form.columns.dot(j, &y));
            if (upper - lower).is_finite() { pressure.max(0.0) } else { pressure }
        });
        let mut z: Vec<_> = pressures.collect();
        for values in [&mut gaps, &mut z] {
            let shift = 1.0 - 1.5 * values.iter().copied().fold(0.0, f64::min);
            values.iter_mut().for_each(|value| *value += shift);
        }
        // A wall that is far away must not set the scale of the others.
        let far = 1e3 * (1.0 + vector::norm_max(&x));
        let near: Vec<_> = gaps.iter().map(|gap| gap.min(far)).collect();
        let product = vector::dot(&near, &z);
        let shifts = (0.5 * product / vector::norm_l1(&z), 0.5 * product / vector::norm_l1(&near));
        for (gap, z) in gaps.iter_mut().zip(&mut z) {
            *z = (*z + shifts.1) * (far / *gap).min(1.0);
            *gap += shifts.0;
        }
        Some(Self { x, y, gaps, z })
    }

    pub fn residuals(&self, form: &Form) -> Residuals {
        let rows: Vec<_> =
            form.b.iter().enumerate().map(|(i, b)| b - form.rows.dot(i, &self.x)).collect();
        let reduced = |j: usize| {
            if form.is_fixed(j) { 0.0 } else { form.cost[j] - form.columns.dot(j, &self.y) }
        };
        let mut costs: Vec<_> = (0..self.x.len()).map(reduced).collect();
        let walls = form.walls.iter().zip(&self.gaps).zip(&self.z).map(|((wall, gap), z)| {
            costs[wall.column] -= wall.sign * z;
            let miss = wall.sign * (self.x[wall.column] - wall.value) - gap;
            // Chasing the rounding error of `x` would push a tiny gap through its wall.
            if miss.abs() <= 4.0 * f64::EPSILON * wall.value.abs() { 0.0 } else { miss }
        });
        let walls: Vec<_> = walls.collect();
        Residuals {
            primal: vector::norm_max(&rows).max(vector::norm_max(&walls)),
            dual: vector::norm_max(&costs),
            mu: vector::dot(&self.gaps, &self.z) / self.gaps.len().max(1) as f64,
            rows,
            costs,
            walls,
        }
    }

    /// Takes one step and returns its direction. `None` if the numbers have broken down.
    pub fn step(
        &mut self,
        form: &Form,
        normal: &mut Normal<'_>,
        residuals: &Residuals,
        (correctors, proximal): (usize, &mut f64),
    ) -> Option<Self> {
        let direction = loop {
            self.weigh(form, &mut normal.theta, residuals.mu, *proximal);
            normal.factorize()?;
            let (direction, sound) =
                Newton { form, normal, at: self, residuals }.search(correctors);
            if sound || *proximal >= PROXIMAL.1 {
                *proximal = (0.1 * *proximal).max(PROXIMAL.0);
                break direction;
            }
            // The largest weights have swamped the others.
            *proximal *= 100.0;
        };
        let lengths = self.longest_steps(&direction);
        let share = (0.9 + 0.1 * lengths.0.min(lengths.1)).min(0.9995);
        let (primal, dual) = (share * lengths.0, share * lengths.1);
        (vector::norm(&direction.x) + vector::norm(&direction.y)).is_finite().then_some(())?;
        vector::add_scaled(&mut self.x, primal, &direction.x);
        vector::add_scaled(&mut self.gaps, primal, &direction.gaps);
        vector::add_scaled(&mut self.y, dual, &direction.y);
        vector::add_scaled(&mut self.z, dual, &direction.z);
        Some(direction)
    }

    fn weigh(&self, form: &Form, theta: &mut [f64], mu: f64, proximal: f64) {
        theta.fill(proximal);
        for ((wall, gap), z) in form.walls.iter().zip(&self.gaps).zip(&self.z) {
            theta[wall.column] += z / gap;
        }
        for (j, (theta, x)) in theta.iter_mut().zip(&self.x).enumerate() {
            // A free column weighs as if a wall stood some way off.
            let wall = if form.is_free(j) { (0.1 * mu / (1.0 + x * x)).min(1e-4) } else { 0.0 };
            *theta = if form.is_fixed(j) { 0.0 } else { 1.0 / (*theta + wall) };
        }
    }

    /// The primal and dual lengths, up to 1, at which a gap or a multiplier reaches zero.
    pub fn longest_steps(&self, direction: &Self) -> (f64, f64) {
        let longest = |values: &[f64], changes: &[f64]| {
            let blocked = |length: f64, (value, change): (&f64, &f64)| {
                if value + length * change < 0.0 { -value / change } else { length }
            };
            values.iter().zip(changes).fold(1.0, blocked)
        };
        (longest(&self.gaps, &direction.gaps), longest(&self.z, &direction.z))
    }

    pub fn products_after<'a>(
        &'a self,
        direction: &'a Self,
        lengths: (f64, f64),
    ) -> impl Iterator<Item = f64> + 'a {
        let gaps = self
            .gaps
            .iter()
            .zip(&direction.gaps)
            .map(move |(gap, change)| gap + lengths.0 * change);
        let z = self.z.iter().zip(&direction.z).map(move |(z, change)| z + lengths.1 * change);
        gaps.zip(z).map(|(gap, z)| gap * z)
    }
}
