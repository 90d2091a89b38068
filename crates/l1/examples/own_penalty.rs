//! Explains a noisy level by a few jumps, with a penalty that makes falls dearer than rises.

use illposed_l1::faer::Mat;
use illposed_l1::{Error, Fit, Penalty, Problem, Settings, Solver};

const FALL: f64 = 4.0;

#[derive(Debug)]
struct DearFalls;

impl Penalty for DearFalls {
    fn value(&self, x: &[f64]) -> f64 {
        x.iter().map(|&x| x.max(-FALL * x)).sum()
    }

    fn prox(&self, x: &mut [f64], step: f64) {
        x.iter_mut().for_each(|x| *x -= x.clamp(-FALL * step, step));
    }

    fn dual_norm(&self, z: &[f64]) -> f64 {
        z.iter().map(|&z| z.max(-z / FALL)).fold(0.0, f64::max)
    }
}

fn main() -> Result<(), Error> {
    let steps = Mat::from_fn(60, 60, |time, jump| f64::from(time >= jump));
    let level = |time: u32| f64::from(time >= 20) - 0.3 * f64::from(time >= 45);
    let b: Vec<f64> =
        (0..60).map(|time| level(time) + 0.02 * f64::from(time * time).sin()).collect();
    let plain = Problem::new(&steps, &b);
    for (name, problem) in [("ℓ₁", plain), ("dear falls", plain.penalty(&DearFalls))] {
        let found = Solver::new(&problem, &Settings::default())?.solve(Fit::Squares(1.0))?;
        let jumps: Vec<_> = found.x.iter().enumerate().filter(|(_, x)| **x != 0.0).collect();
        println!("{name}: {}, with the jumps {jumps:.2?}", found.status);
    }
    Ok(())
}
