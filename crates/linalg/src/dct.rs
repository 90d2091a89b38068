//! The orthonormal discrete cosine transform (DCT-II), or some of its rows, in O(n log n).

mod phases;

use std::fmt;
use std::sync::OnceLock;

use illposed_core::{Error, Threads, check};

use self::phases::Phases;
use crate::{Operator, parallel};

/// Chosen rows of the matrix `C[k, j] = cₖ · cos(π·k·(j + ½)/len)`, whose rows are orthonormal.
///
/// ```
/// use illposed_core::Threads;
/// use illposed_linalg::{Operator, dct::SubsampledDct};
///
/// let mut out = [0.0; 2];
/// SubsampledDct::new(4, vec![0, 3])?.apply(&mut out, &[1.0; 4], Threads::ONE);
/// assert!((out[0] - 2.0).abs() < 1e-15 && out[1].abs() < 1e-15);
/// # Ok::<(), illposed_core::Error>(())
/// ```
pub struct SubsampledDct {
    rows: Vec<usize>,
    whole: Phases<2>,
    /// Planned when two threads first share a product.
    halves: OnceLock<Phases<4>>,
}

impl SubsampledDct {
    /// The given rows, in the given order, of the transform of length `len`.
    pub fn new(len: usize, rows: Vec<usize>) -> Result<Self, Error> {
        check_length(len)?;
        if let Some(row) = rows.iter().find(|&&row| row >= len) {
            return Err(Error::invalid(
                "rows",
                format!("must be below the length {len}, but include {row}"),
            ));
        }
        Ok(Self { whole: Phases::new(len, &rows), rows, halves: OnceLock::new() })
    }

    /// The whole transform, whose transpose is its inverse.
    pub fn full(len: usize) -> Result<Self, Error> {
        check_length(len)?;
        Self::new(len, (0..len).collect())
    }

    fn halves(&self, threads: Threads) -> Option<&Phases<4>> {
        let len = self.shape().1;
        let is_worth_it = len.is_multiple_of(4) && parallel::parts(threads, 4 * len) > 1;
        is_worth_it.then(|| self.halves.get_or_init(|| Phases::new(len, &self.rows)))
    }
}

fn check_length(len: usize) -> Result<(), Error> {
    check::at_least_one("len", len)?;
    check::setting("len", len as f64, u32::try_from(len).is_ok(), "below 2³²")
}

impl Operator for SubsampledDct {
    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.whole.len())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        assert_eq!((out.len(), x.len()), self.shape());
        match self.halves(threads) {
            Some(halves) => halves.apply(out, x),
            None => self.whole.apply(out, x),
        }
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        assert_eq!((y.len(), out.len()), self.shape());
        match self.halves(threads) {
            Some(halves) => halves.apply_transpose(out, y),
            None => self.whole.apply_transpose(out, y),
        }
    }
}

impl fmt::Debug for SubsampledDct {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SubsampledDct")
            .field("shape", &self.shape())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use faer::Mat;

    use super::*;
    use crate::{random, vector};

    fn products(a: &dyn Operator, x: &[f64], y: &[f64], threads: Threads) -> Vec<f64> {
        let (mut image, mut back) = (vec![0.0; y.len()], vec![0.0; x.len()]);
        a.apply(&mut image, x, threads);
        a.apply_transpose(&mut back, y, threads);
        [image, back].concat()
    }

    #[test]
    fn products_equal_those_of_the_cosine_matrix() {
        let mut rng = random::seeded(0);
        for len in (1..20).chain([64, 97, 250]) {
            let some: Vec<_> = (0..len).rev().step_by(3).chain([len / 2, len / 2]).collect();
            let cases = [
                (SubsampledDct::full(len), (0..len).collect()),
                (SubsampledDct::new(len, some.clone()), some),
            ];
            for (fast, rows) in cases {
                let matrix = Mat::from_fn(rows.len(), len, |i, j| {
                    let weight = if rows[i] == 0 { 1.0 } else { 2.0 };
                    (weight / len as f64).sqrt()
                        * (PI * rows[i] as f64 * (j as f64 + 0.5) / len as f64).cos()
                });
                let (x, y) =
                    (random::normals(len, &mut rng), random::normals(rows.len(), &mut rng));
                let mut error = products(&fast.unwrap(), &x, &y, Threads::ONE);
                vector::add_scaled(&mut error, -1.0, &products(&matrix, &x, &y, Threads::ONE));
                assert!(vector::norm(&error) < 1e-11, "length {len}");
            }
        }
    }

    #[test]
    fn two_threads_give_the_products_of_one() {
        let mut rng = random::seeded(0);
        for len in [65_536, 60_004] {
            let (quarter, half) = (len / 4, len / 2);
            let special = [0, quarter, half, half + quarter, len - 1];
            let a = SubsampledDct::new(len, (1..len).step_by(7).chain(special).collect()).unwrap();
            let (x, y) = (random::normals(len, &mut rng), random::normals(a.shape().0, &mut rng));
            let [one, two] = [1, 2].map(|count| products(&a, &x, &y, Threads::new(count)));
            assert!(a.halves.get().is_some() && vector::distance(&one, &two) < 1e-11);
        }
    }

    #[test]
    fn bad_sizes_are_refused() {
        assert!(SubsampledDct::full(0).unwrap_err().to_string().starts_with("len"));
        assert!(SubsampledDct::new(4, vec![4]).unwrap_err().to_string().starts_with("rows"));
    }
}
