//! A matrix with its gaps filled, which is never stored whole.

use illposed_core::Error;
use illposed_matrix_irls::{Entries, Solution};

/// Bounds on the filled cells, such as the ends of a rating scale. Known cells never change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clip {
    min: f64,
    max: f64,
}

impl Clip {
    /// No bounds.
    pub const NONE: Self = Self { min: f64::NEG_INFINITY, max: f64::INFINITY };

    /// Either bound may be infinite, as long as a finite number lies between them.
    pub fn new(min: f64, max: f64) -> Result<Self, Error> {
        let refusal = || {
            Error::invalid("the bounds", format!("{min} and {max} leave no number between them"))
        };
        Some(Self { min, max })
            .filter(|clip| min <= max && clip.apply(0.0).is_finite())
            .ok_or_else(refusal)
    }

    /// The nearest value within the bounds.
    pub fn apply(self, value: f64) -> f64 {
        value.clamp(self.min, self.max)
    }
}

/// The known cells as they were given, and a clipped estimate elsewhere.
pub struct Filled<'a> {
    known: &'a Entries,
    estimate: Box<dyn Fn(usize, usize) -> f64 + 'a>,
    clip: Clip,
}

impl<'a> Filled<'a> {
    /// `known` with the estimate of its `solution`.
    pub fn new(known: &'a Entries, solution: &'a Solution, clip: Clip) -> Self {
        Self { known, estimate: Box::new(|row, column| solution.value(row, column)), clip }
    }

    /// The lower and the upper ends of intervals that hold each cell with probability `level`.
    /// A known cell is both its ends.
    pub fn intervals(
        known: &'a Entries,
        solution: &'a Solution,
        level: f64,
        clip: Clip,
    ) -> Result<[Self; 2], Error> {
        let (lower, upper) = (solution.intervals(level)?, solution.intervals(level)?);
        Ok([
            Self { known, estimate: Box::new(move |row, column| lower.at(row, column).0), clip },
            Self { known, estimate: Box::new(move |row, column| upper.at(row, column).1), clip },
        ])
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        self.known.shape()
    }

    /// One cell.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        self.known.get(row, column).unwrap_or_else(|| self.clip.apply((self.estimate)(row, column)))
    }

    /// Writes one whole row to `out`.
    pub fn fill_row(&self, row: usize, out: &mut [f64]) {
        let pattern = self.known.pattern();
        let mut known =
            pattern.columns(row).iter().zip(&self.known.values()[pattern.span(row)]).peekable();
        for (column, out) in out.iter_mut().enumerate() {
            *out = match known.next_if(|&(&at, _)| at as usize == column) {
                Some((_, &value)) => value,
                None => self.clip.apply((self.estimate)(row, column)),
            };
        }
    }
}
