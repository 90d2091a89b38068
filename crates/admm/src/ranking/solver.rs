//! The default solver: Mehrotra's predictor-corrector method on the optimality conditions
//!
//! ```text
//! R·v = Aᵀ·u,    slack = A·v + [positive]·(m/2 · u − 1),    u ≥ 0,  slack ≥ 0,  u ∘ slack = 0
//! ```

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Layout, Operator, unless_failed, vector};

use super::system::{Route, System};
use super::training::{Training, relative_gap};
use super::{Problem, Settings, Solution};

const DEFAULT_ITERATIONS: usize = 300;
/// The share of the way to the boundary that a step goes.
const FRACTION_TO_BOUNDARY: f64 = 0.99;
/// Once complementarity is this far below the gap, rounding error is all that is left.
const EXHAUSTED: f64 = 1e-8;
/// An iterative solve's tolerance, over the root of the gap: early steps need little accuracy.
const FORCING: f64 = 1e-3;
/// A column whose mean holds this share of its sum of squares loses digits unless it is centred.
const SWAMPED: f64 = 0.99;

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
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    unless_failed([problem.features], || run(problem, settings, start, monitor))
}

fn run(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&Solution>,
    mut monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    check::positive("tolerance", settings.tolerance)?;
    let given = Training::new(problem, settings.threads)?;
    let centred = centred(given.features);
    let features = centred.as_ref().map_or(given.features, |matrix| matrix as &dyn Operator);
    let data = Training { features, ..given.clone() };
    let route = Route::choose(&data);

    let mut point = Iterate::start(&data);
    let mut best = Incumbent::new(&given, &point.dual);
    if let Some(start) = start {
        given.check_start(start)?;
        best.offer(&given, &start.x, &start.dual);
    }
    let status = loop {
        let gap = relative_gap(best.objective, best.bound);
        monitor.progress.objective = best.objective;
        monitor.progress.gap = Some(gap);
        monitor.progress.residual = gap;
        let stop = monitor.observe(&best.weights);
        if gap <= settings.tolerance {
            break Status::Optimal;
        }
        if let Some(status) = stop {
            break status;
        }
        let complementarity = vector::dot(&point.dual, &point.slack);
        let is_exhausted = complementarity < EXHAUSTED * gap * best.objective;
        if is_exhausted || point.advance(&data, &route, FORCING * gap.sqrt()).is_none() {
            break Status::Stalled;
        }
        monitor.progress.iterations += 1;
        best.offer(&given, &point.v[..data.width()], &point.dual);
    };
    Ok(given.solution(best.weights, &best.dual, status, monitor.snapshot(), "interior point"))
}

/// The best primal point and the best dual point so far, which may come from different iterates.
struct Incumbent {
    weights: Vec<f64>,
    objective: f64,
    dual: Vec<f64>,
    bound: f64,
}

impl Incumbent {
    /// Zero weights, whose objective is 1.
    fn new(data: &Training<'_>, dual: &[f64]) -> Self {
        Self {
            weights: vec![0.0; data.width()],
            objective: 1.0,
            dual: dual.to_vec(),
            bound: data.bound(dual).value,
        }
    }

    fn offer(&mut self, data: &Training<'_>, weights: &[f64], dual: &[f64]) {
        let objective = data.objective(weights, &data.scores(weights));
        if objective < self.objective {
            (self.weights, self.objective) = (weights.to_vec(), objective);
        }
        let bound = data.bound(dual).value;
        if bound > self.bound {
            (self.dual, self.bound) = (dual.to_vec(), bound);
        }
    }
}

/// Dense features less their means, if an offset would swamp some column's variation. Moving all
/// samples alike changes neither the objective nor its minimiser.
fn centred(features: &dyn Operator) -> Option<Mat<f64>> {
    let Layout::Dense(x) = features.layout() else { return None };
    let rows = x.nrows() as f64;
    let means: Vec<_> = x.col_iter().map(|column| column.sum() / rows).collect();
    let mut columns = x.col_iter().zip(&means);
    columns
        .any(|(column, mean)| rows * mean * mean > SWAMPED * column.squared_norm_l2())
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
        let diagonal = (0..rows).map(|i| positive(i) * half + slack[i] / dual[i]).collect();
        let system = System::new(data, route, diagonal, 0.0, tolerance)?;

        let mut stationarity = data.margins_transpose(dual);
        vector::add_scaled(&mut stationarity[..cols], -data.lambda, &self.v[..cols]);
        let margins = data.margins(&self.v);
        let shortfall = |i: usize| positive(i) * (1.0 - half * dual[i]) - margins[i];
        // `aims` are the products u ∘ slack that the step is to reach, over u.
        let newton_direction = |aims: &[f64]| {
            let target: Vec<_> = (0..rows).map(|i| shortfall(i) + aims[i]).collect();
            let (v, step) = system.solve(&stationarity, &target);
            let slack = (0..rows).map(|i| aims[i] - slack[i] * (1.0 + step[i] / dual[i])).collect();
            Self { v, dual: step, slack }
        };

        let affine = newton_direction(&vec![0.0; rows]);
        let length = self.step_to_boundary(&affine).min(1.0);
        let product =
            |i: usize| (dual[i] + length * affine.dual[i]) * (slack[i] + length * affine.slack[i]);
        let (complementarity, predicted) =
            (vector::dot(dual, slack), (0..rows).map(product).sum::<f64>());
        let target_mu =
            (predicted / complementarity).powi(3).min(1.0) * complementarity / rows as f64;
        // A short predictor says little about the second-order term.
        let aim = |i: usize| (target_mu - length * affine.dual[i] * affine.slack[i]) / dual[i];
        let step = newton_direction(&(0..rows).map(aim).collect::<Vec<_>>());

        let length = (FRACTION_TO_BOUNDARY * self.step_to_boundary(&step)).min(1.0);
        if !(vector::norm(&step.v) + vector::norm(&step.dual)).is_finite() {
            return None;
        }
        vector::add_scaled(&mut self.v, length, &step.v);
        vector::add_scaled(&mut self.dual, length, &step.dual);
        vector::add_scaled(&mut self.slack, length, &step.slack);
        Some(())
    }

    /// How far one can go along `step` before a multiplier or a slack turns negative.
    fn step_to_boundary(&self, step: &Self) -> f64 {
        let fastest = |values: &[f64], changes: &[f64]| {
            let rates: Vec<_> = values.iter().zip(changes).map(|(v, change)| -change / v).collect();
            vector::positive_max(&rates)
        };
        fastest(&self.dual, &step.dual).max(fastest(&self.slack, &step.slack)).recip()
    }
}
