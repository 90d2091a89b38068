//! Regularised alternating least squares: Y. Koren, R. Bell and C. Volinsky, *Matrix factorization
//! techniques for recommender systems* (2009), with the weighted ridge of Y. Zhou et al.,
//! *Large-scale parallel collaborative filtering for the Netflix prize* (2008).
//!
//! It minimises `Σ (xᵢⱼ − μ − aᵢ − bⱼ − lᵢ·rⱼ)² + Σ w·(λ‖l‖² + λ′a²) + Σ w·(λ‖r‖² + λ′b²)` exactly
//! over all rows, then all columns. μ is the mean entry, and `w` is 1 or the row's or column's count.

use illposed_factor::{Factor, LowRank, Pattern};
use illposed_linalg::vector;

use super::problem::{Fit, Problem};
use super::step::{Outcome, Recipe, Step};

pub(super) const RECIPE: Recipe =
    Recipe::second_order("ALS", |problem, start| Box::new(Als::new(problem, start)));
/// Without penalties or offsets this is the power factorisation of Haldar and Hernando (2009).
pub(super) const ALT_MIN: Recipe = Recipe { name: "AltMin", iterations: 4000, ..RECIPE };

struct Als {
    rows: Side,
    columns: Side,
    transposed: Pattern,
    /// μ, if there are offsets.
    mean: Option<f64>,
    /// `None` until the first sweep.
    objective: Option<f64>,
}

/// The unknowns of the rows or of the columns.
struct Side {
    /// The factor of each row or column, then its offset if there are any.
    unknowns: Factor,
    ridges: Factor,
}

impl Side {
    fn new(problem: &Problem, mut factor: Factor, counts: &[usize]) -> Self {
        let (settings, rank) = (&problem.settings, factor.ncols());
        if settings.offsets {
            centre(&mut factor);
        }
        let unknowns = factor.leading(rank + usize::from(settings.offsets));
        let ridges = Factor::from_fn(counts.len(), unknowns.ncols(), |row, k| {
            let weight = if settings.weighted_ridge { counts[row].max(1) as f64 } else { 1.0 };
            // Offsets scale with the data, and factors with its square root.
            let lambda = match k < rank {
                true => settings.lambda / problem.data.unit,
                false => settings.offset_lambda.unwrap_or(settings.lambda),
            };
            (weight * lambda).min(1e150)
        });
        Self { unknowns, ridges }
    }

    /// What multiplies the other side's unknowns: the factor, then ones for their offsets.
    fn design(&self, rank: usize) -> Factor {
        let mut design = self.unknowns.clone();
        (0..design.nrows()).for_each(|row| design.row_mut(row)[rank..].fill(1.0));
        design
    }

    /// Solves for the change rather than the value, so that rounding is corrected by the next sweep.
    fn refit(&mut self, problem: &Problem, pattern: &Pattern, design: &Factor, mut rhs: Factor) {
        rhs.combine(1.0, -1.0, &self.shrinkage(), problem.threads);
        let (change, _) = pattern.solve_rows(design, &self.ridges, &rhs, problem.threads);
        self.unknowns.combine(1.0, 1.0, &change, problem.threads);
    }

    /// Half the gradient of the penalty.
    fn shrinkage(&self) -> Factor {
        let Self { unknowns, ridges } = self;
        Factor::from_fn(ridges.nrows(), ridges.ncols(), |i, k| {
            ridges.row(i)[k] * unknowns.row(i)[k]
        })
    }
}

/// Takes out of a start what the offsets will explain.
fn centre(factor: &mut Factor) {
    let (rows, mut mean) = (factor.nrows(), vec![0.0; factor.ncols()]);
    (0..rows).for_each(|row| vector::add_scaled(&mut mean, 1.0 / rows as f64, factor.row(row)));
    (0..rows).for_each(|row| vector::add_scaled(factor.row_mut(row), -1.0, &mean));
}

impl Als {
    fn new(problem: &Problem, start: &LowRank) -> Self {
        let (pattern, values) = (problem.pattern(), problem.data.entries.values());
        let (Fit { left, right, .. }, counts) =
            (Fit::balanced(problem, start), pattern.column_counts());
        let rows = Side::new(problem, left, &pattern.row_counts());
        let mut columns = Side::new(problem, right, &counts);
        let mean =
            problem.settings.offsets.then(|| values.iter().sum::<f64>() / values.len() as f64);
        if let Some(mean) = mean {
            let last = start.rank();
            for (_, col, value) in problem.data.entries.iter() {
                let weight = counts[col] as f64 + columns.ridges.row(col)[last];
                columns.unknowns.row_mut(col)[last] += (value - mean) / weight;
            }
        }
        Self {
            rows,
            columns,
            transposed: pattern.transposed(problem.threads),
            mean,
            objective: None,
        }
    }

    /// Writes the model as one product: `[L, μ + a, 1] · [R, 1, b]ᵀ`.
    fn publish(&self, problem: &Problem, fit: &mut Fit) {
        let rank = problem.settings.rank;
        let width = rank + 2 * usize::from(self.mean.is_some());
        fit.left = self.rows.unknowns.leading(width);
        fit.right = self.columns.unknowns.leading(width);
        if let Some(mean) = self.mean {
            for row in 0..fit.left.nrows() {
                let offsets = &mut fit.left.row_mut(row)[rank..];
                (offsets[0], offsets[1]) = (offsets[0] + mean, 1.0);
            }
            for col in 0..fit.right.nrows() {
                let offsets = &mut fit.right.row_mut(col)[rank..];
                (offsets[0], offsets[1]) = (1.0, offsets[0]);
            }
        }
        fit.refresh(problem);
    }
}

impl Step for Als {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let rank = problem.settings.rank;
        if self.objective.is_none() {
            self.publish(problem, fit);
        }
        let design = self.columns.design(rank);
        self.rows.refit(problem, problem.pattern(), &design, problem.times(&fit.residual, &design));
        self.publish(problem, fit);

        let design = self.rows.design(rank);
        let rhs = problem.transpose_times(&fit.residual, &design);
        self.columns.refit(problem, &self.transposed, &design, rhs);
        self.publish(problem, fit);

        let penalty = |side: &Side| side.unknowns.dot(&side.shrinkage(), problem.threads);
        let objective = fit.misfit.powi(2) + penalty(&self.rows) + penalty(&self.columns);
        let least_gain = problem.settings.tolerance * objective;
        let settled =
            self.objective.replace(objective).is_some_and(|last| last - objective <= least_gain);
        Some(Outcome { settled, ..Outcome::default() })
    }
}
