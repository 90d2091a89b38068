//! The correlations along the line of a face. They say which columns will enter next, and when.

use illposed_linalg::vector;

use super::face::Face;
use crate::Fit;
use crate::origin::Origin;
use crate::regularizer::PiecewiseLinear;

pub(super) struct Forecast {
    pub correlations: Vec<f64>,
    /// Without it, the correlations are taken to keep their order.
    pub trend: Option<Trend>,
}

/// How the residual moves on the line, from the point at `t`.
pub(super) struct Trend {
    pub t: f64,
    /// The derivative of each correlation in `t`.
    pub rates: Vec<f64>,
    /// The residual's norm is `√(misfit² + (t·rate)²)`.
    pub misfit: f64,
    pub rate: f64,
}

impl Forecast {
    /// At the origin, the residual does not move.
    pub fn at(Origin { dual, ceiling, .. }: &Origin) -> Self {
        let rates = vec![0.0; dual.correlations.len()];
        let trend = Trend { t: *ceiling, rates, misfit: dual.norm, rate: 0.0 };
        Self { correlations: dual.correlations.clone(), trend: Some(trend) }
    }

    /// The `t` at which the first and the last of so many more columns would reach their bounds.
    pub fn entries(
        &self,
        penalty: PiecewiseLinear<'_>,
        face: &Face,
        count: usize,
    ) -> Option<(f64, f64)> {
        let Trend { t, rates, .. } = self.trend.as_ref()?;
        let entry = move |now: f64, rate: f64, weight: f64| {
            let end = now - t * rate;
            let size = penalty.dual_norm(end);
            let closing = weight - size / end * rate;
            if closing > 0.0 { size / closing } else { 0.0 }
        };
        let mut entries = vector::map_triples([&self.correlations, rates, penalty.weights], entry);
        face.set.members.iter().for_each(|member| entries[member.index] = 0.0);
        let next = vector::gather(&entries, &vector::highest(&entries, count));
        Some((vector::positive_max(&next), next.into_iter().reduce(f64::min)?))
    }

    /// The `t` that would solve the fit, if no column entered.
    pub fn goal(&self, fit: Fit) -> Option<f64> {
        self.trend.as_ref().map(|trend| fit.place_on_path(trend.misfit, trend.rate))
    }

    /// Each penalised column's correlation over its weight, where a stride to `floor` would end.
    pub fn scores(&self, penalty: PiecewiseLinear<'_>, fit: Fit, floor: f64) -> Vec<f64> {
        let (step, rates) = match self.trend.as_ref().zip(self.goal(fit)) {
            Some((Trend { t, rates, .. }, goal)) => (goal.max(floor).min(*t) - t, rates),
            None => (0.0, &self.correlations),
        };
        let score = move |now: f64, rate: f64, weight: f64| {
            if weight > 0.0 { penalty.dual_norm(now + step * rate) / weight } else { f64::NAN }
        };
        vector::map_triples([&self.correlations, rates, penalty.weights], score)
    }
}
