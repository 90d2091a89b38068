//! Chooses the offsets, the rank and the penalty of a noisy fit on held-out entries.

use illposed_core::Status;
use illposed_factor::Entries;

use super::context::Context;
use super::model::Model;
use super::projection;
use super::split::Held;
use super::variational::{Known, Posterior};
use crate::solver::score::{ANY_MARGIN, ONE_STANDARD_ERROR, SIGNIFICANT, Score};

/// The fewest components that are tried at a time. Those that the data does not support fade, so
/// too many cost less than a further trial.
const LEAST_NEW: usize = 3;
/// A factor's rows are padded to this many numbers, so components up to a multiple of it are free.
const PADDING: usize = 8;
/// More components are tried only while they lower the held-out mean square by this share.
const LEAST_GAIN: f64 = 0.002;
/// After components that lower it by this share, the true rank is still far away.
const STEEP_GAIN: f64 = 0.15;
/// The variational λ is seldom far from the best, so the search takes a few small steps from it.
const PENALTY_STEP: f64 = 1.25;
const MOST_PENALTY_STEPS: usize = 6;
/// Data is precise if its noise is below this share of it.
const PRECISE: f64 = 0.03;
/// A penalty that suits precise data costs little fit. If the plain fit has less than this share of
/// the squared errors, it has found another minimum.
const OTHER_MINIMUM: f64 = 0.85;

/// What came of a candidate.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Accepted,
    Rejected,
}

struct Selection<'a, 's, 'm> {
    context: &'a mut Context<'s, 'm>,
    known: Known<'a>,
    held: Option<&'a Held>,
    best: &'a mut Posterior,
}

/// Improves `best` on the training entries, and leaves its score in the context. Without held-out
/// entries, the variational fit's own choices stand.
pub(super) fn select(
    context: &mut Context<'_, '_>,
    training: &Entries,
    held: Option<&Held>,
    best: &mut Posterior,
) -> Result<(), Status> {
    let mut selection = Selection { context, known: Known::new(training), held, best };
    selection.best.settle(selection.context, &selection.known)?;
    selection.context.held_out = selection.score(selection.best);
    selection.choose_offsets()?;
    selection.choose_rank()?;
    selection.choose_penalty()
}

/// The plain least-squares fit, if it should replace `penalized`. Its score is then left in the
/// context.
///
/// On banded patterns of precise data the penalised fit can settle in a local minimum. The plain fit
/// wins if it is clearly closer to the training entries, and not clearly worse on the others.
pub(super) fn better_plain_fit(
    context: &mut Context<'_, '_>,
    training: &Entries,
    held: &Held,
    posterior: &Posterior,
    penalized: &Model,
) -> Result<Option<Model>, Status> {
    let threads = context.threads;
    let is_noisy = posterior.noise_share(training) > PRECISE;
    if is_noisy || !projection::is_direct(training, penalized.factors(threads).width()) {
        return Ok(None);
    }
    let mut plain = penalized.clone();
    let rank = projection::asked_rank(context, penalized);
    projection::search(context, training, &mut plain, rank, projection::BUDGET)?;

    let squares =
        |model: &Model| model.factors(threads).residual(&mut Vec::new(), training, threads);
    let fits_better = squares(&plain) < OTHER_MINIMUM * squares(penalized);
    let score = held.score(&plain, threads);
    let predicts_worse =
        context.held_out.as_ref().is_some_and(|best| best.beats(&score, SIGNIFICANT));
    if !fits_better || predicts_worse {
        return Ok(None);
    }
    context.held_out = Some(score);
    Ok(Some(plain))
}

impl Selection<'_, '_, '_> {
    fn choose_offsets(&mut self) -> Result<(), Status> {
        let (settings, training) = (self.context.settings, self.known.entries);
        let is_our_choice = settings.rank.is_none() && settings.offsets.is_none();
        let has_room = !self.best.has_offsets() && training.shape().1 > self.best.rank();
        if is_our_choice && has_room && self.held.is_some() {
            let candidate = self.best.with_offsets(training, self.context.threads);
            self.try_out(candidate, ONE_STANDARD_ERROR)?;
        }
        Ok(())
    }

    /// Adds components while they survive and help.
    fn choose_rank(&mut self) -> Result<(), Status> {
        let most = self.context.most_rank(self.best.has_offsets());
        let mut is_steep = false;
        while self.best.rank() < most {
            let rank = self.best.rank();
            let added = self.next_rank(is_steep).min(most) - rank;
            let mut candidate = self.best.clone();
            candidate.widen(self.context, self.known.entries, added);

            let before = self.held_out_error();
            let verdict = self.try_out(candidate, ANY_MARGIN)?;
            let mut has_helped = true;
            if let Some((before, after)) = before.zip(self.held_out_error()) {
                has_helped = after < (1.0 - LEAST_GAIN) * before;
                is_steep = after < (1.0 - STEEP_GAIN) * before;
            }
            let survivors = self.best.rank().saturating_sub(rank);
            let most_survived = 2 * survivors > added;
            if verdict == Verdict::Rejected || !has_helped || !most_survived {
                break;
            }
        }
        Ok(())
    }

    /// The rank grows by a quarter, or by half after a steep gain, so that few trials reach any rank.
    fn next_rank(&self, is_steep: bool) -> usize {
        let rank = self.best.rank();
        let growth = if is_steep { rank / 2 } else { rank / 4 };
        let offset_columns = self.best.factors().first_component();
        let width = offset_columns + rank + growth.max(LEAST_NEW);
        width.next_multiple_of(PADDING) - offset_columns
    }

    /// Raises the penalty while that helps. If the first step does not, lowers it likewise.
    fn choose_penalty(&mut self) -> Result<(), Status> {
        if self.best.is_fixed() || self.held.is_none() {
            return Ok(());
        }
        if self.scale_penalty(PENALTY_STEP)? == 0 {
            self.scale_penalty(PENALTY_STEP.recip())?;
        }
        Ok(())
    }

    /// Multiplies the penalty by `factor` while that helps, and counts the steps.
    fn scale_penalty(&mut self, factor: f64) -> Result<usize, Status> {
        for steps in 0..MOST_PENALTY_STEPS {
            let mut candidate = self.best.clone();
            candidate.penalty_scale *= factor;
            if self.try_out(candidate, ONE_STANDARD_ERROR)? == Verdict::Rejected {
                return Ok(steps);
            }
        }
        Ok(MOST_PENALTY_STEPS)
    }

    /// Fits `candidate`, and keeps it if it wins by `margin` standard errors.
    fn try_out(&mut self, mut candidate: Posterior, margin: f64) -> Result<Verdict, Status> {
        candidate.settle(self.context, &self.known)?;
        let score = self.score(&candidate);
        if let (Some(new), Some(old)) = (&score, &self.context.held_out)
            && !new.beats(old, margin)
        {
            return Ok(Verdict::Rejected);
        }
        *self.best = candidate;
        self.context.held_out = score;
        Ok(Verdict::Accepted)
    }

    fn score(&self, posterior: &Posterior) -> Option<Score> {
        let threads = self.context.threads;
        self.held.map(|held| held.score(&posterior.model(threads), threads))
    }

    /// The mean square of the best fit so far.
    fn held_out_error(&self) -> Option<f64> {
        self.context.held_out.as_ref().map(Score::mean_square)
    }
}
