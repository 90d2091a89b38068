//! A stride down the path, and where the line of a face meets it.

use illposed_core::Deadline;
use illposed_linalg::vector;

use super::face::is_rounding;
use super::refinement::Refined;
use crate::Fit;
use crate::scaled::Scaled;

/// The problem that a stride solves: the fit, with `t` kept between two bounds.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    pub fit: Fit,
    pub tolerance: f64,
    pub floor: f64,
    pub ceiling: f64,
    pub deadline: Deadline,
}

/// Where the face's line meets a stride.
pub(super) struct Position {
    pub t: f64,
    /// Whether the support fits b to within rounding.
    pub interpolates: bool,
    /// Whether the fit itself asks for `t = 0`.
    pub ends_at_zero: bool,
    pub line: Line,
}

impl Position {
    /// The `t` that bounds the correlations of its direction.
    pub fn bound(&self) -> f64 {
        if self.interpolates { 1.0 } else { self.t }
    }
}

pub(super) enum Line {
    Working { z: Vec<f64> },
    Refined { end: Refined, rate: Refined },
}

impl Stride {
    /// [`meet`](Self::meet) in working precision, at a point of the norm `x_norm`.
    pub fn meet_working(
        self,
        data: &Scaled<'_>,
        z: Vec<f64>,
        misfit: f64,
        x_norm: f64,
    ) -> Position {
        let (interpolates, rate) = (is_rounding(data, misfit, x_norm), vector::norm(&z));
        self.meet(Line::Working { z }, if interpolates { 0.0 } else { misfit }, rate)
    }

    /// Finds `t` on a line whose residual has the norm `√(misfit² + (t·rate)²)`.
    pub fn meet(self, line: Line, misfit: f64, rate: f64) -> Position {
        let wanted = self.fit.place_on_path(misfit, rate);
        let t = wanted.max(self.floor).min(self.ceiling);
        Position { t, interpolates: misfit == 0.0, ends_at_zero: wanted == 0.0, line }
    }
}
