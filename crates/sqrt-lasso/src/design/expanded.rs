//! Sample weights, several responses and a ridge, as one larger least-squares problem.
//!
//! Its matrix has a copy of `diag(√weights)·A` on the diagonal for each response, and below those a
//! diagonal block for the ridge. No entry is stored.

use illposed_core::Threads;
use illposed_linalg::faer::MatMut;
use illposed_linalg::{ColumnSource, Layout, Operator, vector};

use super::centre::Centred;

pub(super) struct Expanded<'a> {
    pub given: &'a dyn Operator,
    pub centred: Option<Centred<'a>>,
    /// The root of each sample's weight.
    pub roots: Option<Vec<f64>>,
    pub responses: usize,
    /// The ridge's entry for each column of one response. Empty if there is none.
    pub ridge: Vec<f64>,
    /// The norms of one response's weighted columns, if they are stored.
    pub norms: Option<Vec<f64>>,
}

impl Expanded<'_> {
    /// One response's columns, before the samples are weighted.
    pub fn base(&self) -> &dyn Operator {
        self.centred.as_ref().map_or(self.given, |centred| centred)
    }

    /// The rows that hold data.
    pub fn data_rows(&self) -> usize {
        self.responses * self.given.shape().0
    }

    /// Itself, or the base if that is the same.
    pub fn operator(&self) -> &dyn Operator {
        if self.roots.is_none() && self.responses == 1 && self.ridge.is_empty() {
            self.base()
        } else {
            self
        }
    }

    pub fn weigh(&self, values: &mut [f64]) {
        values.iter_mut().zip(self.roots.iter().flatten()).for_each(|(value, root)| *value *= root);
    }

    /// Asks the base's columns, which exist whenever this has the layout of columns.
    fn ask<T: Default>(&self, question: impl FnOnce(&dyn ColumnSource) -> T) -> T {
        self.base().layout().columns().map(question).unwrap_or_default()
    }
}

impl Operator for Expanded<'_> {
    fn shape(&self) -> (usize, usize) {
        (
            self.data_rows() + self.responses * self.ridge.len(),
            self.responses * self.base().shape().1,
        )
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        let ((rows, cols), (data, ridge)) =
            (self.base().shape(), out.split_at_mut(self.data_rows()));
        for (out, x) in data.chunks_mut(rows).zip(x.chunks(cols)) {
            self.base().apply(out, x, threads);
            self.weigh(out);
        }
        ridge
            .iter_mut()
            .zip(x.iter().zip(self.ridge.iter().cycle()))
            .for_each(|(out, (x, entry))| *out = entry * x);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        let ((rows, cols), (data, ridge)) = (self.base().shape(), y.split_at(self.data_rows()));
        for (out, y) in out.chunks_mut(cols).zip(data.chunks(rows)) {
            let mut y = y.to_vec();
            self.weigh(&mut y);
            self.base().apply_transpose(out, &y, threads);
        }
        out.iter_mut()
            .zip(ridge.iter().zip(self.ridge.iter().cycle()))
            .for_each(|(out, (y, entry))| *out += entry * y);
    }

    fn layout(&self) -> Layout<'_> {
        if self.norms.is_some() { Layout::Columns(self) } else { Layout::MatrixFree }
    }
}

impl ColumnSource for Expanded<'_> {
    fn norms(&self, _: Threads) -> Vec<f64> {
        let with_ridge =
            |(col, norm): (usize, &f64)| norm.hypot(self.ridge.get(col).copied().unwrap_or(0.0));
        self.norms
            .iter()
            .flatten()
            .enumerate()
            .map(with_ridge)
            .collect::<Vec<_>>()
            .repeat(self.responses)
    }

    fn add_column(&self, out: &mut [f64], weight: f64, col: usize) {
        let (rows, cols) = self.base().shape();
        let mut column = vec![0.0; rows];
        self.ask(|base| base.add_column(&mut column, weight, col % cols));
        self.weigh(&mut column);
        vector::add_scaled(&mut out[col / cols * rows..][..rows], 1.0, &column);
        if let Some(entry) = self.ridge.get(col % cols) {
            out[self.data_rows() + col] += weight * entry;
        }
    }

    fn for_each_entry(&self, wanted: &[usize], visit: &mut dyn FnMut(usize, usize, f64)) {
        let (rows, cols) = self.base().shape();
        for response in 0..self.responses {
            let places: Vec<usize> =
                (0..wanted.len()).filter(|&place| wanted[place] / cols == response).collect();
            let own: Vec<usize> = places.iter().map(|&place| wanted[place] % cols).collect();
            let root = |row: usize| self.roots.as_ref().map_or(1.0, |roots| roots[row]);
            self.ask(|base| {
                base.for_each_entry(&own, &mut |k, row, value| {
                    visit(places[k], response * rows + row, root(row) * value)
                })
            });
        }
        for (place, &col) in wanted.iter().enumerate() {
            self.ridge
                .get(col % cols)
                .into_iter()
                .for_each(|&entry| visit(place, self.data_rows() + col, entry));
        }
    }

    /// It counts as dense only with one response and no ridge, so a tile is that of the base.
    fn read_tile(&self, mut tile: MatMut<'_, f64>, top: usize, first: usize) {
        self.ask(|base| base.read_tile(tile.as_mut(), top, first));
        let Some(roots) = &self.roots else { return };
        for column in tile.col_iter_mut() {
            column.iter_mut().zip(&roots[top..]).for_each(|(value, root)| *value *= root);
        }
    }

    fn product_cost(&self) -> usize {
        let ((rows, cols), cost) =
            (self.shape(), self.responses * self.ask(|base| base.product_cost()));
        if self.responses == 1 && self.ridge.is_empty() { cost } else { cost.min(rows * cols - 1) }
    }

    fn column_cost(&self) -> usize {
        self.ask(|base| base.column_cost()).max(self.given.shape().0)
    }
}
