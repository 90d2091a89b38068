//! The spectral start: the best approximation, of the given form and rank, to `−∇L(0)/M`.

use illposed_core::Threads;
use illposed_factor::{BlockOperator, Factor, LowRank, partial_svd};
use illposed_linalg::random;

use super::{Factors, Form, Settings};

/// The least value of a component over the largest, since a zero column would never move.
const LEAST_VALUE: f64 = 1e-8;
/// Triplets computed beyond those wanted, since the last few converge slowest.
const SPARE_TRIPLETS: usize = 2;

/// `None` if the gradient at zero is not finite.
pub(super) fn spectral(
    gradient: &dyn BlockOperator,
    smoothness: f64,
    settings: &Settings,
) -> Option<Factors> {
    let (rank, threads) = (settings.rank, settings.threads);
    let leading = |operator: &dyn BlockOperator| -> Option<LowRank> {
        let effort = partial_svd::Settings::new(rank + SPARE_TRIPLETS).threads(threads);
        let mut rng = random::seeded(settings.seed);
        Some(partial_svd::solve(operator, effort, None, &mut rng)?.truncated(rank))
    };
    let plain = leading(gradient)?;
    let largest = plain.s()[0];
    let factor = |basis: &Factor, values: &[f64], shift: f64, sign: f64| {
        let root = |s: &f64| sign * ((s - shift).max(LEAST_VALUE * largest) / smoothness).sqrt();
        basis.scaled_columns(&values.iter().map(root).collect::<Vec<_>>(), threads)
    };
    if settings.form == Form::Bilinear {
        let (u, v) = plain.bases();
        let parts = vec![factor(u, plain.s(), 0.0, -1.0), factor(v, plain.s(), 0.0, 1.0)];
        return Some(Factors { parts });
    }
    let shifted = leading(&Shifted { gradient, shift: largest })?;
    Some(Factors::psd(factor(shifted.bases().0, shifted.s(), largest, 1.0)))
}

/// `shift·I` minus the gradient's symmetric part, whose singular values are its eigenvalues.
struct Shifted<'a> {
    gradient: &'a dyn BlockOperator,
    shift: f64,
}

impl BlockOperator for Shifted<'_> {
    fn dimensions(&self) -> (usize, usize) {
        self.gradient.dimensions()
    }

    fn times(&self, block: &Factor, threads: Threads) -> Factor {
        let mut out = self.gradient.times(block, threads);
        out.combine(-0.5, -0.5, &self.gradient.transpose_times(block, threads), threads);
        out.combine(1.0, self.shift, block, threads);
        out
    }

    fn transpose_times(&self, block: &Factor, threads: Threads) -> Factor {
        self.times(block, threads)
    }
}
