//! Fast operators, and ways to compose them.
//!
//! A signal of length n has the shape `(1, n)`, and an image is stored row after row. [`Fourier`]
//! acts on [complex](crate::complex) vectors; wrap a real operator in [`Complexified`] to match it.
//!
//! ```
//! use illposed_linalg::operators::{Complexified, Fourier, Product, Transposed, Wavelet};
//! use illposed_linalg::Operator;
//!
//! // Every third frequency of an image that is given by its wavelet coefficients.
//! let mask: Vec<bool> = (0..64 * 64).map(|at| at % 3 == 0).collect();
//! let synthesis = Complexified(Transposed(Wavelet::new((64, 64), 4)?));
//! let a = Product::new(Fourier::masked((64, 64), &mask)?, synthesis)?;
//! assert_eq!(a.shape(), (2 * 1366, 2 * 4096));
//! # Ok::<(), illposed_linalg::Error>(())
//! ```

mod compose;
mod convolution;
mod differences;
mod entrywise;
mod fourier;
mod repeated;
mod wavelet;

pub use compose::{Product, Stack, Transposed};
pub use convolution::{Boundary, Convolution};
pub use differences::Differences;
pub use entrywise::{Diagonal, Restriction};
pub use fourier::Fourier;
use illposed_core::Error;
pub use repeated::Repeated;
pub use wavelet::Wavelet;

pub use crate::complex::{ComplexMatrix, Complexified};

/// The entries of an array of this shape, of which there must be at least one and fewer than 2³².
fn count(name: &'static str, (height, width): (usize, usize)) -> Result<usize, Error> {
    let count =
        height.checked_mul(width).filter(|&count| count > 0 && u32::try_from(count).is_ok());
    let reason = || format!("must hold from 1 to 2³² entries, but is {height} × {width}");
    count.ok_or_else(|| Error::invalid(name, reason()))
}
