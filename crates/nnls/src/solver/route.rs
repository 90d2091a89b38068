//! Chooses the methods for a task, cheapest first, and checks each answer against A itself.

use illposed_core::{Error, Status};
use illposed_l1::penalty::NonNegative;
use illposed_l1::{Fit, Solver};
use illposed_linalg::{Layout, vector};

use super::active_set::{Entering, Outcome};
use super::gram_set::GramSet;
use super::orthogonal_set::OrthogonalSet;
use super::sparse_set::SparseSet;
use super::task::{Kkt, Task};
use super::{active_set, exact, first_order, interior};
use crate::Solution;

/// Sparse matrices with more columns than this try products first: their factor may fill in.
const SMALL_SPARSE: usize = 3000;
/// First-order steps, enough for a well-conditioned matrix, before a factorisation is tried.
const PATIENCE: usize = 400;
/// Sparse factorisations after which the interior-point method is likely to be faster.
const SPARSE_PATIENCE: usize = 40;
/// How close to the least the ℓ₁ norm must be proved to be.
const L1_TOLERANCE: f64 = 1e-8;

pub(super) fn solve(mut task: Task<'_, '_>) -> Result<Solution, Error> {
    let mut kkt = match minimize(&mut task) {
        Ok(kkt) => kkt,
        Err(status) => {
            let kkt = task.kkt();
            return task.finish_early(kkt, status);
        }
    };
    let has_choice = task.is_optimal(&kkt) && kkt.proof.as_ref().is_some_and(|it| !it.is_unique);
    let shortfall = match task.design.settings.least_l1 && has_choice {
        true => select_least_l1(&mut task, &mut kkt)?,
        false => None,
    };
    let status =
        shortfall.unwrap_or(if task.is_optimal(&kkt) { Status::Optimal } else { Status::Stalled });
    task.finish(kkt, status)
}

fn minimize(task: &mut Task<'_, '_>) -> Result<Kkt, Status> {
    task.monitor.deadline().check()?;
    let design = task.design;
    let (cols, layout) = (design.shape().1, design.layout());
    let is_dense = matches!(layout, Layout::Dense(_));
    let qr_fits = design.qr_fits();

    let products_first =
        if matches!(layout, Layout::Sparse(_)) { cols > SMALL_SPARSE } else { !is_dense };
    if products_first {
        let kkt = first_order::run(task, PATIENCE)?;
        if task.is_optimal(&kkt) {
            return Ok(kkt);
        }
    }
    let by_normal_equations = match (&design.gram, design.sparse_gram()) {
        (Some(gram), _) => {
            let mut set = GramSet::new(gram, task);
            let rule = if gram.is_incoherent { Entering::All } else { Entering::Few };
            active_set::run(task, &mut set, rule, usize::MAX)?;
            exact::finish(task, &mut set, false)?
        }
        (_, Some(gram)) => {
            let mut set = SparseSet::new(gram);
            if active_set::run(task, &mut set, Entering::All, SPARSE_PATIENCE)?
                == Outcome::OutOfSolves
            {
                interior::run(task, gram)?;
                set = SparseSet::new(gram);
                active_set::run(task, &mut set, Entering::All, usize::MAX)?;
            }
            exact::finish(task, &mut set, !qr_fits)?
        }
        _ => None,
    };
    match by_normal_equations {
        Some(kkt) => Ok(kkt),
        None if qr_fits => {
            let mut set = OrthogonalSet::new(task);
            active_set::run(task, &mut set, Entering::Few, usize::MAX)?;
            Ok(exact::finish(task, &mut set, true)?.unwrap_or_else(|| task.kkt()))
        }
        None => match task.cellwise_kkt() {
            kkt if task.is_optimal(&kkt) => Ok(kkt),
            _ => first_order::run(task, usize::MAX),
        },
    }
}

/// All solutions share one image `Ax`, so the one of least ℓ₁ norm solves non-negative basis pursuit
/// for that image. If that fails, the task keeps its point and the reason is returned.
fn select_least_l1(task: &mut Task<'_, '_>, kkt: &mut Kkt) -> Result<Option<Status>, Error> {
    let (design, columns) = (task.design, &task.design.columns);
    let settings = illposed_l1::Settings::default()
        .tolerance(0.1 * L1_TOLERANCE)
        .limits(task.monitor.deadline().limits())
        .threads(design.threads)
        .seed(design.settings.seed);
    let image = columns.image(&task.x);
    let problem = illposed_l1::Problem::new(columns.original(), &image).penalty(&NonNegative);
    let mut solver = Solver::new(&problem, &settings)?;
    let mut stop = None;
    let selected = solver.solve_with(Fit::Within(0.0), None, |_: &[f64], _: &_| {
        stop = task.begin_iteration(kkt.misfit).err();
        stop.map_or(std::ops::ControlFlow::Continue(()), |_| std::ops::ControlFlow::Break(()))
    })?;
    if selected.status != Status::Optimal {
        return Ok(Some(stop.or(task.monitor.deadline().status()).unwrap_or(Status::Stalled)));
    }
    // The image is rounded, so its least norm can even exceed that of the point that gave it.
    if vector::norm_l1(&columns.export(&task.x, 1.0)) < selected.progress.objective {
        return Ok(None);
    }
    let before = std::mem::replace(&mut task.x, columns.import(&selected.x, 1.0)?);
    // The selection fits the image only to its own tolerance; a warm solve restores the rest.
    let polished = minimize(task);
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
