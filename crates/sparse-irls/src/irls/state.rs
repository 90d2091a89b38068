//! The iterate of IRLS, its weights, and the tests that end a run.

use illposed_core::{Deadline, Error, Progress, Status, check};
use illposed_linalg::complex::{for_each_part, moduli};
use illposed_linalg::vector;

use super::least_squares::LeastSquares;
use super::{Iterate, Settings, Smoothing, Start};
use crate::Problem;

/// The least ratio of two weights. Beyond it the smaller is lost in round-off.
const WEIGHT_RANGE: f64 = 1e-15;

pub(super) struct State<'a> {
    problem: Problem<'a>,
    settings: &'a Settings,
    least_squares: LeastSquares<'a>,
    pub iterate: Iterate,
    /// The dual point with the best bound so far.
    pub dual: Option<Vec<f64>>,
    /// Inverse weights, scaled so that none is below 1.
    inverse_weights: Vec<f64>,
    residual: f64,
    at_floor: bool,
    /// Whether further steps would change nothing that the tolerance can see.
    settled: bool,
    /// The residual plus the gap, when the certificate was last asked.
    unconfirmed_error: f64,
}

impl<'a> State<'a> {
    pub fn new(
        problem: &Problem<'a>,
        settings: &'a Settings,
        start: Option<Start<'_>>,
    ) -> Result<Self, Error> {
        let &Problem { a, b, complex, .. } = problem;
        let (rows, cols) = a.shape();
        let mut state = Self {
            problem: *problem,
            settings,
            least_squares: LeastSquares::new(a, b, settings),
            iterate: Iterate { x: vec![0.0; cols], epsilon: f64::INFINITY },
            dual: (settings.p == 1.0).then(|| vec![0.0; rows]),
            inverse_weights: vec![1.0; cols],
            residual: 0.0,
            at_floor: false,
            settled: false,
            unconfirmed_error: f64::INFINITY,
        };
        match start {
            None => {}
            Some(Start::Weights(weights)) => {
                let weights = &for_each_part(weights, complex);
                check::length("start", weights.len(), cols, "the columns of A")?;
                weights
                    .iter()
                    .try_for_each(|&weight| check::positive("a starting weight", weight))?;
                let largest = vector::norm_max(weights);
                state.inverse_weights = weights.iter().map(|weight| largest / weight).collect();
            }
            Some(Start::Point(x)) => {
                check::length("start", x.len(), cols, "the columns of A")?;
                check::finite("start", x)?;
                if vector::norm_max(x) > 0.0 && vector::norm_max(b) > 0.0 {
                    state.iterate.x.copy_from_slice(x);
                    state.reweight();
                }
            }
        }
        state.residual = state.residual_at(&state.iterate.x);
        Ok(state)
    }

    /// Takes a step and reweights. A step that misses the constraint is dropped, and gives `false`.
    pub fn advance(&mut self) -> bool {
        let Settings { tolerance, penalty, smoothing, .. } = *self.settings;
        let x = self.least_squares.solve(&self.inverse_weights);
        let residual = self.residual_at(&x);
        let feasible = residual < self.residual.max(tolerance.sqrt());
        if !feasible || !vector::norm_l1(&x).is_finite() {
            return false;
        }
        self.residual = residual;
        self.improve_dual();

        let Iterate { x: previous, epsilon } = &self.iterate;
        let mut moves =
            previous.iter().zip(&x).map(|(old, new)| (new - old).abs()).zip(self.sizes(previous));
        self.settled = if self.at_floor {
            moves.map(|(length, _)| length).sum::<f64>() <= tolerance * vector::norm_l1(&x)
        } else {
            // Measured entry by entry, since entries near ε still matter however small they are.
            epsilon.is_finite()
                && !matches!(smoothing, Smoothing::Geometric { .. })
                && moves
                    .all(|(length, old)| length <= 0.1 * tolerance * penalty.size(old, *epsilon))
        };
        self.iterate.x = x;
        self.reweight();
        true
    }

    pub fn report(&self, progress: &mut Progress) {
        let (Iterate { x, epsilon }, Settings { penalty, p, .. }) = (&self.iterate, self.settings);
        let epsilon = if epsilon.is_finite() { *epsilon } else { 0.0 };
        progress.objective =
            moduli(x, self.problem.complex).iter().map(|&t| penalty.value(t, epsilon, *p)).sum();
        progress.inner_iterations = self.least_squares.inner_iterations;
        progress.residual = self.residual;
        progress.gap = self.gap();
    }

    /// The status, if the run has nothing more to gain.
    pub fn conclusion(&mut self, deadline: Deadline) -> Option<Status> {
        let tolerance = self.settings.tolerance;
        let feasible = self.residual <= tolerance;
        let sparse = (self.settled && self.at_floor) || vector::norm_max(self.problem.b) == 0.0;
        match self.gap() {
            Some(gap) if feasible && gap.abs() <= tolerance && self.is_confirmed(deadline) => {
                Some(Status::Optimal)
            }
            None if feasible && sparse && self.is_confirmed(deadline) => Some(Status::Converged),
            _ => self.settled.then_some(Status::Stalled),
        }
    }

    /// Whether the default solver's certificate agrees. A relative residual alone says little
    /// beside a timestamp, or where A is ill-conditioned.
    fn is_confirmed(&mut self, deadline: Deadline) -> bool {
        // That takes a solve of its own, which is repeated only for a point that could do better.
        let error = self.residual + self.gap().map_or(0.0, f64::abs);
        if error > 0.5 * self.unconfirmed_error && !self.settled {
            return false;
        }
        self.unconfirmed_error = error;
        let defaults = crate::Settings::default();
        // The gap may have used up the tolerance, and the certificate adds the residual's worth.
        let tolerance = 2.0 * self.settings.tolerance.max(defaults.tolerance);
        let settings =
            defaults.tolerance(tolerance).threads(self.settings.threads).limits(deadline.limits());
        let (groups, _) = self.problem.groups_and_weights();
        let mut problem = illposed_l1::Problem::new(self.problem.a, self.problem.b);
        problem.groups = groups.as_ref();
        illposed_l1::confirms(&problem, &self.iterate.x, self.dual.as_deref(), &settings)
            .unwrap_or(false)
    }

    fn reweight(&mut self) {
        let Settings { smoothing, penalty, p, .. } = *self.settings;
        let (x, epsilon) =
            (&moduli(&self.iterate.x, self.problem.complex), &mut self.iterate.epsilon);
        let floor = vector::norm_max(x) * WEIGHT_RANGE.powf((2.0 - p).recip());
        let proposed = smoothing.propose(*epsilon, x);
        self.at_floor = proposed.min(*epsilon) <= floor;
        *epsilon = epsilon.min(proposed.max(floor));
        for (inverse, t) in
            self.inverse_weights.iter_mut().zip(for_each_part(x, self.problem.complex))
        {
            *inverse = penalty.weight(t / *epsilon, 1.0, p).recip();
        }
    }

    /// Any multiplier, scaled so that `‖Aᵀ·z‖∞ = 1`, bounds the least ℓ₁ norm from below by `bᵀ·z`.
    fn improve_dual(&mut self) {
        let Some(best) = &mut self.dual else { return };
        let mut candidate = self.least_squares.multiplier.clone();
        vector::scale(
            &mut candidate,
            vector::norm_max(&moduli(&self.least_squares.correlations, self.problem.complex))
                .recip(),
        );
        if vector::dot(self.problem.b, &candidate) > vector::dot(self.problem.b, best) {
            *best = candidate;
        }
    }

    fn gap(&self) -> Option<f64> {
        let (norm, bound) = (
            vector::norm_l1(&moduli(&self.iterate.x, self.problem.complex)),
            vector::dot(self.problem.b, self.dual.as_ref()?),
        );
        Some(relative(norm - bound, norm))
    }

    /// For each entry, the modulus of the number that it is a part of.
    fn sizes(&self, x: &[f64]) -> Vec<f64> {
        for_each_part(&moduli(x, self.problem.complex), self.problem.complex)
    }

    fn residual_at(&self, x: &[f64]) -> f64 {
        let mut misfit = vec![0.0; self.problem.b.len()];
        self.problem.a.apply(&mut misfit, x, self.settings.threads);
        vector::add_scaled(&mut misfit, -1.0, self.problem.b);
        relative(vector::norm(&misfit), vector::norm(self.problem.b))
    }
}

fn relative(error: f64, size: f64) -> f64 {
    if error == 0.0 { 0.0 } else { error / size }
}
