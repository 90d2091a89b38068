//! One structure in the objective, with its magnitudes and weights.

use illposed_core::{Error, check};
use illposed_linalg::dense::{self, Svd};
use illposed_linalg::faer::MatRef;

use crate::Smoothing;
use crate::weighted::stacked;

/// Which magnitudes of a matrix are mostly zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Structure {
    /// Its entries.
    Sparse,
    /// The norms of its rows.
    RowSparse,
    /// The norms of its columns.
    ColumnSparse,
    /// Its singular values, with weights that multiply from the left.
    LowRankLeft,
    /// Its singular values, with weights that multiply from the right. A term for each side
    /// recovers more than either alone.
    LowRankRight,
}

/// The term `λ · Σ vᵢᵖ` of the objective, where `v` holds the magnitudes of a structure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// Which magnitudes.
    pub structure: Structure,
    /// The rule for this term's ε, applied to its magnitudes.
    pub smoothing: Smoothing,
    /// λ, which is μ for a residual. Default 1.
    pub lambda: f64,
    /// The exponent, in (0, 2]; 2 is least squares. Default 0.1. If the terms' exponents differ,
    /// their balance depends on the data's units.
    pub p: f64,
}

illposed_core::setters!(Term { smoothing: Smoothing, lambda: f64, p: f64 });

impl Term {
    /// A structure with at most `count` nonzero magnitudes: entries, rows, columns, or the rank.
    /// ε falls to the first magnitude beyond them.
    pub fn new(structure: Structure, count: usize) -> Self {
        let smoothing = Smoothing::Proportional { sparsity: count, factor: 1.0 };
        Self { structure, smoothing, lambda: 1.0, p: 0.1 }
    }

    pub(super) fn check(&self, (rows, cols): (usize, usize)) -> Result<(), Error> {
        let (magnitudes, noun) = match self.structure {
            Structure::Sparse => (rows.saturating_mul(cols), "entries"),
            Structure::RowSparse => (rows, "rows"),
            Structure::ColumnSparse => (cols, "columns"),
            Structure::LowRankLeft | Structure::LowRankRight => (rows.min(cols), "singular values"),
        };
        self.smoothing.check(magnitudes).map_err(|error| match error {
            Error::Setting { name: "sparsity", value, .. } => {
                let requirement = format!("below the number of {noun}, {magnitudes}");
                Error::Setting { name: "the count of a term", requirement, value }
            }
            other => other,
        })?;
        check::positive("lambda", self.lambda)?;
        check::setting("p", self.p, self.p > 0.0 && self.p <= 2.0, "in (0, 2]")
    }

    /// The numbers that this term's weight holds beyond one for each cell.
    pub(super) fn room(&self, (rows, cols): (usize, usize)) -> f64 {
        match self.structure {
            Structure::LowRankLeft => (rows as f64).powi(2),
            Structure::LowRankRight => (cols as f64).powi(2),
            _ => 0.0,
        }
    }

    /// The magnitudes of `x`. `None` if they overflow.
    pub(super) fn measure(&self, x: MatRef<'_, f64>) -> Option<Magnitudes> {
        let (values, svd) = match self.structure {
            Structure::Sparse => (stacked(x), None),
            Structure::RowSparse => (x.row_iter().map(|row| row.norm_l2()).collect(), None),
            Structure::ColumnSparse => (x.col_iter().map(|col| col.norm_l2()).collect(), None),
            Structure::LowRankLeft | Structure::LowRankRight => {
                dense::svd(x).map(|svd| (svd.s.clone(), Some(svd)))?
            }
        };
        values.iter().all(|value| value.is_finite()).then_some(Magnitudes { values, svd })
    }
}

#[derive(Default)]
pub(super) struct Magnitudes {
    pub values: Vec<f64>,
    pub svd: Option<Svd>,
}
