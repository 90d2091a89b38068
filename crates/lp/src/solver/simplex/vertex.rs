//! The values and reduced costs of a basis, refined to twice the working precision.
//!
//! Data such as 0.1 + 0.2 − 0.3 leave a value of 1e-17 where a zero is meant. So each number comes
//! with the noise that rounding the data would cause in it, found by solving for random errors of
//! that size. Within its noise, it may be taken for a bound or for zero.

use super::form::Side;
use super::lu::Purpose;
use super::tableau::{Halt, Tableau};
use crate::real::{Extended, Real, largest};

/// The relative error of the data, with room for the few sums that made them.
const DATA_ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Random errors solved for. One alone may happen to cancel.
const PROBES: usize = 2;
/// Refinement ends at a correction of this share of the values, or once corrections stop shrinking.
const SETTLED: f64 = 1e-24;
/// It has failed if the last correction is above this share.
const UNSETTLED: f64 = 1e-18;
const MOST_CORRECTIONS: usize = 10;
/// A correction that is not below this share of the last shows that refinement has ended.
const CONTRACTION: f64 = 0.1;
/// The error that is left, over the last correction: while they shrink, and once they are noise.
const ERROR_IF_SHRINKING: f64 = 1e-3;
const ERROR_IF_STALLED: f64 = 4.0;

/// A number for each variable.
pub(super) struct Refined {
    pub values: Vec<Extended>,
    noise: Vec<f64>,
    /// The error of the refinement itself.
    error: f64,
}

impl Refined {
    /// Sets each value to the nearest of its `targets`, if that is within its noise, or within its
    /// entry of `waived`. Noise counts only up to `most`.
    pub fn snap<const N: usize>(
        &mut self,
        targets: impl Fn(usize) -> [f64; N],
        most: f64,
        waived: &[f64],
    ) {
        for (j, value) in self.values.iter_mut().enumerate() {
            let allowed = self.noise[j].min(most).max(self.error).max(waived[j]);
            let distance = |target: &f64| value.less(*target).abs();
            let nearest = targets(j).into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            if let Some(near) = nearest.filter(|target| distance(target) <= allowed) {
                *value = near.into();
            }
        }
    }
}

impl<T: Real> Tableau<'_, T> {
    /// The values of all variables, when each that is not basic has its `given` one.
    pub fn refined_values(&mut self, given: impl Fn(usize) -> f64) -> Result<Refined, Halt> {
        let (rows, sides) = (&self.form.rows, &self.sides);
        let start = |j: usize| if sides[j] == Side::Basic { 0.0 } else { given(j) };
        let mut x: Vec<_> = (0..sides.len()).map(|j| Extended::from(start(j))).collect();
        let mut progress = Corrections::default();
        let error = loop {
            self.scratch.clear();
            for i in 0..rows.count() {
                self.scratch.add(i, T::from_extended(-rows.dot_in(i, &x)));
            }
            self.lu.solve(&mut self.scratch, Purpose::Values);
            for (place, change) in self.scratch.entries() {
                x[self.basis[place] as usize] += change.extended();
            }
            self.work += 3 * self.form.size();
            if let Some(error) = progress.verdict(largest(&self.scratch.values), largest(&x))? {
                break error;
            }
        };

        let mut noise = vec![0.0; x.len()];
        let terms = |i: usize| rows.vector(i).map(|(j, a)| a.abs() * x[j].magnitude()).sum();
        let terms: Vec<f64> = (0..rows.count()).map(terms).collect();
        for _ in 0..PROBES {
            self.load_errors(&terms);
            self.lu.solve(&mut self.scratch, Purpose::Values);
            for (place, error) in self.scratch.entries() {
                noise[self.basis[place] as usize] += error.magnitude();
            }
        }
        Ok(Refined { values: x, noise, error })
    }

    /// The reduced costs of all variables under these costs.
    pub fn refined_reduced_costs(&mut self, cost: &[f64]) -> Result<Refined, Halt> {
        let columns = &self.form.columns;
        let reduced = |j: usize, y: &[Extended]| Extended::from(cost[j]) - columns.dot_in(j, y);
        let mut y = vec![Extended::ZERO; self.basis.len()];
        let mut progress = Corrections::default();
        let error = loop {
            self.scratch.clear();
            for (place, &j) in self.basis.iter().enumerate() {
                self.scratch.add(place, T::from_extended(reduced(j as usize, &y)));
            }
            self.lu.solve_transposed(&mut self.scratch, Purpose::Values);
            self.scratch.entries().for_each(|(i, change)| y[i] += change.extended());
            self.work += 3 * self.form.size();
            if let Some(error) = progress.verdict(largest(&self.scratch.values), largest(&y))? {
                break error;
            }
        };

        let terms =
            |j: usize| columns.vector(j).map(|(i, a)| a.abs() * y[i].magnitude()).sum::<f64>();
        let mut noise: Vec<_> = (0..cost.len()).map(|j| DATA_ROUNDING * terms(j)).collect();
        let basic_terms: Vec<_> = self.basis.iter().map(|&j| terms(j as usize)).collect();
        for _ in 0..PROBES {
            self.load_errors(&basic_terms);
            self.lu.solve_transposed(&mut self.scratch, Purpose::Values);
            for (j, noise) in noise.iter_mut().enumerate() {
                *noise += columns.dot_in(j, &self.scratch.values).magnitude();
            }
        }
        self.work += 10 * self.form.size();
        let value = |j| if self.sides[j] == Side::Basic { Extended::ZERO } else { reduced(j, &y) };
        Ok(Refined { values: (0..cost.len()).map(value).collect(), noise, error })
    }

    /// Puts in `scratch` a random error for each sum of these terms.
    fn load_errors(&mut self, terms: &[f64]) {
        self.scratch.clear();
        for (i, terms) in terms.iter().enumerate() {
            let error = DATA_ROUNDING * terms * (2.0 * self.jitter() - 3.0);
            self.scratch.add(i, error.into());
        }
    }
}

/// The course of a refinement.
#[derive(Default)]
struct Corrections {
    count: usize,
    last: Option<f64>,
}

impl Corrections {
    /// The error left in values of this size after this correction, or `None` if another is due.
    fn verdict(&mut self, correction: f64, size: f64) -> Result<Option<f64>, Halt> {
        self.count += 1;
        let is_shrinking =
            self.last.replace(correction).is_none_or(|last| correction < CONTRACTION * last);
        if correction > SETTLED * size && is_shrinking && self.count < MOST_CORRECTIONS {
            Ok(None)
        } else if correction <= UNSETTLED * size && size.is_finite() {
            let rounding = 16.0 * <Extended as Real>::EPSILON * size;
            let share = if is_shrinking { ERROR_IF_SHRINKING } else { ERROR_IF_STALLED };
            Ok(Some(rounding + share * correction))
        } else {
            Err(Halt::Inaccurate)
        }
    }
}
