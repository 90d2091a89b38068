//! Inner products of many columns with a few vectors, in one pass over the columns.
//!
//! Such a pass is bound by memory, so a second vector is nearly free. Reading four columns side by
//! side keeps more loads in flight than reading one.

use crate::simd::{Isa, LANES, Lanes, Line};
use crate::{vector, vectorized};

pub(crate) const SIDE_BY_SIDE: usize = 4;

/// A column's products with the vectors, and its sum of squares if that was asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dots<const VECTORS: usize> {
    /// One for each vector.
    pub products: [f64; VECTORS],
    /// Not finite if an entry is not.
    pub squares: f64,
}

/// Shows `visit` the [`Dots`] of each of `count` columns of `rows` entries, with its number.
pub fn for_each<'c, const VECTORS: usize, const SQUARES: bool>(
    (rows, count): (usize, usize),
    column: impl Fn(usize) -> &'c [f64],
    vectors: [&[f64]; VECTORS],
    mut visit: impl FnMut(usize, Dots<VECTORS>),
) {
    if rows < LANES {
        return (0..count).for_each(|index| visit(index, plain(column(index), vectors)));
    }
    // The last line overlaps the one before it, and a mask leaves out what that has counted.
    let mask = Line(std::array::from_fn(|lane| f64::from(lane >= LANES - rows % LANES)));
    vectorized!(Isa::best(), |simd| {
        for first in (0..count).step_by(SIDE_BY_SIDE) {
            let mut columns = [&[][..]; SIDE_BY_SIDE];
            for (place, slot) in columns.iter_mut().enumerate() {
                *slot = &column((first + place).min(count - 1))[..rows];
            }
            let found = tile::<_, VECTORS, SQUARES>(simd, columns, vectors, &mask);
            for (index, dots) in (first..count).zip(found) {
                visit(index, dots);
            }
        }
    });
}

/// The same sums for a matrix that is stored by rows: adds those of a few rows, whose entries in
/// each vector are `weights`.
pub(crate) fn add_rows<const ROWS: usize, const VECTORS: usize, const SQUARES: bool>(
    rows: [&[f64]; ROWS],
    weights: [&[f64]; VECTORS],
    products: &mut [Vec<f64>; VECTORS],
    squares: &mut [f64],
) {
    let (cols, mut sums) = (rows[0].len(), products.each_mut().map(Vec::as_mut_slice));
    let weights: [[f64; ROWS]; VECTORS] = weights.map(|all| std::array::from_fn(|row| all[row]));
    for col in cols - cols % LANES..cols {
        let dots = plain(&rows.map(|row| row[col]), weights.each_ref().map(|own| &own[..]));
        sums.iter_mut().zip(dots.products).for_each(|(sums, product)| sums[col] += product);
        if SQUARES {
            squares[col] += dots.squares;
        }
    }
    vectorized!(Isa::best(), |simd| {
        for line in 0..cols / LANES {
            let (first, mut entries) = (line * LANES, [simd.zero(); ROWS]);
            for (entries, row) in entries.iter_mut().zip(rows) {
                *entries = simd.load_at(row, first);
            }
            for (sums, weights) in sums.iter_mut().zip(&weights) {
                let mut sum = simd.load_at(sums, first);
                for (&weight, entries) in weights.iter().zip(entries) {
                    sum = simd.mul_add(simd.splat(weight), entries, sum);
                }
                simd.store_at(sums, first, sum);
            }
            if SQUARES {
                let mut sum = simd.load_at(squares, first);
                for entries in entries {
                    sum = simd.mul_add(entries, entries, sum);
                }
                simd.store_at(squares, first, sum);
            }
        }
    });
}

fn plain<const VECTORS: usize>(column: &[f64], vectors: [&[f64]; VECTORS]) -> Dots<VECTORS> {
    let dot = |other| vector::dot(column, other);
    Dots { products: vectors.map(dot), squares: dot(column) }
}

#[inline(always)]
fn tile<S: Lanes, const VECTORS: usize, const SQUARES: bool>(
    simd: S,
    columns: [&[f64]; SIDE_BY_SIDE],
    vectors: [&[f64]; VECTORS],
    mask: &Line,
) -> [Dots<VECTORS>; SIDE_BY_SIDE] {
    let (rows, zero) = (columns[0].len(), simd.zero());
    assert!(columns.iter().chain(&vectors).all(|values| values.len() == rows));
    let (mut sums, mut squares) = ([[zero; VECTORS]; SIDE_BY_SIDE], [zero; SIDE_BY_SIDE]);
    macro_rules! add_line {
        ($top:expr, |$entries:ident| $counted:expr) => {
            for place in 0..SIDE_BY_SIDE {
                let $entries = simd.load_at(columns[place], $top);
                let counted = $counted;
                for (sum, vector) in sums[place].iter_mut().zip(vectors) {
                    *sum = simd.mul_add(counted, simd.load_at(vector, $top), *sum);
                }
                if SQUARES {
                    squares[place] = simd.mul_add(counted, $entries, squares[place]);
                }
            }
        };
    }
    for line in 0..rows / LANES {
        add_line!(line * LANES, |entries| entries);
    }
    if rows % LANES > 0 {
        add_line!(rows - LANES, |entries| simd.mul_add(entries, simd.load(mask), zero));
    }
    let mut found = [Dots { products: [0.0; VECTORS], squares: 0.0 }; SIDE_BY_SIDE];
    for (place, dots) in found.iter_mut().enumerate() {
        for (product, sum) in dots.products.iter_mut().zip(sums[place]) {
            *product = simd.first(simd.total(sum));
        }
        if SQUARES {
            dots.squares = simd.first(simd.total(squares[place]));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random;

    #[test]
    fn tiles_give_the_plain_products_at_every_shape() {
        let mut rng = random::seeded(0);
        for (rows, count) in (1..35).flat_map(|rows| (0..10).map(move |count| (rows, count))) {
            let [cells, y, z] = [rows * count, rows, rows].map(|n| random::normals(n, &mut rng));
            let (column, mut seen) = (|index: usize| &cells[index * rows..][..rows], 0);
            for_each::<2, true>((rows, count), column, [&y, &z], |index, found| {
                let expected = plain(column(index), [&y, &z]);
                assert!(vector::distance(&found.products, &expected.products) < 1e-13);
                assert!((found.squares - expected.squares).abs() < 1e-13 && index == seen);
                seen += 1;
            });
            assert_eq!(seen, count);
        }
    }
}
