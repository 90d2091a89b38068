//! The iterate of MatrixIRLS, sparse plus low rank, and its weighted least-squares step.

use illposed_core::Threads;
use illposed_linalg::tangent::{Penalty, Problem, Solver};
use illposed_linalg::{
    Factor, LowRank, Pattern, SparsePlusLowRank, cg, partial_svd, random, vector,
};

use crate::normalized::Normalized;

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
    pub cg_steps: usize,
}

impl Iterate {
    /// The known entries, with `start` or else zeros in the other cells.
    pub fn new(data: &Normalized<'_>, start: Option<&LowRank>) -> Self {
        let mut iterate = Self { sparse: data.values.clone(), products: Vec::new() };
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
        data: &Normalized<'_>,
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
        let pull = each(&|sigma| variance / sigma);
        let relief = each(&|sigma| 1.0 - epsilon / sigma);
        // The warm start: what `T` would be if the iterate were a fixed point.
        let mut left = u.scaled_columns(&each(&|sigma| sigma - epsilon * epsilon / sigma), threads);
        data.residual(&mut self.sparse, &left, v);

        let mut problem = Problem::new(u, v, Penalty { ridge: &ridge, pull: &pull });
        problem.relief = Some(&relief);
        let step = solver.solve(&problem, &mut self.sparse, settings);
        if lambda > 0.0 {
            vector::scale(&mut self.sparse, epsilon * epsilon / variance);
        }
        let length = length(&step.a, &step.b, threads);
        left.combine(1.0, 1.0, &step.a, threads);
        self.products = vec![(left, v.clone()), (u.clone(), step.b)];
        Move { length, cg_steps: step.outcome.steps }
    }
}

fn length(a: &Factor, b: &Factor, threads: Threads) -> f64 {
    (a.dot(a, threads) + b.dot(b, threads)).sqrt()
}
