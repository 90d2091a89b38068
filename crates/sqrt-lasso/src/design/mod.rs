//! A regression as a problem of the engine: the intercept is a last, unpenalised column of ones, and
//! standardising is a weight.

mod centre;
mod expanded;
mod probe;
mod shifted;

use illposed_core::{Deadline, Threads};
use illposed_l1::penalty::{Euclidean, NonNegative};
use illposed_l1::{Groups, Penalty};
use illposed_linalg::complex::for_each_part;
use illposed_linalg::{Columns, Operator, vector};

use self::centre::Centred;
pub(crate) use self::centre::centre;
use self::expanded::Expanded;
use crate::Problem;
use crate::halt::Halt;

/// Weighted centring is a difference of squares, which cannot tell less than this share from zero.
const CANCELLED: f64 = 1e-7;

pub(crate) struct Design<'a> {
    a: Expanded<'a>,
    pub b: Vec<f64>,
    /// The mean that was taken off each response.
    b_shifts: Vec<f64>,
    pub weights: Vec<f64>,
    pub groups: Option<Groups>,
    pub penalty: &'static dyn Penalty,
    pub is_complex: bool,
}

impl<'a> Design<'a> {
    /// For a plain problem, this does not read `A`.
    pub fn new(problem: &Problem<'a>, threads: Threads, deadline: Deadline) -> Result<Self, Halt> {
        problem.check()?;
        let &Problem { a: given, responses, intercept, standardize, .. } = problem;
        let (rows, cols) = given.shape();
        let centred = intercept.then(|| Centred::new(given, threads)).transpose()?;
        let roots = problem.sample_weights.map(|weights| {
            for_each_part(weights, problem.complex).into_iter().map(f64::sqrt).collect()
        });
        let mut a =
            Expanded { given, centred, roots, responses: 1, ridge: Vec::new(), norms: None };
        if standardize || a.roots.is_some() || responses > 1 || problem.ridge > 0.0 {
            a.norms = weighted_norms(&a, threads)?;
        }
        let mut scales =
            if standardize { spreads(&a, threads, deadline)? } else { vec![1.0; cols] };
        let (groups, mut weights) = problem.groups_and_weights();
        for (weight, scale) in weights.iter_mut().zip(&mut scales) {
            *weight *= if *scale > 0.0 { *scale } else { 1.0 };
            *scale *= if *weight > 0.0 { problem.ridge.sqrt() } else { 0.0 };
        }
        if intercept {
            weights.push(0.0);
            scales.push(0.0);
        }
        a.ridge = if problem.ridge > 0.0 { scales } else { Vec::new() };
        a.responses = responses;

        let (mut b, mut b_shifts) = (problem.b.to_vec(), vec![0.0; responses]);
        for (response, shift) in b.chunks_mut(rows.max(1)).zip(&mut b_shifts) {
            *shift = if intercept { centre(response) } else { 0.0 };
            a.weigh(response);
        }
        b.resize(a.shape().0, 0.0);
        let penalty: &dyn Penalty = if problem.non_negative { &NonNegative } else { &Euclidean };
        Ok(Self {
            a,
            b,
            b_shifts,
            weights: weights.repeat(responses),
            groups,
            penalty,
            is_complex: problem.complex,
        })
    }

    pub fn operator(&self) -> &dyn Operator {
        self.a.operator()
    }

    pub fn for_engine(&self) -> illposed_l1::Problem<'_> {
        let mut problem = illposed_l1::Problem::new(self.operator(), &self.b)
            .weights(&self.weights)
            .penalty(self.penalty);
        problem.groups = self.groups.as_ref();
        problem.block = (self.a.roots.is_none() && self.a.ridge.is_empty()).then(|| self.a.base());
        problem
    }

    /// The rows above those of the ridge.
    pub fn data_rows(&self) -> usize {
        self.a.data_rows()
    }

    /// Whether one of the data rows counts, which it does not at a sample weight of 0.
    pub fn is_observed(&self, row: usize) -> bool {
        self.a.roots.as_ref().is_none_or(|roots| roots[row % roots.len()] > 0.0)
    }

    /// The data rows that count.
    pub fn observations(&self) -> usize {
        (0..self.data_rows()).filter(|&row| self.is_observed(row)).count()
    }

    /// The data rows of one column.
    pub fn column(&self, col: usize, threads: Threads) -> Vec<f64> {
        let (a, mut column) = (self.operator(), vec![0.0; self.b.len()]);
        match a.layout().columns() {
            Some(source) => source.add_column(&mut column, 1.0, col),
            None => a.apply(&mut column, &vector::scatter(&[1.0], &[col], a.shape().1), threads),
        }
        column.truncate(self.data_rows());
        column
    }

    /// The data rows of the residual at a point of this design.
    pub fn residual(&self, point: &[f64], threads: Threads) -> Vec<f64> {
        let mut residual = vec![0.0; self.b.len()];
        self.operator().apply(&mut residual, point, threads);
        vector::combine(&mut residual, -1.0, 1.0, &self.b);
        residual.truncate(self.data_rows());
        residual
    }

    /// The point of this design that has the caller's `coefficients`.
    pub fn import(&self, coefficients: &[f64]) -> Vec<f64> {
        let of_response = |x: &[f64]| {
            let constant =
                self.a.centred.as_ref().map(|centred| -vector::dot(&centred.remaining_means, x));
            x.iter().copied().chain(constant).collect::<Vec<_>>()
        };
        coefficients.chunks(self.a.given.shape().1).flat_map(of_response).collect()
    }

    /// The caller's coefficients at a point of this design.
    pub fn coefficients(&self, point: &[f64]) -> Vec<f64> {
        point
            .chunks(self.a.base().shape().1)
            .flat_map(|x| &x[..self.a.given.shape().1])
            .copied()
            .collect()
    }

    /// The caller's intercept for each response.
    pub fn intercepts(&self, point: &[f64]) -> Vec<f64> {
        let Some(Centred { shifts, .. }) = &self.a.centred else { return self.b_shifts.clone() };
        let of_response = |(x, shift): (&[f64], &f64)| {
            shift + x[shifts.len()] - vector::dot(shifts, &x[..shifts.len()])
        };
        point.chunks(shifts.len() + 1).zip(&self.b_shifts).map(of_response).collect()
    }

    /// The columns that a point uses. An intercept's counts even where its value is zero.
    pub fn fitted_columns(&self, point: &[f64]) -> Vec<usize> {
        let (width, cols) = (self.a.base().shape().1, self.a.given.shape().1);
        (0..point.len()).filter(|&col| point[col] != 0.0 || col % width == cols).collect()
    }
}

/// The norms of the weighted columns of the base, or `None` if it is matrix-free.
fn weighted_norms(a: &Expanded<'_>, threads: Threads) -> Result<Option<Vec<f64>>, Halt> {
    let Some(mut norms) = Columns::new("A", a.base(), threads)?.norms().map(<[f64]>::to_vec) else {
        return Ok(None);
    };
    if let (Some(roots), Some(source)) = (&a.roots, a.base().layout().columns()) {
        // Shares of the plain norms, whose squares are safe.
        let mut shares = vec![0.0; norms.len()];
        source.for_each_entry(&Vec::from_iter(0..norms.len()), &mut |col, row, value| {
            shares[col] +=
                if value == 0.0 { 0.0 } else { (roots[row] * (value / norms[col])).powi(2) };
        });
        norms.iter_mut().zip(shares).for_each(|(norm, share)| *norm *= f64::sqrt(share));
    }
    Ok(Some(norms))
}

/// The norm of each of the caller's columns, weighted, and centred if there is an intercept.
fn spreads(a: &Expanded<'_>, threads: Threads, deadline: Deadline) -> Result<Vec<f64>, Halt> {
    if let (Some(Centred { norms: Some(norms), .. }), None) = (&a.centred, &a.roots) {
        return Ok(norms.clone());
    }
    let mut norms =
        a.norms.clone().map_or_else(|| probe::column_norms(a.operator(), threads, deadline), Ok)?;
    if let (Some(_), Some(roots)) = (&a.centred, &a.roots) {
        let (mut along_ones, length) = (vec![0.0; norms.len()], vector::norm(roots));
        a.apply_transpose(&mut along_ones, roots, threads);
        for (norm, along) in norms.iter_mut().zip(along_ones) {
            let share = (1.0 - (along / length / *norm).powi(2)).sqrt();
            *norm *= if share > CANCELLED { share } else { 0.0 };
        }
    }
    norms.truncate(a.given.shape().1);
    Ok(norms)
}
