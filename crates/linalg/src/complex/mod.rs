//! Complex matrices as real operators.
//!
//! A complex vector is a real one of twice the length, each real part followed by its imaginary
//! part. So an m × n complex matrix is a 2m × 2n [`Operator`](crate::Operator), whose transpose is
//! the conjugate transpose.

mod complexified;
mod matrix;
mod partial_dft;

pub use complexified::Complexified;
use faer::c64;
pub use matrix::ComplexMatrix;
pub use partial_dft::PartialDft;
use sprs::{CsMat, TriMat};

/// The parts of complex numbers, in the same memory.
pub fn as_parts(numbers: &[c64]) -> &[f64] {
    bytemuck::cast_slice(numbers)
}

/// The complex numbers that pairs of `parts` make, in the same memory.
pub fn as_numbers(parts: &[f64]) -> &[c64] {
    bytemuck::cast_slice(&parts[..parts.len() / 2 * 2])
}

/// The size of each number in `x`: its modulus if `x` is complex.
pub fn moduli(x: &[f64], is_complex: bool) -> Vec<f64> {
    match is_complex {
        true => as_numbers(x).iter().map(|number| number.norm()).collect(),
        false => x.iter().map(|number| number.abs()).collect(),
    }
}

/// A real figure for each number, such as its weight, as one for each part.
pub fn for_each_part<T: Copy>(values: &[T], is_complex: bool) -> Vec<T> {
    let parts = 1 + usize::from(is_complex);
    values.iter().flat_map(|&value| std::iter::repeat_n(value, parts)).collect()
}

/// The operator of a sparse complex matrix, from the row, column and value of each entry. Repeats add up.
///
/// # Panics
///
/// If an entry lies outside the shape.
pub fn sparse(
    (rows, cols): (usize, usize),
    entries: impl IntoIterator<Item = (usize, usize, c64)>,
) -> CsMat<f64> {
    let mut parts = TriMat::new((2 * rows, 2 * cols));
    for (row, col, value) in entries {
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            parts.add_triplet(2 * row + i, 2 * col + j, real_form(value, i, j));
        }
    }
    parts.to_csc()
}

/// Of the 2 × 2 matrix that multiplies by `value`, the entry at the parities of `row` and `col`.
#[inline]
fn real_form(value: c64, row: usize, col: usize) -> f64 {
    [[value.re, -value.im], [value.im, value.re]][row % 2][col % 2]
}
