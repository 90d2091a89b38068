use illposed_core::{Size, Threads, bytes_of};
use illposed_linalg::simd::LANES;

use super::line_blocks::LineBlocks;
use super::{Problem, Step};
use crate::{Factor, Pattern};
use illposed_linalg::cg;

/// Numbers that the blocks may always take: 128 MB.
const FREE_BLOCK_NUMBERS: usize = 1 << 24;
/// Beyond that, their most as a multiple of the entries and factors.
const BLOCKS_PER_DATA: usize = 12;

/// The vectors of the size of both factors that conjugate gradients holds.
const VECTORS: f64 = 6.0;

/// The most bytes that a [`Solver`] takes for these known entries at this rank.
pub fn memory(known: Size, rank: usize) -> usize {
    bytes_of(VECTORS * factor_numbers(known, rank) + block_numbers(known, rank))
}

/// The numbers in both factors, whose rows are padded to whole cache lines.
fn factor_numbers(known: Size, rank: usize) -> f64 {
    let [rows, cols, _] = known.counts();
    (rows + cols) * rank.div_ceil(LANES) as f64 * LANES as f64
}

/// The numbers in a rank × rank block for each row and column, or 0 if they would be too many.
fn block_numbers(known: Size, rank: usize) -> f64 {
    let factors = factor_numbers(known, rank);
    let allowed =
        (FREE_BLOCK_NUMBERS as f64).max(BLOCKS_PER_DATA as f64 * (known.counts()[2] + factors));
    Some(factors * rank as f64).filter(|&blocks| blocks <= allowed).unwrap_or(0.0)
}

type Pair = (Factor, Factor);

/// Solves tangent problems on one pattern, reusing its memory.
///
/// `A` is eliminated exactly, row by row, and conjugate gradients runs on `B` alone, preconditioned
/// by each column's rank × rank block. It is fastest when the rows outnumber the columns. Where the
/// blocks would dwarf the data, it runs on both unknowns with a diagonal preconditioner instead.
#[derive(Debug)]
pub struct Solver<'a> {
    pub(super) pattern: &'a Pattern,
    pub(super) transposed: Pattern,
    pub(super) rows: LineBlocks,
    columns: LineBlocks,
}

impl<'a> Solver<'a> {
    /// Prepares for problems on `pattern`.
    pub fn new(pattern: &'a Pattern, threads: Threads) -> Self {
        Self {
            pattern,
            transposed: pattern.transposed(threads),
            rows: LineBlocks::default(),
            columns: LineBlocks::default(),
        }
    }

    /// Minimises, starting from zero.
    pub fn solve(
        &mut self,
        problem: &Problem<'_>,
        residual: &[f64],
        settings: cg::Settings,
    ) -> Step {
        let ((rows, cols), rank) = (self.pattern.shape(), problem.u.ncols());
        let descent = self.descent(problem, residual, settings.threads);
        if block_numbers(Size::sparse((rows, cols), self.pattern.len()), rank) > 0.0 {
            self.solve_eliminated(problem, descent, settings)
        } else {
            self.solve_jointly(problem, descent, settings)
        }
    }

    /// The right-hand side of the normal equations.
    pub(super) fn descent(
        &self,
        problem: &Problem<'_>,
        residual: &[f64],
        threads: Threads,
    ) -> Pair {
        let (Problem { u, v, left, right, .. }, mut descent) = (*problem, Pair::default());
        let negated = |values: &[f64]| values.iter().map(|value| -value).collect::<Vec<_>>();
        self.pattern.multiply(&mut descent.0, residual, v, threads);
        self.pattern.multiply_transpose(&mut descent.1, residual, u, threads);
        descent.0.add_scaled_columns(u, &negated(left.slope), threads);
        descent.1.add_scaled_columns(v, &negated(right.slope), threads);
        descent
    }

    /// The normal matrix couples rows only with columns, so its Schur complement needs half the
    /// steps of block-preconditioned CG, at the same cost a step.
    pub(super) fn solve_eliminated(
        &mut self,
        problem: &Problem<'_>,
        (row_descent, mut rhs): Pair,
        settings: cg::Settings,
    ) -> Step {
        let Self { pattern, transposed, rows, columns } = self;
        let (Problem { u, v, left, right, .. }, threads) = (*problem, settings.threads);
        rows.invert_blocks(pattern, v, left.ridge, threads);
        columns.invert_blocks(transposed, u, right.ridge, threads);

        let (mut a, mut b) =
            (Factor::zeros(u.nrows(), u.ncols()), Factor::zeros(v.nrows(), v.ncols()));
        let mut work = Factor::default();
        rows.apply(&mut a, &row_descent, threads);
        transposed.multiply_tangent(&mut work, (None, u), (v, &a), threads);
        rhs.combine(1.0, -1.0, &work, threads);

        // `A` answers `B` with the opposite sign, which a negated `V` supplies for free.
        let minus_v = v.scaled_columns(&vec![-1.0; v.ncols()], threads);
        let apply = |out: &mut Factor, b: &Factor| {
            pattern.multiply_tangent(&mut work, (None, v), (u, b), threads);
            rows.apply(&mut a, &work, threads);
            transposed.multiply_tangent(out, (Some(b), u), (&minus_v, &a), threads);
            problem.add_right_curvature(out, b, threads);
        };
        let outcome =
            cg::solve(&mut b, &mut rhs, apply, |out, x| columns.apply(out, x, threads), settings);

        pattern.multiply_tangent(&mut work, (None, v), (u, &b), threads);
        work.combine(-1.0, 1.0, &row_descent, threads);
        rows.apply(&mut a, &work, threads);
        Step { a, b, outcome }
    }

    pub(super) fn solve_jointly(
        &mut self,
        problem: &Problem<'_>,
        mut descent: Pair,
        settings: cg::Settings,
    ) -> Step {
        let Self { pattern, transposed, rows, columns } = self;
        let (Problem { u, v, left, right, .. }, threads) = (*problem, settings.threads);
        rows.invert_diagonals(pattern, v, left.ridge, threads);
        columns.invert_diagonals(transposed, u, right.ridge, threads);
        let apply = |out: &mut Pair, (a, b): &Pair| {
            pattern.multiply_tangent(&mut out.0, (Some(a), v), (u, b), threads);
            transposed.multiply_tangent(&mut out.1, (Some(b), u), (v, a), threads);
            out.0.add_scaled_columns(a, left.ridge, threads);
            problem.add_right_curvature(&mut out.1, b, threads);
        };
        let precondition = |out: &mut Pair, x: &Pair| {
            rows.apply(&mut out.0, &x.0, threads);
            columns.apply(&mut out.1, &x.1, threads);
        };
        let mut step = (Factor::zeros(u.nrows(), u.ncols()), Factor::zeros(v.nrows(), v.ncols()));
        let outcome = cg::solve(&mut step, &mut descent, apply, precondition, settings);
        Step { a: step.0, b: step.1, outcome }
    }
}
