//! A support with fixed signs, on which the LASSO path is a line.
//!
//! With `A_S = Q·R` and `Rᵀ·z = w ⊙ signs`, the minimiser at `t` is
//! `R⁻¹(Qᵀb − t·z)`, and its residual is the least-squares residual plus `t·Q·z`.

use illposed_core::Deadline;
use illposed_linalg::vector;

use super::direction::Direction;
use super::factor::Factor;
use super::refinement::{Basis, REFINED_ROUNDING, Refiner, rounded};
use super::stride::{Line, Position, Stride};
use super::working_set::WorkingSet;
use crate::active_set::{ActiveSet, DEPENDENT, Motion, Step, ratio_test};
use crate::certificate::{PRODUCT_ROUNDING, Primal};
use crate::scaled::Scaled;

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub index: usize,
    /// The derivative of the penalty, whose sign `value` must keep; 0 leaves the sign free.
    pub slope: f64,
    pub value: f64,
}

/// How a face is solved. Each is slower than the one before, and is used once that has failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Precision {
    Working,
    /// In twice the working precision. A residual within the rounding of the data counts as zero.
    Refined,
    /// As `Refined`, but every digit of the data is fitted.
    Exact,
}

pub(super) struct Face {
    pub set: ActiveSet<Member, Factor>,
    pub precision: Precision,
    /// Present once the face has been refined.
    refiner: Option<Refiner>,
}

impl Face {
    /// Some of `members` are missing if the deadline passes.
    pub fn new(data: &Scaled<'_>, members: &[Member], deadline: Deadline) -> Self {
        Self::on(Factor::cheapest(data), data, members, deadline)
    }

    fn on(factor: Factor, data: &Scaled<'_>, members: &[Member], deadline: Deadline) -> Self {
        let set = ActiveSet::on(factor, DEPENDENT);
        let mut face = Self { set, precision: Precision::Working, refiner: None };
        face.add_columns(data, members, deadline);
        face
    }

    /// A face of other members that is solved as this one is.
    pub fn with_members(&self, data: &Scaled<'_>, members: &[Member], deadline: Deadline) -> Self {
        let refiner = self.refiner.as_ref().map(Refiner::without_columns);
        let face = Self::on(Factor::orthogonal(data), data, members, deadline);
        Self { precision: self.precision, refiner, ..face }
    }

    pub fn is_refined(&self) -> bool {
        self.precision != Precision::Working
    }

    pub fn reset_precision(&mut self) {
        (self.precision, self.refiner) = (Precision::Working, None);
    }

    /// Adds those of `members` whose columns are independent, until the deadline.
    pub fn add_columns(&mut self, data: &Scaled<'_>, members: &[Member], deadline: Deadline) {
        self.extend(data, members, |member| data.column(member.index), deadline);
    }

    /// [`add_columns`](Self::add_columns), where `column` reads them sooner.
    pub fn extend(
        &mut self,
        data: &Scaled<'_>,
        members: &[Member],
        column: impl Fn(&Member) -> Vec<f64>,
        deadline: Deadline,
    ) {
        let held = self.set.members.len();
        self.set.extend(members, &column, deadline);
        if self.set.qr.is_spent() {
            let refused = &members[self.set.members.len() - held..];
            self.form_q(data, deadline);
            self.set.extend(refused, column, deadline);
        }
    }

    /// Factorises the members again with `Q`, if they have none. Some are lost if the deadline passes.
    fn form_q(&mut self, data: &Scaled<'_>, deadline: Deadline) {
        let Factor::Cholesky(factor) = &self.set.qr else { return };
        let mut set = ActiveSet::on(Factor::orthogonal(data), DEPENDENT);
        let members = &self.set.members;
        let place =
            |member: &Member| members.iter().take_while(|m| m.index != member.index).count();
        set.extend(members, |member| factor.column(place(member)), deadline);
        self.set = set;
    }

    /// Brings in a column that lies in the span of the support, keeping `A·x`, in place of the
    /// first coefficient to reach zero. This is a simplex pivot.
    pub fn exchange(&mut self, mut member: Member, column: &[f64]) {
        let Some(mut change) = self.set.qr.as_qr().map(|qr| qr.fit(column)) else { return };
        let noise = DEPENDENT * vector::norm_max(&change);
        change.iter_mut().for_each(|value| {
            *value *= if value.abs() > noise { -member.slope.signum() } else { 0.0 }
        });
        if let Some(length) = self.advance(&change, f64::INFINITY) {
            member.value = length.copysign(member.slope);
            self.set.extend(&[member], |_| column, Deadline::default());
        }
    }

    /// Moves to the stride's minimiser over the face and its boundary, dropping what reaches zero.
    /// It is `None` if the deadline passes first.
    pub fn settle(&mut self, data: &Scaled<'_>, stride: Stride) -> Option<Position> {
        if self.is_refined() {
            self.form_q(data, stride.deadline);
        }
        while !stride.deadline.has_passed() {
            let position = self.position(data, stride);
            let mut change = self.values_at(&position);
            change
                .iter_mut()
                .zip(&self.set.members)
                .for_each(|(value, member)| *value -= member.value);
            if self.advance(&change, 1.0).is_none() {
                return Some(position);
            }
        }
        None
    }

    /// The residual at `position`. Where the support interpolates, it is scaled to `t = 1`, which
    /// stays meaningful as `t → 0`.
    pub fn direction(
        &mut self,
        data: &Scaled<'_>,
        position: &Position,
        tolerance: f64,
    ) -> Direction {
        let bound = position.bound();
        match &position.line {
            Line::Working { z } => {
                let (end, rate) = self.set.qr.line(data, z, position.interpolates);
                Direction::on_line(end.as_deref(), rate, bound)
            }
            Line::Refined { end, rate } => {
                let y = match position.interpolates {
                    true => rate.residual.clone(),
                    false => end.moved(position.t, rate).residual,
                };
                let x_size = self.set.members.iter().map(|member| member.value.abs()).sum();
                Direction::refined(data, y, bound, tolerance, x_size)
            }
        }
    }

    /// Removes the rounding that a face without `Q` leaves in its values, position and direction.
    pub fn correct(
        &mut self,
        data: &Scaled<'_>,
        stride: Stride,
        (position, direction): (&mut Position, &mut Direction),
    ) {
        let (slopes, values) = (self.slopes(), self.values_norm());
        let (Factor::Cholesky(factor), Line::Working { z }) =
            (&mut self.set.qr, &mut position.line)
        else {
            return;
        };
        let (mut z, mut rate) = (std::mem::take(z), direction.rate().to_vec());
        let end = factor.correct(&mut z, &mut rate, &slopes);
        *position = stride.meet_working(data, z, vector::norm(end), values);
        let end = (!position.interpolates).then_some(end);
        *direction = Direction::on_line(end, rate, position.bound());
        let corrected = self.values_at(position);
        for (member, value) in self.set.members.iter_mut().zip(corrected) {
            member.value = if member.slope * value < 0.0 { 0.0 } else { value };
        }
    }

    pub fn point(&self, data: &Scaled<'_>) -> Vec<f64> {
        self.scatter(data, self.set.members.iter().map(|member| member.value))
    }

    /// The point at which the face has settled.
    pub fn primal(&self, data: &Scaled<'_>, position: &Position, held: &WorkingSet) -> Primal {
        match (&position.line, &self.refiner) {
            (Line::Refined { end, rate }, Some(refiner)) => {
                refiner.primal(data, &self.set.members, &end.moved(position.t, rate).values)
            }
            _ => held.primal(data, &self.set.members, self.point(data)),
        }
    }

    /// The least-squares fit of b by the members, whatever its signs.
    pub fn least_squares(&mut self, data: &Scaled<'_>, deadline: Deadline) -> Primal {
        match self.refiner(data, deadline) {
            Some((refiner, basis)) => {
                refiner.primal(data, basis.members, &refiner.least_squares(basis).values)
            }
            None => Primal::new(data, self.plain_fit(data)),
        }
    }

    /// The coefficients of that fit in working precision.
    pub fn plain_fit(&self, data: &Scaled<'_>) -> Vec<f64> {
        self.scatter(data, self.set.qr.values(0.0, &[]).into_iter())
    }

    /// Whether the face's precision gives each nonzero of `point` to within `tolerance` of itself.
    /// The gap says nothing about that where the face is ill-conditioned, or one of them is huge.
    pub fn resolves(&self, data: &Scaled<'_>, point: &Primal, tolerance: f64) -> bool {
        // The norm of R⁻¹ is estimated from one vector.
        let mut probe = vec![1.0; self.set.members.len()];
        self.set.qr.r().solve(&mut probe);
        let error = f64::EPSILON * vector::rms(&probe) * (data.b_norm + vector::norm(&point.x));
        self.is_refined() || point.x.iter().all(|&x| x == 0.0 || error <= tolerance * x.abs())
    }

    /// From now on, a refined face fits b less its least-squares residual at `position`.
    pub fn disregard_misfit(&mut self, position: &Position) {
        if let (Line::Refined { end, .. }, Some(refiner)) = (&position.line, &mut self.refiner) {
            refiner.disregard(&end.residual);
        }
    }

    fn refiner<'f>(
        &'f mut self,
        data: &'f Scaled<'f>,
        deadline: Deadline,
    ) -> Option<(&'f Refiner, Basis<'f>)> {
        if !self.is_refined() {
            return None;
        }
        let qr = self.set.qr.as_qr()?;
        let refiner = self.refiner.get_or_insert_with(|| Refiner::new(data));
        refiner.hold(data, &self.set.members);
        Some((refiner, Basis { data, members: &self.set.members, qr, deadline }))
    }

    fn position(&mut self, data: &Scaled<'_>, stride: Stride) -> Position {
        let forgives_rounding = self.precision == Precision::Refined;
        if let Some((refiner, basis)) = self.refiner(data, stride.deadline) {
            let (end, rate) = (refiner.least_squares(basis), refiner.rate(basis));
            let point = refiner.primal(data, basis.members, &end.values);
            let interpolates =
                is_exact_fit(data, &point) || (forgives_rounding && point.interpolates(data));
            let misfit = if interpolates { 0.0 } else { vector::norm(&rounded(&end.residual)) };
            let rate_norm = vector::norm(&rounded(&rate.residual));
            return stride.meet(Line::Refined { end, rate }, misfit, rate_norm);
        }
        let mut z = self.slopes();
        self.set.qr.r().solve_transpose(&mut z);
        stride.meet_working(data, z, self.set.qr.residual_norm(), self.values_norm())
    }

    fn slopes(&self) -> Vec<f64> {
        self.set.members.iter().map(|member| member.slope).collect()
    }

    fn values_norm(&self) -> f64 {
        self.set.members.iter().map(|member| member.value.powi(2)).sum::<f64>().sqrt()
    }

    fn values_at(&self, position: &Position) -> Vec<f64> {
        match &position.line {
            Line::Working { z } => self.set.qr.values(position.t, z),
            Line::Refined { end, rate } => rounded(&end.moved(position.t, rate).values),
        }
    }

    fn scatter(&self, data: &Scaled<'_>, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut x = vec![0.0; data.shape().1];
        self.set.members.iter().zip(values).for_each(|(member, value)| x[member.index] = value);
        x
    }

    /// Adds up to `most` times `change` to the values. If one reaches zero first, stops there,
    /// drops every member that would cross zero at once, and returns the length of the step.
    fn advance(&mut self, change: &[f64], most: f64) -> Option<f64> {
        let motion = |(member, &change): (&Member, &f64)| Motion {
            value: member.value,
            change,
            sign: member.slope,
        };
        let Step { length, blocking } =
            ratio_test(self.set.members.iter().zip(change).map(motion), most);
        if length.is_finite() {
            self.set
                .members
                .iter_mut()
                .zip(change)
                .for_each(|(member, change)| member.value += length * change);
        }
        blocking.iter().rev().for_each(|&position| self.set.remove(position));
        (!blocking.is_empty()).then_some(length)
    }
}

/// Whether working precision cannot tell a residual from zero, at a point of the given norm.
pub(super) fn is_rounding(data: &Scaled<'_>, residual_norm: f64, x_norm: f64) -> bool {
    residual_norm <= PRODUCT_ROUNDING * (data.b_norm + x_norm)
}

/// Whether a refined point fits every digit of the data.
pub(super) fn is_exact_fit(data: &Scaled<'_>, point: &Primal) -> bool {
    vector::norm(&point.residual) <= REFINED_ROUNDING * (data.b_norm + vector::norm_l1(&point.x))
}
