//! The residual at a point of a face: it prices the columns, and is the certificate's dual point.

use illposed_linalg::compensated::{self, Sum};
use illposed_linalg::vector;

use super::forecast::Trend;
use super::refinement::{ExactColumn, REFINED_ROUNDING, rounded};
use crate::certificate::{Dual, ENTRY_ROUNDING, SUM_ROUNDING, affordable_slack};
use crate::regularizer::PiecewiseLinear;
use crate::scaled::Scaled;

/// Working precision is given up once the rounding of a correlation is this share of its bound.
const BLURRED: f64 = 1e-6;

pub(super) struct Direction {
    pub y: Vec<f64>,
    /// The `t` that bounds its correlations, in units of the weights.
    pub bound: f64,
    /// A correlation that exceeds its bound by no more than this is within it.
    pub slack: f64,
    norm: f64,
    refined: Option<Vec<Sum>>,
    /// The derivative of `y` in `t`, and the norm of `y` at `t = 0`, if it moves on a line.
    line: Option<(Vec<f64>, f64)>,
}

impl Direction {
    fn new(y: Vec<f64>, bound: f64) -> Self {
        let norm = vector::norm(&y);
        Self { y, bound, slack: SUM_ROUNDING * norm, norm, refined: None, line: None }
    }

    /// The point at `t` of the line from `end`. Without one, it is `rate` itself.
    pub fn on_line(end: Option<&[f64]>, rate: Vec<f64>, t: f64) -> Self {
        let Some(end) = end else { return Self::new(rate, t) };
        let mut y = end.to_vec();
        vector::add_scaled(&mut y, t, &rate);
        Self { line: Some((rate, vector::norm(end))), ..Self::new(y, t) }
    }

    /// `x_size` is the ℓ₁ norm of the point that it belongs to.
    pub fn refined(
        data: &Scaled<'_>,
        y: Vec<Sum>,
        bound: f64,
        tolerance: f64,
        x_size: f64,
    ) -> Self {
        let plain = Self::new(rounded(&y), bound);
        let inner_with_b = compensated::dot(&data.b, &y).value();
        let affordable = affordable_slack(tolerance, inner_with_b, x_size + data.b_norm);
        let slack = affordable.min(ENTRY_ROUNDING * plain.norm).max(REFINED_ROUNDING * plain.norm);
        Self { slack, refined: Some(y), ..plain }
    }

    /// The derivative of the residual in `t`, in working precision.
    pub fn rate(&self) -> &[f64] {
        self.line.as_ref().map_or(&self.y, |(rate, _)| rate)
    }

    /// Whether rounding would begin to choose the columns that enter.
    pub fn is_blurred(&self) -> bool {
        self.refined.is_none() && ENTRY_ROUNDING * self.norm > BLURRED * self.bound
    }

    /// The correlation of a column, given its value in working precision. It is taken again where
    /// rounding could hide on which side of its bound it lies.
    pub fn sharpen(
        &self,
        data: &Scaled<'_>,
        penalty: PiecewiseLinear<'_>,
        index: usize,
        correlation: f64,
    ) -> f64 {
        let bound = self.bound * penalty.weights[index];
        match &self.refined {
            Some(y) if penalty.dual_norm(correlation) + SUM_ROUNDING * self.norm >= bound => {
                ExactColumn::new(data, index).correlation(y).value()
            }
            _ => correlation,
        }
    }

    /// Its correlations, and their trend if the same pass over A gives that or it `is_worth_a_pass`.
    pub fn dual(
        &self,
        data: &Scaled<'_>,
        penalty: PiecewiseLinear<'_>,
        is_worth_a_pass: bool,
    ) -> (Dual, Option<Trend>) {
        let with_trend = self.line.as_ref().and_then(|(rate, misfit)| {
            let vectors = [&self.y[..], rate];
            let apart = || is_worth_a_pass.then(|| vectors.map(|y| data.correlate(y)));
            let [correlations, rates] = data.correlate_together(vectors).or_else(apart)?;
            let trend = Trend { t: self.bound, rates, misfit: *misfit, rate: vector::norm(rate) };
            Some((correlations, Some(trend)))
        });
        let (correlations, trend) = with_trend.unwrap_or_else(|| {
            let scanned = data.correlate_together([&self.y]).map(|[correlations]| correlations);
            (scanned.unwrap_or_else(|| data.correlate(&self.y)), None)
        });
        let mut dual = Dual::with_correlations(data, correlations, self.y.clone(), ENTRY_ROUNDING);
        if let Some(y) = &self.refined {
            for (index, correlation) in dual.correlations.iter_mut().enumerate() {
                *correlation = self.sharpen(data, penalty, index, *correlation);
            }
            dual.inner_with_b = compensated::dot(&data.b, y).value();
            dual.error = REFINED_ROUNDING * self.norm;
        }
        (dual, trend)
    }
}
