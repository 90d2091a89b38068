//! What the right-hand sides share: the scaled matrix and its normal matrix.

use std::sync::OnceLock;

use illposed_core::{Deadline, Error, Threads, check};
use illposed_linalg::sparse_gram::SparseGram;
use illposed_linalg::{Layout, Operator, UnitColumns};

use super::cells::{Cells, Column};
use super::gram::Gram;
use super::sparse_set;
use crate::Settings;
use crate::quadratic::WIDEST_GRAM;

/// A right-hand side costs about as much, in passes over A, as this many columns of the Gram matrix.
const GRAM_COLUMNS_PER_SOLVE: usize = 300;
/// The most numbers in the QR factor of a matrix that is not itself dense: 128 MB.
pub(crate) const LARGEST_QR: usize = 1 << 24;
/// The worst of many columns lies about this far above their mean, which the tolerance bounds.
const WORST_OVER_MEAN: f64 = 100.0;
/// The most by which a random probe is taken to understate a matrix-free operator.
const PROBE_ERROR: f64 = 1e4;

pub(super) struct Design<'a> {
    pub columns: UnitColumns<'a>,
    pub settings: &'a Settings,
    /// The threads of one solve.
    pub threads: Threads,
    pub gram: Option<Gram>,
    cells: Cells,
    sparse_gram: OnceLock<Option<SparseGram>>,
}

impl<'a> Design<'a> {
    pub fn new(
        a: &'a dyn Operator,
        solves: usize,
        settings: &'a Settings,
        threads: Threads,
        deadline: Deadline,
    ) -> Result<Self, Error> {
        check::positive("tolerance", settings.tolerance)?;
        let columns = UnitColumns::new("A", a, settings.seed, threads)?;
        let gram = match a.layout() {
            Layout::Dense(matrix) if gram_pays(a.shape(), solves) => {
                Gram::new(matrix, columns.scales(), settings.threads, deadline)
            }
            _ => None,
        };
        Ok(Self {
            columns,
            settings,
            threads,
            gram,
            cells: Cells::default(),
            sparse_gram: OnceLock::new(),
        })
    }

    pub fn shape(&self) -> (usize, usize) {
        self.columns.original().shape()
    }

    pub fn column(&self, j: usize) -> Column<'_> {
        self.cells.column(&self.columns, j)
    }

    pub fn qr_fits(&self) -> bool {
        let (rows, cols) = self.shape();
        matches!(self.layout(), Layout::Dense(_)) || rows * rows.min(cols) <= LARGEST_QR
    }

    /// The share by which each cell may change to make a point optimal. Where QR fits, it takes over
    /// from a first-order run that cannot meet the tolerance itself.
    pub fn cell_tolerance(&self) -> f64 {
        self.settings.tolerance * if self.qr_fits() { 1.0 } else { WORST_OVER_MEAN }
    }

    /// A bound on the norms of the unit columns.
    pub fn longest_column(&self) -> f64 {
        match self.layout() {
            Layout::Dense(_) | Layout::Sparse(_) => 1.0,
            _ => PROBE_ERROR * (self.shape().1 as f64).sqrt(),
        }
    }

    pub fn layout(&self) -> Layout<'a> {
        self.columns.original().layout()
    }

    /// The sparse normal matrix, analysed on first use; `None` unless its factor is affordable.
    pub fn sparse_gram(&self) -> Option<&SparseGram> {
        self.sparse_gram.get_or_init(|| sparse_set::analyze(&self.columns)).as_ref()
    }
}

/// Whether the Gram matrix of a dense matrix saves time over so many solves.
pub(crate) fn gram_pays((rows, cols): (usize, usize), solves: usize) -> bool {
    cols <= rows
        .saturating_mul(2)
        .max(solves.saturating_mul(GRAM_COLUMNS_PER_SOLVE))
        .min(WIDEST_GRAM)
}
