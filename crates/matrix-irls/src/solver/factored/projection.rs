//! The best least-squares fit of a given rank, by damped variable projection with restarts.
//!
//! The longer factor is solved for exactly, and Levenberg–Marquardt steps move the shorter one. On
//! the banded patterns of tracking data this reaches the best known fits, where alternation stalls
//! (Hong and Fitzgibbon, "Secrets of Matrix Factorization", ICCV 2015).
//!
//! Most random starts would end where a row's own system turns singular. A ridge that fades to zero
//! smooths those poles away, and about trebles the share of starts that succeed.

use illposed_core::{Status, Threads};
use illposed_factor::tangent::{DistinctRows, Penalty, Problem, Solver};
use illposed_factor::{Entries, Factor, orthonormalize};
use illposed_linalg::{cg, vector};

use super::context::{Context, Ending};
use super::model::{FROZEN, Factors, Model, squared_column_norms};

const MOST_STEPS: usize = 400;
/// A descent has converged when a step changes the cost by less than this share.
const SETTLED: f64 = 1e-9;
/// A start is abandoned if this many steps close less than `LEAST_CATCH_UP` of its distance to the
/// best cost, or lower its own by less than `LEAST_PROGRESS`.
const CHECK_EVERY: usize = 15;
const LEAST_CATCH_UP: f64 = 0.05;
const LEAST_PROGRESS: f64 = 1e-4;
/// A random start begins under a ridge of this share of the data's size, which falls by
/// `RIDGE_DECAY` whenever a step gains less than `STAGE_SETTLED`.
const FIRST_RIDGE: f64 = 0.01;
const RIDGE_DECAY: f64 = 0.3;
const STAGE_SETTLED: f64 = 0.002;
/// Restarts end when this many starts have reached the best cost, to within `SAME`.
const CONFIRMATIONS: usize = 3;
const SAME: f64 = 1e-6;
/// The damping, relative to the curvature of the weakest component.
const FIRST_DAMPING: f64 = 0.01;
const DAMPING_FALL: f64 = 0.2;
const DAMPING_RISE: f64 = 8.0;
const MOST_STARTS: usize = 40;
/// Multiply-adds that the restarts may take in all: some twenty seconds.
pub(super) const BUDGET: f64 = 6e10;
/// A step is solved directly if that takes fewer multiply-adds than this many steps of CG.
const DIRECT_WORTH: f64 = 150.0;
/// The rest of a step, such as the fit of the longer factor, costs about this many steps of CG.
const OVERHEAD_IN_CG_STEPS: f64 = 10.0;
/// The damping makes up for a step that is only this accurate.
const CG_TOLERANCE: f64 = 0.03;
const MOST_CG_STEPS: usize = 300;
/// The ridge is dropped once it adds less than this share to the squared errors.
const NEGLIGIBLE_RIDGE: f64 = 0.01;

struct Search<'s> {
    entries: &'s Entries,
    solver: Solver<'s>,
    /// Present where steps are solved directly.
    rows: Option<DistinctRows>,
    threads: Threads,
    work: f64,
}

/// Replaces `model` by the best fit found, taken to convergence.
pub(super) fn best_fit(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    model: &mut Model,
) -> Result<(), Status> {
    search(context, entries, model, asked_rank(context, model), BUDGET)?;
    let (threads, mut factors) = (context.threads, model.factors(context.threads));
    if factors.width() == 0 {
        return Ok(());
    }
    let before = factors.residual(&mut Vec::new(), entries, threads);
    let outcome =
        Search::new(entries, factors.width(), threads).descend(context, &mut factors, 0.0, None);
    if factors.residual(&mut Vec::new(), entries, threads) < before {
        *model = factors.into_model(threads);
    }
    outcome?.require_convergence()
}

/// Whether steps with factors of this width are cheap enough to solve directly.
pub(super) fn is_direct(entries: &Entries, width: usize) -> bool {
    Solver::direct_work(entries.pattern(), width) < DIRECT_WORTH * cg_work(entries, width)
}

/// The multiply-adds of one CG step.
fn cg_work(entries: &Entries, width: usize) -> f64 {
    4.0 * (entries.len() * width.next_multiple_of(8)) as f64
}

/// The rank that the settings give, or else that of `model`.
pub(super) fn asked_rank(context: &Context<'_, '_>, model: &Model) -> usize {
    context.settings.rank.map_or(model.rank(), |_| context.most_rank(model.offsets.is_some()))
}

/// Replaces `model` by the best fit of this rank that is found from it and from random starts,
/// within `budget` multiply-adds.
pub(super) fn search(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    model: &mut Model,
    rank: usize,
    budget: f64,
) -> Result<(), Status> {
    context.method = "variable-projection";
    let ((rows, cols), threads) = (entries.shape(), context.threads);
    if rank == 0 && model.offsets.is_none() {
        return Ok(());
    }
    let density = entries.len() as f64 / rows as f64 / cols as f64;
    let size = context.data.norm / density.sqrt();
    let mut search = Search::new(entries, rank + model.factors(threads).first_component(), threads);
    let squares = |factors: &Factors| factors.residual(&mut Vec::new(), entries, threads);
    let (mut best, mut confirmations) = (squares(&model.factors(threads)), 0);

    for start in 0..MOST_STARTS {
        // Columns that are zero here are replaced by random ones.
        let mut basis = if start == 0 {
            model.low_rank.bases().1.leading(rank)
        } else {
            Factor::zeros(cols, rank)
        };
        orthonormalize(&mut basis, &[], &mut context.run.rng, threads);
        let basis = basis.scaled_columns(&vec![size.sqrt(); rank], threads);
        let mut factors = model.with_components(Factor::zeros(rows, rank), basis);
        let ridge = if start == 0 { 0.0 } else { FIRST_RIDGE * size * density };
        let outcome = search.descend(context, &mut factors, ridge, Some(best));

        let reached = squares(&factors);
        confirmations = if reached < (1.0 - SAME) * best {
            1
        } else {
            confirmations + usize::from(reached <= (1.0 + SAME) * best)
        };
        if reached < best {
            (best, *model) = (reached, factors.into_model(threads));
        }
        outcome?;
        let next_work = search.work * (start + 2) as f64 / (start + 1) as f64;
        if confirmations >= CONFIRMATIONS
            || best <= context.exact_squares(entries)
            || next_work > budget
        {
            break;
        }
    }
    Ok(())
}

impl<'s> Search<'s> {
    fn new(entries: &'s Entries, width: usize, threads: Threads) -> Self {
        let rows = is_direct(entries, width).then(|| DistinctRows::new(entries.pattern()));
        Self { entries, solver: Solver::new(entries.pattern(), threads), rows, threads, work: 0.0 }
    }

    /// Descends from the right factor of `factors`. Given the cost of a `rival`, it gives up
    /// when it is too slow.
    fn descend(
        &mut self,
        context: &mut Context<'_, '_>,
        factors: &mut Factors,
        mut ridge: f64,
        rival: Option<f64>,
    ) -> Result<Ending, Status> {
        let (threads, mut residual) = (self.threads, Vec::new());
        let mut cost = self.fit_left(factors, ridge, &mut residual);
        let mut damping = FIRST_DAMPING;
        let mut checkpoint = f64::INFINITY;
        for step in 1..=MOST_STEPS {
            let squares = vector::dot(&residual, &residual);
            if squares <= context.exact_squares(self.entries) {
                return Ok(Ending::Converged);
            }
            let model = factors.clone().into_model(threads);
            context.begin_iteration(&model, squares, self.entries)?;

            let mut trial_residual = Vec::new();
            let trial = self.step(context, factors, &residual, ridge, damping).map(|change| {
                let mut moved = factors.clone();
                moved.right.combine(1.0, 1.0, &change, threads);
                (self.fit_left(&mut moved, ridge, &mut trial_residual), moved)
            });
            let decrease =
                trial.as_ref().map_or(f64::NEG_INFINITY, |(lower, _)| 1.0 - lower / cost);
            if let Some((lower, moved)) = trial.filter(|_| decrease > 0.0) {
                cost = lower;
                *factors = moved;
                residual = trial_residual;
                damping *= DAMPING_FALL;
            } else {
                damping *= DAMPING_RISE;
            }

            let rounding = 8.0 * f64::EPSILON * context.data.norm / squares.sqrt();
            if ridge > 0.0 && decrease.abs() < STAGE_SETTLED {
                ridge = if cost - squares > NEGLIGIBLE_RIDGE * squares {
                    RIDGE_DECAY * ridge
                } else {
                    0.0
                };
                cost = self.fit_left(factors, ridge, &mut residual);
            } else if decrease.abs() < SETTLED.max(rounding) {
                return Ok(Ending::Converged);
            }
            if let Some(rival) = rival.filter(|_| step % CHECK_EVERY == 0 && ridge == 0.0) {
                let gain = std::mem::replace(&mut checkpoint, cost) - cost;
                if gain < (LEAST_CATCH_UP * (cost - rival)).max(LEAST_PROGRESS * cost) {
                    break;
                }
            }
        }
        Ok(Ending::Unfinished)
    }

    /// The damped Gauss–Newton change of the right factor. `None` if the damping is too small.
    fn step(
        &mut self,
        context: &mut Context<'_, '_>,
        factors: &Factors,
        residual: &[f64],
        ridge: f64,
        damping: f64,
    ) -> Option<Factor> {
        let ((rows, cols), width) = (self.entries.shape(), factors.width());
        let density = self.entries.len() as f64 / rows as f64 / cols as f64;
        let weakest = squared_column_norms(&factors.left).into_iter().fold(f64::INFINITY, f64::min);
        let slope = weights(factors, None, ridge);
        let (left_ridge, right_ridge) = (
            weights(factors, factors.ones(0), ridge),
            weights(factors, factors.ones(1), ridge + damping * density * weakest),
        );
        let mut problem = Problem::new(
            &factors.left,
            &factors.right,
            Penalty { ridge: &left_ridge, slope: &slope },
        );
        problem.right.ridge = &right_ridge;

        let cg_work = cg_work(self.entries, width);
        self.work += OVERHEAD_IN_CG_STEPS * cg_work;
        if let Some(rows) = &mut self.rows {
            self.work += Solver::direct_work(self.entries.pattern(), width);
            return self.solver.solve_directly(&problem, rows, residual, self.threads);
        }
        let step = self.solver.solve(
            &problem,
            residual,
            cg::Settings::new(CG_TOLERANCE, MOST_CG_STEPS).threads(self.threads),
        );
        context.count_inner(step.outcome.steps);
        self.work += cg_work * step.outcome.steps as f64;
        Some(step.b)
    }

    /// Fits the left factor to the right one, balances the two, and returns the cost.
    fn fit_left(&mut self, factors: &mut Factors, ridge: f64, residual: &mut Vec<f64>) -> f64 {
        let (pattern, threads, mut rhs) = (self.entries.pattern(), self.threads, Factor::default());
        let ridges = weights(factors, factors.ones(0), ridge);
        self.rows.iter_mut().for_each(|rows| rows.invert(&factors.right, &ridges, threads));
        let solve = |rhs: &Factor, right: &Factor| match &self.rows {
            Some(rows) => rows.apply(rhs, threads),
            None => {
                let ridges = Factor::from_fn(rhs.nrows(), ridges.len(), |_, k| ridges[k]);
                pattern.solve_rows(right, &ridges, rhs, threads).0
            }
        };
        // Unregularised rows can be ill-conditioned, and a second pass removes the error of the
        // first.
        for _ in 0..if ridge > 0.0 { 1 } else { 2 } {
            factors.residual(residual, self.entries, threads);
            pattern.multiply(&mut rhs, residual, &factors.right, threads);
            rhs.add_scaled_columns(&factors.left, &weights(factors, None, -ridge), threads);
            factors.left.combine(1.0, 1.0, &solve(&rhs, &factors.right), threads);
        }
        let model = factors.clone().into_model(threads);
        *factors = model.factors(threads);
        factors.residual(residual, self.entries, threads)
            + 2.0 * ridge * model.low_rank.s().iter().sum::<f64>()
    }
}

/// `weight` on each component, none on the offsets, and a frozen column.
fn weights(factors: &Factors, frozen: Option<usize>, weight: f64) -> Vec<f64> {
    let at = |k: usize| {
        if Some(k) == frozen {
            FROZEN
        } else if k < factors.first_component() {
            0.0
        } else {
            weight
        }
    };
    (0..factors.width()).map(at).collect()
}
