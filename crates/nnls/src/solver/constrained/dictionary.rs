//! What the right-hand sides share: the checked settings, the scaled columns and their products.

use std::sync::OnceLock;

use illposed_core::{Deadline, Error, Threads, check};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::sparse_gram::SparseGram;
use illposed_linalg::{Operator, UnitColumns, dense, vector};

use super::feasible::Feasible;
use crate::quadratic::WIDEST_GRAM;
use crate::solver::{gram_pays, sparse_set};
use crate::{Ridge, Settings};

/// The most numbers in a dense copy of a matrix that is not itself dense: 32 MB.
const LARGEST_COPY: usize = 1 << 22;

pub(in crate::solver) struct Dictionary<'a> {
    pub(super) columns: UnitColumns<'a>,
    pub(super) settings: &'a Settings,
    pub(super) feasible: Feasible,
    /// What each column was divided by: about its norm, and 0 if it is empty.
    pub(super) norms: Vec<f64>,
    /// What was subtracted from each column, and must be from b.
    pub(super) origin: Vec<f64>,
    pub(super) copy: Option<DenseCopy>,
    sparse_gram: OnceLock<Option<SparseGram>>,
}

/// The columns less the origin, each over a power of two near its norm.
pub(super) struct DenseCopy {
    pub matrix: Mat<f64>,
    pub gram: Option<Mat<f64>>,
    /// The squared norms of the columns of `matrix`.
    pub squares: Vec<f64>,
}

/// Whether the active-set method, which works on a dense copy, suits a matrix of this shape.
pub(crate) fn copy_pays((rows, cols): (usize, usize), is_dense: bool, settings: &Settings) -> bool {
    // With a ridge, all columns may be in the factor at once.
    let factor_fits = !settings.has_ridge() || cols <= rows.max(WIDEST_GRAM);
    factor_fits && (is_dense || rows.saturating_mul(cols) <= LARGEST_COPY)
}

impl<'a> Dictionary<'a> {
    pub fn new(
        a: &'a dyn Operator,
        solves: usize,
        settings: &'a Settings,
        threads: Threads,
        deadline: Deadline,
    ) -> Result<Self, Error> {
        check_settings(settings)?;
        let columns = UnitColumns::new("A", a, settings.seed, threads)?;
        let norm = |&scale: &f64| if scale > 0.0 { 1.0 / scale } else { 0.0 };
        let mut dictionary = Self {
            feasible: Feasible::new(settings, a.shape().1)?,
            norms: columns.scales().iter().map(norm).collect(),
            origin: vec![0.0; a.shape().0],
            columns,
            settings,
            copy: None,
            sparse_gram: OnceLock::new(),
        };
        if copy_pays(a.shape(), a.is_dense(), settings) {
            dictionary.make_copy(solves, deadline)?;
        }
        Ok(dictionary)
    }

    /// Makes none if the deadline passes first.
    fn make_copy(&mut self, solves: usize, deadline: Deadline) -> Result<(), Error> {
        let (rows, cols) = self.columns.original().shape();
        let mut matrix = Mat::zeros(rows, 0);
        matrix.reserve(rows, cols);
        for j in 0..cols {
            if deadline.has_passed() {
                return Ok(());
            }
            let column = self.columns.original_column(j);
            check::finite("a column of A", &column)?;
            matrix.resize_with(rows, j + 1, |i, _| column[i]);
        }
        if self.feasible.sum_to_one {
            // Where the sum is one, moving all columns and b alike changes nothing. Moving by the
            // shortest column removes a common offset, and swamps no other column.
            let norms = (0..cols).map(|j| (j, vector::norm(matrix.col_as_slice(j))));
            let shortest = norms.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(j, _)| j);
            self.origin.copy_from_slice(matrix.col_as_slice(shortest));
        }
        let mut squares = Vec::with_capacity(cols);
        for j in 0..cols {
            let column = matrix.col_as_slice_mut(j);
            vector::add_scaled(column, -1.0, &self.origin);
            let norm = vector::norm(column);
            check::in_range("a column's norm", [&norm])?;
            self.norms[j] = if norm.is_normal() { vector::magnitude(&[norm]) } else { 0.0 };
            vector::scale(column, if norm.is_normal() { 1.0 / self.norms[j] } else { 0.0 });
            squares.push(vector::dot(column, column));
        }
        let gram = gram_pays((rows, cols), solves)
            .then(|| dense::gram_until(matrix.as_ref(), self.settings.threads, deadline).ok());
        self.copy = Some(DenseCopy { matrix, gram: gram.flatten(), squares });
        Ok(())
    }

    /// The inner product of each scaled column with `y`.
    pub(super) fn correlate(&self, y: &[f64]) -> Vec<f64> {
        let Some(copy) = &self.copy else { return self.columns.correlate(y) };
        let mut products = vec![0.0; self.norms.len()];
        copy.matrix.apply_transpose(&mut products, y, self.columns.threads());
        products
    }

    /// [`Self::correlate`] for each column of `block`.
    pub fn correlate_block(&self, block: MatRef<'_, f64>) -> Mat<f64> {
        if let Some(copy) = &self.copy {
            return copy.matrix.apply_transpose_block(block, Threads::ONE);
        }
        let products = self.columns.original().apply_transpose_block(block, Threads::ONE);
        let scales = self.columns.scales();
        Mat::from_fn(scales.len(), block.ncols(), |j, k| products[(j, k)] * scales[j])
    }

    /// The sparse normal matrix, analysed on first use; `None` unless its factor is affordable.
    pub(super) fn sparse_gram(&self) -> Option<&SparseGram> {
        self.sparse_gram.get_or_init(|| sparse_set::analyze(&self.columns)).as_ref()
    }
}

fn check_settings(settings: &Settings) -> Result<(), Error> {
    check::positive("tolerance", settings.tolerance)?;
    let is_unique = match settings.ridge {
        Ridge::Fixed(mu) => check::non_negative("ridge", mu).map(|()| mu > 0.0)?,
        Ridge::Auto => false,
    };
    if settings.least_l1 && !settings.sum_to_one && !is_unique {
        let reason = "cannot be combined with an upper bound or an automatic ridge";
        return Err(Error::invalid("least_l1", reason));
    }
    Ok(())
}
