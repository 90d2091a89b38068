//! The default solver: Mehrotra's predictor-corrector method on the optimality conditions
//!
//! ```text
//! R·v = Aᵀ·u,    slack = A·v + [positive]·(m/2 · u − 1),    u ≥ 0,  slack ≥ 0,  u ∘ slack = 0
//! ```

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Layout, Operator, vector};

use super::system::{Route, System};
use super::training::{Training, relative_gap};
use super::{Problem, Settings, Solution};

const DEFAULT_ITERATIONS: usize = 300;
/// The share of the way to the boundary that a step goes.
const CAUTION: f64 = 0.99;
/// Once complementarity is this far below the gap, rounding error is all that is left.
const EXHAUSTED: f64 = 1e-8;

/// Finds the minimiser by an interior-point method, whose iteration count hardly depends on τ or
/// on the scales of the features.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] with an observer of the best weights so far. An earlier solution is the one to
/// beat: it ends the run sooner only if it is nearly optimal.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&Solution>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let mut monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    check::positive("tolerance", settings.tolerance)?;
    let given = Training::new(problem, settings.threads)?;
    let centred = centred(given.features);
    let features = centred.as_ref().map_or(given.features, |matrix| matrix as &dyn Operator);
    let data = Training { features, ..given.clone() };
    let route = Route::choose(&data);

    let mut point = Iterate::start(&data);
    let (mut weights, mut objective) = (vec![0.0; data.width()], 1.0);
    let (mut dual, mut bound) = (point.dual.clone(), given.bound(&point.dual).1);
    if let Some(start) = start {
        given.check_start(start)?;
        let value = given.objective(&start.x, &given.scores(&start.x));
        if value < objective {
            (weights, objective) = (start.x.clone(), value);
        }
        let (_, value) = given.bound(&start.dual);
        if value > bound {
            (dual, bound) = (start.dual.clone(), value);
        }
    }
    let status = loop {
        let gap = relative_gap(objective, bound);
        monitor.progress.objective = objective;
        (monitor.progress.gap, monitor.progress.residual) = (Some(gap), gap);
        let stop = monitor.observe(&weights);
        if gap <= settings.tolerance {
            break Status::Optimal;
        }
        if let Some(status) = stop {
            break status;
        }
        let is_exhausted = vector::dot(&point.dual, &point.slack) < EXHAUSTED * gap * objective;
        if is_exhausted || point.advance(&data, &route, 1e-3 * gap.sqrt()).is_none() {
            break Status::Stalled;
        }
        monitor.progress.iterations += 1;
        let candidate = &point.v[..data.width()];
        let value = given.objective(candidate, &given.scores(candidate));
        if value < objective {
            (weights, objective) = (candidate.to_vec(), value);
        }
        let (_, value) = given.bound(&point.dual);
        if value > bound {
            (dual, bound) = (point.dual.clone(), value);
        }
    };
    Ok(given.solution(weights, &dual, status, monitor.snapshot(), "interior point"))
}

/// Dense features less their means, if an offset would swamp some column's variation. Moving all
/// samples alike changes neither the objective nor its minimiser.
fn centred(features: &dyn Operator) -> Option<Mat<f64>> {
    let Layout::Dense(x) = features.layout() else { return None };
    let rows = x.nrows() as f64;
    let means: Vec<_> = x.col_iter().map(|column| column.sum() / rows).collect();
    let mut columns = x.col_iter().zip(&means);
    columns
        .any(|(column, mean)| rows * mean * mean > 0.99 * column.squared_norm_l2())
        .then(|| Mat::from_fn(x.nrows(), x.ncols(), |i, j| x[(i, j)] - means[j]))
}

/// A point, or a direction from one.
struct Iterate {
    v: Vec<f64>,
    dual: Vec<f64>,
    slack: Vec<f64>,
}

impl Iterate {
    fn start(data: &Training<'_>) -> Self {
        let rows = data.signs.len();
        let class_size =
            |sign: f64| if sign > 0.0 { data.positives } else { rows as f64 - data.positives };
        let dual = data.signs.iter().map(|&sign| class_size(sign).recip()).collect();
        Self { v: vec![0.0; data.width() + 1], dual, slack: vec![1.0; rows] }
    }

    /// Takes a step, unless the arithmetic breaks down.
    fn advance(&mut self, data: &Training<'_>, route: &Route<'_>, tolerance: f64) -> Option<()> {
        let (rows, cols) = data.features.shape();
        let (dual, slack, half) = (&self.dual, &self.slack, 0.5 * data.positives);
        let positive = |i: usize| data.signs[i].max(0.0);
        let softness = (0..rows).map(|i| positive(i) * half + slack[i] / dual[i]).collect();
        let system = System::new(data, route, softness, 0.0, tolerance)?;

        let mut force = data.pull(dual);
        vector::add_scaled(&mut force[..cols], -data.lambda, &self.v[..cols]);
        let margins = data.margins(&self.v);
        let shortfall = |i: usize| positive(i) * (1.0 - half * dual[i]) - margins[i];
        // `aims` are the products u ∘ slack that the step is to reach, over u.
        let towards = |aims: &[f64]| {
            let target: Vec<_> = (0..rows).map(|i| shortfall(i) + aims[i]).collect();
            let (v, step) = system.solve(&force, &target);
            let slack = (0..rows).map(|i| aims[i] - slack[i] * (1.0 + step[i] / dual[i])).collect();
            Self { v, dual: step, slack }
        };

        let affine = towards(&vec![0.0; rows]);
        let length = self.room(&affine).min(1.0);
        let product =
            |i: usize| (dual[i] + length * affine.dual[i]) * (slack[i] + length * affine.slack[i]);
        let (now, reachable) = (vector::dot(dual, slack), (0..rows).map(product).sum::<f64>());
        let centre = (reachable / now).powi(3).min(1.0) * now / rows as f64;
        // A short predictor says little about the second-order term.
        let aim = |i: usize| (centre - length * affine.dual[i] * affine.slack[i]) / dual[i];
        let step = towards(&(0..rows).map(aim).collect::<Vec<_>>());

        let length = (CAUTION * self.room(&step)).min(1.0);
        if !(vector::norm(&step.v) + vector::norm(&step.dual)).is_finite() {
            return None;
        }
        vector::add_scaled(&mut self.v, length, &step.v);
        vector::add_scaled(&mut self.dual, length, &step.dual);
        vector::add_scaled(&mut self.slack, length, &step.slack);
        Some(())
    }

    /// How far one can go along `step` before a multiplier or a slack turns negative.
    fn room(&self, step: &Self) -> f64 {
        let fastest = |values: &[f64], changes: &[f64]| {
            let rates: Vec<_> = values.iter().zip(changes).map(|(v, change)| -change / v).collect();
            vector::positive_max(&rates)
        };
        fastest(&self.dual, &step.dual).max(fastest(&self.slack, &step.slack)).recip()
    }
}
