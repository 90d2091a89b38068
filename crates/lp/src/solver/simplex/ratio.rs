//! The ratio tests, which find what blocks a step first.
//!
//! Both follow Harris (1973): a condition may be overstepped by its tolerance, if that gives a
//! larger pivot.

use super::form::Side;
use super::tableau::Tableau;
use crate::real::Real;

/// A step stops short of its best length rather than take a pivot below this share of one passed.
const ADEQUATE: f64 = 0.1;
/// Breakpoints sorted at first; most steps pass fewer.
const FIRST_BATCH: usize = 32;

/// A condition that a step will break.
#[derive(Clone, Copy)]
pub(super) struct Breakpoint {
    pub variable: usize,
    /// The length of step at which it breaks; negative if it has already.
    pub ratio: f64,
    /// How fast the step uses up its slack: the magnitude of the pivot.
    pub rate: f64,
}

impl Breakpoint {
    /// The length at which it is broken by `tolerance`.
    pub fn relaxed(&self, tolerance: f64) -> f64 {
        self.ratio.max(0.0) + tolerance / self.rate
    }
}

/// The largest pivot that a step can reach with no condition broken by more than `tolerance`.
pub(super) fn harris(breakpoints: &[Breakpoint], tolerance: f64) -> Option<Breakpoint> {
    let longest =
        breakpoints.iter().map(|point| point.relaxed(tolerance)).fold(f64::INFINITY, f64::min);
    let reached = breakpoints.iter().filter(|point| point.ratio <= longest);
    reached.max_by(|a, b| a.rate.total_cmp(&b.rate)).copied()
}

impl<T: Real> Tableau<'_, T> {
    /// The basic variables that reach a bound as the loaded column's variable moves by `sign`.
    pub fn primal_breakpoints(&mut self, sign: f64, least_pivot: f64, out: &mut Vec<Breakpoint>) {
        out.clear();
        for (place, value) in self.column.entries() {
            let (variable, rise) = (self.basis[place] as usize, -sign * value.rounded());
            let (lower, upper) = self.bounds[variable];
            let bound = if rise > 0.0 { upper } else { lower };
            if rise.abs() > least_pivot && bound.is_finite() {
                let ratio = -self.x[variable].less(bound) / rise;
                out.push(Breakpoint { variable, ratio, rate: rise.abs() });
            }
        }
        self.work += 6 * self.column.support.len();
    }

    /// The side at which a blocking variable stops, as the loaded column's moves by `sign`.
    pub fn blocked_side(&self, leaving: usize, sign: f64) -> Side {
        let falls = sign * self.column.values[self.places[leaving] as usize].rounded() > 0.0;
        self.form.side(leaving, falls)
    }

    /// The reduced costs that reach zero as that of the loaded row's variable falls by `sign`.
    pub fn dual_breakpoints(&mut self, sign: f64, least_pivot: f64, out: &mut Vec<Breakpoint>) {
        out.clear();
        for (variable, value) in self.row.entries() {
            let fall = sign * value.rounded();
            let is_safe =
                self.sides[variable] == if fall > 0.0 { Side::Upper } else { Side::Lower };
            if fall.abs() > least_pivot && !is_safe {
                let ratio = self.reduced_costs[variable].rounded() / fall;
                out.push(Breakpoint { variable, ratio, rate: fall.abs() });
            }
        }
        self.work += 4 * self.row.support.len() + 4 * out.len();
    }

    /// The bound-flipping test (Fourer, 1994). A variable with two bounds need not end the step: it
    /// can go to its other bound, as long as the leaving one keeps some of its `violation`.
    ///
    /// Returns the entering variable, and leaves in `breakpoints` those that flip. `None` means that
    /// no step mends the violation.
    pub fn long_step(
        &self,
        breakpoints: &mut Vec<Breakpoint>,
        mut violation: f64,
    ) -> Option<Breakpoint> {
        let tolerance = self.tolerances.dual;
        let mended = |point: &Breakpoint| match self.sides[point.variable] {
            Side::Between => f64::INFINITY,
            _ => point.rate * (self.bounds[point.variable].1 - self.bounds[point.variable].0),
        };
        let barriers = breakpoints.iter().filter(|point| mended(point) >= violation);
        let longest = barriers.map(|point| point.relaxed(tolerance)).fold(f64::INFINITY, f64::min);
        breakpoints.retain(|point| point.ratio <= longest);

        let by_ratio = |a: &Breakpoint, b: &Breakpoint| a.ratio.total_cmp(&b.ratio);
        let (mut passed, mut sorted) = (0, 0);
        loop {
            if passed == sorted {
                let rest = &mut breakpoints[sorted..];
                let batch = (3 * sorted).max(FIRST_BATCH).min(rest.len());
                if batch < rest.len() {
                    rest.select_nth_unstable_by(batch, by_ratio);
                }
                rest[..batch].sort_unstable_by(by_ratio);
                sorted += batch;
            }
            violation -= mended(breakpoints.get(passed)?);
            if violation <= self.tolerances.primal {
                break;
            }
            passed += 1;
        }
        let mut entering = harris(&breakpoints[passed..], tolerance)?;
        breakpoints.truncate(passed);
        let largest = breakpoints.iter().map(|point| point.rate).fold(0.0, f64::max);
        while entering.rate < ADEQUATE * largest.min(1.0) {
            entering = breakpoints.pop()?;
        }
        Some(entering)
    }
}
