//! A support with fixed signs, on which the LASSO path is a line.
//!
//! With `A_S = Q·R` and `Rᵀ·z = w ⊙ signs`, the minimiser at `t` is
//! `R⁻¹(Qᵀb − t·z)`, and its residual is the least-squares residual plus `t·Q·z`.

use illposed_linalg::{Operator, UpdatableQr, vector};

use super::Fit;
use super::scaled::Scaled;

/// A column closer than this to the span of the support, relative to its length, lies in it.
const DEPENDENT: f64 = 1e-13;
/// Columns factorised at a time.
const BLOCK: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub index: usize,
    /// The weight times the sign that `value` must keep; 0 leaves the sign free.
    pub slope: f64,
    pub value: f64,
}

/// The problem that a stride solves: the fit, with `t` kept between two bounds.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    pub fit: Fit,
    pub tolerance: f64,
    pub floor: f64,
    pub ceiling: f64,
}

/// Where the face's line meets a stride.
pub(super) struct Position {
    pub t: f64,
    /// Whether the support fits b to within what the tolerance can see.
    pub interpolates: bool,
    /// Whether the fit itself asks for `t = 0`.
    pub ends_at_zero: bool,
    z: Vec<f64>,
}

pub(super) struct Face {
    pub members: Vec<Member>,
    qr: UpdatableQr,
}

impl Face {
    pub fn new(data: &Scaled<'_>, members: &[Member]) -> Self {
        let mut face = Self { members: Vec::new(), qr: UpdatableQr::new(&data.b, data.threads) };
        for members in members.chunks(BLOCK) {
            let columns: Vec<_> = members.iter().map(|member| data.column(member.index)).collect();
            face.extend(members, &columns.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }
        face
    }

    /// Adds those of `members` whose columns are independent.
    pub fn extend(&mut self, members: &[Member], columns: &[&[f64]]) {
        let accepted = self.qr.extend(columns, DEPENDENT);
        self.members.extend(
            members
                .iter()
                .zip(accepted)
                .filter(|(_, accepted)| *accepted)
                .map(|(member, _)| *member),
        );
    }

    /// Brings in a column that lies in the span of the support, keeping `A·x`, in place of the
    /// first coefficient to reach zero. This is a simplex pivot.
    pub fn exchange(&mut self, mut member: Member, column: &[f64]) {
        let mut change = self.qr.fit(column);
        let noise = DEPENDENT * vector::norm_max(&change);
        change.iter_mut().for_each(|value| {
            *value *= if value.abs() > noise { -member.slope.signum() } else { 0.0 }
        });
        if let Some(length) = self.advance(&change, f64::INFINITY) {
            member.value = length.copysign(member.slope);
            self.extend(&[member], &[column]);
        }
    }

    /// Moves to the stride's minimiser over the face and its boundary, dropping what reaches zero.
    pub fn settle(&mut self, data: &Scaled<'_>, stride: Stride) -> Position {
        loop {
            let position = self.position(data, stride);
            let mut change = self.values_at(&position);
            change.iter_mut().zip(&self.members).for_each(|(value, member)| *value -= member.value);
            if self.advance(&change, 1.0).is_none() {
                return position;
            }
        }
    }

    /// The residual at `position`, and the `t` that bounds its correlations in units of the weights.
    /// Where the support interpolates, it is scaled to `t = 1`, which stays meaningful as `t → 0`.
    pub fn direction(&mut self, data: &Scaled<'_>, position: &Position) -> (Vec<f64>, f64) {
        let mut direction = vec![0.0; data.b.len()];
        self.qr.q().apply(&mut direction, &position.z, data.threads);
        if position.interpolates {
            return (direction, 1.0);
        }
        vector::combine(&mut direction, position.t, 1.0, self.qr.residual());
        (direction, position.t)
    }

    pub fn point(&self, data: &Scaled<'_>) -> Vec<f64> {
        spread(data, &self.members, self.members.iter().map(|member| member.value))
    }

    /// The end of the line at `t = 0`, if the signs hold there, refitted without the coefficients
    /// that vanish.
    pub fn endpoint(&self, data: &Scaled<'_>, tolerance: f64) -> Option<Vec<f64>> {
        let values = self.qr.solution();
        let noise = (0.01 * tolerance).max(1e-12) * vector::norm_max(&values);
        let kept = || self.members.iter().zip(&values).filter(|(_, value)| value.abs() > noise);
        if kept().any(|(member, value)| member.slope * value < 0.0) {
            return None;
        }
        let support: Vec<usize> = kept().map(|(member, _)| member.index).collect();
        if support.len() < values.len() {
            let (x, residual) = fit_columns(data, &support);
            if vector::norm(&residual) <= 2.0 * self.qr.residual_norm() + self.negligible(data, 0.0)
            {
                return Some(x);
            }
        }
        Some(spread(data, &self.members, values.into_iter()))
    }

    fn position(
        &self,
        data: &Scaled<'_>,
        Stride { fit, tolerance, floor, ceiling }: Stride,
    ) -> Position {
        let mut z: Vec<f64> = self.members.iter().map(|member| member.slope).collect();
        self.qr.solve_r_transpose(&mut z);
        let (spread, size) = (vector::norm(&z), vector::dot(&z, self.qr.projection()).abs());
        // The residual that would change the objective by as much as the objective itself.
        let leverage = match fit {
            Fit::Within(_) => size / spread,
            Fit::Norm(lambda) => lambda * size,
            Fit::Squares(_) => 0.0,
        };
        let interpolates = self.qr.residual_norm()
            <= self.negligible(data, 0.01 * tolerance * leverage.min(data.b_norm));
        let misfit = if interpolates { 0.0 } else { self.qr.residual_norm() };
        let wanted = match fit {
            Fit::Within(sigma) if misfit >= sigma => 0.0,
            Fit::Within(sigma) => ((sigma - misfit) * (sigma + misfit)).sqrt() / spread,
            Fit::Norm(lambda) if lambda * spread >= 1.0 => f64::INFINITY,
            Fit::Norm(lambda) => lambda * misfit / (1.0 - (lambda * spread).powi(2)).sqrt(),
            Fit::Squares(lambda) => lambda,
        };
        Position { t: wanted.max(floor).min(ceiling), interpolates, ends_at_zero: wanted == 0.0, z }
    }

    /// A residual this small is rounding error, or within `allowance`.
    fn negligible(&self, data: &Scaled<'_>, allowance: f64) -> f64 {
        let values = self.members.iter().map(|member| member.value.powi(2)).sum::<f64>().sqrt();
        (16.0 * f64::EPSILON * (data.b_norm + values)).max(allowance)
    }

    fn values_at(&self, position: &Position) -> Vec<f64> {
        let mut values = self.qr.projection().to_vec();
        vector::add_scaled(&mut values, -position.t, &position.z);
        self.qr.solve_r(&mut values);
        values
    }

    /// Adds up to `most` times `change` to the values. If one reaches zero first, stops there,
    /// drops every member that would cross zero at once, and returns the length of the step.
    fn advance(&mut self, change: &[f64], most: f64) -> Option<f64> {
        let room = |(member, &change): (&Member, &f64)| {
            if member.slope * change < 0.0 {
                (-member.value / change).max(0.0)
            } else {
                f64::INFINITY
            }
        };
        let rooms: Vec<f64> = self.members.iter().zip(change).map(room).collect();
        let length = rooms.iter().copied().fold(most, f64::min);
        if length.is_finite() {
            self.members
                .iter_mut()
                .zip(change)
                .for_each(|(member, change)| member.value += length * change);
        }
        if length == most {
            return None;
        }
        for position in (0..rooms.len()).rev().filter(|&position| rooms[position] == length) {
            self.members.remove(position);
            self.qr.remove(position);
        }
        Some(length)
    }
}

/// The least-squares fit of b by some columns, and its residual.
pub(super) fn fit_columns(data: &Scaled<'_>, indices: &[usize]) -> (Vec<f64>, Vec<f64>) {
    let members: Vec<_> =
        indices.iter().map(|&index| Member { index, slope: 0.0, value: 0.0 }).collect();
    let mut face = Face::new(data, &members);
    let residual = face.qr.residual().to_vec();
    (spread(data, &face.members, face.qr.solution().into_iter()), residual)
}

fn spread(data: &Scaled<'_>, members: &[Member], values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut x = vec![0.0; data.shape().1];
    members.iter().zip(values).for_each(|(member, value)| x[member.index] = value);
    x
}
