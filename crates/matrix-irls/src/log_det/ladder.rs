//! The loop that IRLS-p and AIRLS-p share: lower γ, and start again more slowly if need be.

use illposed_core::{Monitor, Progress, Status};
use illposed_linalg::vector;

use super::Schedule;
use crate::{Penalty, Smoothing};

/// Where ε ends, over its default start: γ then spans 14 decades.
const LAST_EPSILON: f64 = 1e-7;
/// Singular values and residuals below this share of the whole count as zero.
const NEGLIGIBLE: f64 = 1e-6;
/// Two runs that end this close have found the same matrix.
const SAME: f64 = 1e-5;

/// The end of a run, or of a ladder of runs.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution<X> {
    /// The best run's last iterate: of those that fit the data, the one of least rank, and then of
    /// least product of singular values.
    pub estimate: X,
    /// The number of its singular values above 10⁻⁶ of its Frobenius norm.
    pub rank: usize,
    /// That run's last γ.
    pub gamma: f64,
    /// That run's place on the ladder, from 0.
    pub rung: usize,
    /// `Converged` says that the rank has no more degrees of freedom than there are measurements
    /// and, if reruns are allowed, that two runs ended at this matrix. Otherwise the ladder ends
    /// `Stalled`. With a `last_gamma` it says only that the iterate has stopped moving.
    pub status: Status,
    /// Iterations count over all runs. The residual is `‖Φ(X) − y‖/‖y‖`. The objective is the sum of
    /// [`Penalty::value`] over the singular values, `½·log det(XXᵀ + γI)` for p = 0; under a relaxed
    /// constraint it is Krämer's F.
    pub progress: Progress,
}

/// An iteration at a given ε. All but the point and the progress are in multiples of `unit`.
pub(crate) trait Method {
    type Point: Clone;

    fn unit(&self) -> f64;
    /// Returns to the start, and gives the default first ε.
    fn restart(&mut self) -> f64;
    /// Descending, and as many as the shorter side has.
    fn singular_values(&mut self) -> Vec<f64>;
    /// Takes the weights of the next step, and reports the objective and the residual.
    fn reweight(&mut self, epsilon: f64, progress: &mut Progress);
    /// `false`, with the point unchanged, if rounding defeats the step.
    fn step(&mut self) -> bool;
    fn point(&self) -> &Self::Point;
    /// The distance from the point to `other`, relative to the point.
    fn distance(&self, other: &Self::Point) -> f64;
}

/// Krämer's F, less the squared misfit and without the constant c. For p > 0 the factor γ becomes
/// γ^(1 − p/2), which gives F the units of the misfit.
pub(crate) fn relaxed_penalty(sum: f64, count: usize, epsilon: f64, p: f64) -> f64 {
    if epsilon == 0.0 {
        return 0.0;
    }
    let at_zero = count as f64 * Penalty::Hyperbolic.value(0.0, epsilon, p);
    2.0 * epsilon.powf(2.0 - p) * (sum - at_zero)
}

/// Orders runs by their misfit if it counts, then by rank, then by the product of singular values.
type Merit = (f64, usize, f64);

enum End {
    /// γ ran its course, or the iterate stopped moving.
    Finished {
        moved: f64,
    },
    Broken,
    Stopped(Status),
}

/// Climbs the ladder for a matrix of this `shape` with `count` measurements.
pub(crate) fn climb<M: Method>(
    method: &mut M,
    schedule: &Schedule,
    ((rows, cols), count): ((usize, usize), usize),
    monitor: &mut Monitor<'_, M::Point>,
) -> Solution<M::Point> {
    let (mut schedule, mut rung) = (*schedule, 0);
    let reruns = if schedule.is_open_ended() { 0 } else { schedule.reruns };
    let mut best: Option<(Merit, Solution<M::Point>)> = None;
    loop {
        let (end, epsilon) = run(method, &schedule, monitor);
        let (values, progress) = (method.singular_values(), monitor.progress);
        let least = NEGLIGIBLE * vector::norm(&values);
        let rank = values.iter().take_while(|&&value| value > least).count();
        let fits = progress.residual <= NEGLIGIBLE;
        let determined = rank * (rows + cols - rank) <= count;
        let repeated =
            best.as_ref().is_some_and(|(_, best)| method.distance(&best.estimate) <= SAME);
        let status = match end {
            End::Stopped(status) => Some(status),
            End::Finished { .. } if schedule.last_gamma.is_some() => Some(Status::Converged),
            End::Finished { moved }
                if reruns == 0 && determined && (fits || moved <= NEGLIGIBLE) =>
            {
                Some(Status::Converged)
            }
            _ if determined && repeated => Some(Status::Converged),
            _ => (rung == reruns).then_some(Status::Stalled),
        };

        let volume = values[..rank].iter().map(|value| value.ln()).sum();
        let merit = (if fits { 0.0 } else { progress.residual }, rank, volume);
        let (merit, solution) = match best.take() {
            Some(earlier) if earlier.0 < merit && status != Some(Status::Converged) => earlier,
            _ => {
                let (estimate, gamma) = (method.point().clone(), (epsilon * method.unit()).powi(2));
                (merit, Solution { estimate, rank, gamma, rung, status: Status::Stalled, progress })
            }
        };
        if let Some(status) = status {
            let mut progress = monitor.snapshot();
            progress.objective = solution.progress.objective;
            progress.residual = solution.progress.residual;
            return Solution { status, progress, ..solution };
        }
        best = Some((merit, solution));
        rung += 1;
        if let Smoothing::Geometric { divisor } = &mut schedule.smoothing {
            *divisor = divisor.sqrt();
        }
    }
}

/// One run from the start. Also gives its last ε.
fn run<M: Method>(
    method: &mut M,
    schedule: &Schedule,
    monitor: &mut Monitor<'_, M::Point>,
) -> (End, f64) {
    let (natural, unit) = (method.restart(), method.unit());
    // Far above the singular values, every γ gives the same step.
    let import = |gamma: f64| (gamma.sqrt() / unit).min(1e50);
    let floor = schedule.last_gamma.map_or(LAST_EPSILON * natural, import);
    let mut epsilon = schedule.first_gamma.map_or(natural, import).max(floor);
    let geometric = matches!(schedule.smoothing, Smoothing::Geometric { .. });
    let mut moved = if natural == 0.0 { 0.0 } else { f64::INFINITY };
    loop {
        method.reweight(epsilon, &mut monitor.progress);
        let stop = monitor.observe(method.point());
        let enough = if schedule.is_open_ended() { schedule.tolerance } else { f64::MAX };
        if moved <= enough {
            return (End::Finished { moved }, epsilon);
        }
        if let Some(status) = stop {
            return (End::Stopped(status), epsilon);
        }
        let before = (epsilon <= floor || !geometric).then(|| method.point().clone());
        if !method.step() {
            return (End::Broken, epsilon);
        }
        monitor.progress.iterations += 1;
        moved = before.map_or(f64::INFINITY, |before| method.distance(&before));
        let values = if geometric { Vec::new() } else { method.singular_values() };
        epsilon = epsilon.min(schedule.smoothing.propose(epsilon, &values)).max(floor);
    }
}

/// `error / size`, where no error in nothing is none.
pub(crate) fn relative(error: f64, size: f64) -> f64 {
    if error == 0.0 { 0.0 } else { error / size }
}
