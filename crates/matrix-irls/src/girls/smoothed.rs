//! A term during a run.

use illposed_linalg::vector;

use super::Settings;
use super::term::{Magnitudes, Structure, Term};
use crate::one_sided::Side;
use crate::weighted::{Weight, least_epsilon};

/// A term during a run.
pub(super) struct Smoothed {
    pub term: Term,
    pub epsilon: f64,
    /// The largest magnitude so far. The floor of ε follows it, so it holds if all of them vanish.
    largest: f64,
    magnitudes: Magnitudes,
}

impl Smoothed {
    pub fn new(term: Term, largest: f64) -> Self {
        Self { term, epsilon: f64::INFINITY, largest, magnitudes: Magnitudes::default() }
    }

    /// Takes the magnitudes of a new iterate, and returns the ε that the term's rule proposes.
    pub fn propose(&mut self, magnitudes: Magnitudes, settings: &Settings) -> f64 {
        let (Term { smoothing, p, .. }, count) = (self.term, magnitudes.values.len() as f64);
        let proposed = smoothing.propose(self.epsilon, &magnitudes.values);
        self.largest = self.largest.max(vector::norm_max(&magnitudes.values));
        self.magnitudes = magnitudes;
        if settings.divided { proposed / count.powf(1.0 / p) } else { proposed }
    }

    /// Lowers ε towards `proposed`, and returns how far it fell.
    pub fn lower(&mut self, proposed: f64) -> f64 {
        let before = self.epsilon;
        self.epsilon = before.min(proposed.max(least_epsilon(self.largest, self.term.p)));
        before - self.epsilon
    }

    pub fn objective(&self, settings: &Settings) -> f64 {
        let Term { lambda, p, .. } = self.term;
        let values = self.magnitudes.values.iter();
        lambda * p * values.map(|&v| settings.penalty.value(v, self.epsilon, p)).sum::<f64>()
    }

    /// Adds `λ·p·W`, over a factor that all terms share and that keeps `unit` from overflowing it.
    pub fn add_weight(&self, sum: &mut Weight, unit: f64, settings: &Settings) {
        let Term { structure, lambda, p, .. } = self.term;
        let factor = lambda * p * unit.powf(p - settings.terms[0].p);
        let weight = |v: f64| factor * settings.penalty.weight(v / unit, self.epsilon / unit, p);
        let (Magnitudes { values, svd }, rows) = (&self.magnitudes, sum.cells.nrows());
        if let Some(svd) = svd {
            let side = if structure == Structure::LowRankLeft { Side::Left } else { Side::Right };
            return sum.add_spectral(side, svd, weight, weight(0.0));
        }
        let weights: Vec<_> = values.iter().copied().map(weight).collect();
        sum.add_cells(|i, j| match structure {
            Structure::RowSparse => weights[i],
            Structure::ColumnSparse => weights[j],
            _ => weights[i + j * rows],
        });
    }
}
