//! A checked problem, with the units of its factors' rows.

use illposed_core::{Error, Threads};
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::{Mat, MatMut};

use crate::sensing::problem::{Problem, Side};

/// Less damping than this would not keep a Gram matrix positive definite under rounding.
const LEAST_DAMPING: f64 = 1e-13;

pub(super) struct ScaledSide<'a> {
    pub side: Side<'a>,
    /// The units of the factor's rows: the norms of the operator's columns where known, else 1.
    pub units: Vec<f64>,
}

pub(super) struct Scaled<'a> {
    pub problem: Problem<'a>,
    pub sides: Vec<ScaledSide<'a>>,
    pub threads: Threads,
}

impl<'a> Scaled<'a> {
    pub fn new(problem: &Problem<'a>, threads: Threads) -> Result<Self, Error> {
        let columns = problem.checked_columns()?;
        let scaled = |(index, side): (usize, Side<'a>)| {
            // Operators that meet the same factor take the units of the first.
            let norms = columns[index % problem.factor_count()].norms();
            let unit = |&norm: &f64| if norm > 0.0 { norm } else { 1.0 };
            let units =
                norms.map_or(vec![1.0; side.rows], |norms| norms.iter().map(unit).collect());
            ScaledSide { side, units }
        };
        let sides = problem.sides().into_iter().enumerate().map(scaled).collect();
        Ok(Self { problem: *problem, sides, threads })
    }

    /// A side for each factor.
    pub fn factor_sides(&self) -> &[ScaledSide<'a>] {
        &self.sides[..self.problem.factor_count()]
    }

    pub fn last_side(&self) -> &ScaledSide<'a> {
        &self.sides[self.sides.len() - 1]
    }

    /// Divides each factor's part by the other factor's Gram matrix, as scaled subgradient methods
    /// do, so that the rate does not depend on the condition number of M.
    pub fn precondition(&self, direction: &mut [f64], x: &[f64], damping: f64) {
        let (sides, rank) = (self.factor_sides(), self.problem.rank);
        for (ScaledSide { side, units }, other) in sides.iter().zip(sides.iter().rev()) {
            let factor = other.side.factor(x);
            let factor = Mat::from_fn(factor.nrows(), rank, |i, j| factor[(i, j)] * other.units[i]);
            let mut gram = dense::gram(factor.as_ref(), self.threads);
            let mean = (0..rank).map(|j| gram[(j, j)]).sum::<f64>() / rank as f64;
            (0..rank).for_each(|j| gram[(j, j)] += damping.clamp(LEAST_DAMPING, 1.0) * mean);
            let Some(gram) = Cholesky::new(gram, self.threads) else { continue };

            let part = &mut direction[side.span.clone()];
            part.iter_mut()
                .zip(units.iter().cycle())
                .for_each(|(entry, unit)| *entry /= unit * unit);
            let mut part =
                MatMut::from_column_major_slice_mut(part, side.rows, rank).transpose_mut();
            gram.solve_lower(part.as_mut());
            gram.solve_upper(part);
        }
    }
}
