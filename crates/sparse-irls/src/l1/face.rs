//! A support with fixed signs, on which the LASSO path is a line.
//!
//! With `A_S = Q·R` and `Rᵀ·z = w ⊙ signs`, the minimiser at `t` is
//! `R⁻¹(Qᵀb − t·z)`, and its residual is the least-squares residual plus `t·Q·z`.

use illposed_core::Deadline;
use illposed_linalg::{Operator, UpdatableQr, vector};

use super::Fit;
use super::direction::Direction;
use super::primal::{PRODUCT_ROUNDING, Primal};
use super::refinement::{Basis, REFINED_ROUNDING, Refined, Refiner, rounded};
use super::scaled::Scaled;

/// A column closer than this to the span of the support, relative to its length, lies in it.
const DEPENDENT: f64 = 1e-13;
/// Columns factorised at a time, between two looks at the clock.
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
    pub deadline: Deadline,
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

/// Where the face's line meets a stride.
pub(super) struct Position {
    pub t: f64,
    /// Whether the support fits b to within rounding.
    pub interpolates: bool,
    /// Whether the fit itself asks for `t = 0`.
    pub ends_at_zero: bool,
    line: Line,
}

enum Line {
    Working { z: Vec<f64> },
    Refined { end: Refined, rate: Refined },
}

pub(super) struct Face {
    pub members: Vec<Member>,
    pub precision: Precision,
    qr: UpdatableQr,
    /// Present once the face has been refined.
    refiner: Option<Refiner>,
}

impl Face {
    /// Some of `members` are missing if the deadline passes.
    pub fn new(data: &Scaled<'_>, members: &[Member], deadline: Deadline) -> Self {
        let qr = UpdatableQr::new(&data.b, data.threads);
        let mut face =
            Self { members: Vec::new(), precision: Precision::Working, qr, refiner: None };
        face.add_columns(data, members, deadline);
        face
    }

    /// A face of other members that is solved as this one is.
    pub fn with_members(&self, data: &Scaled<'_>, members: &[Member], deadline: Deadline) -> Self {
        let refiner = self.refiner.as_ref().map(Refiner::without_columns);
        Self { precision: self.precision, refiner, ..Self::new(data, members, deadline) }
    }

    pub fn is_refined(&self) -> bool {
        self.precision != Precision::Working
    }

    pub fn reset_precision(&mut self) {
        (self.precision, self.refiner) = (Precision::Working, None);
    }

    /// [`Self::extend`] with the columns of `members`.
    pub fn add_columns(&mut self, data: &Scaled<'_>, members: &[Member], deadline: Deadline) {
        for members in members.chunks(BLOCK).take_while(|_| !deadline.has_passed()) {
            let columns: Vec<_> = members.iter().map(|member| data.column(member.index)).collect();
            self.extend(members, &columns.iter().map(Vec::as_slice).collect::<Vec<_>>(), deadline);
        }
    }

    /// Adds those of `members` whose columns are independent, until the deadline.
    pub fn extend(&mut self, members: &[Member], columns: &[&[f64]], deadline: Deadline) {
        let blocks = members.chunks(BLOCK).zip(columns.chunks(BLOCK));
        for (members, columns) in blocks.take_while(|_| !deadline.has_passed()) {
            let accepted = members.iter().zip(self.qr.extend(columns, DEPENDENT));
            self.members.extend(accepted.filter_map(|(member, is_new)| is_new.then_some(member)));
        }
    }

    pub fn remove(&mut self, position: usize) {
        self.members.remove(position);
        self.qr.remove(position);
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
            self.extend(&[member], &[column], Deadline::default());
        }
    }

    /// Moves to the stride's minimiser over the face and its boundary, dropping what reaches zero.
    /// It is `None` if the deadline passes first.
    pub fn settle(&mut self, data: &Scaled<'_>, stride: Stride) -> Option<Position> {
        while !stride.deadline.has_passed() {
            let position = self.position(data, stride);
            let mut change = self.values_at(&position);
            change.iter_mut().zip(&self.members).for_each(|(value, member)| *value -= member.value);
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
        let bound = if position.interpolates { 1.0 } else { position.t };
        match &position.line {
            Line::Working { z } => {
                let mut y = vec![0.0; data.b.len()];
                self.qr.q().apply(&mut y, z, data.threads);
                if !position.interpolates {
                    vector::combine(&mut y, position.t, 1.0, self.qr.residual());
                }
                Direction::new(y, bound)
            }
            Line::Refined { end, rate } => {
                let y = match position.interpolates {
                    true => rate.residual.clone(),
                    false => end.moved(position.t, rate).residual,
                };
                let x_size = self.members.iter().map(|member| member.value.abs()).sum();
                Direction::refined(data, y, bound, tolerance, x_size)
            }
        }
    }

    pub fn point(&self, data: &Scaled<'_>) -> Vec<f64> {
        self.spread(data, self.members.iter().map(|member| member.value))
    }

    /// The point at which the face has settled.
    pub fn primal(&self, data: &Scaled<'_>, position: &Position) -> Primal {
        match (&position.line, &self.refiner) {
            (Line::Refined { end, rate }, Some(refiner)) => {
                refiner.primal(data, &self.members, &end.moved(position.t, rate).values)
            }
            _ => Primal::new(data, self.point(data)),
        }
    }

    /// The least-squares fit of b by the members, whatever its signs.
    pub fn least_squares(&mut self, data: &Scaled<'_>, deadline: Deadline) -> Primal {
        match self.refiner(data, deadline) {
            Some((refiner, basis)) => {
                refiner.primal(data, basis.members, &refiner.least_squares(basis).values)
            }
            None => Primal::new(data, self.spread(data, self.qr.solution().into_iter())),
        }
    }

    /// Whether the face's precision gives each nonzero of `point` to within `tolerance` of itself.
    /// The gap says nothing about that where the face is ill-conditioned, or one of them is huge.
    pub fn resolves(&self, data: &Scaled<'_>, point: &Primal, tolerance: f64) -> bool {
        // The norm of R⁻¹ is estimated from one vector.
        let mut probe = vec![1.0; self.members.len()];
        self.qr.solve_r(&mut probe);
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
        let refiner = self.refiner.get_or_insert_with(|| Refiner::new(data));
        refiner.hold(data, &self.members);
        Some((refiner, Basis { data, members: &self.members, qr: &self.qr, deadline }))
    }

    fn position(&mut self, data: &Scaled<'_>, stride: Stride) -> Position {
        let forgives_rounding = self.precision == Precision::Refined;
        if let Some((refiner, basis)) = self.refiner(data, stride.deadline) {
            let (end, rate) = (refiner.least_squares(basis), refiner.rate(basis));
            let point = refiner.primal(data, basis.members, &end.values);
            let interpolates =
                is_exact_fit(data, &point) || (forgives_rounding && point.interpolates(data));
            let misfit = if interpolates { 0.0 } else { vector::norm(&rounded(&end.residual)) };
            let spread = vector::norm(&rounded(&rate.residual));
            return stride.meet(Line::Refined { end, rate }, misfit, spread);
        }
        let mut z: Vec<f64> = self.members.iter().map(|member| member.slope).collect();
        self.qr.solve_r_transpose(&mut z);
        let values = self.members.iter().map(|member| member.value.powi(2)).sum::<f64>().sqrt();
        let (misfit, spread) = (self.qr.residual_norm(), vector::norm(&z));
        let interpolates = is_rounding(data, misfit, values);
        stride.meet(Line::Working { z }, if interpolates { 0.0 } else { misfit }, spread)
    }

    fn values_at(&self, position: &Position) -> Vec<f64> {
        match &position.line {
            Line::Working { z } => {
                let mut values = self.qr.projection().to_vec();
                vector::add_scaled(&mut values, -position.t, z);
                self.qr.solve_r(&mut values);
                values
            }
            Line::Refined { end, rate } => rounded(&end.moved(position.t, rate).values),
        }
    }

    fn spread(&self, data: &Scaled<'_>, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut x = vec![0.0; data.shape().1];
        self.members.iter().zip(values).for_each(|(member, value)| x[member.index] = value);
        x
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
            self.remove(position);
        }
        Some(length)
    }
}

impl Stride {
    /// Finds `t` on a line whose residual has the norm `√(misfit² + (t·spread)²)`.
    fn meet(self, line: Line, misfit: f64, spread: f64) -> Position {
        let wanted = match self.fit {
            Fit::Within(sigma) if misfit >= sigma => 0.0,
            Fit::Within(sigma) => ((sigma - misfit) * (sigma + misfit)).sqrt() / spread,
            Fit::Norm(lambda) if lambda * spread >= 1.0 => f64::INFINITY,
            Fit::Norm(lambda) => lambda * misfit / (1.0 - (lambda * spread).powi(2)).sqrt(),
            Fit::Squares(lambda) => lambda,
        };
        let t = wanted.max(self.floor).min(self.ceiling);
        Position { t, interpolates: misfit == 0.0, ends_at_zero: wanted == 0.0, line }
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

/// The least-squares fit of b by some columns, and its residual.
pub(super) fn fit_columns(
    data: &Scaled<'_>,
    indices: &[usize],
    deadline: Deadline,
) -> (Vec<f64>, Vec<f64>) {
    let members: Vec<_> =
        indices.iter().map(|&index| Member { index, slope: 0.0, value: 0.0 }).collect();
    let mut face = Face::new(data, &members, deadline);
    let residual = face.qr.residual().to_vec();
    (face.spread(data, face.qr.solution().into_iter()), residual)
}
