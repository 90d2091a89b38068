//! Conjugate gradients on the Schur complement.
//!
//! The normal matrix couples rows only with columns, so eliminating the rows halves the number of
//! steps of block-preconditioned CG, at the same cost a step.

use std::ops::Range;

use illposed_core::Threads;

use super::{Problem, Step, negated};
use crate::kernels::blocks;
use crate::kernels::elimination::Elimination;
use crate::kernels::simd::Isa;
use crate::{Factor, Pattern, cg, parallel};

#[derive(Debug)]
pub(super) struct Workspace {
    transposed: Pattern,
    /// The inverse blocks, stacked.
    row_blocks: Factor,
    column_blocks: Factor,
    thread_sums: Vec<Factor>,
}

impl Workspace {
    pub(super) fn new(pattern: &Pattern) -> Self {
        Self {
            transposed: pattern.transposed(),
            row_blocks: Factor::default(),
            column_blocks: Factor::default(),
            thread_sums: Vec::new(),
        }
    }

    pub(super) fn solve(
        &mut self,
        pattern: &Pattern,
        problem: &Problem<'_>,
        residual: &mut [f64],
        settings: cg::Settings,
    ) -> Step {
        let Self { transposed, row_blocks, column_blocks, thread_sums } = self;
        let (Problem { u, v, .. }, isa, threads) = (*problem, Isa::best(), settings.threads);
        let (rank, lines) = (u.ncols(), u.lines());
        invert_blocks(row_blocks, pattern, v, problem.left.ridge, threads);
        invert_blocks(column_blocks, transposed, u, problem.right.ridge, threads);
        let pull = Factor::single_row(problem.left.pull);
        let pass = |rows: &Range<usize>| Elimination {
            isa,
            rank,
            lines,
            rows: pattern.run(rows),
            blocks: row_blocks.lines_of(rows.start * rank..rows.end * rank),
            u: u.lines_of(rows.clone()),
            v: v.data(),
        };

        let mut rhs = Factor::default();
        pattern.sum_over_rows(&mut rhs, rank, thread_sums, threads, |rows, out| {
            pass(&rows).add_right_hand_side(out, &residual[pattern.entries_of(&rows)], pull.data());
        });
        rhs.add_scaled_columns(v, &negated(problem.right.pull), threads);

        let apply = |out: &mut Factor, b: &Factor| {
            pattern.sum_over_rows(out, rank, thread_sums, threads, |rows, out| {
                pass(&rows).add_schur_product(out, b.data())
            });
            problem.add_right_curvature(out, b, threads);
        };
        let precondition = |out: &mut Factor, x: &Factor| {
            out.for_row_ranges(threads, rank, |cols, out| {
                let inverses = column_blocks.lines_of(cols.start * rank..cols.end * rank);
                blocks::apply(isa, lines, rank, out, inverses, x.lines_of(cols));
            });
        };
        let mut b = Factor::zeros(v.nrows(), rank);
        let outcome = cg::solve(&mut b, &mut rhs, apply, precondition, settings);

        let mut a = Factor::zeros(u.nrows(), rank);
        let ranges = pattern.row_ranges(threads, 4 * lines);
        let a_pieces = parallel::split(a.data_mut(), ranges.clone().map(|rows| rows.len() * lines));
        let residual_pieces =
            parallel::split(residual, ranges.clone().map(|rows| pattern.entries_of(&rows).len()));
        parallel::run(ranges.zip(a_pieces.zip(residual_pieces)), |(rows, (a, residual))| {
            pass(&rows).back_substitute(a, residual, b.data(), pull.data());
        });
        Step { a, b, outcome }
    }
}

fn invert_blocks(
    out: &mut Factor,
    pattern: &Pattern,
    other: &Factor,
    ridge: &[f64],
    threads: Threads,
) {
    let (isa, rank, lines) = (Isa::best(), other.ncols(), other.lines());
    assert_eq!(ridge.len(), rank);
    out.reshape_for_overwrite(pattern.shape().0 * rank, rank);
    let ranges = pattern.row_ranges(threads, 8 * lines * lines);
    let pieces =
        parallel::split(out.data_mut(), ranges.clone().map(|rows| rows.len() * rank * lines));
    parallel::run(ranges.zip(pieces), |(rows, out)| {
        blocks::invert(isa, lines, pattern.run(&rows), out, other.data(), ridge);
    });
}
