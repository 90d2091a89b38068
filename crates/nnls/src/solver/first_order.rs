//! Accelerated projected gradient, for matrices that are too large to factorise.

use illposed_core::{Status, Threads};
use illposed_linalg::accelerated::{Composite, Descent};
use illposed_linalg::{UnitColumns, parallel, vector};

use super::task::Task;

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

    fn pull(&self, out: &mut [f64], image: &[f64]) {
        parallel::pieces(out, parallel::parts(self.threads(), image.len()), |at, out| {
            let terms = self.b[at.clone()].iter().zip(&image[at]);
            out.iter_mut().zip(terms).for_each(|(out, (b, image))| *out = b - image);
        });
    }

    fn correlate(&self, out: &mut [f64], pull: &[f64]) {
        self.columns.correlate_into(out, pull);
    }

    fn threads(&self) -> Threads {
        self.columns.threads()
    }

    fn prox(&self, x: &mut [f64], _: f64) {
        x.iter_mut().for_each(|x| *x = x.max(0.0));
    }
}

/// Takes up to `steps` steps, fewer if the point is optimal or stops moving. The task keeps the best.
pub(super) fn run(task: &mut Task<'_, '_>, steps: usize) -> Result<(), Status> {
    task.method = "accelerated-projected-gradient";
    let problem = LeastSquares { columns: &task.design.columns, b: task.b.clone() };
    let mut descent = Descent::new(&problem, task.x.clone(), 1.0);
    let mut least = vector::norm(&descent.pull);
    for _ in 0..steps {
        task.begin_iteration(least)?;
        let gradient = descent.advance(&problem);
        let misfit = vector::norm(&descent.pull);
        // Near the end the residual no longer changes in double precision, but the gradient does.
        if misfit <= least * (1.0 + 1e-13) && !gradient.is_nan() {
            least = least.min(misfit);
            task.x.copy_from_slice(&descent.x);
        }
        // The Euclidean norm is stricter than the certificate needs, which keeps the residual accurate.
        let is_small = gradient <= task.design.settings.tolerance * task.b_norm;
        if gradient == 0.0 || gradient.is_nan() || (is_small && task.is_optimal(&task.kkt())) {
            break;
        }
    }
    Ok(())
}
