//! Memory for large arrays, whose small pages would cost more to map and find than to fill.

use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

use bytemuck::{cast_slice, cast_slice_mut};

use faer::Mat;

use crate::parallel;
use crate::simd::{LANES, Line};

/// A slice of lines, on huge pages if it is large and the system has them.
///
/// With small pages nearly every random read of a large factor also misses the address cache. A
/// `Vec<Line>` would be cleared by the allocating thread; plain numbers come as untouched zero pages,
/// so the threads that fill them share the page faults.
#[derive(Debug, Default)]
pub struct Lines {
    numbers: Vec<f64>,
    /// The aligned part of `numbers` that is in use.
    first: usize,
    len: usize,
}

impl Lines {
    /// `len` lines of zeros.
    pub fn zeros(len: usize) -> Self {
        let numbers = zeros((len + 1) * LANES);
        let first = numbers.as_ptr().addr().wrapping_neg() % size_of::<Line>() / size_of::<f64>();
        Self { numbers, first, len }
    }

    /// Changes the length, leaving unspecified contents.
    pub fn resize_for_overwrite(&mut self, len: usize) {
        if (len + 1) * LANES > self.numbers.len() {
            *self = Self::zeros(len);
        }
        self.len = len;
    }

    /// The lines as numbers.
    #[inline]
    pub fn numbers(&self) -> &[f64] {
        &self.numbers[self.first..][..self.len * LANES]
    }

    /// The lines as numbers, to change.
    #[inline]
    pub fn numbers_mut(&mut self) -> &mut [f64] {
        &mut self.numbers[self.first..][..self.len * LANES]
    }
}

impl Deref for Lines {
    type Target = [Line];

    #[inline]
    fn deref(&self) -> &[Line] {
        if self.len == 0 { &[] } else { cast_slice(self.numbers()) }
    }
}

impl DerefMut for Lines {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Line] {
        if self.len == 0 { &mut [] } else { cast_slice_mut(self.numbers_mut()) }
    }
}

impl PartialEq for Lines {
    fn eq(&self, other: &Self) -> bool {
        self.numbers() == other.numbers()
    }
}

/// Zeros on huge pages, if they are many and the system has them. No page is touched yet.
pub fn zeros(len: usize) -> Vec<f64> {
    let mut numbers = vec![0.0; len];
    advise_huge_pages(&mut numbers);
    numbers
}

/// `Mat::zeros` on huge pages, cleared by this many threads.
#[expect(unsafe_code, reason = "faer clears a new matrix on one thread, before any advice")]
pub fn zero_matrix((rows, cols): (usize, usize), parts: usize) -> Mat<f64> {
    if rows == 0 || cols == 0 {
        return Mat::zeros(rows, cols);
    }
    let mut matrix = Mat::<f64>::with_capacity(rows, cols);
    let len = (cols - 1) * matrix.col_stride().cast_unsigned() + rows;
    // SAFETY: the capacity covers `cols` columns of `rows` numbers at this stride, and nothing else
    // refers to the allocation while the slice lives.
    let memory: &mut [MaybeUninit<f64>] =
        unsafe { std::slice::from_raw_parts_mut(matrix.as_ptr_mut().cast(), len) };
    advise_huge_pages(memory);
    parallel::pieces(memory, parts, |_, piece| piece.fill(MaybeUninit::new(0.0)));
    // SAFETY: the shape is within the capacity, and every number in it has just been written.
    unsafe { matrix.set_dims(rows, cols) };
    matrix
}

/// A copy on huge pages, if it is large and the system has them.
pub fn on_huge_pages<T: Copy>(values: &[T]) -> Vec<T> {
    let mut copy = Vec::with_capacity(values.len());
    advise_huge_pages(copy.spare_capacity_mut());
    copy.extend_from_slice(values);
    copy
}

/// `Vec::reserve`, on huge pages if the vector is large and the system has them. It grows by half,
/// since the old allocation is held while it is copied.
pub(crate) fn reserve(values: &mut Vec<f64>, more: usize) {
    if values.len() + more > values.capacity() {
        let mut larger = Vec::with_capacity((values.len() + more).max(values.capacity() / 2 * 3));
        advise_huge_pages(larger.spare_capacity_mut());
        larger.extend_from_slice(values);
        *values = larger;
    }
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the standard library has no call for this advice")]
fn advise_huge_pages<T>(memory: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size_of_val(memory).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range is page-aligned and lies inside `memory`, which we borrow exclusively.
        // The advice changes no contents, and if it is refused the pages merely stay small.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages<T>(_: &mut [T]) {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zero_matrix_equals_that_of_faer() {
        for (rows, cols) in [(0, 3), (3, 0), (1, 1), (13, 7), (1001, 700)] {
            assert!(zero_matrix((rows, cols), 3) == Mat::<f64>::zeros(rows, cols));
        }
    }

    #[test]
    fn holds_the_same_as_a_plain_vector() {
        for len in [0, 1000, 1_000_000] {
            let (mut advised, mut plain) = (Lines::zeros(len), vec![Line::default(); len]);
            for lines in [&mut *advised, &mut plain] {
                lines
                    .iter_mut()
                    .enumerate()
                    .for_each(|(index, line)| line.0[index % LANES] += index as f64);
            }
            assert!(*advised == plain);
        }
    }
}
