//! TNT-NN, the active-set method of Myre, Frahm, Lilja and Saar (2017).
//!
//! It starts with every column free and moves many at a time, keeping a move only if it lowers the
//! residual. Each fit is by conjugate gradients on the normal equations, preconditioned with a
//! Cholesky factor of the slightly shifted Gram matrix. It runs to rounding level whatever the
//! tolerance. The Gram matrix is dense, so `A` may have at most 8192 columns.
//!
//! Unlike the authors' code, this forms the Gram matrix from unit columns, so that its shift does not
//! swamp a short one, and it tries the other candidates singly before giving up on the steepest.

use illposed_core::{Error, Status, Threads, check};
use illposed_linalg::dense::Cholesky;
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

use super::interface::interface;
use super::run::{Ending, Run};

interface! {
    method: "tnt-nn", tolerance: 1e-11, iterations: 100_000,
    /// The share of the candidates that a move frees, applied again after each failure. Default 0.2.
    reduction: f64 = 0.2,
    /// A move frees at most this multiple of the last successful one. Default 1.2.
    expansion: f64 = 1.2,
}

/// The least-squares fit of the columns at which it is positive.
struct Fit {
    x: Vec<f64>,
    misfit: f64,
    descent: Vec<f64>,
}

struct Fitter {
    gram: Mat<f64>,
    shift: f64,
    threads: Threads,
}

fn minimize(run: &mut Run<'_, '_>, settings: &Settings) -> Result<Ending, Error> {
    let Settings { reduction, expansion, threads, .. } = *settings;
    check::setting("reduction", reduction, reduction > 0.0 && reduction < 1.0, "in (0, 1)")?;
    check::setting("expansion", expansion, expansion >= 1.0, "at least 1")?;
    run.check_width()?;
    let mut best = Fit::at(run, run.start_or_zero());
    let outcome = run.gram(threads).and_then(|gram| {
        let sums = (0..gram.ncols()).map(|j| vector::norm_l1(gram.col_as_slice(j)));
        let shift = 10.0 * f64::EPSILON * sums.fold(1.0, f64::max);
        iterate(run, settings, &mut Fitter { gram, shift, threads }, &mut best)
    });
    run.ending(&best.x, outcome)
}

fn iterate(
    run: &mut Run<'_, '_>,
    settings: &Settings,
    fitter: &mut Fitter,
    best: &mut Fit,
) -> Result<(), Status> {
    run.begin_iteration(&best.x, best.misfit)?;
    let mut last_move = best.x.len();
    let first = if run.start.is_some() { best.support() } else { (0..last_move).collect() };
    *best = fitter.feasible_fit(run, first, last_move)?;
    loop {
        run.begin_iteration(&best.x, best.misfit)?;
        let candidates = run.candidates(&best.x, &best.descent);
        let most = (settings.expansion * last_move as f64) as usize;
        let reduce = |count: usize| ((settings.reduction * count as f64) as usize).min(most);
        let counts = std::iter::successors(Some(reduce(candidates.len())), |&n| Some(reduce(n)));
        let groups = counts.take_while(|&count| count > 1).map(|count| &candidates[..count]);
        let is_optimal = run.accepts(run.data.violation(&best.x, best.descent.iter().copied()));
        let singles = candidates.chunks(1).take(if is_optimal { 1 } else { usize::MAX });
        let mut improved = None;
        for entering in groups.chain(singles) {
            let free = [&best.support(), entering].concat();
            let fit = fitter.feasible_fit(run, free, entering.len())?;
            if fit.misfit < best.misfit {
                improved = Some((fit, entering.len()));
                break;
            }
        }
        let Some(improved) = improved else { return Ok(()) };
        (*best, last_move) = improved;
    }
}

impl Fit {
    fn at(run: &Run<'_, '_>, x: Vec<f64>) -> Self {
        let (misfit, descent) = run.measure(&x);
        Self { x, misfit, descent }
    }

    fn support(&self) -> Vec<usize> {
        (0..self.x.len()).filter(|&j| self.x[j] > 0.0).collect()
    }
}

impl Fitter {
    /// Fits, and binds up to `deletions` of the most negative columns, until the fit is positive.
    fn feasible_fit(
        &mut self,
        run: &mut Run<'_, '_>,
        mut free: Vec<usize>,
        deletions: usize,
    ) -> Result<Fit, Status> {
        let scales = run.data.columns.scales();
        loop {
            run.monitor.deadline().check()?;
            let fit = self.fit(run, &free)?;
            let weight = |j: usize| fit.x[j] * scales[j];
            free.sort_by(|&i, &j| weight(i).total_cmp(&weight(j)));
            match free.iter().filter(|&&j| fit.x[j] <= 0.0).count() {
                0 => return Ok(fit),
                infeasible => free.drain(..infeasible.min(deletions)),
            };
        }
    }

    fn preconditioner(&mut self, run: &Run<'_, '_>, free: &[usize]) -> Result<Cholesky, Status> {
        // Any true Gram matrix of unit columns is positive definite long before the shift reaches 1.
        while self.shift < 1.0 {
            let entry =
                |i, j| self.gram[(free[i], free[j])] + if i == j { self.shift } else { 0.0 };
            let matrix = Mat::from_fn(free.len(), free.len(), entry);
            match Cholesky::until(matrix, self.threads, run.monitor.deadline())? {
                Some(factor) => return Ok(factor),
                None => self.shift *= 10.0,
            }
        }
        Err(Status::Stalled)
    }

    /// TNT. Unlike plain conjugate gradients it recomputes the residual from `A` at each step, and
    /// stops when the gradient no longer falls.
    fn fit(&mut self, run: &mut Run<'_, '_>, free: &[usize]) -> Result<Fit, Status> {
        let mut fit = Fit::at(run, vec![0.0; self.gram.ncols()]);
        if free.is_empty() {
            return Ok(fit);
        }
        let factor = self.preconditioner(run, free)?;
        let of_free = |fit: &Fit| free.iter().map(|&j| fit.descent[j]).collect::<Vec<_>>();
        let (mut direction, mut last_energy) = (vec![0.0; fit.x.len()], f64::INFINITY);
        for step in 0..=free.len() {
            let descent = of_free(&fit);
            let mut solved = descent.clone();
            factor.solve(&mut solved);
            let energy = vector::dot(&descent, &solved);
            for (&j, solved) in free.iter().zip(solved) {
                direction[j] = solved + energy / last_energy * direction[j];
            }
            let length = energy / vector::norm(&run.data.columns.image(&direction)).powi(2);
            let mut x = fit.x.clone();
            vector::add_scaled(&mut x, length, &direction);
            let next = Fit::at(run, x);
            let has_fallen = step == 0 || vector::norm(&of_free(&next)) < vector::norm(&descent);
            if !(length.is_finite() && has_fallen) {
                break;
            }
            (fit, last_energy) = (next, energy);
            run.monitor.progress.inner_iterations += 1;
        }
        Ok(fit)
    }
}
