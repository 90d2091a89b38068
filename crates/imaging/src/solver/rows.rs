//! Loops over rows, which compile to the vector instructions of their caller.

use crate::real::Real;

/// Partial sums, enough to fill a vector register in single precision.
const LANES: usize = 16;
/// Terms that are added in working precision before they join the total.
const RUN: usize = 1024;

/// `out[j] += weight · row[j + shift]`, around the end of the row.
#[inline(always)]
pub(super) fn add_shifted<T: Real>(out: &mut [T], weight: T, row: &[T], shift: usize) {
    let (head, tail) = row.split_at(shift);
    let (first, last) = out.split_at_mut(tail.len());
    for (out, &value) in first.iter_mut().zip(tail) {
        *out += weight * value;
    }
    for (out, &value) in last.iter_mut().zip(head) {
        *out += weight * value;
    }
}

/// The sum of `term` over the entries of rows of one length.
#[inline(always)]
pub(super) fn sum_of<T: Real, const N: usize>(rows: [&[T]; N], term: impl Fn([T; N]) -> T) -> f64 {
    let (len, mut total) = (rows[0].len(), 0.0);
    let whole = len - len % LANES;
    for first in (0..whole).step_by(RUN) {
        let mut sums = [T::zero(); LANES];
        for at in (first..whole.min(first + RUN)).step_by(LANES) {
            let mut lines = [[T::zero(); LANES]; N];
            for (line, row) in lines.iter_mut().zip(rows) {
                line.copy_from_slice(&row[at..][..LANES]);
            }
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum += term(std::array::from_fn(|row| lines[row][lane]));
            }
        }
        total += sums.iter().map(|sum| sum.wide()).sum::<f64>();
    }
    total + (whole..len).map(|at| term(rows.map(|row| row[at])).wide()).sum::<f64>()
}
