//! Least squares with a sum of one, an upper bound or a ridge.
//!
//! A primal [`active_set`] method runs on the Gram matrix, and its answer is checked against A. If
//! rounding leaves a doubt, the same method goes on with a QR factorisation. A matrix that is too
//! large to copy goes to [`first_order`]. [`auto_ridge`] repeats either from warm starts.

mod active_set;
mod auto_ridge;
mod basis;
mod dictionary;
mod feasible;
mod first_order;
mod gram_face;
mod orthogonal_face;
mod side;
mod sparse_newton;

use illposed_core::{Error, Status};

pub(super) use self::dictionary::Dictionary;
pub(crate) use self::dictionary::copy_pays;
use self::gram_face::GramFace;
use self::orthogonal_face::OrthogonalFace;
use self::side::Evidence;
pub(super) use self::side::Side;
use crate::{Ridge, Solution};

pub(super) fn solve(mut side: Side<'_, '_>) -> Result<Solution, Error> {
    let outcome = match side.dictionary.settings.ridge {
        Ridge::Fixed(_) => minimize(&mut side),
        Ridge::Auto => auto_ridge::search(&mut side),
    };
    match outcome {
        Ok(evidence) => side.finish(&evidence, Status::Optimal),
        Err(status) => {
            side.restore_sum();
            let evidence = side.evidence();
            side.finish(&evidence, status)
        }
    }
}

/// Moves to the optimum for the side's present ridge, or says why not.
fn minimize(side: &mut Side<'_, '_>) -> Result<Evidence, Status> {
    side.monitor.deadline().check()?;
    let Some(copy) = &side.dictionary.copy else { return first_order::run(side) };
    let face = GramFace::new(copy, side);
    match active_set::run(side, face) {
        Err(Status::Stalled) => active_set::run(side, OrthogonalFace::new(copy)),
        outcome => outcome,
    }
}
