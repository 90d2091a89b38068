//! Chapter 4: proximal descent on the factors.

pub mod sensing;
pub mod sparse_pca;

use std::ops::ControlFlow;

use illposed_linalg::random::Rng;
use illposed_lowrank::factorized::{Factors, Loss, Settings, Step, solve_with};
use illposed_lowrank::{Factor, Limits, Progress, Threads};

use crate::figures::harness::prelude::*;

const DISTANCE: &str = "relative Procrustes distance";

/// Gaussian entries, scaled to Frobenius norm 1.
fn unit_factor(rows: usize, rank: usize, rng: &mut Rng) -> Factor {
    let factor = Factor::gaussian(rows, rank, rng);
    factor.scaled_columns(&vec![factor.norm().recip(); rank], Threads::ONE)
}

/// A row for every `stride`th of `steps` steps of the experiments' length, with its distance.
fn trace(
    loss: &dyn Loss,
    settings: Settings,
    [start, truth]: [&Factors; 2],
    (steps, stride): (usize, usize),
) -> Result<Vec<Row>> {
    let limits = Limits::default().iterations(steps);
    let settings = settings.step(Step::Constant(0.2)).tolerance(0.0).limits(limits);
    let mut distances = Vec::new();
    let last = solve_with(loss, &settings, Some(start), |factors: &Factors, at: &Progress| {
        if at.iterations.is_multiple_of(stride) {
            distances.push(factors.distance(truth));
        }
        ControlFlow::Continue(())
    })?;
    // A run that reaches a fixed point stays there.
    distances.resize(steps / stride + 1, last.factors.distance(truth));
    let rows = distances.into_iter().enumerate().map(|(index, distance)| {
        Ok(Row::new().with("step", index * stride).with("distance", distance? / truth.norm()))
    });
    rows.collect()
}

/// The least R² of a line through the logarithm of a curve's height above its floor, while that
/// height lies between these multiples of the floor.
fn decay_straightness(curves: &[Table], (low, high): (f64, f64)) -> Result<f64> {
    let mut fits = Vec::new();
    for curve in curves {
        let (floor, points) = (curve.last("distance")?, curve.pairs("step", "distance")?);
        let heights = points.into_iter().map(|(step, distance)| (step, distance / floor - 1.0));
        let decay = heights.skip_while(|point| point.1 > high).take_while(|point| point.1 > low);
        let logs: Vec<_> = decay.map(|(step, height)| (step, height.ln())).collect();
        fits.push(crate::figures::harness::line::straightness(&logs));
    }
    let least = fits.iter().copied().fold(1.0, f64::min);
    Ok(if fits.iter().any(|fit| fit.is_nan()) { f64::NAN } else { least })
}

/// That no curve moves by 5% in the last fifth of its steps.
fn floor_claim(curves: &[Table], thesis: &str) -> Result<Claim> {
    let mut largest = 0.0_f64;
    for curve in curves {
        let distances = curve.numbers("distance")?;
        let earlier = distances[(distances.len() - 1) * 4 / 5];
        largest = largest.max((earlier / curve.last("distance")? - 1.0).abs());
    }
    let claim = Claim::new("Each curve moves by under 5% in the last fifth of its steps", thesis)
        .our_bound("5%");
    Ok(claim.ours(format!("at most {:.1}%", 100.0 * largest), largest < 0.05))
}
