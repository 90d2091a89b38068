//! One step of the proximal method of multipliers, which Newton's method takes in the dual.
//!
//! With the dual point scaled so that λ = 1, the step from `(x₀, y₀)` looks for the `y` at which
//!
//! `A·x(y) + r(y) + τ·(y − y₀) − b = 0`, where `x(y) = prox(x₀ + s·Aᵀy)` with the step `s`,
//!
//! and `r(y)` is the residual that the fit asks for. The left side is the gradient of a convex
//! function, and is smooth but where groups enter or leave.

use illposed_core::Deadline;
use illposed_linalg::vector;

use super::face::Face;
use super::system::{Normal, System};
use super::working_set::{Member, WorkingSet};
use crate::Fit;
use crate::regularizer::OfGroup;

/// The gradient is small enough once the error that it allows is this share of the step.
const INEXACT: f64 = 0.5;
const MOST_NEWTON_STEPS: usize = 100;
/// A line search ends where the slope has fallen to this share.
const FLAT: f64 = 0.03;
const MOST_TRIALS: usize = 30;
/// The rounding of the gradient, beside its terms.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// A primal and a dual point on a working set.
#[derive(Clone)]
pub(super) struct Point {
    pub x: Vec<f64>,
    /// The residual that the fit asks for, which tends to `b − Ax`.
    pub r: Vec<f64>,
    pub y: Vec<f64>,
    /// `Aᵀy`.
    pub correlations: Vec<f64>,
}

pub(super) struct Step<'s> {
    pub set: &'s WorkingSet,
    pub penalty: OfGroup<'s>,
    pub fit: Fit,
    pub b: &'s [f64],
    pub b_norm: f64,
    pub center: &'s Point,
    /// The length `s` of the step in `x`.
    pub length: f64,
    pub tau: f64,
    pub deadline: Deadline,
}

pub(super) struct Outcome {
    pub point: Point,
    /// `b − Ax`.
    pub residual: Vec<f64>,
    pub newton_steps: usize,
    /// Whether the gradient became small enough.
    pub is_solved: bool,
    /// The `t` of the LASSO that the fit itself stands for, without τ.
    pub threshold: f64,
}

/// The derivative of `r(y)`: `across` times the identity, and `along` more in the direction of `r`.
struct Slope {
    across: f64,
    along: f64,
}

impl Step<'_> {
    pub fn take(&self, normal: &mut Normal<'_>) -> Outcome {
        let (mut point, mut newton_steps) = (self.center.clone(), 0);
        let mut slope = self.respond(&mut point);
        let [mut residual, mut descent, mut solved] = [(); 3].map(|()| vec![0.0; self.b.len()]);
        loop {
            residual.copy_from_slice(self.b);
            self.set.subtract(&mut residual, |place| place, &point.x);
            let (descent, mut moved) = (&mut descent[..], 0.0);
            for (at, (descent, residual)) in descent.iter_mut().zip(&residual).enumerate() {
                let step = point.y[at] - self.center.y[at];
                *descent = *residual - point.r[at] - self.tau * step;
                moved += step * step;
            }
            let is_solved = vector::norm(descent) <= self.enough(&point, &slope, moved);
            let goes_on = !is_solved && newton_steps < MOST_NEWTON_STEPS;
            let direction = goes_on
                .then(|| self.direction(&mut solved, &point, &slope, descent, normal))
                .flatten();
            match direction.and_then(|direction| self.search(&mut point, direction, descent)) {
                Some(next) => (slope, newton_steps) = (next, newton_steps + 1),
                None => {
                    return Outcome {
                        point,
                        residual,
                        newton_steps,
                        is_solved,
                        threshold: slope.across,
                    };
                }
            }
        }
    }

    /// Sets `x` and `r` to their values at the point's `y`.
    fn respond(&self, point: &mut Point) -> Slope {
        let Point { x, r, y, correlations } = point;
        x.copy_from_slice(&self.center.x);
        vector::add_scaled(x, self.length, correlations);
        self.set
            .members
            .iter()
            .for_each(|member| self.prox(member, &mut x[self.set.coefficients(&member.span)]));
        self.argument(r, y);
        let slope = self.response(vector::norm(r));
        vector::scale(r, slope.across);
        slope
    }

    fn prox(&self, member: &Member, x: &mut [f64]) {
        if member.weight > 0.0 {
            self.penalty.prox(x, self.length * member.weight);
        }
    }

    /// Writes the vector of which `r(y)` is a multiple: `y`, or `y + r₀/s` for the norm of the
    /// residual, which is one more group with the identity for its columns.
    fn argument(&self, out: &mut [f64], y: &[f64]) {
        out.copy_from_slice(y);
        if matches!(self.fit, Fit::Norm(_)) {
            vector::add_scaled(out, self.length.recip(), &self.center.r);
        }
    }

    /// The derivative of `r(y)` at an argument of this norm. `across` is also that multiple.
    fn response(&self, norm: f64) -> Slope {
        let (across, along) = match self.fit {
            Fit::Squares(lambda) => (lambda, 0.0),
            Fit::Within(sigma) => {
                let across = sigma / norm.max(f64::MIN_POSITIVE);
                (across, -across)
            }
            Fit::Norm(lambda) if lambda * norm <= 1.0 => (0.0, 0.0),
            Fit::Norm(lambda) => {
                (self.length * (1.0 - (lambda * norm).recip()), self.length / (lambda * norm))
            }
        };
        Slope { across, along }
    }

    /// The norm of the gradient at which the point serves, given `‖y − y₀‖²`.
    fn enough(&self, point: &Point, slope: &Slope, moved: f64) -> f64 {
        let center = self.center;
        let moved_r = if matches!(self.fit, Fit::Norm(_)) {
            vector::distance(&point.r, &center.r)
        } else {
            0.0
        };
        let primal = vector::distance(&point.x, &center.x).hypot(moved_r).powi(2) / self.length;
        let dual = self.tau * moved;
        let terms = self.b_norm + self.length * vector::norm(&point.correlations);
        (INEXACT * ((self.tau + slope.across) * (primal + dual)).sqrt()).max(ROUNDING * terms)
    }

    /// Newton's direction. The Hessian is `t·(I + A·S⁻¹·Aᵀ)` and one term along `r`, so the
    /// direction is a residual of least squares, corrected by Sherman and Morrison's formula.
    fn direction<'d>(
        &self,
        solved: &'d mut Vec<f64>,
        point: &Point,
        slope: &Slope,
        descent: &[f64],
        normal: &mut Normal<'_>,
    ) -> Option<&'d [f64]> {
        self.deadline.check().ok()?;
        let (t, r) = (self.tau + slope.across, &point.r);
        let face = Face::new(self.set, self.penalty, &point.x, t / self.length, t);
        solved.clear();
        solved.extend(descent.iter().map(|descent| descent * t.recip()));
        solved.extend(if slope.along == 0.0 { &[][..] } else { r });
        System::new(self.set, &face, normal, self.deadline)?.fit(solved);
        let (direction, of_r) = solved.split_at_mut(descent.len());
        if !of_r.is_empty() {
            let share = vector::dot(r, direction)
                / (t / slope.along * vector::dot(r, r) + vector::dot(r, of_r));
            vector::add_scaled(direction, -share, of_r);
        }
        Some(direction)
    }

    /// Moves along `direction` to near the least value, or the whole way. It looks at slopes, since
    /// the values themselves stop changing long before the end.
    fn search(&self, point: &mut Point, direction: &[f64], descent: &[f64]) -> Option<Slope> {
        let change = self.set.correlate(self.set.columns.len(), |place| place, direction);
        let (first, squares) = (vector::dot(descent, direction), vector::dot(direction, direction));
        if !(first > 0.0 && first.is_finite()) {
            return None;
        }
        // `r` is not needed again before it is set anew.
        self.argument(&mut point.r, &point.y);
        let (norm, inner, mut values) =
            (vector::norm(&point.r), vector::dot(&point.r, direction), Vec::new());
        let of_fit = |length: f64| {
            let factor = self
                .response((norm * norm + length * (2.0 * inner + length * squares)).max(0.0).sqrt())
                .across;
            (factor - self.response(norm).across) * inner + (factor + self.tau) * length * squares
        };
        let mut of_group = |member: &Member, length: f64| {
            let span = self.set.coefficients(&member.span);
            values.clear();
            values.extend(span.clone().map(|at| {
                self.center.x[at] + self.length * (point.correlations[at] + length * change[at])
            }));
            self.prox(member, &mut values);
            span.zip(&values).map(|(at, x)| (x - point.x[at]) * change[at]).sum::<f64>()
        };
        // A group's share of the slope never falls, so one that has none at the end has none before.
        let moving: Vec<&Member> =
            self.set.members.iter().filter(|member| of_group(member, 1.0) != 0.0).collect();
        let slope = |length| {
            moving.iter().map(|member| of_group(member, length)).sum::<f64>() + of_fit(length)
                - first
        };
        let length = flat_length(first, slope);
        let (length, is_found) = (length.unwrap_or(0.0), length.is_some());
        vector::add_scaled(&mut point.y, length, direction);
        vector::add_scaled(&mut point.correlations, length, &change);
        Some(self.respond(point)).filter(|_| is_found)
    }
}

/// A length of at most 1 at which a `slope` that rises from `−first` is nearly flat, or still falls.
fn flat_length(first: f64, mut slope: impl FnMut(f64) -> f64) -> Option<f64> {
    // The lengths on both sides of the least value, with their slopes.
    let (mut short, mut long, mut length) = ((0.0, -first), (1.0, f64::INFINITY), 1.0);
    for _ in 0..MOST_TRIALS {
        let found = slope(length);
        if found <= FLAT * first && (length == 1.0 || found >= -FLAT * first) {
            return Some(length);
        }
        *(if found < 0.0 { &mut short } else { &mut long }) = (length, found);
        // The slope bends sharply upwards, so secants alone would creep in from one side.
        let secant = short.0 + (long.0 - short.0) * short.1 / (short.1 - long.1);
        length = if found < 0.0 { (secant * long.0).sqrt() } else { secant };
    }
    None
}
