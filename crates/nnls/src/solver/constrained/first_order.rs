//! Accelerated projected gradient for matrices that are too large to copy, with Newton steps from a
//! sparse factorisation where there is one.

use illposed_core::{Status, Threads};
use illposed_linalg::accelerated::{Composite, Descent};
use illposed_linalg::{UnitColumns, vector};

use super::feasible::Feasible;
use super::side::{Evidence, Side};
use super::sparse_newton;
use crate::cellwise::{RESOLVED, Rows};
use crate::solver::task::SAME_MISFIT;

/// Steps between attempts at a proof, which costs several products.
const STEPS_PER_PROOF: usize = 20;
/// Steps, enough for a well-conditioned matrix, before a factorisation is tried. At each
/// doubling of them, a run that is close but unproved ends.
const PATIENCE: usize = 400;
/// The worst of many columns lies about this far above their mean, which the tolerance bounds.
const WORST_OVER_MEAN: f64 = 100.0;
/// An exact fit has each residual below this share of its row's terms.
const EXACT_FIT: f64 = 1e-13;

/// The problem in `z = lengths·x`, for which each column, with its ridge row, has length 1.
struct Scaled<'a> {
    columns: &'a UnitColumns<'a>,
    feasible: Feasible,
    b: Vec<f64>,
    lengths: Vec<f64>,
    /// The shares of that length in A and in the ridge.
    own: Vec<f64>,
    ridge: Vec<f64>,
    /// Proportional to `1/lengths²`.
    weights: Vec<f64>,
}

impl<'a> Scaled<'a> {
    fn new(side: &Side<'a, '_>) -> Self {
        let typical = side.typical_length();
        let lengths: Vec<f64> =
            side.lengths.iter().map(|&it| if it > 0.0 { it } else { typical }).collect();
        let shortest = lengths.iter().copied().fold(f64::INFINITY, f64::min);
        Self {
            columns: &side.dictionary.columns,
            feasible: side.feasible,
            b: side.b.clone(),
            own: side.norms.iter().zip(&lengths).map(|(norm, length)| norm / length).collect(),
            ridge: lengths.iter().map(|length| side.damping / length).collect(),
            weights: lengths
                .iter()
                .map(|it| (shortest / it).powi(2).max(f64::MIN_POSITIVE))
                .collect(),
            lengths,
        }
    }

    /// Dividing by a length need not give back the upper bound exactly.
    fn export(&self, x: &mut [f64], z: &[f64]) {
        let upper = self.feasible.upper;
        for ((x, z), length) in x.iter_mut().zip(z).zip(&self.lengths) {
            *x = if *z >= upper * length { upper } else { self.feasible.clamp(z / length) };
        }
    }
}

impl Composite for Scaled<'_> {
    fn rows(&self) -> usize {
        self.b.len() + self.lengths.len()
    }

    fn image(&self, out: &mut [f64], z: &[f64], scratch: &mut [f64]) {
        let (top, bottom) = out.split_at_mut(self.b.len());
        (0..z.len()).for_each(|j| bottom[j] = self.own[j] * z[j]);
        self.columns.image_into(top, bottom, scratch);
        (0..z.len()).for_each(|j| bottom[j] = self.ridge[j] * z[j]);
    }

    fn residual(&self, out: &mut [f64], image: &[f64]) {
        out.iter_mut().zip(image).for_each(|(out, image)| *out = -image);
        vector::add_scaled(&mut out[..self.b.len()], 1.0, &self.b);
    }

    fn correlate(&self, out: &mut [f64], residual: &[f64]) {
        let (top, bottom) = residual.split_at(self.b.len());
        self.columns.correlate_into(out, top);
        (0..out.len()).for_each(|j| out[j] = self.own[j] * out[j] + self.ridge[j] * bottom[j]);
    }

    fn prox(&self, z: &mut [f64], _: f64) {
        z.iter_mut().zip(&self.lengths).for_each(|(z, length)| *z /= length);
        self.feasible.project(z, &self.weights);
        z.iter_mut().zip(&self.lengths).for_each(|(x, length)| *x *= length);
    }

    fn threads(&self) -> Threads {
        self.columns.threads()
    }
}

/// Moves the side to its optimum, or to the best point found.
pub(super) fn run(side: &mut Side<'_, '_>) -> Result<Evidence, Status> {
    side.method = "accelerated-projected-gradient";
    let (problem, rows) = (Scaled::new(side), side.b.len());
    let start = side.x.iter().zip(&problem.lengths).map(|(x, length)| x * length).collect();
    let mut descent = Descent::new(&problem, start, 1.0);
    let (mut least, mut patience) = (vector::norm(&descent.residual), PATIENCE);
    let mut step = 0;
    loop {
        side.begin_iteration(vector::norm(&descent.residual[..rows]))?;
        let gradient = descent.advance(&problem);
        if gradient.is_nan() {
            return Err(Status::Stalled);
        }
        let value = vector::norm(&descent.residual);
        if value <= least * SAME_MISFIT + f64::EPSILON * side.b_norm {
            least = least.min(value);
            problem.export(&mut side.x, &descent.x);
        }
        step += 1;
        let is_close = gradient <= side.dictionary.settings.tolerance * side.size();
        if (gradient == 0.0 || (is_close && step % STEPS_PER_PROOF == 0))
            && let Some(evidence) = prove(side)
        {
            return Ok(evidence);
        }
        if gradient == 0.0 || step == patience {
            if step <= PATIENCE
                && let Some(gram) = side.dictionary.sparse_gram()
            {
                let best = side.x.clone();
                match sparse_newton::run(side, gram) {
                    Ok(evidence) => return Ok(evidence),
                    Err(_) => side.x = best,
                }
            }
            if is_close && (gradient == 0.0 || step > PATIENCE) {
                return Err(side.monitor.limit_reached().unwrap_or(Status::Stalled));
            }
            patience *= 2;
        }
    }
}

/// The evidence, if each column meets the tolerance in its own scale.
pub(super) fn prove(side: &mut Side<'_, '_>) -> Option<Evidence> {
    side.restore_sum();
    let evidence = Some(side.evidence()).filter(|it| side.meets_tolerance(it))?;
    let weights: Vec<f64> = side.x.iter().zip(&side.norms).map(|(x, norm)| x * norm).collect();
    let rows = Rows::at(&side.dictionary.columns, &side.b, &weights);
    let level = side.multiplier(&evidence.descent).0;
    let condition = |j: usize, _| {
        let norm = if side.norms[j] > 0.0 { side.norms[j] } else { 1.0 };
        let further = level.abs() + side.damping * (side.damping * side.x[j]);
        (side.feasible.violation(side.x[j], evidence.descent[j] - level) / norm, further / norm)
    };
    let share = WORST_OVER_MEAN * side.dictionary.settings.tolerance;
    let holds = (side.damping == 0.0 && rows.is_fit(EXACT_FIT))
        || rows.is_stationary_by(share, RESOLVED, condition);
    holds.then_some(evidence)
}
