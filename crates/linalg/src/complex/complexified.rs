use faer::MatRef;
use illposed_core::{Error, Threads};

use super::for_each_part;
use crate::{ColumnSource, Layout, Operator};

/// A real operator that acts on complex vectors, on each part alone.
#[derive(Clone, Copy, Debug)]
pub struct Complexified<A>(pub A);

impl<A: Operator> Complexified<A> {
    /// Asks the real columns, which exist whenever this has the layout of columns.
    fn ask<T: Default>(&self, question: impl FnOnce(&dyn ColumnSource) -> T) -> T {
        self.0.layout().columns().map(question).unwrap_or_default()
    }
}

/// The real and the imaginary parts as two columns.
fn as_block(parts: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(parts, parts.len() / 2, 2)
}

fn interleave(out: &mut [f64], block: MatRef<'_, f64>) {
    out.iter_mut().enumerate().for_each(|(at, out)| *out = block[(at / 2, at % 2)]);
}

impl<A: Operator> Operator for Complexified<A> {
    fn shape(&self) -> (usize, usize) {
        let (rows, cols) = self.0.shape();
        (2 * rows, 2 * cols)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        interleave(out, self.0.apply_block(as_block(x), threads).as_ref());
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        interleave(out, self.0.apply_transpose_block(as_block(y), threads).as_ref());
    }

    fn layout(&self) -> Layout<'_> {
        self.0.layout().columns().map_or(Layout::MatrixFree, |_| Layout::Columns(self))
    }

    fn failure(&self) -> Option<Error> {
        self.0.failure()
    }
}

impl<A: Operator> ColumnSource for Complexified<A> {
    fn norms(&self, threads: Threads) -> Vec<f64> {
        for_each_part(&self.ask(|real| real.norms(threads)), true)
    }

    fn add_column(&self, out: &mut [f64], weight: f64, col: usize) {
        self.for_each_entry(&[col], &mut |_, row, value| out[row] += weight * value);
    }

    fn for_each_entry(&self, cols: &[usize], visit: &mut dyn FnMut(usize, usize, f64)) {
        for part in 0..2 {
            let places: Vec<usize> = (0..cols.len()).filter(|&at| cols[at] % 2 == part).collect();
            let own: Vec<usize> = places.iter().map(|&at| cols[at] / 2).collect();
            self.ask(|real| {
                real.for_each_entry(&own, &mut |k, row, value| {
                    visit(places[k], 2 * row + part, value)
                })
            });
        }
    }

    /// A dense operator stays dense, although half of its entries are now zero.
    fn product_cost(&self) -> usize {
        self.ask(|real| real.product_cost())
            * if (&self.0 as &dyn Operator).is_dense() { 4 } else { 2 }
    }

    fn column_cost(&self) -> usize {
        2 * self.ask(|real| real.column_cost())
    }
}
