//! The normal matrix of a sparse A, and faer's Cholesky factorisation of it.
//!
//! The ordering and structure are analysed once, for all columns. A set of columns is factorised by
//! replacing the others with the identity.

use illposed_linalg::faer::dyn_stack::{MemBuffer, MemStack};
use illposed_linalg::faer::linalg::cholesky::llt::factor::LltRegularization;
use illposed_linalg::faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, factorize_symbolic_cholesky,
};
use illposed_linalg::faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use illposed_linalg::faer::{ColMut, Conj, Par, Side};
use illposed_linalg::sprs::CsMat;
use illposed_linalg::{Major, Sparse};

/// The most numbers in the normal matrix and in its factor: 256 MB.
pub(crate) const LARGEST_SPARSE_FACTOR: usize = 1 << 25;
/// Added to the diagonal, so that dependent columns can be factorised. Refinement removes its effect.
const RIDGE: f64 = 1e-13;

pub(super) struct SparseGram {
    /// The lower triangle, by columns, each starting with its diagonal entry.
    starts: Vec<usize>,
    rows: Vec<usize>,
    cosines: Vec<f64>,
    symbolic: SymbolicCholesky<usize>,
}

impl SparseGram {
    pub fn new(a: Sparse<'_>, scales: &[f64]) -> Option<Self> {
        let mut by_rows = a.to_owned(Major::Rows);
        if by_rows
            .outer_iterator()
            .map(|row| row.nnz().pow(2))
            .sum::<usize>()
            .min(scales.len().pow(2))
            > LARGEST_SPARSE_FACTOR
        {
            return None;
        }
        by_rows
            .outer_iterator_mut()
            .for_each(|mut row| row.iter_mut().for_each(|(j, value)| *value *= scales[j]));
        let normal: CsMat<f64> = &by_rows.to_csc().transpose_into() * &by_rows;

        let (mut starts, mut rows, mut cosines) = (vec![0], Vec::new(), Vec::new());
        for (j, column) in normal.outer_iterator().enumerate() {
            for (i, &value) in
                std::iter::once((j, &(1.0 + RIDGE))).chain(column.iter().filter(|&(i, _)| i > j))
            {
                rows.push(i);
                cosines.push(value);
            }
            starts.push(rows.len());
        }
        let symbolic = factorize_symbolic_cholesky(
            structure(&starts, &rows),
            Side::Lower,
            Default::default(),
            Default::default(),
        )
        .ok()?;
        (symbolic.len_val() <= LARGEST_SPARSE_FACTOR).then_some(Self {
            starts,
            rows,
            cosines,
            symbolic,
        })
    }
}

fn structure<'a>(starts: &'a [usize], rows: &'a [usize]) -> SymbolicSparseColMatRef<'a, usize> {
    SymbolicSparseColMatRef::new_checked(starts.len() - 1, starts.len() - 1, starts, None, rows)
}

/// The numbers of one factorisation.
pub(super) struct Factorization<'g> {
    gram: &'g SparseGram,
    matrix: Vec<f64>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

impl<'g> Factorization<'g> {
    pub fn new(gram: &'g SparseGram) -> Self {
        let scratch =
            gram.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        Self {
            gram,
            matrix: gram.cosines.clone(),
            factor: vec![0.0; gram.symbolic.len_val()],
            scratch: MemBuffer::new(scratch),
        }
    }

    pub fn size(&self) -> usize {
        self.gram.starts.len() - 1
    }

    /// Factorises the normal matrix of the `kept` columns, with `shift` added to its diagonal.
    pub fn update(&mut self, kept: impl Fn(usize) -> bool, shift: impl Fn(usize) -> f64) -> bool {
        let SparseGram { starts, rows, cosines, symbolic } = self.gram;
        for (j, ends) in starts.windows(2).enumerate() {
            self.matrix[ends[0]] = cosines[ends[0]] + shift(j);
            for entry in ends[0] + 1..ends[1] {
                self.matrix[entry] = cosines[entry] * f64::from(kept(j) & kept(rows[entry]));
            }
        }
        let matrix = SparseColMatRef::new(structure(starts, rows), &self.matrix);
        // A pivot that rounding has eaten is replaced by a large one, which freezes its coefficient.
        let repair = LltRegularization {
            dynamic_regularization_delta: 1.0,
            dynamic_regularization_epsilon: 0.1 * RIDGE,
        };
        let stack = MemStack::new(&mut self.scratch);
        symbolic
            .factorize_numeric_llt(
                &mut self.factor,
                matrix,
                Side::Lower,
                repair,
                Par::Seq,
                stack,
                Default::default(),
            )
            .is_ok()
    }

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
