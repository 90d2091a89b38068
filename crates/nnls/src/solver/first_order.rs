//! Accelerated projected gradient, for matrices that are too large to factorise.

use illposed_core::{Status, Threads};
use illposed_linalg::accelerated::{Composite, Descent};
use illposed_linalg::{UnitColumns, parallel, vector};

use super::task::{Kkt, SAME_MISFIT, Task};
use crate::cellwise::ROUNDINGS;

/// A proof costs several products, so after a failure the gradient must first fall by this factor.
const RETRY: f64 = 0.2;
/// Once the gradient is small beside b, a run ends if it goes this many steps, and as many as it
/// had taken before, without falling by [`RETRY`].
const LEAST_WAIT: usize = 100;

struct LeastSquares<'a> {
    columns: &'a UnitColumns<'a>,
    b: Vec<f64>,
}

impl Composite for LeastSquares<'_> {
    fn rows(&self) -> usize {
        self.b.len()
    }

    fn image(&self, out: &mut [f64], x: &[f64], scratch: &mut [f64]) {
        self.columns.image_into(out, x, scratch);
    }

    fn residual(&self, out: &mut [f64], image: &[f64]) {
        parallel::pieces(out, parallel::parts(self.threads(), image.len()), |at, out| {
            let terms = self.b[at.clone()].iter().zip(&image[at]);
            out.iter_mut().zip(terms).for_each(|(out, (b, image))| *out = b - image);
        });
    }

    fn correlate(&self, out: &mut [f64], residual: &[f64]) {
        self.columns.correlate_into(out, residual);
    }

    fn threads(&self) -> Threads {
        self.columns.threads()
    }

    fn prox(&self, x: &mut [f64], _: f64) {
        x.iter_mut().for_each(|x| *x = x.max(0.0));
    }
}

/// Takes up to `steps` steps, fewer if the point is optimal or stops moving. The task keeps the best.
pub(super) fn run(task: &mut Task<'_, '_>, steps: usize) -> Result<Kkt, Status> {
    task.method = "accelerated-projected-gradient";
    let problem = LeastSquares { columns: &task.design.columns, b: task.b.clone() };
    let mut descent = Descent::new(&problem, task.x.clone(), 1.0);
    let mut least = vector::norm(&descent.residual);
    let tolerance = task.design.cell_tolerance();
    let mut worth_trying = task.design.settings.tolerance * task.b_norm;
    let mut last_step = steps;
    for step in 0..steps {
        task.begin_iteration(least)?;
        let gradient = descent.advance(&problem);
        let misfit = vector::norm(&descent.residual);
        if misfit <= least * SAME_MISFIT + f64::EPSILON * task.b_norm && !gradient.is_nan() {
            least = least.min(misfit);
            task.x.copy_from_slice(&descent.x);
        }
        if gradient == 0.0 || gradient.is_nan() || step >= last_step {
            break;
        }
        let likely_enough =
            RETRY * RETRY * tolerance * misfit + ROUNDINGS * f64::EPSILON * task.b_norm;
        if gradient <= worth_trying.min(likely_enough) {
            let kkt = task.cellwise_kkt();
            if task.is_optimal(&kkt) {
                return Ok(kkt);
            }
            (worth_trying, last_step) = (RETRY * gradient, 2 * step + LEAST_WAIT);
        }
    }
    Ok(task.cellwise_kkt())
}
