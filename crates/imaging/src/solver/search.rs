//! The choice of the weight, and of the form of total variation, on held-out measurements.

use illposed_core::Status;
use illposed_linalg::random;

use super::admm::Admm;
use super::start::winsorized_rms;
use crate::measurements::{Measurements, Model};
use crate::real::Real;
use crate::{Trial, Variation};

/// The share of the measurements that is held out, and the most of a small problem.
const SHARES: [f64; 2] = [0.05, 0.2];
/// Fewer held-out positions than this choose erratically.
const WANTED: f64 = 500.0;
/// The share of each side of a spectrum, around frequency 0, that is too valuable to hold out.
const CENTER: f64 = 0.1;
/// The share of the held-out errors that count in full, so that a held-out star does not decide.
const BULK: f64 = 0.99;
/// The first weight, over the slope of the naive image: about right for the noisiest data.
const FIRST: f64 = 0.3;
/// The ratio of neighbouring weights.
const RUNG: f64 = 3.0;
/// The most rungs in one direction, which span six orders of magnitude.
const MOST_RUNGS: usize = 13;
/// The anisotropic form is larger by about this factor, so its weight is smaller.
const ANISOTROPY: f64 = 1.25;
/// Held-out errors that differ by less than this share are as good as equal.
const TIE: f64 = 0.003;
/// A form that lowers the error by this share sees less as noise, and needs a ladder of its own.
const LEAP: f64 = 0.2;
/// An error below this share of the slope shows how far ADMM has come, not which form is better.
const PERFECT: f64 = 1e-3;
/// The residual at which a rung's error can be trusted once it has settled, and even if it has not.
const ROUGH: f64 = 0.03;
const EXACT: f64 = 1e-4;
/// A rung that is still improving after this many iterations hands its progress to the next.
const MOST_ITERATIONS: usize = 100;

/// The places in `data.values` to hold out, ascending: the same positions in every coil or channel.
pub(super) fn hold_out(data: &Measurements, seed: u64) -> Vec<usize> {
    let ([height, width], pixels) = (data.grid, data.pixels());
    let is_spectrum = data.extent.is_none();
    let parts = if is_spectrum { 2 } else { 1 };
    let is_low = |at: usize, len: usize| at.min(len - at) as f64 <= CENTER / 2.0 * len as f64;
    let is_central =
        |at: usize| is_spectrum && is_low(at % height, height) && is_low(at / height, width);
    let is_measured =
        |at: usize| data.values[parts * at..].iter().step_by(parts * pixels).any(|it| !it.is_nan());
    let mut positions: Vec<_> =
        (0..pixels).filter(|&at| is_measured(at) && !is_central(at)).collect();
    let total = positions.len();
    let count = WANTED.clamp(SHARES[0] * total as f64, SHARES[1] * total as f64) as usize;
    let mut rng = random::seeded(seed);
    for at in 0..count {
        positions.swap(at, at + (random::uniform(&mut rng) * (total - at) as f64) as usize);
    }
    positions.truncate(count);
    positions.sort_unstable();
    let within: Vec<_> = positions.iter().flat_map(|at| parts * at..parts * (at + 1)).collect();
    let firsts = (0..data.values.len()).step_by(parts * pixels);
    let places = firsts.flat_map(|first| within.iter().map(move |at| first + at));
    places.filter(|&at| !data.values[at].is_nan()).collect()
}

/// The trials so far, in the solver's units.
pub(super) struct Search<'a> {
    pub held: &'a [usize],
    pub trials: Vec<Trial>,
}

impl Search<'_> {
    /// Finds the best weight, and then tries the other form if `is_free`.
    pub fn choose<T: Real>(
        &mut self,
        admm: &mut Admm<'_, '_, T>,
        is_free: bool,
    ) -> Result<Trial, Status> {
        let first = self.attempt(admm, FIRST * admm.scales.slope)?;
        let best = self.walk(admm, first)?;
        if !is_free {
            return Ok(best);
        }
        admm.penalty.variation = Some(Variation::Anisotropic);
        let other = self.attempt(admm, best.lambda / ANISOTROPY)?;
        if other.error < (1.0 - LEAP) * best.error {
            return self.walk(admm, other);
        }
        // Only an image that is constant in pieces is predicted perfectly, and this form keeps it so.
        let is_perfect = other.error < PERFECT * admm.scales.slope;
        Ok(if is_perfect || other.error < (1.0 - TIE) * best.error { other } else { best })
    }

    /// Walks the ladder of weights from `first`, down or else up, and tries the best between rungs.
    fn walk<T: Real>(&mut self, admm: &mut Admm<'_, '_, T>, first: Trial) -> Result<Trial, Status> {
        let mut ladder = vec![first];
        self.extend(admm, &mut ladder, RUNG.recip())?;
        if ladder.len() == 2 && ladder[1].error > first.error {
            ladder.reverse();
            self.extend(admm, &mut ladder, RUNG)?;
        }
        // Predicting gaps earns nothing for denoising what was measured, so ties go to the larger
        // weight. Blur leans the other way: it hides the detail that a large weight costs.
        let is_blurred = matches!(admm.data.model, Model::Blur(_));
        let lambda = least(&ladder, if is_blurred { 0.0 } else { TIE });
        let last = ladder[ladder.len() - 1];
        if lambda == last.lambda { Ok(last) } else { self.attempt(admm, lambda) }
    }

    /// Adds rungs until the error no longer falls.
    fn extend<T: Real>(
        &mut self,
        admm: &mut Admm<'_, '_, T>,
        ladder: &mut Vec<Trial>,
        factor: f64,
    ) -> Result<(), Status> {
        for _ in 0..MOST_RUNGS {
            let last = ladder[ladder.len() - 1];
            let next = self.attempt(admm, last.lambda * factor)?;
            ladder.push(next);
            if next.error >= (1.0 - TIE) * last.error {
                break;
            }
        }
        Ok(())
    }

    /// Iterates until the held-out error has settled.
    fn attempt<T: Real>(
        &mut self,
        admm: &mut Admm<'_, '_, T>,
        lambda: f64,
    ) -> Result<Trial, Status> {
        let mut error = f64::INFINITY;
        admm.run(lambda, |admm, count| {
            let before = std::mem::replace(&mut error, self.error(admm));
            let residual = admm.residuals.primal.max(admm.residuals.dual);
            let is_settled = (error - before).abs() <= TIE * error && residual <= ROUGH;
            is_settled || residual <= EXACT || count >= MOST_ITERATIONS
        })?;
        let trial = Trial { lambda, variation: admm.penalty.variation, error };
        self.trials.push(trial);
        Ok(trial)
    }

    fn error<T: Real>(&self, admm: &Admm<'_, '_, T>) -> f64 {
        let pairs = self.held.iter().zip(admm.fit.predicted());
        let mut squares: Vec<_> =
            pairs.map(|(&at, guess)| (admm.data.values[at] - guess).powi(2)).collect();
        winsorized_rms(&mut squares, BULK) * (admm.data.parts as f64).sqrt()
    }
}

/// The largest weight whose error is within `margin` of the least, on a parabola through the last
/// three rungs and no further than they reach.
fn least(ladder: &[Trial], margin: f64) -> f64 {
    match *ladder {
        [.., a, b, c] if a.error + c.error > 2.0 * b.error => {
            let (curvature, step) = (a.error - 2.0 * b.error + c.error, (c.lambda / b.lambda).ln());
            let vertex = 0.5 * (a.error - c.error) / curvature;
            let slack = (2.0 * margin * b.error / curvature).sqrt().copysign(step);
            b.lambda * (step * (vertex.min(1.0) + slack).clamp(-1.0, 1.0)).exp()
        }
        [.., b, c] if b.error < c.error => b.lambda,
        _ => ladder[ladder.len() - 1].lambda,
    }
}
