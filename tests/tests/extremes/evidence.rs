//! What an answer must bear out. Each message names its kind before a colon.

use illposed_core::{Limits, Progress, Status};
use illposed_factor::{Entries, LowRank};
use illposed_linalg::faer::MatRef;

use crate::case::Case;
use crate::wide::{Wide, dot, length, norm, wide};

/// The share of its terms by which a sum may be off.
pub const ROUNDING: f64 = 1e-12;

/// Checks the progress of any run, and says whether the answer is conclusive.
pub fn concluded(status: Status, progress: &Progress, limits: Limits) -> bool {
    let most = limits.iterations.unwrap_or(usize::MAX);
    assert!(progress.iterations <= most, "past the limit: {} of {most}", progress.iterations);
    if status.is_conclusive() {
        finite("residual and gap", &[progress.residual, progress.gap.unwrap_or(0.0)]);
        squared("objective", progress.objective);
    }
    status.is_conclusive()
}

pub fn finite(name: &str, values: &[f64]) {
    assert!(values.iter().all(|value| value.is_finite()), "{name} not finite: {values:?}");
}

/// A figure in squared units may overflow where the answer does not.
pub fn squared(name: &str, value: f64) {
    assert!(!value.is_nan(), "{name} is NaN");
}

pub fn finite_matrix(name: &str, matrix: MatRef<'_, f64>) {
    matrix.row_iter().for_each(|row| finite(name, &row.iter().copied().collect::<Vec<_>>()));
}

pub fn finite_low_rank(matrix: &LowRank) {
    finite("singular values", matrix.s());
    finite_matrix("singular vectors", matrix.u());
    finite_matrix("singular vectors", matrix.v());
}

pub fn at_most(name: &str, value: Wide, bound: Wide) {
    assert!(value <= bound, "{name} too large: {:e} over {:e}", value.rounded(), bound.rounded());
}

/// `reported` is `actual` to within `allowance`, as far as double precision can hold it.
pub fn agrees(name: &str, reported: f64, actual: Wide, allowance: Wide) {
    let allowance = allowance + actual.abs() * 1e-6 + wide(f64::MIN_POSITIVE);
    let holds = match reported.is_infinite() {
        true => actual * reported.signum() + allowance >= wide(f64::MAX),
        false => (wide(reported) - actual).abs() <= allowance,
    };
    assert!(holds, "{name} misreported: {reported:e} for {:e}", actual.rounded());
}

/// What a fit leaves of the data.
pub struct Misfit {
    pub residual: Vec<Wide>,
    pub norm: Wide,
    /// How far rounding could move the norm.
    pub blur: Wide,
}

impl Misfit {
    /// `Ax + intercept − b`.
    pub fn of(case: &Case, x: &[f64], intercept: f64) -> Self {
        let rows = case.b.iter().enumerate().map(|(i, &b)| {
            let (image, terms) = dot(&case.row(i), x);
            (image + wide(intercept) - wide(b), terms + wide(intercept.abs()) + wide(b.abs()))
        });
        let (residual, terms): (Vec<_>, Vec<_>) = rows.unzip();
        Self::new(residual, length(terms))
    }

    pub fn on_entries(entries: &Entries, estimate: &LowRank) -> Self {
        let residual = entries.iter().map(|(i, j, known)| entry(estimate, i, j) - wide(known));
        Self::new(residual.collect(), norm(entries.values()) + norm(estimate.s()))
    }

    fn new(residual: Vec<Wide>, terms: Wide) -> Self {
        // Subnormal numbers round to a fixed step.
        let blur = terms * ROUNDING + wide(1e-322);
        Self { norm: length(residual.iter().copied()), residual, blur }
    }

    /// Checks a completion's root mean square error and half sum of squares.
    pub fn bears_out(&self, rms: f64, objective: f64) {
        agrees("rms", rms, self.norm * (self.residual.len() as f64).sqrt().recip(), self.blur);
        agrees("objective", objective, self.half_square(), self.blur_of_square());
    }

    pub fn half_square(&self) -> Wide {
        self.norm * self.norm * 0.5
    }

    pub fn blur_of_square(&self) -> Wide {
        self.blur * (self.norm + self.blur)
    }
}

pub fn entry(matrix: &LowRank, i: usize, j: usize) -> Wide {
    let term = |k: usize| wide(matrix.s()[k]) * matrix.u()[(i, k)] * matrix.v()[(j, k)];
    (0..matrix.rank()).map(term).sum()
}

/// The norm beside which a column's correlations are judged: its own, if the matrix is stored and
/// the column is not subnormal, and otherwise the matrix's.
pub fn column_scale(case: &Case, column: usize, is_stored: bool) -> Wide {
    let own = norm(case.a.col_as_slice(column));
    let whole = length(case.cells().map(|cell| wide(cell.2)));
    if is_stored && own >= wide(f64::MIN_POSITIVE) { own } else { whole * 100.0 }
}
