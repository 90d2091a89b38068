//! The normal matrix `AᵀA` of sparse columns, and faer's Cholesky factorisation of it.
//!
//! The ordering and the structure are analysed once, for all the columns. A caller then factorises
//! any matrix of that pattern, such as that of some columns with the identity in place of the others.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::LltRegularization;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{ColMut, Conj, Par, Side};

/// The most numbers in the normal matrix and in its factor: 256 MB.
pub const LARGEST_FACTOR: usize = 1 << 25;
/// Columns keep their order while that leaves at most this many times the matrix's entries in the factor.
const BANDED: usize = 2;

/// The upper triangle of a normal matrix, analysed for factorisation.
#[derive(Debug)]
pub struct SparseGram {
    starts: Vec<usize>,
    rows: Vec<usize>,
    products: Vec<f64>,
    symbolic: SymbolicCholesky<usize>,
}

impl SparseGram {
    /// For `count` columns of length `rows`, each given by `column` as its rows and values. The
    /// pattern also links each column `j` with all from `linked(j)` up to it.
    ///
    /// `None` if forming or factorising it would take more than `most_work` multiplications, or
    /// more than [`LARGEST_FACTOR`] numbers.
    pub fn new<Entries: Iterator<Item = (usize, f64)>>(
        (rows, count): (usize, usize),
        column: impl Fn(usize) -> Entries,
        linked: impl Fn(usize) -> usize,
        most_work: f64,
    ) -> Option<Self> {
        let mut firsts = vec![0_usize; rows + 1];
        (0..count).for_each(|j| column(j).for_each(|(row, _)| firsts[row + 1] += 1));
        let pairs: f64 = firsts.iter().map(|&len| 0.5 * (len as f64).powi(2)).sum();
        let longest_row = firsts.iter().copied().max().unwrap_or(0);
        if pairs > most_work || longest_row.saturating_pow(2) / 2 > LARGEST_FACTOR {
            return None;
        }
        (0..rows).for_each(|row| firsts[row + 1] += firsts[row]);
        // The rows fill up as the columns are taken, so each holds just those up to the current one.
        let (mut ends, mut by_rows) = (firsts.clone(), vec![(0, 0.0); firsts[rows]]);
        let (mut starts, mut pattern, mut products) = (vec![0], Vec::new(), Vec::new());
        let (mut sums, mut seen_by, mut envelope) = (vec![0.0; count], vec![usize::MAX; count], 0);
        for j in 0..count {
            pattern.extend(linked(j)..=j);
            seen_by[linked(j)..=j].fill(j);
            column(j).for_each(|(row, value)| {
                by_rows[ends[row]] = (j, value);
                ends[row] += 1;
                for &(i, other) in &by_rows[firsts[row]..ends[row]] {
                    sums[i] += value * other;
                    if std::mem::replace(&mut seen_by[i], j) != j {
                        pattern.push(i);
                    }
                }
            });
            let own = &mut pattern[starts[j]..];
            own.sort_unstable();
            envelope += j + 1 - own[0];
            products.extend(own.iter().map(|&i| std::mem::take(&mut sums[i])));
            starts.push(pattern.len());
            if pattern.len() > LARGEST_FACTOR {
                return None;
            }
        }
        let is_banded = envelope <= BANDED * pattern.len();
        let ordering = if is_banded { SymmetricOrdering::Identity } else { SymmetricOrdering::Amd };
        let symbolic = factorize_symbolic_cholesky(
            structure(&starts, &pattern),
            Side::Upper,
            ordering,
            Default::default(),
        )
        .ok()?;
        let gram = Self { starts, rows: pattern, products, symbolic };
        (gram.symbolic.len_val() <= LARGEST_FACTOR && gram.work() <= most_work).then_some(gram)
    }

    /// The number of columns.
    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The multiplications of one factorisation, were its columns equally long.
    fn work(&self) -> f64 {
        0.5 * (self.symbolic.len_val() as f64).powi(2) / self.size().max(1) as f64
    }
}

fn structure<'a>(starts: &'a [usize], rows: &'a [usize]) -> SymbolicSparseColMatRef<'a, usize> {
    SymbolicSparseColMatRef::new_checked(starts.len() - 1, starts.len() - 1, starts, None, rows)
}

/// The numbers of one factorisation.
pub struct Factorization<'g> {
    gram: &'g SparseGram,
    pattern: SymbolicSparseColMatRef<'g, usize>,
    matrix: Vec<f64>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

impl<'g> Factorization<'g> {
    /// Room for a factor, which [`update`](Self::update) computes.
    pub fn new(gram: &'g SparseGram) -> Self {
        let scratch =
            gram.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        Self {
            gram,
            pattern: structure(&gram.starts, &gram.rows),
            matrix: gram.products.clone(),
            factor: vec![0.0; gram.symbolic.len_val()],
            scratch: MemBuffer::new(scratch),
        }
    }

    /// The number of columns.
    pub fn size(&self) -> usize {
        self.gram.size()
    }

    /// Factorises the matrix that has `entry(i, j, product)`, for `i ≤ j`, in place of each product
    /// of two columns, and says whether that succeeded. A squared pivot below `least`, which
    /// rounding has eaten, is replaced by 1, which freezes its unknown.
    pub fn update(&mut self, least: f64, entry: impl Fn(usize, usize, f64) -> f64) -> bool {
        let SparseGram { starts, rows, products, symbolic } = self.gram;
        for (j, ends) in starts.windows(2).enumerate() {
            (ends[0]..ends[1]).for_each(|at| self.matrix[at] = entry(rows[at], j, products[at]));
        }
        let matrix = SparseColMatRef::new(self.pattern, &self.matrix);
        let repair = LltRegularization {
            dynamic_regularization_delta: 1.0,
            dynamic_regularization_epsilon: least,
        };
        let stack = MemStack::new(&mut self.scratch);
        symbolic
            .factorize_numeric_llt(
                &mut self.factor,
                matrix,
                Side::Upper,
                repair,
                Par::Seq,
                stack,
                Default::default(),
            )
            .is_ok()
    }

    /// `values ← M⁻¹·values`, for the matrix of the last update.
    pub fn solve(&self, values: &mut [f64]) {
        let (symbolic, column) = (&self.gram.symbolic, ColMut::from_slice_mut(values).as_mat_mut());
        let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        LltRef::new(symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            MemStack::new(&mut scratch),
        );
    }
}
