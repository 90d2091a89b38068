//! The linear support vector machine, min (1/n)·Σ max(0, 1 − yᵢ⟨w, xᵢ⟩) + (λ/2)‖w‖², with two
//! methods made for it.

use illposed_core::{Error, Limits, Monitor, Progress, Status, Threads, check, unobserved};
use illposed_linalg::{Operator, check_operator, vector};

/// Labelled samples and a penalty.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    samples: &'a dyn Operator,
    labels: &'a [f64],
    lambda: f64,
}

/// The result of [`pegasos`] or [`dual_coordinate_ascent`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The weights w.
    pub x: Vec<f64>,
    /// Why the run ended.
    pub status: Status,
    /// The dual method also gives the relative duality `gap`.
    pub progress: Progress,
}

impl<'a> Problem<'a> {
    /// `samples` has a row for each label, and the labels are ±1.
    pub fn new(samples: &'a dyn Operator, labels: &'a [f64], lambda: f64) -> Result<Self, Error> {
        check_operator("samples", samples)?;
        check::length("labels", labels.len(), samples.shape().0, "the rows of samples")?;
        labels.iter().try_for_each(|&y| check::setting("a label", y, y.abs() == 1.0, "1 or -1"))?;
        check::positive("lambda", lambda)?;
        Ok(Self { samples, labels, lambda })
    }

    /// The objective as an [`Oracle`](crate::Oracle).
    ///
    /// # Panics
    /// Unless both slices have an entry for each column of the samples.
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

    fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.samples.shape().1]
    }
}

/// Full-batch Pegasos: subgradient steps of length 1/(λk) from zero, 2000 by default. Returns the
/// best iterate. The thesis's formula reverses the hinge's indicator and drops 1/n; this does not.
pub fn pegasos(problem: &Problem, limits: Limits) -> Solution {
    let mut observer = unobserved::<()>;
    let mut monitor = Monitor::start(limits, 2000, &mut observer);
    let (mut w, mut slope, mut x) = (problem.zeros(), problem.zeros(), problem.zeros());
    monitor.progress.objective = f64::INFINITY;
    loop {
        let value = problem.evaluate(&w, &mut slope);
        if value < monitor.progress.objective {
            monitor.progress.objective = value;
            x.copy_from_slice(&w);
        }
        if let Some(status) = monitor.limit_reached() {
            return Solution { x, status, progress: monitor.snapshot() };
        }
        monitor.progress.iterations += 1;
        let step = (problem.lambda * monitor.progress.iterations as f64).recip();
        vector::add_scaled(&mut w, -step, &slope);
    }
}

/// Cyclic coordinate ascent on the dual, to a relative duality gap of `tolerance` or 100,000
/// sweeps. It forms the samples' n × n Gram matrix, so it suits few samples of many features.
pub fn dual_coordinate_ascent(
    problem: &Problem,
    tolerance: f64,
    limits: Limits,
) -> Result<Solution, Error> {
    check::positive("tolerance", tolerance)?;
    let mut observer = unobserved::<()>;
    let mut monitor = Monitor::start(limits, 100_000, &mut observer);
    let Problem { samples, labels, lambda } = *problem;
    let (count, mut x, mut slope) = (labels.len(), problem.zeros(), problem.zeros());
    let products = |i: usize| {
        let mut column = vec![0.0; count];
        column[i] = 1.0;
        samples.apply_transpose(&mut x, &column, Threads::ONE);
        samples.apply(&mut column, &x, Threads::ONE);
        column
    };
    let gram: Vec<_> = (0..count).map(products).collect();
    // w = Σ cᵢxᵢ, with yᵢcᵢ between 0 and 1/(λn).
    let (mut coefficients, bound) = (vec![0.0; count], (lambda * count as f64).recip());
    loop {
        samples.apply_transpose(&mut x, &coefficients, Threads::ONE);
        let primal = problem.evaluate(&x, &mut slope);
        let dual = lambda * (vector::norm_l1(&coefficients) - 0.5 * vector::dot(&x, &x));
        let gap = ((primal - dual) / primal).abs();
        (monitor.progress.objective, monitor.progress.gap) = (primal, Some(gap));
        if let Some(status) =
            (gap <= tolerance).then_some(Status::Optimal).or(monitor.limit_reached())
        {
            return Ok(Solution { x, status, progress: monitor.snapshot() });
        }
        for (i, (column, label)) in gram.iter().zip(labels).enumerate() {
            let shortfall = 1.0 - label * vector::dot(column, &coefficients);
            let size = label * coefficients[i] + shortfall / column[i];
            coefficients[i] = label * size.clamp(0.0, bound);
        }
        monitor.progress.iterations += 1;
    }
}
