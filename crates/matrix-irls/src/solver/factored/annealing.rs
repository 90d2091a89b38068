//! Gauss–Newton steps at one rank, under a ridge that follows the noise estimate down.
//!
//! They minimise the squared errors plus `ν·d/σₖ` times the squared norms of component `k`'s factors,
//! where `d` is the side length and ν estimates the noise from the residual. This is the
//! log-determinant weighting of MatrixIRLS.

use illposed_core::{Status, Threads};
use illposed_factor::Entries;
use illposed_factor::tangent::{Penalty, Problem, Solver};
use illposed_linalg::{cg, vector};

use super::context::Context;
use super::model::{FROZEN, Factors, Model, squared_column_norms};

const MOST_STEPS: usize = 200;
/// The ridge moves with each step, so an exact solve would be wasted.
const CG_TOLERANCE: f64 = 0.05;
const MOST_CG_STEPS: usize = 60;
/// A step that fails at a five-hundredth of its length is no descent direction.
const MOST_HALVINGS: usize = 10;
/// A component is dropped once its squared norm on the known entries is below this share of `ν·d`:
/// the ridge would only shrink it further.
const VANISHED: f64 = 0.02;
/// This share of the noise is added to the variance of the offsets, so that zero offsets can move.
const OFFSET_PRIOR: f64 = 0.01;
/// The least share of the entries that is taken to be left to estimate the noise from.
const LEAST_SURPLUS: f64 = 0.03;
/// In one step, ν keeps at least the square of the parameters per entry, within these bounds. Scarce
/// data needs the ridge for longer to avoid a local minimum.
const FASTEST_DECAY: f64 = 0.02;
const SLOWEST_DECAY: f64 = 0.5;
/// A residual below this share of ν is only the ridge's own bias, so ν may drop to it at once.
const ONLY_BIAS: f64 = 0.01;
/// A step is stationary if it changes ν and the cost by less than these shares.
const STATIONARY_NOISE: f64 = 0.02;
const STATIONARY_COST: f64 = 0.005;
/// With fewer parameters per entry than this there are no plateaus, and one stationary step is
/// enough.
const PLENTIFUL: f64 = 0.3;
/// Otherwise it takes this many in a row.
const PATIENCE: usize = 2;
/// No further component can free the last rank from a plateau, so it gets this many times the
/// parameters per entry.
const LAST_PATIENCE: f64 = 40.0;
/// Each step moves the ridge, so a fit can cycle without ever being stationary. This many further
/// steps without a lower residual end that.
const MOST_CYCLING_STEPS: usize = 12;

pub(super) struct Annealing<'g> {
    pub entries: &'g Entries,
    pub solver: Solver<'g>,
    pub residual: Vec<f64>,
    /// The sum of the squares of `residual`.
    pub squares: f64,
    pub exact_squares: f64,
    /// A factor on the ridge.
    pub strength: f64,
}

/// What a Gauss–Newton step achieved.
struct Step {
    /// The fall of the cost, as a share of it.
    decrease: f64,
    cg_steps: usize,
}

impl Annealing<'_> {
    pub fn is_exact(&self) -> bool {
        self.squares <= self.exact_squares
    }

    /// The share of the entries that `model` leaves to estimate the noise from.
    fn surplus(&self, model: &Model) -> f64 {
        (1.0 - model.freedom() as f64 / self.entries.len() as f64).max(LEAST_SURPLUS)
    }

    pub fn noise(&self, model: &Model) -> f64 {
        self.squares / (self.surplus(model) * self.entries.len() as f64)
    }

    /// Takes steps at the current rank until the noise estimate stops falling. At the last rank that
    /// may be tried, scarce data gets longer to leave a plateau.
    pub fn run(
        &mut self,
        context: &mut Context<'_, '_>,
        model: &mut Model,
        mut noise: f64,
        is_last: bool,
    ) -> Result<(), Status> {
        let (threads, (rows, cols)) = (context.threads, self.entries.shape());
        let side = 0.5 * self.strength * (rows + cols) as f64;
        let density = self.entries.len() as f64 / rows as f64 / cols as f64;
        let parameters_per_entry = 1.0 - self.surplus(model);
        let decay =
            (parameters_per_entry * parameters_per_entry).clamp(FASTEST_DECAY, SLOWEST_DECAY);
        let patience = if parameters_per_entry < PLENTIFUL {
            1
        } else if is_last {
            (LAST_PATIENCE * parameters_per_entry) as usize
        } else {
            PATIENCE
        };
        let mut stationary_steps = 0;
        let mut lowest_squares = f64::INFINITY;
        let mut steps_since_lowest = 0;
        let mut factors = model.factors(threads);
        self.squares = factors.residual(&mut self.residual, self.entries, threads);

        for _ in 0..MOST_STEPS {
            context.begin_iteration(model, self.squares, self.entries)?;
            let step = self.step(&mut factors, noise, side, threads);
            context.count_inner(step.cg_steps);

            // Balance the factors, and drop the components that have vanished.
            *model = factors.into_model(threads);
            let survives = |sigma: &f64| sigma * sigma * density > VANISHED * noise * side;
            let survivors = model.low_rank.s().partition_point(survives);
            if survivors < model.rank() {
                model.low_rank = model.low_rank.truncated(survivors);
            }
            factors = model.factors(threads);
            self.squares = factors.residual(&mut self.residual, self.entries, threads);
            if self.is_exact() || factors.width() == 0 {
                break;
            }

            // Move ν towards the noise that the residual shows.
            let estimate = self.noise(model);
            let next =
                if estimate < ONLY_BIAS * noise { estimate } else { estimate.max(decay * noise) };
            let is_stationary =
                (next / noise - 1.0).abs() < STATIONARY_NOISE && step.decrease < STATIONARY_COST;
            noise = next;

            stationary_steps = if is_stationary { stationary_steps + 1 } else { 0 };
            if self.squares < (1.0 - STATIONARY_NOISE) * lowest_squares {
                lowest_squares = self.squares;
                steps_since_lowest = 0;
            } else {
                steps_since_lowest += 1;
            }
            if stationary_steps >= patience || steps_since_lowest >= patience + MOST_CYCLING_STEPS {
                break;
            }
        }
        Ok(())
    }

    /// One damped Gauss–Newton step.
    fn step(&mut self, factors: &mut Factors, noise: f64, side: f64, threads: Threads) -> Step {
        let first = factors.first_component();
        let [left_weights, right_weights] =
            [(0, &factors.left), (1, &factors.right)].map(|(which, own)| {
                let length = own.nrows() as f64;
                let weight = |(k, squared_norm): (usize, f64)| match k {
                    _ if Some(k) == factors.ones(which) => 0.0,
                    _ if k < first => {
                        noise * length / (squared_norm + OFFSET_PRIOR * noise * length)
                    }
                    _ => noise * side / squared_norm.max(f64::MIN_POSITIVE.sqrt()),
                };
                squared_column_norms(own).into_iter().enumerate().map(weight).collect::<Vec<_>>()
            });
        let [left_ridge, right_ridge] =
            [(0, &left_weights), (1, &right_weights)].map(|(which, weights)| {
                (0..weights.len())
                    .map(|k| if Some(k) == factors.ones(which) { FROZEN } else { weights[k] })
                    .collect::<Vec<_>>()
            });
        let penalty = |factors: &Factors| {
            let dot = vector::dot;
            dot(&left_weights, &squared_column_norms(&factors.left))
                + dot(&right_weights, &squared_column_norms(&factors.right))
        };

        let mut problem = Problem::new(
            &factors.left,
            &factors.right,
            Penalty { ridge: &left_ridge, slope: &left_weights },
        );
        problem.right = Penalty { ridge: &right_ridge, slope: &right_weights };
        let step = self.solver.solve(
            &problem,
            &self.residual,
            cg::Settings::new(CG_TOLERANCE, MOST_CG_STEPS).threads(threads),
        );
        let before = self.squares + penalty(factors);
        for length in
            std::iter::successors(Some(1.0), |length| Some(0.5 * length)).take(MOST_HALVINGS)
        {
            let trial = factors.moved(&step, length, threads);
            let after = trial.residual(&mut self.residual, self.entries, threads) + penalty(&trial);
            if after <= before {
                *factors = trial;
                return Step { decrease: 1.0 - after / before, cg_steps: step.outcome.steps };
            }
        }
        Step { decrease: 0.0, cg_steps: step.outcome.steps }
    }
}
