//! Algorithm 7: perturbed inexact gradient descent.

use illposed_core::{
    Error, Limits, Monitor, Observer, Progress, Status, Threads, check, unobserved,
};
use illposed_linalg::{random, vector};
use rand::RngExt;

use super::Oracle;

const DEFAULT_ITERATIONS: usize = 100_000;

/// The parameters of the descent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// ε₁, in the units of the gradient. A gradient is small if its norm is at most half of this.
    pub tolerance: f64,
    /// η. `None` takes the oracle's μ, which steps to the proximal point.
    pub step_size: Option<f64>,
    /// r, the radius of the ball from which a kick to the gradient is drawn. `None` takes ten times
    /// the tolerance, and 0 leaves plain descent, which can end at a saddle.
    pub radius: Option<f64>,
    /// M, the fewest steps between kicks. A saddle of curvature −λ needs several times `1/(ηλ)`.
    /// Default 100.
    pub wait: usize,
    /// The source of the kicks. Default 0.
    pub seed: u64,
    /// Default 100,000 iterations.
    pub limits: Limits,
    /// For the products of a composite problem. Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    step_size: Option<f64>,
    radius: Option<f64>,
    wait: usize,
    seed: u64,
    limits: Limits,
    threads: Threads,
});

impl Settings {
    /// The defaults for this [`tolerance`](field@Self::tolerance).
    pub fn new(tolerance: f64) -> Self {
        let limits = Limits::default();
        Self {
            tolerance,
            step_size: None,
            radius: None,
            wait: 100,
            seed: 0,
            limits,
            threads: Threads::ONE,
        }
    }
}

/// The end of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The oracle's proximal point of [`Self::iterate`], at which `f` itself is nearly stationary.
    pub x: Vec<f64>,
    /// The iterate that a kick failed to improve on, or else the one with the lowest envelope.
    pub iterate: Vec<f64>,
    /// `Converged` if the gradient there is small and a kick led nowhere lower. That is evidence
    /// against a strict saddle, not proof.
    pub status: Status,
    /// The objective is `f(x)`, and the residual the norm of the oracle's gradient.
    pub progress: Progress,
    /// The kicks given.
    pub kicks: usize,
}

/// An iterate and what the oracle says of it.
#[derive(Clone)]
struct Visit {
    iterate: Vec<f64>,
    proximal: Vec<f64>,
    value: f64,
    slope: f64,
    envelope: f64,
}

impl Visit {
    fn new(oracle: &Oracle<'_>, iterate: Vec<f64>, threads: Threads) -> Self {
        let proximal = oracle.estimate(&iterate, threads);
        let (value, moved) = (oracle.value(&proximal), vector::distance(&iterate, &proximal));
        let slope = moved / oracle.mu;
        Self { iterate, proximal, value, slope, envelope: value + 0.5 * slope * moved }
    }
}

/// Descends from `start` to an approximate second-order critical point of the envelope.
pub fn solve(oracle: &Oracle<'_>, settings: &Settings, start: &[f64]) -> Result<Solution, Error> {
    solve_with(oracle, settings, start, unobserved)
}

/// [`solve`], with an observer that sees each iterate.
pub fn solve_with(
    oracle: &Oracle<'_>,
    settings: &Settings,
    start: &[f64],
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    oracle.checked(|| descend(oracle, settings, start, monitor))
}

fn descend(
    oracle: &Oracle<'_>,
    settings: &Settings,
    start: &[f64],
    mut monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    let step = settings.step_size.unwrap_or(oracle.mu);
    let radius = settings.radius.unwrap_or(10.0 * settings.tolerance);
    oracle.check("start", start)?;
    check::positive("tolerance", settings.tolerance)?;
    check::positive("step_size", step)?;
    check::non_negative("radius", radius)?;
    check::at_least_one("wait", settings.wait)?;

    let (small, rng) = (0.5 * settings.tolerance, &mut random::seeded(settings.seed));
    let mut here = Visit::new(oracle, start.to_vec(), settings.threads);
    if !here.envelope.is_finite() {
        return Err(Error::invalid("start", "leads the oracle to a value that is not finite"));
    }
    let mut best = here.clone();
    let mut kicked: Option<Visit> = None;
    let (mut kicks, mut next_kick) = (0, 0);
    let status = loop {
        let progress = &mut monitor.progress;
        (progress.objective, progress.residual) = (here.value, here.slope);
        progress.inner_iterations += oracle.steps;
        let (time, stop) = (progress.iterations, monitor.observe(&here.iterate));
        let kick_is_due = here.slope <= small && time >= next_kick;
        if kick_is_due {
            // An escape must gain what one step with a gradient that is not small would.
            let gain = step * small * small + 8.0 * f64::EPSILON * here.envelope.abs();
            let before = if radius == 0.0 {
                Some(&here)
            } else {
                kicked.as_ref().filter(|before| before.envelope - here.envelope <= gain)
            };
            if let Some(before) = before {
                best = before.clone();
                break Status::Converged;
            }
        }
        if let Some(status) = stop {
            break status;
        }
        let mut next = here.iterate.clone();
        vector::combine(&mut next, 1.0 - step / oracle.mu, step / oracle.mu, &here.proximal);
        if kick_is_due {
            vector::add_scaled(&mut next, -step * radius, &in_unit_ball(start.len(), rng));
            kicked = Some(here);
            kicks += 1;
            next_kick = time.saturating_add(settings.wait);
        }
        here = Visit::new(oracle, next, settings.threads);
        monitor.progress.iterations += 1;
        if !here.envelope.is_finite() {
            break Status::Diverged;
        }
        if here.envelope < best.envelope {
            best = here.clone();
        }
    };
    (monitor.progress.objective, monitor.progress.residual) = (best.value, best.slope);
    let progress = monitor.snapshot();
    Ok(Solution { x: best.proximal, iterate: best.iterate, status, progress, kicks })
}

fn in_unit_ball(len: usize, rng: &mut random::Rng) -> Vec<f64> {
    let mut point = random::normals(len, rng);
    let stretch = rng.random::<f64>().powf(1.0 / len as f64) / vector::norm(&point);
    vector::scale(&mut point, stretch);
    point
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kicks_fill_the_ball_evenly() {
        let rng = &mut random::seeded(0);
        let norms: Vec<_> = (0..4000).map(|_| vector::norm(&in_unit_ball(3, rng))).collect();
        let inner = norms.iter().filter(|&&norm| norm < 0.5).count();
        assert!(vector::norm_max(&norms) <= 1.0 && (430..570).contains(&inner), "{inner}");
    }
}
