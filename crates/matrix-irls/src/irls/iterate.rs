//! The iterate of MatrixIRLS, sparse plus low rank, and its weighted least-squares step.

use illposed_core::Threads;
use illposed_factor::tangent::{Penalty, Problem, Solver};
use illposed_factor::{Factor, LowRank, Pattern, SparsePlusLowRank, partial_svd};
use illposed_linalg::{cg, random, vector};

use illposed_factor::Normalized;

/// `X = S + Σ left · rightᵀ`, where `S` holds `sparse` at the known entries.
pub(super) struct Iterate {
    sparse: Vec<f64>,
    products: Vec<(Factor, Factor)>,
}

/// The weight operator: ε, and the singular triplets above it.
pub(super) struct Weights {
    pub epsilon: f64,
    pub active: LowRank,
}

/// What a step did.
pub(super) struct Move {
    pub length: f64,
    pub inner_iterations: usize,
}

impl Iterate {
    /// The known entries, with `start` or else zeros in the other cells.
    pub fn new(data: &Normalized, start: Option<&LowRank>) -> Self {
        let mut iterate = Self { sparse: data.entries.values().to_vec(), products: Vec::new() };
        if let Some(start) = start {
            let (u, v) = start.bases();
            let left = u.scaled_columns(start.s(), data.threads);
            data.residual(&mut iterate.sparse, &left, v);
            iterate.products.push((left, v.clone()));
        }
        iterate
    }

    /// The largest singular triplets, from a guess of the right vectors.
    pub fn spectrum(
        &self,
        pattern: &Pattern,
        settings: partial_svd::Settings,
        guess: Option<&Factor>,
        rng: &mut random::Rng,
    ) -> Option<LowRank> {
        let products: Vec<_> = self.products.iter().map(|(left, right)| (left, right)).collect();
        partial_svd::solve(
            &SparsePlusLowRank::new(pattern, &self.sparse, &products),
            settings,
            guess,
            rng,
        )
    }

    /// Moves to the minimiser of `λ·⟨X, W(X)⟩ + ‖errors on the known entries‖²`, or for λ = 0 to
    /// that of `⟨X, W(X)⟩` among the matrices without errors.
    ///
    /// By the Woodbury identity, that is a tangent element `T` plus the errors of `T`, shrunk. With
    /// `cᵢ = σᵢ/ε − 1`, the thesis's penalty on the core of `T` is the reciprocal of
    /// `cᵢ·cⱼ + cᵢ + cⱼ`. So `T` can be written `A·Vᵀ + U·Bᵀ` with no orthogonality constraint: `A`
    /// carries the ridge `1/c`, and `B` the same ridge, waived in part along `V`. That leaves the
    /// rows of `A` uncoupled, and the tangent solver eliminates them.
    pub fn step(
        &mut self,
        data: &Normalized,
        solver: &mut Solver<'_>,
        weights: &Weights,
        lambda: f64,
        settings: cg::Settings,
    ) -> Move {
        let (epsilon, (u, v), threads) = (weights.epsilon, weights.active.bases(), data.threads);
        let each = |formula: &dyn Fn(f64) -> f64| {
            weights.active.s().iter().map(|&sigma| formula(sigma)).collect::<Vec<_>>()
        };
        let variance = epsilon * epsilon + lambda;
        let ridge = each(&|sigma| variance / (epsilon * (sigma - epsilon)));
        let slope = each(&|sigma| variance / sigma);
        let relief = each(&|sigma| 1.0 - epsilon / sigma);
        // The warm start: what `T` would be if the iterate were a fixed point.
        let mut left = u.scaled_columns(&each(&|sigma| sigma - epsilon * epsilon / sigma), threads);
        data.residual(&mut self.sparse, &left, v);

        let mut problem = Problem::new(u, v, Penalty { ridge: &ridge, slope: &slope });
        problem.relief = Some(&relief);
        let step = solver.solve(&problem, &self.sparse, settings);
        data.pattern().add_samples(&mut self.sparse, -1.0, &step.a, v, threads);
        data.pattern().add_samples(&mut self.sparse, -1.0, u, &step.b, threads);
        if lambda > 0.0 {
            vector::scale(&mut self.sparse, epsilon * epsilon / variance);
        }
        let length = length(&step.a, &step.b, threads);
        left.combine(1.0, 1.0, &step.a, threads);
        self.products = vec![(left, v.clone()), (u.clone(), step.b)];
        Move { length, inner_iterations: step.outcome.steps }
    }
}

fn length(a: &Factor, b: &Factor, threads: Threads) -> f64 {
    (a.dot(a, threads) + b.dot(b, threads)).sqrt()
}

#[cfg(test)]
mod tests {
    use illposed_linalg::faer::linalg::solvers::Solve;
    use illposed_linalg::faer::{Col, Mat};
    use illposed_problems::completion::Model;

    use super::super::smoothed_log;
    use super::*;

    const ROWS: usize = 12;
    const COLS: usize = 10;

    fn to_dense(iterate: &Iterate, pattern: &Pattern) -> Mat<f64> {
        let mut x = Mat::zeros(ROWS, COLS);
        pattern.iter().zip(&iterate.sparse).for_each(|(cell, value)| x[cell] = *value);
        iterate
            .products
            .iter()
            .fold(x, |x, (left, right)| x + left.as_mat() * right.as_mat().transpose())
    }

    /// Definition 3.2.1 and step (3.10), written out: `X = W⁻¹Pᵀ(P·W⁻¹·Pᵀ + λ)⁻¹y`.
    fn dense_step(x: &Mat<f64>, data: &Normalized, epsilon: f64, lambda: f64) -> Mat<f64> {
        let svd = x.svd().unwrap();
        let floored = |k: usize| if k < COLS { svd.S()[k].max(epsilon) } else { epsilon };
        let side = |basis: illposed_linalg::faer::MatRef<'_, f64>| {
            Mat::from_fn(basis.nrows(), basis.ncols(), |i, k| basis[(i, k)] * floored(k))
                * basis.transpose()
        };
        let (left, right) = (side(svd.U()), side(svd.V()));
        let cells: Vec<_> = data.pattern().iter().collect();
        let inverse_weight =
            |(i, j): (usize, usize), (k, l): (usize, usize)| left[(i, k)] * right[(j, l)];
        let system = Mat::from_fn(cells.len(), cells.len(), |a, b| {
            inverse_weight(cells[a], cells[b]) + if a == b { lambda } else { 0.0 }
        });
        let multipliers =
            system.partial_piv_lu().solve(Col::from_fn(cells.len(), |a| data.entries.values()[a]));
        Mat::from_fn(ROWS, COLS, |i, j| {
            cells
                .iter()
                .zip(multipliers.iter())
                .map(|(&cell, z)| inverse_weight((i, j), cell) * z)
                .sum()
        })
    }

    #[test]
    fn the_implicit_step_equals_the_dense_one_and_descends() {
        let entries = Model::new((ROWS, COLS), 2)
            .condition(5.0)
            .oversampling(2.0)
            .noise(0.05)
            .generate(0)
            .unwrap()
            .entries;
        let data = Normalized::tall(&entries, Threads::ONE);
        for lambda in [0.0, 0.01] {
            let (mut iterate, mut solver) =
                (Iterate::new(&data, None), Solver::new(data.pattern(), Threads::ONE));
            let (mut epsilon, mut previous) = (f64::INFINITY, f64::INFINITY);
            for _ in 0..6 {
                let all = partial_svd::Settings::new(COLS);
                let spectrum =
                    iterate.spectrum(data.pattern(), all, None, &mut random::seeded(0)).unwrap();
                epsilon = epsilon.min(spectrum.s()[2]);
                let active =
                    spectrum.truncated(spectrum.s().partition_point(|&sigma| sigma > epsilon));
                let expected =
                    dense_step(&to_dense(&iterate, data.pattern()), &data, epsilon, lambda);
                iterate.step(
                    &data,
                    &mut solver,
                    &Weights { epsilon, active },
                    lambda,
                    cg::Settings::new(1e-13, 500),
                );
                let x = to_dense(&iterate, data.pattern());
                assert!((&x - expected).norm_max() < 1e-9);

                let misfit: f64 = data
                    .pattern()
                    .iter()
                    .zip(data.entries.values())
                    .map(|(cell, y)| (x[cell] - y).powi(2))
                    .sum();
                let log_det: f64 = x
                    .singular_values()
                    .unwrap()
                    .iter()
                    .map(|&sigma| smoothed_log(sigma, epsilon))
                    .sum();
                assert!(
                    lambda > 0.0 || misfit < 1e-26,
                    "the iterate agrees with the known entries"
                );
                let objective = log_det + if lambda > 0.0 { 0.5 * misfit / lambda } else { 0.0 };
                assert!(objective < previous);
                previous = objective;
            }
        }
    }
}
