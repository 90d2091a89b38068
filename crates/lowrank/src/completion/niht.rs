//! NIHT: J. Tanner and K. Wei, *Normalized iterative hard thresholding for matrix completion*
//! (2013).
//!
//! It adds a multiple of the residual and truncates to the rank. The multiple is the one that would
//! be best if the column space stayed as it is.

use illposed_linalg::{LowRank, SparsePlusLowRank, partial_svd, random, vector};

use super::problem::{Fit, Problem};
use super::step::{Outcome, Recipe, Step, best_length};

pub(super) const RECIPE: Recipe = Recipe {
    rescales_start: false,
    ..Recipe::first_order("NIHT", |problem, start| {
        Box::new(Niht { triplets: start.clone(), rng: random::seeded(problem.settings.seed) })
    })
};

/// Few are needed, since each partial SVD starts from the last.
const KRYLOV_STEPS: usize = 3;

struct Niht {
    /// The estimate's triplets, and a few beyond them.
    triplets: LowRank,
    rng: random::Rng,
}

impl Step for Niht {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let rank = problem.settings.rank;
        let u = self.triplets.bases().0.leading(rank);
        let projected = problem.samples(&u, &problem.transpose_times(&fit.residual, &u));
        let mut change = fit.residual.clone();
        vector::scale(&mut change, best_length(&fit.residual, &projected));

        let estimate = [(&fit.left, &fit.right)];
        let moved = SparsePlusLowRank::new(problem.pattern(), &change, &estimate);
        let (effort, guess) =
            (problem.svd_effort(rank).steps(KRYLOV_STEPS), self.triplets.bases().1);
        self.triplets = partial_svd::solve(&moved, effort, Some(guess), &mut self.rng)?;
        *fit = Fit::balanced(problem, &self.triplets.truncated(rank));
        Some(Outcome::default())
    }
}
