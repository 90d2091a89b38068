//! NIHT: J. Tanner and K. Wei, *Normalized iterative hard thresholding for matrix completion*
//! (2013), and CGIHT: J. Blanchard, J. Tanner and K. Wei, *CGIHT: conjugate gradient iterative hard
//! thresholding for compressed sensing and matrix completion* (2015).
//!
//! NIHT adds a multiple of the residual and truncates to the rank. The multiple is the one that would
//! be best if the column space stayed as it is. CGIHT first makes the residual conjugate, within that
//! space, to its last direction.

use illposed_factor::{LowRank, SparsePlusLowRank, partial_svd};
use illposed_linalg::{random, vector};

use super::problem::{Fit, Problem};
use super::step::{Outcome, Recipe, Start, Step, best_length};

pub(super) const NIHT: Recipe = Recipe {
    start: Start::Spectral,
    ..Recipe::first_order("NIHT", |problem, start| begin(problem, start, false))
};
pub(super) const CGIHT: Recipe =
    Recipe { name: "CGIHT", begin: |problem, start| begin(problem, start, true), ..NIHT };

/// Few are needed, since each partial SVD starts from the last.
const KRYLOV_STEPS: usize = 3;

struct Iht {
    /// The estimate's triplets, and a few beyond them.
    triplets: LowRank,
    conjugate: bool,
    last_direction: Option<Vec<f64>>,
    rng: random::Rng,
}

fn begin(problem: &Problem, start: &LowRank, conjugate: bool) -> Box<dyn Step> {
    let rng = random::seeded(problem.settings.seed);
    Box::new(Iht { triplets: start.clone(), conjugate, last_direction: None, rng })
}

impl Step for Iht {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let rank = problem.settings.rank;
        let u = self.triplets.bases().0.leading(rank);
        let project = |values: &[f64]| problem.samples(&u, &problem.transpose_times(values, &u));
        let (mut change, mut projected) = (fit.residual.clone(), project(&fit.residual));
        if let Some(last) = &self.last_direction {
            let last_projected = project(last);
            let overlap = best_length(&projected, &last_projected);
            vector::add_scaled(&mut change, -overlap, last);
            vector::add_scaled(&mut projected, -overlap, &last_projected);
        }
        self.last_direction = self.conjugate.then(|| change.clone());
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
