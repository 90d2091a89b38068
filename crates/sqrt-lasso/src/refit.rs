//! Least squares on the chosen columns, which undoes the shrinkage.

use illposed_core::{Deadline, Status};
use illposed_l1::{Fit, Problem, Solver};
use illposed_linalg::{submatrix, vector};

use crate::Settings;
use crate::design::Design;
use crate::halt::{Halt, ends_the_call};

/// A point of the design.
pub(crate) struct Estimate {
    pub point: Vec<f64>,
    pub residual_norm: f64,
    pub status: Status,
}

/// Without any ridge, and within any constraint on the signs.
pub(crate) fn refit(
    design: &Design,
    columns: &[usize],
    settings: &Settings,
    deadline: Deadline,
) -> Result<Estimate, Halt> {
    let (a, b) = (design.operator(), &design.b[..design.data_rows()]);
    let cols = a.shape().1;
    if columns.is_empty() {
        return Ok(Estimate {
            point: vec![0.0; cols],
            residual_norm: vector::norm(b),
            status: Status::Optimal,
        });
    }
    let chosen = submatrix(a, &Vec::from_iter(0..b.len()), columns, settings.threads, deadline)?;
    // A free column is also free of the constraint, so under one they keep their weights, at λ = 0.
    let is_constrained = design.penalty.value(&[-1.0]).is_infinite();
    let weights = if is_constrained {
        vector::gather(&design.weights, columns)
    } else {
        vec![0.0; columns.len()]
    };
    let problem = Problem::new(&*chosen, b).weights(&weights).penalty(design.penalty);
    let mut solver =
        Solver::new(&problem, &settings.for_solver(deadline).limits(deadline.limits()))?;
    solver.set_limits(deadline.limits());
    let found = solver.solve(Fit::Norm(0.0))?;
    if ends_the_call(found.status) {
        return Err(found.status.into());
    }
    let point = vector::scatter(&found.x, columns, cols);
    Ok(Estimate { point, residual_norm: found.residual_norm, status: found.status })
}
