//! Fused passes for the least-squares fit of `A·Vᵀ + U·Bᵀ` with `A` eliminated row by row.
//!
//! Each pass visits a row's entries twice while they are in cache: once to gather the row's
//! right-hand side, and once to use its solution.

use super::blocks::apply_one;
use super::sampled::Rows;
use super::simd::{Isa, Lanes, Line, Width, vectorized};

/// What all passes read, for one run of rows.
#[derive(Clone, Copy)]
pub(crate) struct Elimination<'a> {
    pub isa: Isa,
    pub rank: usize,
    pub lines: usize,
    pub rows: Rows<'a>,
    /// The inverse normal matrix of each row of the run.
    pub blocks: &'a [Line],
    /// The run's rows of `U`.
    pub u: &'a [Line],
    pub v: &'a [Line],
}

/// One row's vectors: its row of `U`, its right-hand side, and minus its row of `A`.
struct RowState<L: Lanes, W: Width> {
    own: W::Row<L::Vector>,
    gathered: W::Row<L::Vector>,
    spilled: W::Row<Line>,
    minus_solution: W::Row<L::Vector>,
}

impl<L: Lanes, W: Width> RowState<L, W> {
    #[inline(always)]
    fn new(simd: L, width: W) -> Self {
        Self {
            own: width.new_row(simd.zero()),
            gathered: width.new_row(simd.zero()),
            spilled: width.new_row(Line::default()),
            minus_solution: width.new_row(simd.zero()),
        }
    }

    /// Starts a row whose right-hand side holds the term `−pull ⊙ u`; `pull` may be empty.
    #[inline(always)]
    fn begin(&mut self, simd: L, u: &[Line], pull: &[Line]) {
        simd.load_row(self.own.as_mut(), u);
        self.gathered.as_mut().fill(simd.zero());
        for ((sum, own), pull) in self.gathered.as_mut().iter_mut().zip(self.own.as_ref()).zip(pull)
        {
            let pulled = simd.mul_add(*own, simd.load(pull), simd.zero());
            *sum = simd.mul_add(pulled, simd.splat(-1.0), *sum);
        }
    }

    #[inline(always)]
    fn solve(&mut self, simd: L, width: W, block: &[Line]) {
        for (line, sum) in self.spilled.as_mut().iter_mut().zip(self.gathered.as_ref()) {
            simd.store(line, simd.mul_add(*sum, simd.splat(-1.0), simd.zero()));
        }
        apply_one(simd, width, self.minus_solution.as_mut(), block, self.spilled.as_ref());
    }
}

impl Elimination<'_> {
    /// Fits `A` to `residual` with `B = 0`, and adds `(what is left)ᵀ · U` to `out`.
    pub(crate) fn add_right_hand_side(self, out: &mut [Line], residual: &[f64], pull: &[Line]) {
        vectorized!(self.isa, self.lines, |simd, width| {
            let mut state = RowState::new(simd, width);
            let blocks = self.blocks.chunks_exact(self.rank * self.lines);
            for (row, (span, block)) in self.rows.spans().zip(blocks).enumerate() {
                let entries = residual[span.clone()].iter().zip(&self.rows.columns[span]);
                state.begin(simd, width.row(self.u, row), pull);
                for (&value, &column) in entries.clone() {
                    simd.gather(
                        state.gathered.as_mut(),
                        simd.splat(value),
                        width.row(self.v, column as usize),
                    );
                }
                state.solve(simd, width, block);
                for (&value, &column) in entries {
                    let change =
                        simd.dot(state.minus_solution.as_ref(), width.row(self.v, column as usize));
                    let left = simd.splat(value + simd.first(change));
                    simd.scatter(width.row_mut(out, column as usize), left, state.own.as_ref());
                }
            }
        });
    }

    /// Adds the Schur complement of the data term, applied to `b`, to `out`.
    pub(crate) fn add_schur_product(self, out: &mut [Line], b: &[Line]) {
        vectorized!(self.isa, self.lines, |simd, width| {
            let mut state = RowState::new(simd, width);
            let blocks = self.blocks.chunks_exact(self.rank * self.lines);
            for (row, (span, block)) in self.rows.spans().zip(blocks).enumerate() {
                let columns = &self.rows.columns[span];
                state.begin(simd, width.row(self.u, row), &[]);
                for &column in columns {
                    let sample = simd.dot(state.own.as_ref(), width.row(b, column as usize));
                    simd.gather(
                        state.gathered.as_mut(),
                        sample,
                        width.row(self.v, column as usize),
                    );
                }
                state.solve(simd, width, block);
                for &column in columns {
                    let column = column as usize;
                    let sample =
                        simd.products(state.own.as_ref(), width.row(b, column), simd.zero());
                    let left = simd.products(
                        state.minus_solution.as_ref(),
                        width.row(self.v, column),
                        sample,
                    );
                    simd.scatter(width.row_mut(out, column), simd.total(left), state.own.as_ref());
                }
            }
        });
    }

    /// Writes the `A` that goes with `b`, and takes both from `residual`.
    pub(crate) fn back_substitute(
        self,
        a: &mut [Line],
        residual: &mut [f64],
        b: &[Line],
        pull: &[Line],
    ) {
        vectorized!(self.isa, self.lines, |simd, width| {
            let mut state = RowState::new(simd, width);
            let blocks = self.blocks.chunks_exact(self.rank * self.lines);
            for (row, (span, block)) in self.rows.spans().zip(blocks).enumerate() {
                let (values, columns) = (&mut residual[span.clone()], &self.rows.columns[span]);
                state.begin(simd, width.row(self.u, row), pull);
                for (value, &column) in values.iter_mut().zip(columns) {
                    *value -=
                        simd.first(simd.dot(state.own.as_ref(), width.row(b, column as usize)));
                    simd.gather(
                        state.gathered.as_mut(),
                        simd.splat(*value),
                        width.row(self.v, column as usize),
                    );
                }
                state.solve(simd, width, block);
                for (value, &column) in values.iter_mut().zip(columns) {
                    *value += simd.first(
                        simd.dot(state.minus_solution.as_ref(), width.row(self.v, column as usize)),
                    );
                }
                let out = width.row_mut(a, row);
                out.fill(Line::default());
                simd.scatter(out, simd.splat(-1.0), state.minus_solution.as_ref());
            }
        });
    }
}
