//! What the problems share: the shape of `X`, its constraint, and the Gram matrix.

use illposed_core::{Error, check};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::vector;

/// The `size × rank` matrices whose rows are no longer than `row_bound`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Factors {
    pub size: usize,
    pub rank: usize,
    pub row_bound: Option<f64>,
}

impl Factors {
    /// Checks them as factors of a matrix with `cols` columns.
    pub fn check(self, cols: usize) -> Result<(), Error> {
        let Self { size, rank, row_bound } = self;
        if size != cols {
            return Err(Error::invalid("the matrix", format!("is {size} × {cols}, not square")));
        }
        let fits = (1..=size).contains(&rank);
        check::setting("rank", rank as f64, fits, "between 1 and the size of the matrix")?;
        row_bound.map_or(Ok(()), |radius| check::positive("row_bound", radius))
    }

    pub fn dimension(self) -> usize {
        self.size.saturating_mul(self.rank)
    }

    pub fn view(self, x: &[f64]) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(x, self.size, self.rank)
    }

    pub fn project(self, x: &mut [f64]) {
        let Some(radius) = self.row_bound else { return };
        for row in x.chunks_mut(self.rank) {
            let length = vector::norm(row);
            if length > radius {
                vector::scale(row, radius / length);
            }
        }
    }

    /// JᵀJ for the entries `cells` of `XXᵀ`. Each touches only two rows of a step.
    pub fn gram(self, x: &[f64], cells: impl Iterator<Item = (usize, usize)>) -> Mat<f64> {
        let (mut gram, rank) = (Mat::zeros(self.dimension(), self.dimension()), self.rank);
        let row = |i: usize| i * rank..(i + 1) * rank;
        for (i, j) in cells {
            for (own, other) in [(i, j), (j, i)] {
                for (column, &weight) in row(own).zip(&x[row(other)]) {
                    let column = gram.col_as_slice_mut(column);
                    vector::add_scaled(&mut column[row(own)], weight, &x[row(other)]);
                    vector::add_scaled(&mut column[row(other)], weight, &x[row(own)]);
                }
            }
        }
        gram
    }
}
