//! The normal equations `AΘAᵀ·y = r`, by a sparse factorisation and conjugate gradients.
//!
//! A dense column would fill the matrix, so it borders it instead, with a negative diagonal entry.

use std::sync::Arc;

use illposed_core::{Deadline, Threads};
use illposed_linalg::faer::dyn_stack::{MemBuffer, MemStack};
use illposed_linalg::faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use illposed_linalg::faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use illposed_linalg::faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use illposed_linalg::faer::{ColMut, Conj, Par, Side};
use illposed_linalg::{cg, vector};

use crate::vectors::Vectors;

/// Added to the unit diagonal, so that dependent rows can be factorised.
const RIDGE: f64 = 1e-15;
/// Without its dense columns the matrix may be singular, and too small a ridge lets rounding grow.
const BORDERED_RIDGE: f64 = 1e-12;
/// Rows assembled between looks at the clock.
const ROWS_PER_CHECK: usize = 64;
/// From this many operations, a step of the factorisation could outlast a time limit.
const LONG: f64 = 1e9;
/// The operations of the ordering, for each entry of the matrix.
const ORDERING_OPERATIONS: f64 = 1e4;

/// The structure of the matrix and of its factor.
struct Structure {
    /// The upper triangle by columns, each ending with its diagonal entry.
    starts: Vec<usize>,
    indices: Vec<usize>,
    symbolic: SymbolicCholesky<usize>,
    /// The sign of each pivot.
    signs: Vec<i8>,
}

/// What can be worked out before the numbers are known.
pub(super) struct Analysis {
    /// The rows without their entries in dense columns.
    sparse_rows: Vectors,
    dense: Vec<usize>,
    structure: Arc<Structure>,
    /// The multiplications that form the matrix.
    pub assembly: usize,
}

impl Analysis {
    /// `None` if the matrix or its factor would hold more than `largest` numbers, or time is up.
    pub fn new(
        rows: &Vectors,
        columns: &Vectors,
        largest: usize,
        deadline: Deadline,
    ) -> Option<Self> {
        let dense = dense_columns(columns, rows.count());
        let mut is_dense = vec![false; columns.count()];
        dense.iter().for_each(|&j| is_dense[j] = true);
        let sparse_rows = Vectors::collect(
            (0..rows.count()).map(|i| rows.vector(i).filter(|&(j, _)| !is_dense[j])),
        );

        let (mut starts, mut indices, mut assembly) = (vec![0], Vec::new(), 0);
        let mut seen_in = vec![usize::MAX; rows.count()];
        for i in 0..rows.count() {
            for (j, _) in sparse_rows.vector(i) {
                for (k, _) in columns.vector(j).take_while(|&(k, _)| k < i) {
                    assembly += 1;
                    if std::mem::replace(&mut seen_in[k], i) != i {
                        indices.push(k);
                    }
                }
            }
            indices[starts[i]..].sort_unstable();
            indices.push(i);
            starts.push(indices.len());
            if indices.len() > largest / 2
                || assembly > 100 * largest
                || (i % ROWS_PER_CHECK == 0 && deadline.has_passed())
            {
                return None;
            }
        }
        for (border, &j) in (rows.count()..).zip(&dense) {
            indices.extend(columns.vector(j).map(|(i, _)| i).chain([border]));
            starts.push(indices.len());
        }
        let signs = (0..starts.len() - 1).map(|k| if k < rows.count() { 1 } else { -1 }).collect();
        let operations = ORDERING_OPERATIONS * indices.len() as f64;
        let order = move || {
            let (pattern, (ordering, parameters)) =
                (structure(&starts, &indices), Default::default());
            let symbolic =
                factorize_symbolic_cholesky(pattern, Side::Upper, ordering, parameters).ok()?;
            Some(Structure { starts, indices, symbolic, signs })
        };
        let structure = Arc::new(within(deadline, operations, order)?);
        let fits = structure.symbolic.len_val() <= largest;
        fits.then_some(Self { sparse_rows, dense, structure, assembly })
    }

    pub fn factor_size(&self) -> usize {
        self.structure.symbolic.len_val()
    }

    /// The floating-point operations of one factorisation.
    pub fn operations(&self) -> f64 {
        let square = |count: usize| (count as f64).powi(2);
        match self.structure.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(factor) => {
                factor.col_ptr().windows(2).map(|ends| square(ends[1] - ends[0])).sum()
            }
            SymbolicCholeskyRaw::Supernodal(factor) => (0..factor.n_supernodes())
                .flat_map(|node| {
                    let width = factor.supernode_end()[node] - factor.supernode_begin()[node];
                    let below = factor.supernode(node).pattern().len();
                    (1..=width).map(move |within| square(below + within))
                })
                .sum(),
        }
    }
}

/// The longest columns, for as long as a row of the factor costs less than their square.
fn dense_columns(columns: &Vectors, rows: usize) -> Vec<usize> {
    // In a tall matrix, the border of all columns is smaller than the rows' own matrix.
    let tall = 4 * (0..columns.count()).filter(|&j| columns.length(j) > 1).count() < rows;
    let long = |length: usize| length * length > if tall { rows } else { (10 * rows).max(2500) };
    let mut dense: Vec<_> = (0..columns.count()).filter(|&j| long(columns.length(j))).collect();
    dense.sort_by_key(|&j| std::cmp::Reverse(columns.length(j)));
    // If many columns are alike, the matrix is simply dense.
    let few = dense.iter().enumerate().take_while(|&(rank, &j)| columns.length(j) > rank).count();
    if !tall {
        dense.truncate(if 2 * few < dense.len() || 2 * few > rows { 0 } else { few });
    }
    dense
}

fn structure<'a>(starts: &'a [usize], indices: &'a [usize]) -> SymbolicSparseColMatRef<'a, usize> {
    SymbolicSparseColMatRef::new_checked(starts.len() - 1, starts.len() - 1, starts, None, indices)
}

/// Runs a job of this many operations. `None` if it fails or the deadline passes.
fn within<T: Send + 'static>(
    deadline: Deadline,
    operations: f64,
    job: impl FnOnce() -> Option<T> + Send + 'static,
) -> Option<T> {
    if operations < LONG { job() } else { deadline.wait_for(job).ok()? }
}

/// The arrays that a factorisation works on.
struct Numbers {
    matrix: Vec<f64>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

/// One factorisation.
pub(super) struct Normal<'a> {
    analysis: &'a Analysis,
    rows: &'a Vectors,
    columns: &'a Vectors,
    pub theta: Vec<f64>,
    /// The inverse square roots of the diagonal, by which the matrix is scaled.
    scales: Vec<f64>,
    /// Absent once a factorisation has failed.
    numbers: Option<Numbers>,
    deadline: Deadline,
    threads: Par,
}

impl<'a> Normal<'a> {
    pub fn new(
        analysis: &'a Analysis,
        rows: &'a Vectors,
        columns: &'a Vectors,
        threads: Threads,
        deadline: Deadline,
    ) -> Self {
        let Structure { indices, symbolic, .. } = &*analysis.structure;
        let shared = threads.count() > 1 && analysis.operations() > 1e8;
        let threads = if shared { Par::rayon(threads.count()) } else { Par::Seq };
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(threads, Default::default());
        Self {
            analysis,
            rows,
            columns,
            theta: vec![1.0; columns.count()],
            scales: vec![1.0; rows.count()],
            numbers: Some(Numbers {
                matrix: vec![0.0; indices.len()],
                factor: vec![0.0; symbolic.len_val()],
                scratch: MemBuffer::new(scratch),
            }),
            deadline,
            threads,
        }
    }

    /// Factorises at the current `theta`. `None` if its numbers have overflowed, or time is up.
    pub fn factorize(&mut self) -> Option<()> {
        let mut numbers = self.numbers.take()?;
        self.assemble(&mut numbers.matrix)?;
        let (shared, threads) = (Arc::clone(&self.analysis.structure), self.threads);
        let job = move || {
            let Structure { starts, indices, symbolic, signs } = &*shared;
            // A pivot that rounding has eaten is replaced by a large one, which freezes its
            // multiplier.
            let repair = LdltRegularization {
                dynamic_regularization_signs: Some(signs),
                dynamic_regularization_delta: 1e6,
                dynamic_regularization_epsilon: 0.5 * RIDGE,
            };
            let matrix = SparseColMatRef::new(structure(starts, indices), &numbers.matrix);
            let (factor, stack) = (&mut numbers.factor, MemStack::new(&mut numbers.scratch));
            symbolic
                .factorize_numeric_ldlt(
                    factor,
                    matrix,
                    Side::Upper,
                    repair,
                    threads,
                    stack,
                    Default::default(),
                )
                .ok()?;
            Some(numbers)
        };
        self.numbers = Some(within(self.deadline, self.analysis.operations(), job)?);
        Some(())
    }

    fn assemble(&mut self, matrix: &mut [f64]) -> Option<()> {
        let Analysis { sparse_rows, dense, structure, .. } = self.analysis;
        let Structure { starts, indices, .. } = &**structure;
        let ridge = if dense.is_empty() { RIDGE } else { BORDERED_RIDGE };
        let mut sums = vec![0.0; self.rows.count()];
        for i in 0..self.rows.count() {
            if i % ROWS_PER_CHECK == 0 && self.deadline.has_passed() {
                return None;
            }
            for (j, value) in sparse_rows.vector(i) {
                let weight = value * self.theta[j];
                for (k, other) in self.columns.vector(j).take_while(|&(k, _)| k <= i) {
                    sums[k] += weight * other;
                }
            }
            let diagonal = if dense.is_empty() {
                sums[i]
            } else {
                self.rows.vector(i).map(|(j, value)| value * value * self.theta[j]).sum()
            };
            self.scales[i] = if diagonal > 0.0 { 1.0 / diagonal.sqrt() } else { 1.0 };
            let span = starts[i]..starts[i + 1];
            for (entry, &k) in matrix[span.clone()].iter_mut().zip(&indices[span]) {
                *entry = std::mem::take(&mut sums[k]) * self.scales[i] * self.scales[k];
            }
            matrix[starts[i + 1] - 1] += ridge;
        }
        for (border, &j) in (self.rows.count()..).zip(dense) {
            let root = self.theta[j].sqrt();
            let column = self.columns.vector(j).map(|(i, value)| value * root * self.scales[i]);
            let entries = matrix[starts[border]..].iter_mut();
            entries.zip(column.chain([-1.0])).for_each(|(entry, value)| *entry = value);
        }
        Some(())
    }

    /// The solution by the factors alone.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let symbolic = &self.analysis.structure.symbolic;
        let numbers = self.numbers.as_ref().expect("a failed factorisation ends the run");
        let mut values: Vec<_> =
            right.iter().zip(&self.scales).map(|(r, scale)| r * scale).collect();
        values.resize(symbolic.nrows(), 0.0);
        let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        LdltRef::new(symbolic, &numbers.factor).solve_in_place_with_conj(
            Conj::No,
            ColMut::from_slice_mut(&mut values).as_mat_mut(),
            Par::Seq,
            MemStack::new(&mut scratch),
        );
        values.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect()
    }

    /// `ΘAᵀ·y`.
    pub fn lift(&self, y: &[f64]) -> Vec<f64> {
        self.theta.iter().enumerate().map(|(j, theta)| theta * self.columns.dot(j, y)).collect()
    }

    /// The solution by conjugate gradients, which make up for repaired pivots.
    fn iterate(&self, mut right: Vec<f64>, steps: usize) -> Vec<f64> {
        let mut solution = vec![0.0; right.len()];
        cg::solve(
            &mut solution,
            &mut right,
            |out, v| *out = self.rows.times(&self.lift(v)),
            |out, r| *out = self.solve(r),
            cg::Settings::new(1e-3, steps),
        );
        solution
    }

    /// Changes `y`, and `x` by `ΘAᵀ` times as much, until `A·x` is within `goal` of `target` or
    /// comes no nearer. Returns the distance left.
    pub fn refine(&self, (x, y): (&mut Vec<f64>, &mut [f64]), target: &[f64], goal: f64) -> f64 {
        let miss = |x: &[f64]| -> Vec<f64> {
            target.iter().enumerate().map(|(i, target)| target - self.rows.dot(i, x)).collect()
        };
        let mut residual = miss(x);
        let mut left = vector::norm_max(&residual);
        for steps in [1, 3, 6] {
            if left <= goal {
                break;
            }
            let change =
                if steps == 1 { self.solve(&residual) } else { self.iterate(residual, steps) };
            let mut moved = self.lift(&change);
            vector::add_scaled(&mut moved, 1.0, x);
            residual = miss(&moved);
            let after = vector::norm_max(&residual);
            if after < left {
                (*x, left) = (moved, after);
                vector::add_scaled(y, 1.0, &change);
            } else if steps > 1 {
                break;
            } else {
                residual = miss(x);
            }
        }
        left
    }
}
