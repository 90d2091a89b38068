//! Chooses the methods for a task, cheapest first, and checks each answer against A itself.

use illposed_core::{Error, Status};
use illposed_linalg::{Layout, vector};
use illposed_sparse_irls::l1;

use super::active_set::{self, Subproblem};
use super::gram::GramSet;
use super::orthogonal::OrthogonalSet;
use super::sparse::SparseSet;
use super::task::{Kkt, Task};
use super::{first_order, interior};
use crate::Solution;

/// The most numbers in the QR factor of a matrix that is not itself dense: 128 MB.
const LARGEST_QR: usize = 1 << 24;
/// Sparse matrices with more columns than this try products first: their factor may fill in.
const SMALL_SPARSE: usize = 3000;
/// First-order steps, enough for a well-conditioned matrix, before a factorisation is tried.
const PATIENCE: usize = 400;
/// Sparse factorisations after which the interior-point method is likely to be faster.
const SPARSE_PATIENCE: usize = 40;
/// How close to the least the ℓ₁ norm must be proved to be.
const L1_TOLERANCE: f64 = 1e-8;
const MOST_REFINEMENTS: usize = 4;
/// The error of a computed residual or gradient, relative to ‖b‖.
const ROUNDING: f64 = 4e-15;

/// A subproblem that holds a factor of the members' normal matrix.
pub(super) trait Refine: Subproblem {
    /// The Newton step of the members, given `Aᵀ(b − Ax)` for all columns.
    fn correction(&self, descent: &[f64]) -> Vec<f64>;
}

pub(super) fn solve(mut task: Task<'_, '_>) -> Result<Solution, Error> {
    let (mut kkt, mut shortfall) = match minimize(&mut task) {
        Ok(kkt) => (kkt, None),
        Err(status) => (task.kkt(), Some(status)),
    };
    if task.design.settings.least_l1
        && shortfall.is_none()
        && task.is_optimal(&kkt)
        && !is_unique(&task, &kkt)
    {
        shortfall = select_least_l1(&mut task, &mut kkt)?;
    }
    let status =
        shortfall.unwrap_or(if task.is_optimal(&kkt) { Status::Optimal } else { Status::Stalled });
    task.finish(kkt, status)
}

fn minimize(task: &mut Task<'_, '_>) -> Result<Kkt, Status> {
    let design = task.design;
    let ((rows, cols), layout) = (design.shape(), design.layout());
    let is_dense = matches!(layout, Layout::Dense(_));
    let qr_fits = is_dense || rows * rows.min(cols) <= LARGEST_QR;

    let products_first =
        if matches!(layout, Layout::Sparse(_)) { cols > SMALL_SPARSE } else { !is_dense };
    if products_first {
        first_order::run(task, PATIENCE)?;
        let kkt = task.kkt();
        if task.is_optimal(&kkt) {
            return Ok(kkt);
        }
    }
    let by_normal_equations = match (&design.gram, design.sparse_gram()) {
        (Some(gram), _) => {
            let mut set = GramSet::new(gram, task);
            active_set::run(task, &mut set, gram.is_incoherent, usize::MAX)?;
            Some(refine(task, &set))
        }
        (_, Some(gram)) => {
            let mut set = SparseSet::new(gram);
            if !active_set::run(task, &mut set, true, SPARSE_PATIENCE)? {
                interior::run(task, gram)?;
                set = SparseSet::new(gram);
                active_set::run(task, &mut set, true, usize::MAX)?;
            }
            Some(refine(task, &set))
        }
        _ => None,
    };
    match by_normal_equations {
        Some((kkt, is_settled)) if task.is_optimal(&kkt) && (is_settled || !qr_fits) => {
            return Ok(kkt);
        }
        _ if qr_fits => {
            _ = active_set::run(task, &mut OrthogonalSet::new(task), false, usize::MAX)?
        }
        _ => first_order::run(task, usize::MAX)?,
    }
    Ok(task.kkt())
}

/// Refines a solution of the normal equations against A, and says whether that settles the matter.
///
/// A small KKT residual alone does not: a column that nearly lies in the span of the others can
/// lower the residual by far more than its gradient suggests. The matter is settled if refinement
/// has converged and every other column is clearly uphill, or if the fit is exact.
fn refine(task: &mut Task<'_, '_>, set: &impl Refine) -> (Kkt, bool) {
    let (mut kkt, rounding) = (task.kkt(), ROUNDING * task.b_norm);
    for _ in 0..MOST_REFINEMENTS {
        if set.members().is_empty() {
            return (kkt, false);
        }
        let step = set.correction(&kkt.descent);
        // The squared residual that the step would remove.
        let gain: f64 =
            set.members().iter().zip(&step).map(|(&j, step)| kkt.descent[j] * step).sum();
        let is_tiny = vector::norm_max(&step) <= 1e-9 * vector::norm_max(&task.x);
        if kkt.misfit <= rounding || (is_tiny && gain.abs() <= rounding * kkt.misfit) {
            let is_settled = kkt.misfit <= rounding || others_are_uphill(task, &kkt);
            return (kkt, is_settled);
        }
        let before = task.x.clone();
        set.members()
            .iter()
            .zip(&step)
            .for_each(|(&j, step)| task.x[j] = (task.x[j] + step).max(0.0));
        let refined = task.kkt();
        if refined.misfit > kkt.misfit + rounding || !refined.violation.is_finite() {
            task.x = before;
            break;
        }
        kkt = refined;
    }
    (kkt, false)
}

fn others_are_uphill(task: &Task<'_, '_>, kkt: &Kkt) -> bool {
    let (noise, scales) =
        (4.0 * kkt.violation.max(f64::EPSILON) * task.b_norm, task.design.columns.scales());
    (0..scales.len()).all(|j| task.x[j] > 0.0 || kkt.descent[j] < -noise || scales[j] == 0.0)
}

/// The dense factorisations admit only independent columns, so then nothing else can tie with them.
fn is_unique(task: &Task<'_, '_>, kkt: &Kkt) -> bool {
    [GramSet::NAME, OrthogonalSet::NAME].contains(&task.method) && others_are_uphill(task, kkt)
}

/// All solutions share one image `Ax`, so the one of least ℓ₁ norm solves non-negative basis pursuit
/// for that image. If that fails, the task keeps its point and the reason is returned.
fn select_least_l1(task: &mut Task<'_, '_>, kkt: &mut Kkt) -> Result<Option<Status>, Error> {
    let (design, columns) = (task.design, &task.design.columns);
    let settings = illposed_sparse_irls::Settings::default()
        .tolerance(0.1 * L1_TOLERANCE)
        .threads(design.threads)
        .seed(design.settings.seed);
    let mut solver =
        l1::Solver::non_negative(columns.original(), &columns.image(&task.x), &settings)?;
    let mut stop = None;
    let selected = solver.solve(l1::Fit::Within(0.0), None, |_: &[f64], _: &_| {
        stop = task.begin_iteration(kkt.misfit).err();
        stop.map_or(std::ops::ControlFlow::Continue(()), |_| std::ops::ControlFlow::Break(()))
    })?;
    if selected.status != Status::Optimal {
        return Ok(Some(stop.unwrap_or(Status::Stalled)));
    }
    let before = std::mem::replace(&mut task.x, columns.import(&selected.x, 1.0)?);
    // The selection fits the image only to its own tolerance; a warm solve restores the rest.
    let polished =
        Some(task.kkt()).filter(|kkt| kkt.violation <= ROUNDING).map_or_else(|| minimize(task), Ok);
    let is_least = vector::norm_l1(&columns.export(&task.x, 1.0))
        <= (1.0 + L1_TOLERANCE) * selected.progress.objective;
    match polished {
        Ok(polished) if is_least && task.is_optimal(&polished) => {
            *kkt = polished;
            Ok(None)
        }
        failure => {
            task.x = before;
            Ok(Some(failure.err().unwrap_or(Status::Stalled)))
        }
    }
}
