//! A sparse matrix laid out so that eight rows multiply at once, with an update fused to the product.

use std::array::from_fn;

use illposed_core::Threads;

use illposed_linalg::memory::on_huge_pages;
use illposed_linalg::parallel;
use illposed_linalg::simd::{Isa, LANES, Lanes, Line};
use illposed_linalg::vectorized;

/// Eight numbers, one for each row of a slice.
pub type Eight = [f64; LANES];

/// From this mean length, each row fills the lanes by itself and no row pads another.
const LONG: usize = 48;
/// The cost of a slice's update, in blocks.
const UPDATE: usize = 2;

/// What to do with each slice of a product.
pub trait Update: Sync {
    /// What is kept for each slice.
    type State: Send;

    /// Mark this `#[inline(always)]`, so that it compiles with the vector instructions.
    fn apply(&self, state: &mut Self::State, out: &mut Eight, product: Eight);
}

/// A matrix in slices of eight rows. It pads least when rows of like length are neighbours.
#[derive(Clone, Debug)]
pub struct Sliced {
    /// Where the blocks of each slice begin.
    starts: Vec<usize>,
    /// For the leading slices of long rows, the number of blocks in each row.
    long_rows: Vec<[usize; LANES]>,
    indices: Vec<[u32; LANES]>,
    values: Vec<Line>,
    cols: usize,
}

impl Sliced {
    /// The matrix whose row `i` holds the columns and values that `row(i)` yields.
    pub fn new<R: Iterator<Item = (usize, f64)>>(
        (rows, cols): (usize, usize),
        row: impl Fn(usize) -> R,
    ) -> Self {
        let (mut starts, mut long_rows) = (vec![0], Vec::new());
        let (mut indices, mut values) = (Vec::new(), Vec::<Line>::new());
        for first in (0..rows).step_by(LANES) {
            let lengths: [usize; LANES] =
                from_fn(|lane| if first + lane < rows { row(first + lane).count() } else { 0 });
            let long =
                long_rows.len() * LANES == first && lengths.iter().sum::<usize>() >= LONG * LANES;
            let blocks = lengths.map(|length| length.div_ceil(LANES));
            let count =
                if long { blocks.iter().sum() } else { lengths.into_iter().fold(0, usize::max) };
            let mut start = values.len();
            indices.resize(start + count, [0; LANES]);
            values.resize(start + count, Line::default());
            for (lane, own_blocks) in blocks.into_iter().enumerate().take(rows - first) {
                for (k, (col, value)) in row(first + lane).enumerate() {
                    assert!(col < cols && col <= i32::MAX as usize, "column {col} is out of range");
                    let (block, slot) = if long { (k / LANES, k % LANES) } else { (k, lane) };
                    (indices[start + block][slot], values[start + block].0[slot]) =
                        (col as u32, value);
                }
                start += if long { own_blocks } else { 0 };
            }
            long_rows.extend(long.then_some(blocks));
            starts.push(values.len());
        }
        Self {
            starts,
            long_rows,
            indices: on_huge_pages(&indices),
            values: on_huge_pages(&values),
            cols,
        }
    }

    /// The number of slices.
    pub fn slices(&self) -> usize {
        self.starts.len() - 1
    }

    /// Passes each slice of `A·x` to `update`, with its state and its part of `out`. Rows past the
    /// last one give zero. The result does not depend on the thread count.
    pub fn multiply<U: Update>(
        &self,
        (states, out): (&mut [U::State], &mut [Eight]),
        x: &[Eight],
        update: &U,
        threads: Threads,
    ) {
        let x = x.as_flattened();
        assert!(
            x.len() >= self.cols && states.len() == self.slices() && out.len() == self.slices()
        );
        let total = self.values.len() + UPDATE * self.slices();
        let parts = parallel::parts(threads, total * 2 * LANES);
        if parts == 1 {
            return self.multiply_from(Isa::best(), 0, (states, out), x, update);
        }
        let cost = |slice: usize| self.starts[slice] + UPDATE * slice;
        let cut = |part: usize| {
            let (mut low, mut high) = (0, self.slices());
            while low < high {
                let middle = (low + high) / 2;
                if cost(middle) * parts < part * total { low = middle + 1 } else { high = middle }
            }
            low
        };
        let lengths = || (0..parts).map(|part| cut(part + 1) - cut(part));
        let pieces = parallel::split(states, lengths()).zip(parallel::split(out, lengths()));
        parallel::run((0..parts).map(cut).zip(pieces), |(first, piece)| {
            self.multiply_from(Isa::best(), first, piece, x, update)
        });
    }

    fn multiply_from<U: Update>(
        &self,
        isa: Isa,
        first: usize,
        (states, out): (&mut [U::State], &mut [Eight]),
        x: &[f64],
        update: &U,
    ) {
        vectorized!(isa, |simd| {
            let ends = self.starts[first..].windows(2);
            for (slice, ((state, out), ends)) in (first..).zip(states.iter_mut().zip(out).zip(ends))
            {
                let mut product = Line::default();
                if let Some(blocks) = self.long_rows.get(slice) {
                    let mut start = ends[0];
                    for (product, count) in product.0.iter_mut().zip(blocks) {
                        *product = simd.first(simd.total(self.sums(simd, start, start + count, x)));
                        start += count;
                    }
                } else {
                    simd.store(&mut product, self.sums(simd, ends[0], ends[1], x));
                }
                update.apply(state, out, product.0);
            }
        })
    }

    #[inline(always)]
    fn sums<S: Lanes>(&self, simd: S, start: usize, end: usize, x: &[f64]) -> S::Vector {
        let mut sums = simd.zero();
        for (indices, values) in self.indices[start..end].iter().zip(&self.values[start..end]) {
            sums = simd.mul_add(simd.load(values), simd.load(&pick(x, indices)), sums);
        }
        sums
    }
}

/// The entries of `x` at `indices`. Checking each index would double the time of a product.
#[inline(always)]
#[allow(unsafe_code)]
fn pick(x: &[f64], indices: &[u32; LANES]) -> Line {
    let mut picked = Line::default();
    for (picked, &index) in picked.0.iter_mut().zip(indices) {
        // SAFETY: `Sliced::new` keeps every index below `cols`, the padding zeros too, since a
        // block exists only beside a real entry; `multiply` checks that `x` is that long.
        *picked = unsafe { *x.get_unchecked(index as usize) };
    }
    picked
}

#[cfg(test)]
mod tests {
    use super::*;
    use illposed_linalg::random::{normals, seeded};

    struct Accumulate;

    impl Update for Accumulate {
        type State = usize;

        fn apply(&self, visits: &mut usize, out: &mut Eight, product: Eight) {
            *visits += 1;
            *out = from_fn(|lane| out[lane] + product[lane]);
        }
    }

    #[test]
    fn agrees_with_a_checked_loop_for_long_short_and_empty_rows() {
        let (rows, cols) = (30_003, 1000);
        let numbers = normals(2 * cols, &mut seeded(1));
        let (values, x) = numbers.split_at(cols);
        let row = |i: usize| {
            let length = if i < 20 { 900 / (i + 1) } else { i % 7 };
            (0..length).map(move |k| ((7 * i + 13 * k) % cols, values[(i + k) % cols]))
        };
        let matrix = Sliced::new((rows, cols), row);
        assert_eq!(matrix.long_rows.len(), 2);
        type Piece<'a> = (&'a mut [usize], &'a mut [Eight]);
        let check = |run: &dyn Fn(Piece<'_>)| {
            let (mut visits, mut out) =
                (vec![0; matrix.slices()], vec![[1.0; LANES]; matrix.slices()]);
            run((&mut visits, &mut out));
            assert!(visits.iter().all(|&visits| visits == 1));
            for (i, found) in out.as_flattened().iter().enumerate() {
                let product: f64 = row(i).map(|(col, value)| value * x[col]).sum();
                assert!(
                    (found - 1.0 - if i < rows { product } else { 0.0 }).abs() < 1e-11,
                    "row {i}"
                );
            }
        };
        for isa in Isa::available() {
            check(&|piece| matrix.multiply_from(isa, 0, piece, x, &Accumulate));
        }
        check(&|piece| matrix.multiply(piece, x.as_chunks().0, &Accumulate, Threads::new(3)));
    }
}
