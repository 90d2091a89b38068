//! Leaves out the rows and columns that have no known entry, and puts them back.

use std::borrow::Cow;

use illposed_core::{Error, Threads};
use illposed_factor::{Entries, Factor, LowRank};

use super::cells::Cell;
use super::factored::model::column_means;

#[derive(Clone, Debug)]
pub(crate) struct Occupied {
    /// For the rows and for the columns: the place of each among the occupied ones.
    places: [Vec<Option<usize>>; 2],
    shape: (usize, usize),
}

impl Occupied {
    pub fn of(entries: &Entries) -> Self {
        let places =
            [entries.pattern().row_counts(), entries.pattern().column_counts()].map(|counts| {
                let mut next = 0..;
                counts
                    .iter()
                    .map(|&count| if count > 0 { next.next() } else { None })
                    .collect::<Vec<_>>()
            });
        let [rows, cols] = places.each_ref().map(|places| places.iter().flatten().count());
        Self { places, shape: (rows, cols) }
    }

    fn is_everything(&self) -> bool {
        self.shape == (self.places[0].len(), self.places[1].len())
    }

    pub fn compact<'a>(&self, entries: &'a Entries) -> Cow<'a, Entries> {
        if self.is_everything() {
            return Cow::Borrowed(entries);
        }
        let moved = entries
            .iter()
            .filter_map(|(i, j, value)| Some((self.places[0][i]?, self.places[1][j]?, value)));
        Cow::Owned(Entries::from_triplets(self.shape, moved).expect("valid entries stay valid"))
    }

    pub fn restrict(&self, matrix: &LowRank, threads: Threads) -> Result<LowRank, Error> {
        let keep = |factor: &Factor, places: &[Option<usize>]| {
            let indices: Vec<usize> =
                (0..places.len()).filter(|&index| places[index].is_some()).collect();
            Factor::from_fn(indices.len(), factor.ncols(), |i, k| factor.row(indices[i])[k])
        };
        let (u, v) = matrix.bases();
        LowRank::from_graded_product(
            &keep(u, &self.places[0]),
            &keep(&v.scaled_columns(matrix.s(), threads), &self.places[1]),
            threads,
        )
    }

    /// The whole matrix, in which an empty row or column is the average of the others. With
    /// offsets, the components are centred, so that average is the offsets alone.
    pub fn expand(&self, matrix: LowRank, threads: Threads) -> LowRank {
        if self.is_everything() {
            return matrix;
        }
        let fill = |factor: &Factor, places: &[Option<usize>]| {
            let average = column_means(factor);
            Factor::from_fn(places.len(), factor.ncols(), |index, k| {
                places[index].map_or(average[k], |place| factor.row(place)[k])
            })
        };
        let (u, v) = matrix.bases();
        let (left, right) = (u, &v.scaled_columns(matrix.s(), threads));
        let [left, right] =
            [(left, 0), (right, 1)].map(|(own, side)| fill(own, &self.places[side]));
        LowRank::from_graded_product(&left, &right, threads)
            .unwrap_or_else(|_| LowRank::zero((left.nrows(), right.nrows())))
    }

    /// Where a cell's row and column are among the occupied ones.
    pub fn place(&self, (row, column): Cell) -> [Option<usize>; 2] {
        [self.places[0][row], self.places[1][column]]
    }

    /// Cells among the occupied rows and columns, as cells of the whole matrix.
    pub fn expand_cells(&self, cells: &[Cell]) -> Vec<Cell> {
        let [rows, columns] = self.places.each_ref().map(|places| {
            (0..places.len()).filter(|&index| places[index].is_some()).collect::<Vec<_>>()
        });
        cells.iter().map(|&(i, j)| (rows[i], columns[j])).collect()
    }
}
