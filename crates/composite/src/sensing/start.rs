//! Starting points from the data alone.

use illposed_core::Threads;
use illposed_factor::{BlockOperator, Factor, partial_svd};
use illposed_linalg::{random, vector};

use super::problem::{Kind, Problem, Side};
use crate::Composite;
use crate::self_tuning::typical_size;

/// The leading directions of Σ wᵢAᵢ, where Aᵢ is the matrix of measurement i and wᵢ a bounded
/// function of its value. `size` is that of a typical measurement. `None` if a product is not finite.
pub(super) fn spectral(problem: &Problem, size: f64, rng: &mut random::Rng) -> Option<Vec<f64>> {
    let mut sum = WeightedSum { problem, weights: weights(problem, size), shift: 0.0 };
    let effort = |count| partial_svd::Settings::new(count).threads(problem.threads);
    if problem.kind != Kind::Bilinear {
        // Only positive eigenvalues belong to XXᵀ, and the shift makes them the largest in size.
        sum.shift = partial_svd::solve(&sum, effort(1).steps(4), None, rng)?.s()[0];
    }
    let triplets = partial_svd::solve(&sum, effort(problem.rank + 1), None, rng)?;
    let mut directions = Vec::new();
    for basis in &[triplets.u(), triplets.v()][..problem.factor_sides().len()] {
        directions.extend(
            basis.subcols(0, problem.rank).col_iter().flat_map(|column| column.iter().copied()),
        );
    }
    Some(sized(problem, directions, size))
}

/// Gaussian factors of the data's size.
pub(super) fn random(problem: &Problem, size: f64, rng: &mut random::Rng) -> Vec<f64> {
    sized(problem, random::normals(problem.dimension(), rng), size)
}

/// Puts directions into the factors' units, so that their typical measurement has this size.
fn sized(problem: &Problem, mut x: Vec<f64>, size: f64) -> Vec<f64> {
    for side in problem.factor_sides() {
        x[side.span.clone()]
            .iter_mut()
            .zip(side.units.iter().cycle())
            .for_each(|(entry, unit)| *entry /= unit);
    }
    // The measurements are quadratic in x, so Jx is twice their value, free of cancellation with b.
    let mut doubled = vec![0.0; problem.b.len()];
    problem.linearize(&x).apply(&mut doubled, &x);
    let scale = size.sqrt() / (0.5 * typical_size(&doubled, 1)).sqrt();
    vector::scale(&mut x, if scale.is_finite() { scale } else { 0.0 });
    x
}

/// Weights that fade for values too large to be trusted.
fn weights(problem: &Problem, size: f64) -> Vec<f64> {
    let scaled = problem.b.iter().map(|b| (b / size).clamp(-1e100, 1e100));
    if problem.kind != Kind::Quadratic {
        return scaled.map(|u| u / (1.0 + (u / 4.0).powi(2))).collect();
    }
    // A small value says most: its vector is nearly orthogonal to X. A negative one is an outlier.
    let trust = |u: f64| if u < 0.0 { 0.0 } else { 1.0 / (1.0 + (u / 20.0).powi(2)) };
    let score = |u: f64| u.abs() / (u.abs() + 1.0);
    let total: f64 = scaled.clone().map(trust).sum();
    let mean =
        scaled.clone().map(|u| trust(u) * score(u)).sum::<f64>() / total.max(f64::MIN_POSITIVE);
    scaled.map(|u| trust(u) * (score(u) - mean)).collect()
}

/// Σ wᵢAᵢ + shift · I, for operators whose columns have unit norm.
struct WeightedSum<'a> {
    problem: &'a Problem<'a>,
    weights: Vec<f64>,
    shift: f64,
}

impl WeightedSum<'_> {
    /// leftᵀ · diag(w) · right · block.
    fn term(&self, left: &Side, right: &Side, block: &Factor, threads: Threads) -> Factor {
        let unitless = |side: &Side, block: &Factor| {
            Factor::from_fn(block.nrows(), block.ncols(), |i, j| block.row(i)[j] / side.units[i])
        };
        let mut image = right.operator.times(&unitless(right, block), threads);
        self.weights
            .iter()
            .enumerate()
            .for_each(|(i, &weight)| vector::scale(image.row_mut(i), weight));
        unitless(left, &left.operator.transpose_times(&image, threads))
    }
}

impl BlockOperator for WeightedSum<'_> {
    fn dimensions(&self) -> (usize, usize) {
        (self.problem.sides[0].units.len(), self.problem.last_side().units.len())
    }

    fn times(&self, block: &Factor, threads: Threads) -> Factor {
        let (p, q) = (&self.problem.sides[0], self.problem.last_side());
        if self.problem.kind == Kind::Bilinear {
            return self.term(p, q, block, threads);
        }
        let mut sum = self.term(p, p, block, threads);
        if self.problem.kind == Kind::Symmetrized {
            sum.combine(1.0, -1.0, &self.term(q, q, block, threads), threads);
        }
        sum.combine(1.0, self.shift, block, threads);
        sum
    }

    fn transpose_times(&self, block: &Factor, threads: Threads) -> Factor {
        match self.problem.factor_sides() {
            [p, q] => self.term(q, p, block, threads),
            _ => self.times(block, threads),
        }
    }
}
