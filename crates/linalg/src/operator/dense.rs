//! Products and columns of a dense matrix, read in the order in which it is stored.

use std::ops::Range;

use faer::{Accum, ColMut, ColRef, MatMut, MatRef};
use illposed_core::Threads;

use super::ColumnSource;
use crate::by_columns::{self, is_by_rows};
use crate::{dense, dots, parallel, vector};

/// A column of a matrix that is stored by rows takes a cache line for each entry.
const STRIDED_COST: usize = 4;
/// Its rows are read so many at a time, to make fewer passes over the sums.
const BAND: usize = 8;

pub(super) fn times_vector(matrix: MatRef<'_, f64>, out: &mut [f64], x: &[f64], threads: Threads) {
    let (out, x) = (ColMut::from_slice_mut(out).as_mat_mut(), ColRef::from_slice(x).as_mat());
    dense::multiply_into(out, Accum::Replace, matrix, x, 1.0, threads);
}

/// The products of each column with `vectors`, and its norm if `NORMS`, in one pass.
pub(super) fn scan<const VECTORS: usize, const NORMS: bool>(
    matrix: MatRef<'_, f64>,
    vectors: [&[f64]; VECTORS],
    threads: Threads,
) -> ([Vec<f64>; VECTORS], Vec<f64>) {
    let (rows, cols) = matrix.shape();
    let runs = parallel::even_ranges(cols, parallel::parts(threads, rows * cols / 8));
    let of_run = |run: Range<usize>| {
        scan_alone::<VECTORS, NORMS>(matrix.subcols(run.start, run.len()), vectors)
    };
    let joined =
        parallel::gather(runs, of_run).into_iter().reduce(|mut all, (products, squares)| {
            all.0.iter_mut().zip(products).for_each(|(all, products)| all.extend(products));
            all.1.extend(squares);
            all
        });
    let (products, mut norms) = joined.expect("there is at least one run");
    for (col, norm) in norms.iter_mut().enumerate() {
        *norm = vector::safe_root(*norm)
            .unwrap_or_else(|| vector::norm(&by_columns::read(matrix, col)));
    }
    (products, norms)
}

/// [`scan`] on one thread, with sums of squares for norms.
fn scan_alone<const VECTORS: usize, const SQUARES: bool>(
    matrix: MatRef<'_, f64>,
    vectors: [&[f64]; VECTORS],
) -> ([Vec<f64>; VECTORS], Vec<f64>) {
    let (rows, cols) = matrix.shape();
    let mut products = [(); VECTORS].map(|()| vec![0.0; cols]);
    let mut squares = vec![0.0; if SQUARES { cols } else { 0 }];
    if let Some(matrix) = matrix.try_as_col_major() {
        let column = |col| matrix.col(col).as_slice();
        dots::for_each::<VECTORS, SQUARES>((rows, cols), column, vectors, |col, found| {
            products.iter_mut().zip(found.products).for_each(|(all, own)| all[col] = own);
            if SQUARES {
                squares[col] = found.squares;
            }
        });
        return (products, squares);
    }
    let (read, banded) = (|row| by_columns::read(matrix.transpose(), row), rows - rows % BAND);
    for top in (0..banded).step_by(BAND) {
        let band: [_; BAND] = std::array::from_fn(|row| read(top + row));
        let (band, weights) = (band.each_ref().map(|row| &**row), vectors.map(|all| &all[top..]));
        dots::add_rows::<BAND, VECTORS, SQUARES>(band, weights, &mut products, &mut squares);
    }
    for row in banded..rows {
        let weights = vectors.map(|all| &all[row..]);
        dots::add_rows::<1, VECTORS, SQUARES>([&read(row)], weights, &mut products, &mut squares);
    }
    (products, squares)
}

impl ColumnSource for MatRef<'_, f64> {
    fn norms(&self, threads: Threads) -> Vec<f64> {
        scan::<0, true>(*self, [], threads).1
    }

    fn add_column(&self, out: &mut [f64], weight: f64, col: usize) {
        match self.col(col).try_as_col_major() {
            Some(column) => vector::add_scaled(out, weight, column.as_slice()),
            None => out
                .iter_mut()
                .zip(self.col(col).iter())
                .for_each(|(out, value)| *out += weight * value),
        }
    }

    fn for_each_entry(&self, cols: &[usize], visit: &mut dyn FnMut(usize, usize, f64)) {
        for (place, &col) in cols.iter().enumerate() {
            self.col(col).iter().enumerate().for_each(|(row, &value)| visit(place, row, value));
        }
    }

    fn read_tile(&self, mut tile: MatMut<'_, f64>, top: usize, first: usize) {
        tile.copy_from(self.submatrix(top, first, tile.nrows(), tile.ncols()));
    }

    fn product_cost(&self) -> usize {
        self.nrows() * self.ncols()
    }

    fn column_cost(&self) -> usize {
        self.nrows() * if is_by_rows(*self) { STRIDED_COST } else { 1 }
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;
    use crate::random;

    #[test]
    fn a_scan_gives_the_products_and_norms_in_any_order_of_storage() {
        let mut rng = random::seeded(0);
        for (rows, cols) in [(3, 5), (19, 21), (1100, 1501)] {
            let a = Mat::from_fn(rows, cols, |_, _| random::normal(&mut rng));
            let (by_rows, y) = (a.transpose().to_owned(), random::normals(rows, &mut rng));
            for (view, threads) in [a.as_ref(), by_rows.transpose(), a.reverse_rows()]
                .into_iter()
                .flat_map(|view| [(view, 1), (view, 2)])
            {
                let ([products], norms) = scan::<1, true>(view, [&y], Threads::new(threads));
                for col in 0..cols {
                    let column = by_columns::read(view, col);
                    assert!((products[col] - vector::dot(&column, &y)).abs() < 1e-11);
                    assert!((norms[col] - vector::norm(&column)).abs() < 1e-11);
                }
            }
        }
    }
}
