//! The best point of a run, and the test that ends it.

use illposed_core::{Progress, Status};
use illposed_linalg::vector;

use super::point::Point;
use crate::Solution;
use crate::certifier::Certifier;

pub(super) struct Record<'a> {
    certifier: &'a Certifier<'a>,
    method: &'static str,
    tolerance: f64,
    b_norm: f64,
    /// A certificate costs two products with A, so each failure lowers the bar for trying.
    worth_trying: f64,
    best: Point,
    least_misfit: f64,
}

impl<'a> Record<'a> {
    /// Until a finite point is noted, the best is zero.
    pub fn new(certifier: &'a Certifier<'a>, method: &'static str, tolerance: f64) -> Self {
        let b_norm = vector::norm(&certifier.b) * certifier.unit;
        Self {
            certifier,
            method,
            tolerance,
            b_norm,
            worth_trying: tolerance * b_norm,
            best: Point::new(vec![0.0; certifier.columns.scales().len()], 2),
            least_misfit: f64::INFINITY,
        }
    }

    /// Whether `misfit` exceeds `other` by more than the Gram matrix's rounding.
    pub fn is_worse(&self, misfit: f64, other: f64) -> bool {
        (misfit - other) / self.b_norm * ((misfit + other) / self.b_norm) > 1e-14
    }

    /// Takes note of a point with its whole gradient, and gives the solution if it is optimal.
    pub fn note(&mut self, point: &Point, misfit: f64) -> Option<Solution> {
        if !self.is_worse(misfit, self.least_misfit) {
            self.least_misfit = self.least_misfit.min(misfit);
            self.best.x.copy_from_slice(&point.x);
            self.best.gradient.copy_from_slice(&point.gradient);
        }
        let is_settled = |((x, gradient), &scale): ((&f64, &f64), &f64)| {
            scale == 0.0 || (x / scale).min(gradient * scale).abs() <= self.worth_trying
        };
        let scales = self.certifier.columns.scales();
        if !point.x.iter().zip(&point.gradient).zip(scales).all(is_settled) {
            return None;
        }
        self.worth_trying *= 0.7;
        Some(self.measure(self.rounded(point), Status::Optimal))
            .filter(|solution| self.certifier.proves(solution, self.tolerance))
    }

    /// The best point, with its vanishing entries at zero if that fits no worse.
    pub fn finish(self, status: Status) -> Solution {
        let rounded = self.measure(self.rounded(&self.best), status);
        let raw = self.measure(self.best.x.clone(), status);
        if rounded.progress.objective <= raw.progress.objective { rounded } else { raw }
    }

    pub fn measure(&self, x: Vec<f64>, status: Status) -> Solution {
        self.certifier.solution(x, status, Progress::default(), self.method)
    }

    /// The iterates never reach zero, which the KKT conditions need. This zeroes each entry whose
    /// exact minimisation, with the others fixed, would.
    fn rounded(&self, point: &Point) -> Vec<f64> {
        let entries = point.x.iter().zip(&point.gradient).zip(self.certifier.columns.scales());
        let round = |((&x, gradient), &scale): ((&f64, &f64), &f64)| {
            if scale == 0.0 || x / scale <= gradient * scale { 0.0 } else { x }
        };
        entries.map(round).collect()
    }
}
