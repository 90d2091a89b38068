//! The comparison of two fits on the same held-out entries.

/// Margins for [`Score::beats`], in standard errors. A change that adds complexity must win by one,
/// as in the one-standard-error rule, and it takes two to overturn a presumption.
pub(super) const ANY_MARGIN: f64 = 0.0;
pub(super) const ONE_STANDARD_ERROR: f64 = 1.0;
pub(super) const SIGNIFICANT: f64 = 2.0;

/// The squared error on each held-out entry.
#[derive(Clone, Debug)]
pub(super) struct Score(Vec<f64>);

impl Score {
    pub fn of(errors: &[f64]) -> Self {
        Self(errors.iter().map(|error| error * error).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn mean_square(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }

    /// Whether this is lower than `other` by more than `errors` standard errors of the difference.
    pub fn beats(&self, other: &Self, errors: f64) -> bool {
        let gains: Vec<f64> = other.0.iter().zip(&self.0).map(|(other, own)| other - own).collect();
        let gain = gains.iter().sum::<f64>() / gains.len() as f64;
        let variance = gains.iter().map(|each| (each - gain).powi(2)).sum::<f64>()
            / (gains.len() - 1).max(1) as f64;
        gain > errors * (variance / gains.len() as f64).sqrt()
    }
}
