//! BFGD: D. Park, A. Kyrillidis, C. Caramanis and S. Sanghavi, *Finding low-rank solutions via
//! nonconvex matrix factorization, efficiently and provably* (2018).
//!
//! Both factors move at once down the gradient of `½‖errors‖² + (p/16)·‖LᵀL − RᵀR‖²` at density p.
//! The step that the authors prove safe is far too short in practice, so it starts at 1/(2pσ₁) and
//! shrinks whenever that objective would rise.

use illposed_core::Threads;
use illposed_factor::LowRank;
use illposed_linalg::faer::Mat;

use super::problem::{Fit, Problem};
use super::step::{Outcome, Recipe, Step};

pub(super) const RECIPE: Recipe = Recipe::first_order("BFGD", begin);

const SHORTENING: f64 = 1.5;
const MOST_SHORTENINGS: usize = 60;

struct Bfgd {
    length: f64,
}

fn begin(problem: &Problem, start: &LowRank) -> Box<dyn Step> {
    Box::new(Bfgd { length: 0.5 / (problem.density() * start.s()[0]) })
}

fn imbalance(fit: &Fit, threads: Threads) -> Mat<f64> {
    fit.left.inner(&fit.left, threads) - fit.right.inner(&fit.right, threads)
}

impl Step for Bfgd {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let (threads, weight) = (problem.threads, problem.density() / 16.0);
        let objective = |fit: &Fit| {
            0.5 * fit.misfit.powi(2) + weight * imbalance(fit, threads).squared_norm_l2()
        };
        let (before, excess) = (objective(fit), imbalance(fit, threads));
        let mut left = problem.times(&fit.residual, &fit.right);
        let mut right = problem.transpose_times(&fit.residual, &fit.left);
        left.add_product(-4.0 * weight, &fit.left, excess.as_ref(), threads);
        right.add_product(4.0 * weight, &fit.right, excess.as_ref(), threads);

        for _ in 0..MOST_SHORTENINGS {
            let mut moved = fit.clone();
            moved.left.combine(1.0, self.length, &left, threads);
            moved.right.combine(1.0, self.length, &right, threads);
            moved.refresh(problem);
            if objective(&moved) <= before {
                *fit = moved;
                return Some(Outcome::default());
            }
            self.length /= SHORTENING;
        }
        Some(Outcome { settled: true, ..Outcome::default() })
    }
}
