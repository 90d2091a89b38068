//! Chooses the offsets, the rank and the penalty of a noisy fit on held-out entries.

use illposed_core::Status;
use illposed_factor::Entries;

use super::context::Context;
use super::model::Model;
use super::projection;
use super::split::Held;
use super::variational::{Known, Posterior};
use crate::solver::score::Score;

/// Components tried at a time, at least; they fill whole cache lines.
const LEAST_NEW: usize = 3;
/// Each trial multiplies or divides the penalty by this.
const PENALTY_STEP: f64 = 1.25;
const MOST_PENALTY_STEPS: usize = 6;
/// More components are tried only while they lower the held-out mean square by this share.
const WORTH_WIDENING: f64 = 0.002;
/// After components that lower it by this share, twice as many are tried.
const STEEP: f64 = 0.15;
/// Data is precise if its noise is below this share of it.
const PRECISE: f64 = 0.03;
/// A penalty that suits precise data raises the squared errors by less than the inverse of this.
const OTHER_VALLEY: f64 = 0.85;

struct Selection<'a, 's, 'm> {
    context: &'a mut Context<'s, 'm>,
    known: Known<'a>,
    held: Option<&'a Held>,
    best: &'a mut Posterior,
}

/// Improves `best` on the training entries, and leaves its score in the context. Without held-out entries,
/// the variational fit's own choices stand.
pub(super) fn select(
    context: &mut Context<'_, '_>,
    training: &Entries,
    held: Option<&Held>,
    best: &mut Posterior,
) -> Result<(), Status> {
    let (settings, threads) = (context.settings, context.threads);
    let mut selection = Selection { context, known: Known::new(training), held, best };
    selection.best.settle(selection.context, &selection.known)?;
    selection.context.held_out = selection.score(selection.best);

    if settings.rank.is_none()
        && settings.offsets.is_none()
        && !selection.best.has_offsets()
        && held.is_some()
        && training.shape().1 > selection.best.rank()
    {
        selection.try_out(selection.best.with_offsets(training, threads), 1.0)?;
    }
    selection.widen()?;
    if !selection.best.is_fixed() && held.is_some() {
        for factor in [PENALTY_STEP, 1.0 / PENALTY_STEP] {
            if selection.scale_penalty(factor)? {
                break;
            }
        }
    }
    Ok(())
}

/// Whether the plain least-squares fit should replace `model`, which it then does.
///
/// On banded patterns of precise data the penalised fit can settle in a poor valley. The plain fit
/// wins if it is clearly closer to the training entries, and not clearly worse on the others.
pub(super) fn prefers_plain_fit(
    context: &mut Context<'_, '_>,
    training: &Entries,
    held: &Held,
    posterior: &Posterior,
    model: &mut Model,
) -> Result<bool, Status> {
    let (threads, mut plain) = (context.threads, model.clone());
    if posterior.noise_share(training) > PRECISE
        || !projection::is_direct(training, model.factors(threads).width())
    {
        return Ok(false);
    }
    let rank = projection::asked_rank(context, model);
    projection::search(context, training, &mut plain, rank, projection::BUDGET)?;
    let squares =
        |model: &Model| model.factors(threads).residual(&mut Vec::new(), training, threads);
    let score = held.score(&plain, threads);
    let is_worse = context.held_out.as_ref().is_some_and(|penalized| penalized.beats(&score, 2.0));
    let wins = squares(&plain) < OTHER_VALLEY * squares(model) && !is_worse;
    if wins {
        (*model, context.held_out) = (plain, Some(score));
    }
    Ok(wins)
}

impl Selection<'_, '_, '_> {
    fn score(&self, posterior: &Posterior) -> Option<Score> {
        let threads = self.context.threads;
        self.held.map(|held| held.score(&posterior.model(threads), threads))
    }

    /// Fits `candidate`, and keeps it if it wins by `errors` standard errors.
    fn try_out(&mut self, mut candidate: Posterior, errors: f64) -> Result<bool, Status> {
        candidate.settle(self.context, &self.known)?;
        let score = self.score(&candidate);
        let wins = score
            .as_ref()
            .zip(self.context.held_out.as_ref())
            .is_none_or(|(new, old)| new.beats(old, errors));
        if wins {
            (*self.best, self.context.held_out) = (candidate, score);
        }
        Ok(wins)
    }

    /// Adds components while they survive and help.
    fn widen(&mut self) -> Result<(), Status> {
        let (most, lead) = (
            self.context.most_rank(self.best.has_offsets()),
            2 * usize::from(self.best.has_offsets()),
        );
        let mut is_steep = false;
        while self.best.rank() < most {
            let (rank, before) =
                (self.best.rank(), self.context.held_out.as_ref().map(Score::mean_square));
            let count = ((lead + rank + LEAST_NEW.max(rank / if is_steep { 2 } else { 4 }))
                .next_multiple_of(8)
                - lead)
                .min(most)
                - rank;
            let mut wider = self.best.clone();
            wider.widen(self.context, self.known.entries, count);
            let wins = self.try_out(wider, 0.0)?;
            let after = self.context.held_out.as_ref().map(Score::mean_square);
            let pays = before
                .zip(after)
                .is_none_or(|(before, after)| after < (1.0 - WORTH_WIDENING) * before);
            is_steep =
                before.zip(after).is_some_and(|(before, after)| after < (1.0 - STEEP) * before);
            if !wins || !pays || 2 * self.best.rank() <= 2 * rank + count {
                break;
            }
        }
        Ok(())
    }

    /// Moves the penalty by `factor` while that helps, and says whether it did.
    fn scale_penalty(&mut self, factor: f64) -> Result<bool, Status> {
        for step in 0..MOST_PENALTY_STEPS {
            let mut candidate = self.best.clone();
            candidate.caution *= factor;
            if !self.try_out(candidate, 1.0)? {
                return Ok(step > 0);
            }
        }
        Ok(true)
    }
}
