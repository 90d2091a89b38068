//! Dictionaries and mixtures for non-negative least squares.
//!
//! ```
//! use illposed_problems::nonnegative::{Mixing, decaying_exponentials};
//!
//! let dictionary = decaying_exponentials((64, 40))?;
//! let mixtures = Mixing::new(10, 3).noise(0.01).generate(&dictionary, 7)?;
//! assert_eq!(mixtures.b.shape(), (64, 10));
//! # Ok::<(), illposed_problems::Error>(())
//! ```

use illposed_core::{Error, Threads, check};
use illposed_linalg::faer::Mat;
use illposed_linalg::sprs::CsMat;
use illposed_linalg::{Operator, check_operator, random, vector};
use rand::seq::index;

/// Right-hand sides that each mix a few random columns, with half-normal weights.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mixing {
    /// The number of right-hand sides.
    pub count: usize,
    /// The columns in each.
    pub nonzeros: usize,
    /// The deviation of Gaussian noise, over the root mean square of each mixture. Default 0.
    pub noise: f64,
}

illposed_core::setters!(Mixing { noise: f64 });

/// One draw from a [`Mixing`], with a column for each right-hand side.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mixtures {
    /// `A · truth`, plus the noise.
    pub b: Mat<f64>,
    /// The weights.
    pub truth: Mat<f64>,
}

impl Mixing {
    /// `count` mixtures of `nonzeros` columns each.
    pub fn new(count: usize, nonzeros: usize) -> Self {
        Self { count, nonzeros, noise: 0.0 }
    }

    /// Mixes the columns of `a`. A seed shared with the generator of `a` gives independent draws.
    pub fn generate(&self, a: &dyn Operator, seed: u64) -> Result<Mixtures, Error> {
        let (&Self { count, nonzeros, noise }, (rows, cols)) = (self, a.shape());
        check_operator("A", a)?;
        check_size(rows.max(cols), count)?;
        check::setting("nonzeros", nonzeros as f64, nonzeros <= cols, "at most the columns")?;
        check::non_negative("noise", noise)?;
        let mut rng = random::seeded(seed);
        rng.set_stream(1);
        let (mut b, mut truth) = (Mat::zeros(rows, count), Mat::zeros(cols, count));
        for k in 0..count {
            let (mixture, weights) = (b.col_as_slice_mut(k), truth.col_as_slice_mut(k));
            for column in index::sample(&mut rng, cols, nonzeros) {
                weights[column] = random::normal(&mut rng).abs();
            }
            a.apply(mixture, weights, Threads::ONE);
            let deviation = noise * vector::norm(mixture) / (rows as f64).sqrt();
            vector::add_scaled(mixture, deviation, &random::normals(rows, &mut rng));
        }
        Ok(Mixtures { b, truth })
    }
}

/// A matrix of N(0, 1/rows) entries.
pub fn gaussian(shape: (usize, usize), seed: u64) -> Result<Mat<f64>, Error> {
    Ok(crate::sparse::Model::new(shape, 1).generate(seed)?.a)
}

/// A matrix with `per_column` standard normal entries in each column, at uniformly random rows.
pub fn sparse_gaussian(
    (rows, cols): (usize, usize),
    per_column: usize,
    seed: u64,
) -> Result<CsMat<f64>, Error> {
    check_size(per_column, cols)?;
    check::setting("per_column", per_column as f64, per_column <= rows, "at most the rows")?;
    let (mut rng, mut positions) = (random::seeded(seed), Vec::new());
    for col in 0..cols {
        positions.extend(index::sample(&mut rng, rows, per_column));
        positions[col * per_column..].sort_unstable();
    }
    let values = random::normals(positions.len(), &mut rng);
    let starts = (0..=cols).map(|col| col * per_column).collect();
    Ok(CsMat::new_csc((rows, cols), starts, positions, values))
}

/// The columns exp(−t/τ), at times evenly spaced over [0, 1), for τ evenly spaced in its logarithm
/// over [0.01, 1). Beyond about 30 rows and columns the matrix is singular in double precision.
pub fn decaying_exponentials((rows, cols): (usize, usize)) -> Result<Mat<f64>, Error> {
    check_size(rows, cols)?;
    let rate = |j: usize| 100_f64.powf(1.0 - j as f64 / cols as f64);
    Ok(Mat::from_fn(rows, cols, |i, j| (-rate(j) * i as f64 / rows as f64).exp()))
}

fn check_size(height: usize, width: usize) -> Result<(), Error> {
    let entries = height as f64 * width as f64;
    let fits = (1.0..=f64::from(u32::MAX)).contains(&entries);
    check::setting("the number of entries", entries, fits, "at least 1 and below 2³²")
}

#[cfg(test)]
mod tests {
    use illposed_linalg::dense;

    use super::*;

    #[test]
    fn mixtures_have_their_support_and_noise() {
        let a = sparse_gaussian((4000, 30), 20, 0).unwrap();
        assert_eq!(a.nnz(), 600);
        let Mixtures { b, truth } = Mixing::new(3, 5).noise(0.1).generate(&a, 0).unwrap();
        for k in 0..3 {
            let (weights, mut clean) = (truth.col_as_slice(k), vec![0.0; 4000]);
            assert_eq!(weights.iter().filter(|&&weight| weight > 0.0).count(), 5);
            a.apply(&mut clean, weights, Threads::ONE);
            let noise = vector::distance(b.col_as_slice(k), &clean) / vector::norm(&clean);
            assert!((noise - 0.1).abs() < 0.01, "{noise}");
        }
    }

    #[test]
    fn the_exponentials_are_numerically_singular() {
        let s = dense::svd(decaying_exponentials((100, 50)).unwrap().as_ref()).unwrap().s;
        assert!(s[35] < 1e-15 * s[0], "{s:?}");
    }

    #[test]
    fn impossible_sizes_are_refused() {
        assert!(sparse_gaussian((3, 5), 4, 0).is_err());
        assert!(decaying_exponentials((0, 5)).is_err());
        assert!(Mixing::new(1, 6).generate(&gaussian((3, 5), 0).unwrap(), 0).is_err());
    }
}
