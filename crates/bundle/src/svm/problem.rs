use illposed_core::{Error, Threads, check};
use illposed_linalg::{Operator, check_operator, vector};

/// Labelled samples and a penalty.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// One sample a row: dense, sparse or matrix-free.
    pub samples: &'a dyn Operator,
    /// 1 or −1 for each sample.
    pub labels: &'a [f64],
    /// λ.
    pub lambda: f64,
}

impl<'a> Problem<'a> {
    /// The problem for these samples and λ.
    pub fn new(samples: &'a dyn Operator, labels: &'a [f64], lambda: f64) -> Self {
        Self { samples, labels, lambda }
    }

    /// Refuses invalid data. `solve` does so itself; call this before [`evaluate`](Self::evaluate).
    pub fn check(&self) -> Result<(), Error> {
        let Self { samples, labels, lambda } = *self;
        check_operator("samples", samples)?;
        check::length("labels", labels.len(), samples.shape().0, "the rows of samples")?;
        labels.iter().try_for_each(|&y| check::setting("a label", y, y.abs() == 1.0, "1 or -1"))?;
        check::positive("lambda", lambda)
    }

    /// The objective as an [`Oracle`](crate::Oracle).
    ///
    /// # Panics
    /// Unless the problem passes its check, and both slices have an entry for each column of the samples.
    pub fn evaluate(&self, w: &[f64], subgradient: &mut [f64]) -> f64 {
        let (mut scores, count) = (vec![0.0; self.labels.len()], self.labels.len() as f64);
        self.samples.apply(&mut scores, w, Threads::ONE);
        let mut loss = 0.0;
        for (score, label) in scores.iter_mut().zip(self.labels) {
            let shortfall = 1.0 - label * *score;
            loss += shortfall.max(0.0);
            *score = if shortfall > 0.0 { -label / count } else { 0.0 };
        }
        self.samples.apply_transpose(subgradient, &scores, Threads::ONE);
        vector::add_scaled(subgradient, self.lambda, w);
        loss / count + 0.5 * self.lambda * vector::dot(w, w)
    }

    pub(super) fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.samples.shape().1]
    }
}
