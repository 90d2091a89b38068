//! The route for groups and for large sparse supports: block coordinate descent on working sets.
//!
//! Sweeps find the support, and Newton steps on it take over where they are slow. The square-root
//! LASSO is swept as the LASSO whose `t` follows the residual.

mod blocks;
mod newton;
mod steering;
mod subproblem;

use illposed_core::Status;
use illposed_linalg::vector;

use self::blocks::Blocks;
use self::steering::Steering;
use self::subproblem::{Ending, Subproblem};
use crate::Fit;
use crate::certificate::{Dual, Primal, SUM_ROUNDING};
use crate::origin::Origin;
use crate::run::Run;
use crate::scaled::Scaled;

const NAME: &str = "coordinate-descent";

/// Candidates beyond the support: at most this many, or as many as the support has.
const LEAST_CANDIDATES: usize = 100;
/// A group whose correlation is below this share of its bound is unlikely to enter.
const NEAR: f64 = 0.7;
/// While violators are left out of the working set, it is solved to this share of their violation.
const ROUGH: f64 = 0.1;
/// The gap is at most about the largest violation, so that must fall to this share of the tolerance.
const FINE: f64 = 0.5;
/// Certificates that fail with every violator in the working set. Each asks for another digit.
const MOST_RETRIES: i32 = 4;
/// A QR factorisation of the support costs this many sparse multiplications for each of its
/// `rows × support²`, once columns that leave again are counted.
const COST_OF_QR: f64 = 1.0;

pub(crate) struct Descent {
    blocks: Blocks,
    /// The last point, with its residual and the correlations of that.
    primal: Primal,
    correlations: Vec<f64>,
}

impl Descent {
    /// Whether the method applies. It needs a penalty to sweep with, and columns to sweep over.
    pub fn applies(data: &Scaled<'_>, fit: Fit, origin: &Origin) -> bool {
        !matches!(fit, Fit::Within(0.0) | Fit::Norm(0.0) | Fit::Squares(0.0))
            && origin.basis.is_some()
            && data.columns.original().layout().columns().is_some()
    }

    pub fn new(data: &Scaled<'_>, origin: &Origin) -> Self {
        let (primal, correlations) = (origin.primal.clone(), origin.dual.correlations.clone());
        Self { blocks: Blocks::new(data), primal, correlations }
    }

    pub fn point(&self) -> &[f64] {
        &self.primal.x
    }

    /// Gives up with `None` where another route is likely to do better, and after the work of so
    /// many `sweeps` over one working set.
    pub fn run(
        &mut self,
        run: &mut Run<'_, '_>,
        origin: &Origin,
        start: Option<&[f64]>,
        sweeps: f64,
    ) -> Option<Status> {
        let (data, mut retries, mut work) = (run.data, 0, 0.0);
        if let Some(start) = start.filter(|&start| start != self.point()) {
            self.primal = Primal::new(data, start.to_vec());
            self.correlations = data.correlate(&self.primal.residual);
        }
        // At a point of the path, that is its `t`.
        let mut steered = data.regularizer.dual_norm(&self.correlations, 0.0);
        loop {
            let norm = self.primal.residual_norm;
            let steering = Steering::new(run.fit, steered, norm);
            let t = run.fit.threshold(norm).or(steering.as_ref().map(|it| it.t))?;
            let (groups, left_out) = self.working_set(data, t);
            let left_out = left_out.max(steering.as_ref().map_or(0.0, |it| it.distance));
            let goal = (ROUGH * left_out).max(FINE * run.tolerance * ROUGH.powi(retries));
            let chosen = self.blocks.hold(data, &groups);
            let mut problem = Subproblem::new(run, &self.blocks, chosen, &self.primal);
            let most = sweeps * problem.entries().max(1) as f64;
            let ending = match steering {
                Some(steering) => steering.solve(&mut problem, goal, &mut steered),
                None => problem.solve(goal, |support| (budget(data, support) - work).min(most)),
            };
            work += problem.work;
            run.monitor.progress.inner_iterations += problem.sweeps;

            let before =
                std::mem::replace(&mut self.primal, Primal::new(data, problem.point(data)));
            let mut y = self.primal.residual.clone();
            origin.project(&mut y);
            let dual = Dual::new(data, y, SUM_ROUNDING);
            let stop = run.certify(self.primal.clone(), &dual, NAME);
            self.correlations = dual.correlations;
            retries += i32::from(
                left_out == 0.0 && vector::support(&before.x) == vector::support(self.point()),
            );
            if stop.is_some() || ending == Ending::GaveUp || retries > MOST_RETRIES {
                return stop;
            }
        }
    }

    /// The groups in use and those nearest to entering at `t`, with the largest relative violation
    /// among the others.
    fn working_set(&self, data: &Scaled<'_>, t: f64) -> (Vec<usize>, f64) {
        let mut scores = data.regularizer.scores(&self.correlations);
        data.regularizer
            .groups_in_use(self.point())
            .into_iter()
            .for_each(|group| scores[group] = f64::INFINITY);
        let in_use = scores.iter().filter(|score| score.is_infinite()).count();
        let mut groups: Vec<usize> =
            (0..scores.len()).filter(|&group| scores[group] > NEAR * t).collect();
        let (count, mut left_out) = (in_use + in_use.max(LEAST_CANDIDATES), 0.0);
        if count < groups.len() {
            let next =
                *groups.select_nth_unstable_by(count, |&a, &b| scores[b].total_cmp(&scores[a])).1;
            left_out = (1.0 - t / scores[next]).max(0.0);
            groups.truncate(count);
            groups.sort_unstable();
        }
        (groups, left_out)
    }
}

/// The work after which the exact route would have been the faster, for a support of this size.
fn budget(data: &Scaled<'_>, support: usize) -> f64 {
    if data.regularizer.piecewise_linear().is_none() || 2 * support > data.most_columns() {
        return f64::INFINITY;
    }
    COST_OF_QR * data.b.len() as f64 * (support.max(LEAST_CANDIDATES) as f64).powi(2)
}
