use faer::{Mat, MatRef};
use illposed_core::{Error, Threads};

use crate::{ColumnSource, Layout, Operator};

/// One operator applied to each of several vectors that are laid end to end: a block-diagonal matrix.
#[derive(Clone, Copy, Debug)]
pub struct Repeated<A> {
    block: A,
    copies: usize,
}

impl<A: Operator> Repeated<A> {
    /// So many `copies` of `block` down the diagonal.
    pub fn new(block: A, copies: usize) -> Self {
        Self { block, copies }
    }

    fn as_block<'v>(&self, vectors: &'v [f64]) -> MatRef<'v, f64> {
        MatRef::from_column_major_slice(vectors, vectors.len() / self.copies.max(1), self.copies)
    }

    /// Asks the block's columns, which exist whenever this has the layout of columns.
    fn ask<T: Default>(&self, question: impl FnOnce(&dyn ColumnSource) -> T) -> T {
        self.block.layout().columns().map(question).unwrap_or_default()
    }
}

fn flatten(out: &mut [f64], block: &Mat<f64>) {
    let columns = out.chunks_mut(block.nrows().max(1)).enumerate();
    columns.for_each(|(col, out)| out.copy_from_slice(block.col_as_slice(col)));
}

impl<A: Operator> Operator for Repeated<A> {
    fn shape(&self) -> (usize, usize) {
        let (rows, cols) = self.block.shape();
        (rows.saturating_mul(self.copies), cols.saturating_mul(self.copies))
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        flatten(out, &self.block.apply_block(self.as_block(x), threads));
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        flatten(out, &self.block.apply_transpose_block(self.as_block(y), threads));
    }

    fn layout(&self) -> Layout<'_> {
        self.block.layout().columns().map_or(Layout::MatrixFree, |_| Layout::Columns(self))
    }

    fn failure(&self) -> Option<Error> {
        self.block.failure()
    }
}

impl<A: Operator> ColumnSource for Repeated<A> {
    fn norms(&self, threads: Threads) -> Vec<f64> {
        self.ask(|block| block.norms(threads)).repeat(self.copies)
    }

    fn add_column(&self, out: &mut [f64], weight: f64, col: usize) {
        let (rows, cols) = self.block.shape();
        self.ask(|block| {
            block.add_column(&mut out[col / cols * rows..][..rows], weight, col % cols)
        });
    }

    fn for_each_entry(&self, wanted: &[usize], visit: &mut dyn FnMut(usize, usize, f64)) {
        let ((rows, cols), mut places) = (self.block.shape(), Vec::from_iter(0..wanted.len()));
        places.sort_by_key(|&place| wanted[place] / cols);
        for places in places.chunk_by(|&a, &b| wanted[a] / cols == wanted[b] / cols) {
            let top = wanted[places[0]] / cols * rows;
            let own: Vec<usize> = places.iter().map(|&place| wanted[place] % cols).collect();
            self.ask(|block| {
                block.for_each_entry(&own, &mut |k, row, value| visit(places[k], top + row, value))
            });
        }
    }

    /// Several copies never count as dense.
    fn product_cost(&self) -> usize {
        let ((rows, cols), cost) =
            (self.shape(), self.copies * self.ask(|block| block.product_cost()));
        cost.min(rows.saturating_mul(cols).saturating_sub(usize::from(self.copies > 1)))
    }

    fn column_cost(&self) -> usize {
        self.ask(|block| block.column_cost())
    }
}
