//! The filled table.

use std::str::FromStr;

use illposed_io::{Grid, Matrix};

/// The bounds of `--clip`.
#[derive(Clone, Copy)]
pub struct Clip {
    min: f64,
    max: f64,
}

impl Clip {
    pub const NONE: Self = Self { min: f64::NEG_INFINITY, max: f64::INFINITY };

    fn apply(self, value: f64) -> f64 {
        value.clamp(self.min, self.max)
    }
}

impl FromStr for Clip {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let bound = |text: &str| text.trim().parse::<f64>().ok();
        text.split_once(',')
            .and_then(|(min, max)| Some(Self { min: bound(min)?, max: bound(max)? }))
            .filter(|clip| clip.min <= clip.max && clip.apply(0.0).is_finite())
            .ok_or("expected two numbers with the lower first, such as 1,5 or -10,10 or 0,inf")
    }
}

/// The known cells as they were read, and the clipped estimate elsewhere.
pub struct Filled<'a> {
    pub known: &'a Matrix,
    pub estimate: &'a dyn Fn(usize, usize) -> f64,
    pub clip: Clip,
}

impl Grid for Filled<'_> {
    fn shape(&self) -> (usize, usize) {
        self.known.shape()
    }

    fn entry(&self, row: usize, column: usize) -> f64 {
        self.known.get(row, column).unwrap_or_else(|| self.clip.apply((self.estimate)(row, column)))
    }

    fn fill_row(&self, row: usize, values: &mut [f64]) {
        values.fill(f64::NAN);
        self.known.known_in_row(row).for_each(|(column, value)| values[column] = value);
        for (column, value) in values.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
            *value = self.clip.apply((self.estimate)(row, column));
        }
    }
}
