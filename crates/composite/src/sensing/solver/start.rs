//! Starting points from the data alone.

use illposed_core::{Deadline, Threads};
use illposed_factor::{BlockOperator, Factor, partial_svd};
use illposed_linalg::{random, vector};

use super::scaled::{Scaled, ScaledSide};
use crate::Composite;
use crate::sensing::{Map, Problem};
use crate::typical::{LARGEST_RATIO, typical_size};

/// The shift need only be about as large as the largest eigenvalue, which few steps estimate.
const SHIFT_STEPS: usize = 4;
/// A signed measurement of this many typical sizes has half its weight. Few true ones are larger.
const SIGNED_CUTOFF: f64 = 4.0;
/// The same for a square, whose tail is longer.
const SQUARE_CUTOFF: f64 = 20.0;

/// The leading directions of Σ wᵢAᵢ, where Aᵢ is the matrix of measurement i and wᵢ a bounded
/// function of its value. `size` is that of a typical measurement. `None` if a product is not finite.
pub(super) fn spectral(
    data: &Scaled,
    size: f64,
    rng: &mut random::Rng,
    deadline: Deadline,
) -> Option<Vec<f64>> {
    let problem = &data.problem;
    let mut sum = WeightedSum { data, weights: weights(problem, size), shift: 0.0, deadline };
    let effort = |count| partial_svd::Settings::new(count).threads(data.threads);
    if !problem.is_bilinear() {
        // Only positive eigenvalues belong to XXᵀ, and the shift makes them the largest in size.
        sum.shift = partial_svd::solve(&sum, effort(1).steps(SHIFT_STEPS), None, rng)?.s()[0];
    }
    let triplets = partial_svd::solve(&sum, effort(problem.rank + 1), None, rng)?;
    let mut directions = Vec::new();
    for basis in &[triplets.u(), triplets.v()][..problem.factor_count()] {
        directions.extend(
            basis.subcols(0, problem.rank).col_iter().flat_map(|column| column.iter().copied()),
        );
    }
    Some(sized(data, directions, size))
}

/// Gaussian factors of the data's size.
pub(super) fn random(data: &Scaled, size: f64, rng: &mut random::Rng) -> Vec<f64> {
    sized(data, random::normals(data.problem.dimension(), rng), size)
}

/// Puts directions into the factors' units, so that their typical measurement has this size.
fn sized(data: &Scaled, mut x: Vec<f64>, size: f64) -> Vec<f64> {
    for ScaledSide { side, units } in data.factor_sides() {
        x[side.span.clone()]
            .iter_mut()
            .zip(units.iter().cycle())
            .for_each(|(entry, unit)| *entry /= unit);
    }
    // The measurements are quadratic in x, so Jx is twice their value, free of cancellation with b.
    let mut doubled = vec![0.0; data.problem.b.len()];
    data.problem.linearize_in_parallel(&x, data.threads).apply(&mut doubled, &x);
    let scale = size.sqrt() / (0.5 * typical_size(&doubled, 1)).sqrt();
    vector::scale(&mut x, if scale.is_finite() { scale } else { 0.0 });
    x
}

/// Weights that fade for values too large to be trusted.
fn weights(problem: &Problem, size: f64) -> Vec<f64> {
    let scaled = problem.b.iter().map(|b| (b / size).clamp(-LARGEST_RATIO, LARGEST_RATIO));
    if !matches!(problem.map, Map::Quadratic(_)) {
        return scaled.map(|u| u / (1.0 + (u / SIGNED_CUTOFF).powi(2))).collect();
    }
    // A small value says most: its vector is nearly orthogonal to X. A negative one is an outlier.
    let trust = |u: f64| if u < 0.0 { 0.0 } else { 1.0 / (1.0 + (u / SQUARE_CUTOFF).powi(2)) };
    let score = |u: f64| u.abs() / (u.abs() + 1.0);
    let total: f64 = scaled.clone().map(trust).sum();
    let mean =
        scaled.clone().map(|u| trust(u) * score(u)).sum::<f64>() / total.max(f64::MIN_POSITIVE);
    scaled.map(|u| trust(u) * (score(u) - mean)).collect()
}

/// Σ wᵢAᵢ + shift · I, for operators whose columns have unit norm.
struct WeightedSum<'a> {
    data: &'a Scaled<'a>,
    weights: Vec<f64>,
    shift: f64,
    /// Once it has passed, the sum counts as zero, and any directions serve.
    deadline: Deadline,
}

impl WeightedSum<'_> {
    /// leftᵀ · diag(w) · right · block.
    fn term(
        &self,
        left: &ScaledSide,
        right: &ScaledSide,
        block: &Factor,
        threads: Threads,
    ) -> Factor {
        if self.deadline.has_passed() {
            return Factor::zeros(left.units.len(), block.ncols());
        }
        let unitless = |side: &ScaledSide, block: &Factor| {
            Factor::from_fn(block.nrows(), block.ncols(), |i, j| block.row(i)[j] / side.units[i])
        };
        let mut image = right.side.operator.times(&unitless(right, block), threads);
        self.weights
            .iter()
            .enumerate()
            .for_each(|(i, &weight)| vector::scale(image.row_mut(i), weight));
        unitless(left, &left.side.operator.transpose_times(&image, threads))
    }
}

impl BlockOperator for WeightedSum<'_> {
    fn dimensions(&self) -> (usize, usize) {
        (self.data.sides[0].units.len(), self.data.last_side().units.len())
    }

    fn times(&self, block: &Factor, threads: Threads) -> Factor {
        let (p, q) = (&self.data.sides[0], self.data.last_side());
        if self.data.problem.is_bilinear() {
            return self.term(p, q, block, threads);
        }
        let mut sum = self.term(p, p, block, threads);
        if let Map::Symmetrized(..) = self.data.problem.map {
            sum.combine(1.0, -1.0, &self.term(q, q, block, threads), threads);
        }
        sum.combine(1.0, self.shift, block, threads);
        sum
    }

    fn transpose_times(&self, block: &Factor, threads: Threads) -> Factor {
        match self.data.factor_sides() {
            [p, q] => self.term(q, p, block, threads),
            _ => self.times(block, threads),
        }
    }
}
