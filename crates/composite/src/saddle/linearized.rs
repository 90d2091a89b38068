//! The prox-linear oracle's step, by accelerated proximal gradient on its dual.
//!
//! With `b = F(x) − Jx`, the step minimises `h(b + Jy) + r(y) + ‖y − centre‖²/(2t)`. For a dual
//! point `w` the best `y` is `prox_tr(centre − tJᵀw)`, so any `r` with a proximal map will do.

use illposed_core::Threads;
use illposed_linalg::accelerated::{self, Descent};
use illposed_linalg::vector;

use crate::{Composite, Linearization, Loss};

const MOST_STEPS: usize = 1000;
/// The proximal gradient at which to stop, over the size of the residual's terms.
const TOLERANCE: f64 = 1e-13;

struct Dual<'a> {
    map: &'a dyn Linearization,
    loss: Loss,
    offset: Vec<f64>,
    centre: &'a [f64],
    step: f64,
    prox: &'a dyn Fn(&mut [f64], f64),
}

impl accelerated::Composite for Dual<'_> {
    fn rows(&self) -> usize {
        self.centre.len()
    }

    fn image(&self, out: &mut [f64], w: &[f64], _: &mut [f64]) {
        self.map.apply_transpose(out, w);
    }

    fn residual(&self, y: &mut [f64], image: &[f64]) {
        y.copy_from_slice(self.centre);
        vector::add_scaled(y, -self.step, image);
        (self.prox)(y, self.step);
    }

    fn correlate(&self, residual: &mut [f64], y: &[f64]) {
        self.map.apply(residual, y);
        vector::add_scaled(residual, 1.0, &self.offset);
    }

    /// The conjugate of a norm confines `w` to the dual ball.
    fn prox(&self, w: &mut [f64], _: f64) {
        let (radius, group) = (self.loss.weight(w.len()), self.loss.group(w.len()));
        for group in w.chunks_mut(group) {
            let size = vector::norm(group);
            if size > radius {
                group.iter_mut().for_each(|value| *value = *value / size * radius);
            }
        }
    }
}

/// The step from `x`, or NaN if the problem is not finite there. `dual` carries a warm start.
pub(super) fn minimize(
    problem: &dyn Composite,
    x: &[f64],
    centre: &[f64],
    step: f64,
    prox: &dyn Fn(&mut [f64], f64),
    dual: &mut Vec<f64>,
    threads: Threads,
) -> Vec<f64> {
    let (map, loss) = (problem.linearize_in_parallel(x, threads), problem.loss());
    let mut offset = vec![0.0; map.residual().len()];
    map.apply(&mut offset, x);
    let size = vector::norm(&offset) + vector::norm(map.residual());
    vector::combine(&mut offset, -1.0, 1.0, map.residual());
    if dual.is_empty() {
        // This is the answer wherever the step crosses no kink, however small the residual.
        dual.resize(offset.len(), 0.0);
        loss.subgradient(dual, map.residual());
    }
    // A step that could cross the dual ball; it is cut back where too long.
    let guess = loss.weight(offset.len()) / if size > 0.0 { size } else { 1.0 };
    let task = Dual { map: &*map, loss, offset, centre, step, prox };
    let mut descent = Descent::new(&task, std::mem::take(dual), guess);
    for _ in 0..MOST_STEPS {
        let slope = descent.advance(&task);
        if slope.is_nan() {
            return vec![f64::NAN; x.len()];
        }
        if slope <= TOLERANCE * size {
            break;
        }
    }
    *dual = descent.x;
    descent.residual
}
