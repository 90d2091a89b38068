//! A point with the model's residual and Jacobian there.

use illposed_core::{Error, check};
use illposed_linalg::vector;

use super::Model;

/// The cube root of the machine precision, which suits central differences.
const RELATIVE_WIDTH: f64 = 6e-6;
/// The rounding of a residual beside its terms, where it is not measured. It allows for long sums.
const ASSUMED_ROUNDING: f64 = 1e-13;
/// A measurement can miss rounding, as at whole numbers, so it counts as no less than this.
const LEAST_ROUNDING: f64 = 4.0 * f64::EPSILON;

pub(super) struct Point<'a> {
    pub model: &'a dyn Model,
    /// The free unknowns. The others are zero.
    pub support: Vec<usize>,
    pub x: Vec<f64>,
    pub residual: Vec<f64>,
    /// A column for each free unknown.
    pub jacobian: Vec<f64>,
    /// Each column's largest norm so far, so that one which vanishes keeps its damping.
    pub scales: Vec<f64>,
    /// The typical size of the terms of a residual, which sets its rounding error.
    pub reach: f64,
    /// The residual's rounding error over `reach`, once it has been measured.
    pub jitter: Option<f64>,
    scratch: [Vec<f64>; 2],
}

impl<'a> Point<'a> {
    pub fn new(model: &'a dyn Model) -> Self {
        let (rows, cols) = model.shape();
        Self {
            model,
            support: Vec::new(),
            x: vec![0.0; cols],
            residual: vec![0.0; rows],
            jacobian: Vec::new(),
            scales: Vec::new(),
            reach: 0.0,
            jitter: None,
            scratch: [vec![0.0; rows], vec![0.0; rows]],
        }
    }

    /// Moves to the point with `values` on `support`, and forgets the past.
    pub fn restart(&mut self, support: &[usize], values: &[f64]) -> Result<(), Error> {
        self.support.iter().for_each(|&j| self.x[j] = 0.0);
        support.clone_into(&mut self.support);
        self.place(values.iter().copied());
        self.model.residual(&mut self.residual, &self.x, support);
        check::finite("the residual at the start", &self.residual)?;
        let size = vector::norm_max(&self.residual);
        let squares = size == 0.0 || (1e-100..=1e100).contains(&size);
        check::setting("the largest residual at the start", size, squares, "within 1e±100")?;

        let rows = self.residual.len();
        self.jacobian.resize(rows * support.len(), 0.0);
        self.scales.clear();
        self.scales.resize(support.len(), 0.0);
        (self.reach, self.jitter) = (0.0, None);
        if self.differentiate() {
            return Ok(());
        }
        let name = "the Jacobian at the start";
        Err(match self.jacobian.iter().position(|value| !value.is_finite()) {
            Some(at) => {
                let position = format!("({}, {})", at % rows, support[at / rows]);
                Error::NotFinite { name, position, value: self.jacobian[at] }
            }
            None => Error::invalid(name, "is too large to square"),
        })
    }

    /// Sets the free unknowns, and nothing that depends on them.
    pub fn place(&mut self, values: impl Iterator<Item = f64>) {
        self.support.iter().zip(values).for_each(|(&j, value)| self.x[j] = value);
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.support.iter().map(|&j| self.x[j])
    }

    pub fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.jacobian.chunks_exact(self.residual.len())
    }

    /// The median magnitude of the residual.
    pub fn median(&mut self) -> f64 {
        let sizes = &mut self.scratch[0];
        sizes.iter_mut().zip(&self.residual).for_each(|(size, e)| *size = e.abs());
        vector::quantile(sizes, 0.5).unwrap_or(0.0)
    }

    /// Measures rounding that `reach` misses, such as that of a large constant in the model, by a
    /// second difference too narrow to see curvature.
    pub fn measure_jitter(&mut self) {
        const WIDTH: f64 = 1e-9;
        for (side, factor) in self.scratch.iter_mut().zip([1.0 + WIDTH, 1.0 - WIDTH]) {
            let x: Vec<_> = self.x.iter().map(|x| factor * x).collect();
            self.model.residual(side, &x, &self.support);
        }
        let sides = self.scratch[0].iter().zip(&self.scratch[1]).zip(&self.residual);
        let sum: f64 = sides.map(|((a, b), e)| (a + b - 2.0 * e).abs()).sum();
        let mean = sum / self.residual.len() as f64;
        // More than this is a jump or a kink.
        self.jitter = (mean < WIDTH * self.reach).then(|| mean / self.reach);
    }

    /// The least residual that can be told from zero.
    pub fn blur(&self) -> f64 {
        self.jitter.map_or(ASSUMED_ROUNDING, |jitter| (4.0 * jitter).max(LEAST_ROUNDING))
            * self.reach
    }

    /// Updates the Jacobian, and says whether it is finite.
    pub fn differentiate(&mut self) -> bool {
        if !self.model.jacobian(&mut self.jacobian, &self.x, &self.support) {
            let level = self.median() + self.reach;
            (0..self.support.len()).for_each(|place| self.difference(place, level));
        }
        if !vector::dot(&self.jacobian, &self.jacobian).is_finite() {
            return false;
        }
        let (rows, mut squares) = (self.residual.len(), 0.0);
        let columns = self.jacobian.chunks_exact(rows).zip(&self.support);
        for ((column, &j), scale) in columns.zip(&mut self.scales) {
            let norm = vector::dot(column, column).sqrt();
            if norm > 0.0 {
                *scale = scale.clamp(norm, 1e6 * norm);
            }
            squares += (norm * self.x[j]).powi(2);
        }
        self.reach = (squares / rows as f64).sqrt();
        true
    }

    /// One column by differences: central, or one-sided at the edge of the domain. An unknown near
    /// zero does not show its units, so the width adapts until the change is small but visible
    /// beside `level`.
    fn difference(&mut self, place: usize, level: f64) {
        let (rows, j) = (self.residual.len(), self.support[place]);
        let (column, centre) = (&mut self.jacobian[place * rows..][..rows], self.x[j]);
        column.fill(f64::NAN);
        let mut width = RELATIVE_WIDTH * if centre.is_normal() { centre.abs() } else { 1.0 };
        let mut last_factor = None;
        for _ in 0..40 {
            let (mut ends, mut change) = ([centre + width, centre - width], 0.0_f64);
            for (end, side) in ends.iter_mut().zip(&mut self.scratch) {
                self.x[j] = *end;
                self.model.residual(side, &self.x, &self.support);
                if !side.iter().all(|e| e.is_finite()) {
                    side.copy_from_slice(&self.residual);
                    *end = centre;
                }
                change = change.max(vector::distance(side, &self.residual));
            }
            let span = ends[0] - ends[1];
            if span > 0.0 {
                let sides = self.scratch[0].iter().zip(&self.scratch[1]);
                column.iter_mut().zip(sides).for_each(|(slope, (a, b))| *slope = (a - b) / span);
            }
            let factor = if span == 0.0 || (centre == 0.0 && level > 0.0 && change > 1e-2 * level) {
                1e-2
            } else if change < 1e-7 * level && (change > 0.0 || width < 1e20) {
                1e2
            } else {
                break;
            };
            if last_factor.replace(factor).is_some_and(|last| last != factor) {
                break;
            }
            width *= factor;
        }
        self.x[j] = centre;
    }
}
