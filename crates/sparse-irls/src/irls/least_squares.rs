//! The step of IRLS: minimise `Σ xᵢ²/dᵢ` subject to `A·x = b`, for inverse weights `d ≥ 1`.

use std::cell::OnceCell;

use illposed_linalg::faer::Mat;
use illposed_linalg::reweighting::System;
use illposed_linalg::{Layout, MatrixFree, Operator, cg, vector};

use super::{Settings, Step};

/// Solves with `A·Aᵀ` keep the iterate feasible, so they go to round-off whatever the settings.
const PROJECTION_TOLERANCE: f64 = 1e-14;

/// The solution of the last step, in the parts that warm-start the next: `x = Aᵀ·z + γ`.
pub(super) struct LeastSquares<'a> {
    a: &'a dyn Operator,
    b: &'a [f64],
    settings: &'a Settings,
    unweighted: OnceCell<System<'a>>,
    /// `z`, the multiplier of the constraint.
    pub multiplier: Vec<f64>,
    /// `Aᵀ·z`, which the thesis calls r.
    pub correlations: Vec<f64>,
    /// `(d − 1)·Aᵀ·z`, which is zero where an entry is within ε.
    gamma: Vec<f64>,
    /// Conjugate gradient steps so far.
    pub inner_iterations: usize,
}

impl<'a> LeastSquares<'a> {
    pub fn new(a: &'a dyn Operator, b: &'a [f64], settings: &'a Settings) -> Self {
        let (rows, cols) = a.shape();
        Self {
            a,
            b,
            settings,
            unweighted: OnceCell::new(),
            multiplier: vec![0.0; rows],
            correlations: vec![0.0; cols],
            gamma: vec![0.0; cols],
            inner_iterations: 0,
        }
    }

    pub fn solve(&mut self, d: &[f64]) -> Vec<f64> {
        let active: Vec<_> = (0..d.len()).filter(|&i| d[i] > 1.0).collect();
        let woodbury = match self.settings.step {
            Step::Auto => active.len() <= self.b.len(),
            Step::Direct => false,
            Step::Woodbury => true,
        };
        if woodbury {
            self.woodbury_step(d, &active)
        } else {
            self.direct_step(d)
        }
        self.correlations.iter().zip(&self.gamma).map(|(r, gamma)| r + gamma).collect()
    }

    fn direct_step(&mut self, d: &[f64]) {
        let (threads, cg) = (self.settings.threads, self.cg(self.settings.inner_tolerance));
        self.inner_iterations +=
            System::new(self.a, d, 0.0, threads).solve(&mut self.multiplier, self.b, cg).steps;
        self.a.apply_transpose(&mut self.correlations, &self.multiplier, threads);
        self.gamma = d.iter().zip(&self.correlations).map(|(d, r)| (d - 1.0) * r).collect();
    }

    /// Solves `(diag(1/(d − 1)) + A_Iᵀ·(A·Aᵀ)⁻¹·A_I)·γ = A_Iᵀ·(A·Aᵀ)⁻¹·b` on the active set I.
    fn woodbury_step(&mut self, d: &[f64], active: &[usize]) {
        let threads = self.settings.threads;
        let columns = restrict(self.a, active, self.settings);
        let diagonal: Vec<_> = active.iter().map(|&i| (d[i] - 1.0).recip()).collect();
        let warm: Vec<_> = active.iter().map(|&i| self.gamma[i]).collect();
        // The diagonal of a projection has this mean.
        let leverage = (self.b.len() as f64 / d.len() as f64).min(1.0);
        let image = |values: &[f64]| {
            let mut image = vec![0.0; self.b.len()];
            columns.apply(&mut image, values, threads);
            image
        };

        let mut misfit = image(&warm);
        vector::combine(&mut misfit, -1.0, 1.0, self.b);
        let mut multiplier = self.solve_unweighted(&misfit);
        let (mut change, mut residual) = (vec![0.0; active.len()], vec![0.0; active.len()]);
        columns.apply_transpose(&mut residual, &multiplier, threads);
        (0..active.len()).for_each(|k| residual[k] -= diagonal[k] * warm[k]);
        let outcome = cg::solve(
            &mut change,
            &mut residual,
            |out, v| {
                columns.apply_transpose(out, &self.solve_unweighted(&image(v)), threads);
                (0..v.len()).for_each(|k| out[k] += diagonal[k] * v[k]);
            },
            |out, r| (0..r.len()).for_each(|k| out[k] = r[k] / (diagonal[k] + leverage)),
            self.cg(self.settings.inner_tolerance),
        );
        // z is of the size of ε. Taken afresh from `b − A_I·γ`, it would lose its digits, and the
        // duality gap with it.
        vector::add_scaled(&mut multiplier, -1.0, &self.solve_unweighted(&image(&change)));

        self.inner_iterations += outcome.steps;
        self.a.apply_transpose(&mut self.correlations, &multiplier, threads);
        self.multiplier = multiplier;
        self.gamma.fill(0.0);
        active.iter().enumerate().for_each(|(k, &i)| self.gamma[i] = warm[k] + change[k]);
    }

    /// `(A·Aᵀ)⁻¹ · rhs`.
    fn solve_unweighted(&self, rhs: &[f64]) -> Vec<f64> {
        let system = self.unweighted.get_or_init(|| {
            System::new(self.a, &vec![1.0; self.gamma.len()], 0.0, self.settings.threads)
        });
        let mut z = vec![0.0; rhs.len()];
        system.solve(&mut z, rhs, self.cg(PROJECTION_TOLERANCE));
        z
    }

    fn cg(&self, tolerance: f64) -> cg::Settings {
        cg::Settings::new(tolerance, self.settings.inner_iterations)
    }
}

/// The `active` columns of `a`. Only dense ones are copied.
fn restrict<'a>(
    a: &'a dyn Operator,
    active: &'a [usize],
    settings: &Settings,
) -> Box<dyn Operator + 'a> {
    let ((rows, cols), threads) = (a.shape(), settings.threads);
    if let Layout::Dense(matrix) = a.layout() {
        return Box::new(Mat::from_fn(rows, active.len(), |row, k| matrix[(row, active[k])]));
    }
    Box::new(MatrixFree::new(
        (rows, active.len()),
        move |out, values| {
            let mut full = vec![0.0; cols];
            active.iter().zip(values).for_each(|(&i, &value)| full[i] = value);
            a.apply(out, &full, threads);
        },
        move |out, y| {
            let mut full = vec![0.0; cols];
            a.apply_transpose(&mut full, y, threads);
            out.iter_mut().zip(active).for_each(|(out, &i)| *out = full[i]);
        },
    ))
}
