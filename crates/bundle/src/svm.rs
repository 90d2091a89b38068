//! The linear support vector machine, min (1/n)·Σ max(0, 1 − yᵢ⟨w, xᵢ⟩) + (λ/2)‖w‖², with two
//! methods made for it.

use illposed_core::{
    Error, Limits, Monitor, Observer, Progress, Status, Threads, check, unobserved,
};
use illposed_linalg::{Operator, check_operator, vector};

/// Labelled samples and a penalty.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    samples: &'a dyn Operator,
    labels: &'a [f64],
    lambda: f64,
}

/// How to minimise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Cyclic coordinate ascent on the dual, for at most 100,000 sweeps by default. It forms the
    /// samples' n × n Gram matrix, so it suits few samples of many features.
    #[default]
    DualCoordinateAscent,
    /// Full-batch Pegasos: subgradient steps of length 1/(λk), 2000 by default, with no stopping
    /// rule. The thesis's formula reverses the hinge's indicator and drops 1/n; this does not.
    Pegasos,
}

/// The settings of both methods.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Dual coordinate ascent unless set.
    pub method: Method,
    /// The relative duality gap at which the dual method stops. Default 1e-8.
    pub tolerance: f64,
    /// Each [`Method`] states its default.
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Self { method: Method::default(), tolerance: 1e-8, limits: Limits::default() }
    }
}

illposed_core::setters!(Settings { method: Method, tolerance: f64, limits: Limits });

/// The end of a run.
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

/// Trains the machine.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from the weights `start`, with an observer that sees each iterate's. The dual method
/// starts with the samples whose margin `start` leaves below 1.
pub fn solve_with(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    check::positive("tolerance", settings.tolerance)?;
    if let Some(start) = start {
        check::length("start", start.len(), problem.samples.shape().1, "the columns of samples")?;
        check::finite("start", start)?;
    }
    Ok(match settings.method {
        Method::Pegasos => {
            pegasos(problem, start, Monitor::start(settings.limits, 2000, &mut observer))
        }
        Method::DualCoordinateAscent => {
            let monitor = Monitor::start(settings.limits, 100_000, &mut observer);
            ascend(problem, settings.tolerance, start, monitor)
        }
    })
}

/// Returns the best iterate.
fn pegasos(problem: &Problem, start: Option<&[f64]>, mut monitor: Monitor<[f64]>) -> Solution {
    let mut w = start.map_or_else(|| problem.zeros(), <[f64]>::to_vec);
    let (mut slope, mut x) = (problem.zeros(), w.clone());
    monitor.progress.objective = f64::INFINITY;
    loop {
        let value = problem.evaluate(&w, &mut slope);
        if value < monitor.progress.objective {
            monitor.progress.objective = value;
            x.copy_from_slice(&w);
        }
        if let Some(status) = monitor.observe(&w) {
            return Solution { x, status, progress: monitor.snapshot() };
        }
        monitor.progress.iterations += 1;
        let step = (problem.lambda * monitor.progress.iterations as f64).recip();
        vector::add_scaled(&mut w, -step, &slope);
    }
}

fn ascend(
    problem: &Problem,
    tolerance: f64,
    start: Option<&[f64]>,
    mut monitor: Monitor<[f64]>,
) -> Solution {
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
    if let Some(start) = start {
        samples.apply(&mut coefficients, start, Threads::ONE);
        for (score, label) in coefficients.iter_mut().zip(labels) {
            *score = if label * *score < 1.0 { label * bound } else { 0.0 };
        }
    }
    // Zero weights leave a hinge of 1 on every sample.
    let mut last = problem.zeros();
    monitor.progress.objective = 1.0;
    loop {
        samples.apply_transpose(&mut x, &coefficients, Threads::ONE);
        let primal = problem.evaluate(&x, &mut slope);
        if !primal.is_finite() {
            return Solution { x: last, status: Status::Diverged, progress: monitor.snapshot() };
        }
        last.copy_from_slice(&x);
        let dual = lambda * (vector::norm_l1(&coefficients) - 0.5 * vector::dot(&x, &x));
        let gap = ((primal - dual) / primal).abs();
        (monitor.progress.objective, monitor.progress.gap) = (primal, Some(gap));
        if let Some(status) = (gap <= tolerance).then_some(Status::Optimal).or(monitor.observe(&x))
        {
            return Solution { x, status, progress: monitor.snapshot() };
        }
        for (i, (column, label)) in gram.iter().zip(labels).enumerate() {
            let shortfall = 1.0 - label * vector::dot(column, &coefficients);
            let size = label * coefficients[i] + shortfall / column[i];
            coefficients[i] = label * size.clamp(0.0, bound);
        }
        monitor.progress.iterations += 1;
    }
}
