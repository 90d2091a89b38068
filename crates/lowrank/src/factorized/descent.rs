//! The objective, its proximal gradient step, and the loop.

use illposed_core::{Error, Monitor, Observer, Status, check};
use illposed_factor::Factor;

use super::{Factors, Form, Gradient, Loss, Settings, Solution, Step, start};

const DEFAULT_ITERATIONS: usize = 20_000;
const GROWTH: f64 = 1.2;
const MOST_HALVINGS: usize = 200;
/// Changes of the objective below this share of its scale are rounding.
const ROUNDING: f64 = 1e-13;

struct Objective<'a> {
    loss: &'a dyn Loss,
    settings: &'a Settings,
    smoothness: f64,
}

#[derive(Clone)]
struct Point {
    factors: Factors,
    /// With the penalties.
    value: f64,
    /// Of the smooth terms.
    gradient: Factors,
}

pub(super) fn run(
    loss: &dyn Loss,
    settings: &Settings,
    start: Option<&Factors>,
    observer: &mut dyn Observer<Factors>,
) -> Result<Solution, Error> {
    loss.check()?;
    let objective = Objective { loss, settings, smoothness: loss.smoothness() };
    settings.check(loss.shape())?;
    check::positive("the loss's smoothness", objective.smoothness)?;
    let mut monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, observer);
    let (mut point, curvature) = objective.first_point(start)?;
    let mut length = match settings.step {
        Step::Constant(share) => share / curvature,
        Step::Backtracking => 1.0 / curvature,
    };
    let mut best = point.clone();
    let status = loop {
        monitor.progress.objective = point.value;
        monitor.progress.residual = objective.residual(&point);
        let stop = monitor.observe(&point.factors);
        if monitor.progress.residual <= settings.tolerance {
            best = point;
            break Status::Converged;
        }
        if let Some(status) = stop {
            break status;
        }
        let mut next = objective.at(objective.step(&point, length))?;
        if settings.step == Step::Backtracking {
            let mut halvings = 0;
            while objective.overshoots(&point, &next, length) && halvings < MOST_HALVINGS {
                (length, halvings) = (0.5 * length, halvings + 1);
                next = objective.at(objective.step(&point, length))?;
            }
            monitor.progress.inner_iterations += halvings;
            if halvings == MOST_HALVINGS {
                break Status::Stalled;
            }
            length *= GROWTH;
        }
        if !next.is_finite() {
            break Status::Diverged;
        }
        if next.factors == point.factors {
            break Status::Stalled;
        }
        monitor.progress.iterations += 1;
        point = next;
        if point.value <= best.value {
            best = point.clone();
        }
    };
    monitor.progress.objective = best.value;
    monitor.progress.residual = objective.residual(&best);
    Ok(Solution { factors: best.factors, status, progress: monitor.snapshot() })
}

impl Point {
    fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient.parts.iter().all(|g| g.as_mat().is_all_finite())
    }
}

impl Objective<'_> {
    /// The start, and `M·‖W₀‖₂²`.
    fn first_point(&self, given: Option<&Factors>) -> Result<(Point, f64), Error> {
        let (settings, (rows, cols)) = (self.settings, self.loss.shape());
        let unusable =
            || Error::invalid("the loss", "and its gradient must be finite at the start");
        let factors = match given {
            Some(given) => {
                given.check("the start", (settings.form, (rows, cols), settings.rank))?;
                given.clone()
            }
            None => {
                let [u, v] = [rows, cols].map(|len| Factor::zeros(len, settings.rank));
                let (_, gradient) = self.evaluate(&u, &v)?;
                start::spectral(&*gradient, self.smoothness, settings).ok_or_else(unusable)?
            }
        };
        let curvature = self.smoothness * factors.squared_spectral_norm().ok_or_else(unusable)?;
        let point = Some(self.at(factors)?).filter(Point::is_finite).ok_or_else(unusable)?;
        Ok((point, curvature))
    }

    fn evaluate(&self, u: &Factor, v: &Factor) -> Result<(f64, Gradient<'_>), Error> {
        let (value, gradient) = self.loss.evaluate(u, v, self.settings.threads);
        let (rows, cols) = gradient.dimensions();
        check::length("a column of the gradient", rows, u.nrows(), "the loss's shape")?;
        check::length("a row of the gradient", cols, v.nrows(), "the loss's shape")?;
        Ok((value, gradient))
    }

    fn at(&self, factors: Factors) -> Result<Point, Error> {
        let (u, v, threads) = (factors.u(), factors.v(), self.settings.threads);
        let (loss, gradient) = self.evaluate(u, v)?;
        let mut left = gradient.times(v, threads);
        let mut right = gradient.transpose_times(u, threads);
        let (smooth, parts) = match self.settings.form {
            Form::Psd => {
                left.combine(0.5, 0.5, &right, threads);
                (0.5 * loss, vec![left])
            }
            Form::Bilinear => {
                let (excess, weight) = (u.inner(u, threads) - v.inner(v, threads), self.smoothness);
                left.add_product(0.25 * weight, u, excess.as_ref(), threads);
                right.add_product(-0.25 * weight, v, excess.as_ref(), threads);
                (loss + weight / 16.0 * excess.squared_norm_l2(), vec![left, right])
            }
        };
        let penalised = factors.parts.iter().zip(self.settings.penalties());
        let value = smooth + penalised.map(|(part, penalty)| penalty.value(part)).sum::<f64>();
        Ok(Point { factors, value, gradient: Factors { parts } })
    }

    fn step(&self, from: &Point, length: f64) -> Factors {
        let mut moved = from.factors.plus(-length, &from.gradient, self.settings.threads);
        for (part, penalty) in moved.parts.iter_mut().zip(self.settings.penalties()) {
            penalty.prox(part, length);
        }
        moved
    }

    /// Near a minimum the values differ by rounding alone, so the curvature is tested too.
    fn overshoots(&self, from: &Point, to: &Point, length: f64) -> bool {
        let threads = self.settings.threads;
        let moved = to.factors.plus(-1.0, &from.factors, threads);
        let second_order = to.gradient.plus(-1.0, &from.gradient, threads).dot(&moved, threads);
        let scale = from.value.abs() + self.smoothness * from.factors.norm().powi(4);
        !to.is_finite()
            || to.value > from.value + ROUNDING * scale
            || length * second_order > moved.dot(&moved, threads)
    }

    /// It has a step length of its own, so that a short step cannot pass for convergence.
    fn residual(&self, point: &Point) -> f64 {
        let size = point.factors.norm();
        if size == 0.0 {
            return 0.0;
        }
        let moved = self.step(point, 1.0 / (self.smoothness * size * size));
        moved.plus(-1.0, &point.factors, self.settings.threads).norm() / size
    }
}
