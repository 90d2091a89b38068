//! A run of IRLS for basis pursuit, measured as in section 2.4.

use std::ops::ControlFlow;

use anyhow::ensure;
use illposed_core::{Limits, Progress, Status};
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;
use illposed_problems::sparse::{Instance, Model};
use illposed_sparse_irls::irls::{self, Iterate, Smoothing, Start, Step};
use illposed_sparse_irls::{Problem, Settings, solve};

use crate::figures::harness::prelude::*;

/// A run ends at this relative ℓ₁ error, before round-off enters its rates.
pub const FINAL_ERROR: f64 = 1e-9;
pub const SHIFTED: &str = "The thesis's μ(1) is our μ(2), at every dimension, so it seems to count \
                           from the first iterate rather than from the start.";
pub const SECOND_STEP: &str =
    "The thesis says this of μ(1), but its numbers are those of the second step.";

pub struct Run {
    pub shape: (usize, usize),
    pub sparsity: usize,
    /// Whether to start from (2.50) instead of uniform weights.
    pub adversarial: bool,
    pub step: Step,
    pub iterations: usize,
}

impl Run {
    /// A row for each iteration. Its rates are NaN where there is no earlier iterate.
    pub fn rates(&self, seed: u64) -> Result<Vec<Row>> {
        let instance = Model::new(self.shape, self.sparsity).generate(seed)?;
        let Instance { a, b, truth, .. } = &instance;
        let start = self.adversarial.then(|| adversarial_start(&instance)).transpose()?;
        let optimum = vector::norm_l1(truth);
        let least =
            truth.iter().filter(|&&t| t != 0.0).fold(f64::INFINITY, |least, t| least.min(t.abs()));

        // The error, not the duality gap, ends the run, so the steps need not be exact.
        let settings = irls::Settings::new(Smoothing::Tail { sparsity: self.sparsity })
            .step(self.step)
            .tolerance(1e-13)
            .inner_tolerance(1e-5)
            .limits(Limits::default().iterations(self.iterations));
        let (mut rows, mut previous) = (Vec::new(), (f64::NAN, f64::NAN));
        let record = |Iterate { x, epsilon, .. }: &Iterate, at: &Progress| {
            if epsilon.is_infinite() {
                return ControlFlow::Continue(());
            }
            let error: f64 = x.iter().zip(truth).map(|(x, truth)| (x - truth).abs()).sum();
            let excess = at.objective - optimum;
            rows.push(
                Row::new()
                    .with("iteration", at.iterations)
                    .with("error", error / optimum)
                    .with("zeta", error / least)
                    .with("l1_rate", error / previous.0)
                    .with("objective_rate", excess / previous.1)
                    .with("identified", identifies_support(x, truth)),
            );
            previous = (error, excess);
            if error <= FINAL_ERROR * optimum {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let _ = irls::solve_with(
            &illposed_sparse_irls::Problem::new(a, b),
            &settings,
            start.as_deref().map(Start::Point),
            record,
        )?;
        Ok(rows)
    }
}

/// The solution of least ℓ₁ norm among those that vanish on the true support.
fn adversarial_start(Instance { a, b, truth, .. }: &Instance) -> Result<Vec<f64>> {
    let masked =
        Mat::from_fn(a.nrows(), a.ncols(), |i, j| if truth[j] == 0.0 { a[(i, j)] } else { 0.0 });
    let solution = solve(&Problem::new(&masked, b), &Settings::default())?;
    ensure!(
        solution.status == Status::Optimal,
        "the adversarial start ended as {}",
        solution.status
    );
    Ok(solution.x)
}

/// Whether every entry on the true support outweighs every entry off it.
fn identifies_support(x: &[f64], truth: &[f64]) -> bool {
    let sizes = |on: bool| {
        x.iter().zip(truth).filter(move |(_, t)| (**t != 0.0) == on).map(|(x, _)| x.abs())
    };
    sizes(true).fold(f64::INFINITY, f64::min) > sizes(false).fold(0.0, f64::max)
}
