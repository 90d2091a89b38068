//! A regression as a weighted ℓ₁ problem: the intercept is a last, unpenalised column of ones, and
//! standardising is a weight.

mod centre;
mod probe;
mod shifted;

use std::borrow::Cow;

use illposed_core::{Deadline, Threads};
use illposed_linalg::{Columns, Operator, vector};

use self::centre::Centred;
pub(crate) use self::centre::centre;
use crate::Problem;
use crate::halt::Halt;

pub(crate) struct Design<'a> {
    given: &'a dyn Operator,
    centred: Option<Centred<'a>>,
    pub b: Cow<'a, [f64]>,
    b_shift: f64,
    pub weights: Option<Cow<'a, [f64]>>,
}

impl<'a> Design<'a> {
    /// Without an intercept or standardising, this does not read `A`.
    pub fn new(problem: &Problem<'a>, threads: Threads, deadline: Deadline) -> Result<Self, Halt> {
        problem.check()?;
        let mut design = Self {
            given: problem.a,
            centred: None,
            b: problem.b.into(),
            b_shift: 0.0,
            weights: problem.weights.map(Cow::from),
        };
        if !problem.intercept && !problem.standardize {
            return Ok(design);
        }
        let cols = problem.a.shape().1;
        let mut weights = problem.weights.map_or_else(|| vec![1.0; cols], <[f64]>::to_vec);
        if problem.intercept {
            design.centred = Some(Centred::new(problem.a, threads)?);
            design.b_shift = centre(design.b.to_mut());
            weights.push(0.0);
        }
        if problem.standardize {
            let stored = match &design.centred {
                Some(centred) => centred.norms.clone(),
                None => Columns::new("A", problem.a, threads)?.norms().map(<[f64]>::to_vec),
            };
            let norms = match stored {
                Some(norms) => norms,
                None => probe::column_norms(design.operator(), threads, deadline)?,
            };
            let measured = weights[..cols].iter_mut().zip(norms).filter(|(_, norm)| *norm > 0.0);
            measured.for_each(|(weight, norm)| *weight *= norm);
        }
        design.weights = Some(weights.into());
        Ok(design)
    }

    pub fn operator(&self) -> &dyn Operator {
        self.centred.as_ref().map_or(self.given, |centred| centred)
    }

    pub fn for_engine(&self) -> illposed_l1::Problem<'_> {
        let mut problem = illposed_l1::Problem::new(self.operator(), &self.b);
        problem.weights = self.weights.as_deref();
        problem
    }

    pub fn weight(&self, col: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[col])
    }

    /// The point of this design that has the caller's `coefficients`.
    pub fn import(&self, coefficients: &[f64]) -> Vec<f64> {
        let constant = |centred: &Centred| -vector::dot(&centred.remaining_means, coefficients);
        coefficients.iter().copied().chain(self.centred.as_ref().map(constant)).collect()
    }

    /// The caller's coefficients at a point of this design.
    pub fn coefficients<'x>(&self, point: &'x [f64]) -> &'x [f64] {
        &point[..self.given.shape().1]
    }

    /// The caller's intercept at a point of this design.
    pub fn intercept(&self, point: &[f64]) -> f64 {
        let Some(centred) = &self.centred else { return 0.0 };
        let x = self.coefficients(point);
        self.b_shift + point[x.len()] - vector::dot(&centred.shifts, x)
    }

    /// The columns that a point uses. The intercept's counts even where its value is zero.
    pub fn fitted_columns(&self, point: &[f64]) -> Vec<usize> {
        let x = self.coefficients(point);
        vector::support(x).into_iter().chain(x.len()..point.len()).collect()
    }
}
