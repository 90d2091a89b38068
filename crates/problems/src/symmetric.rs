//! Positive semidefinite matrices `XXᵀ`, sampled or corrupted as in Díaz (2021), section 5.9.
//!
//! ```
//! use illposed_linalg::random;
//! use illposed_problems::symmetric::Instance;
//!
//! let rng = &mut random::seeded(7);
//! let planted = Instance::gaussian(50, 3, rng)?;
//! let (data, start) = (planted.corrupted(0.1, rng)?, planted.start(0.5, rng));
//! assert_eq!((data.shape(), start.len()), ((50, 50), 150));
//! # Ok::<(), illposed_problems::Error>(())
//! ```

use illposed_core::{Error, Threads, check};
use illposed_factor::{Entries, Factor, orthonormalize};
use illposed_linalg::faer::{Accum, Mat, MatRef};
use illposed_linalg::random::{self, Rng};
use illposed_linalg::{dense, vector};
use rand::RngExt;

/// A factor and its product.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// `X`, stored by rows.
    pub factor: Vec<f64>,
    /// The columns of `X`.
    pub rank: usize,
    /// `XXᵀ`.
    pub matrix: Mat<f64>,
}

impl Instance {
    /// A `size × rank` factor of standard normal entries.
    pub fn gaussian(size: usize, rank: usize, rng: &mut Rng) -> Result<Self, Error> {
        check_rank(size, rank)?;
        Ok(Self::of(&Factor::gaussian(size, rank, rng), 1.0))
    }

    /// A factor with uniformly random singular vectors, whose singular values all equal `√size`.
    pub fn flat(size: usize, rank: usize, rng: &mut Rng) -> Result<Self, Error> {
        check_rank(size, rank)?;
        let mut basis = Factor::gaussian(size, rank, rng);
        orthonormalize(&mut basis, &[], rng, Threads::ONE);
        Ok(Self::of(&basis, (size as f64).sqrt()))
    }

    fn of(x: &Factor, scale: f64) -> Self {
        let factor: Vec<_> = (0..x.nrows()).flat_map(|i| x.row(i)).map(|x| scale * x).collect();
        let rows = MatRef::from_row_major_slice(&factor, x.nrows(), x.ncols());
        Self { matrix: dense::gram(rows.transpose(), Threads::ONE), rank: x.ncols(), factor }
    }

    /// Each entry with probability `rate`, whether or not its mirror image is drawn, plus Gaussian
    /// noise whose Euclidean norm is `noise`.
    pub fn sampled(&self, rate: f64, noise: f64, rng: &mut Rng) -> Result<Entries, Error> {
        check::non_negative("noise", noise)?;
        let cells = self.cells(rate, rng)?;
        let draws = random::normals(cells.len(), rng);
        let scale = noise / vector::norm(&draws);
        let noisy = |(&(i, j), draw)| (i, j, self.matrix[(i, j)] + scale * draw);
        Entries::from_triplets(self.matrix.shape(), cells.iter().zip(draws).map(noisy))
    }

    /// The matrix, to each entry of which is added, with probability `rate`, that of a symmetric
    /// standard normal matrix.
    pub fn corrupted(&self, rate: f64, rng: &mut Rng) -> Result<Mat<f64>, Error> {
        let (mut data, size) = (self.matrix.clone(), self.matrix.nrows());
        let errors = random::normals(size * size, rng);
        for (i, j) in self.cells(rate, rng)? {
            data[(i, j)] += errors[i.min(j) * size + i.max(j)];
        }
        Ok(data)
    }

    fn cells(&self, rate: f64, rng: &mut Rng) -> Result<Vec<(usize, usize)>, Error> {
        check::setting("rate", rate, (0.0..=1.0).contains(&rate), "between 0 and 1")?;
        let size = self.matrix.nrows();
        let drawn = (0..size * size).filter(|_| rng.random_bool(rate));
        Ok(drawn.map(|cell| (cell / size, cell % size)).collect())
    }

    /// A point at `distance · ‖X‖_F` from the factor, in a uniformly random direction.
    pub fn start(&self, distance: f64, rng: &mut Rng) -> Vec<f64> {
        let mut start = random::normals(self.factor.len(), rng);
        let scale = distance * vector::norm(&self.factor) / vector::norm(&start);
        vector::combine(&mut start, scale, 1.0, &self.factor);
        start
    }

    /// `‖X‖₂,∞`.
    pub fn largest_row_norm(&self) -> f64 {
        self.factor.chunks(self.rank).map(vector::norm).fold(0.0, f64::max)
    }

    /// The relative Frobenius error of the product of `x`, or NaN if `x` has the wrong length.
    pub fn error(&self, x: &[f64]) -> f64 {
        self.difference(x).map_or(f64::NAN, |gap| gap.norm_l2() / self.matrix.norm_l2())
    }

    /// [`Self::error`] in the entrywise ℓ₁ norm.
    pub fn error_l1(&self, x: &[f64]) -> f64 {
        self.difference(x).map_or(f64::NAN, |gap| gap.norm_l1() / self.matrix.norm_l1())
    }

    fn difference(&self, x: &[f64]) -> Option<Mat<f64>> {
        (x.len() == self.factor.len()).then(|| {
            let x = MatRef::from_row_major_slice(x, self.matrix.nrows(), self.rank);
            let mut gap = self.matrix.clone();
            dense::multiply_into(gap.as_mut(), Accum::Add, x, x.transpose(), -1.0, Threads::ONE);
            gap
        })
    }
}

fn check_rank(size: usize, rank: usize) -> Result<(), Error> {
    check::setting("rank", rank as f64, (1..=size).contains(&rank), "between 1 and the size")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_follow_the_model() {
        let rng = &mut random::seeded(0);
        let planted = Instance::flat(64, 3, rng).unwrap();
        let spectrum = dense::svd(planted.matrix.as_ref()).unwrap().s;
        assert!(vector::distance(&spectrum[..4], &[64.0, 64.0, 64.0, 0.0]) < 1e-10);
        let away = vector::distance(&planted.start(0.5, rng), &planted.factor);
        assert!((away - 0.5 * 192_f64.sqrt()).abs() < 1e-12);

        let entries = planted.sampled(0.25, 2.0, rng).unwrap();
        let noise: Vec<_> = entries.iter().map(|(i, j, m)| m - planted.matrix[(i, j)]).collect();
        assert!((920..1130).contains(&noise.len()) && (vector::norm(&noise) - 2.0).abs() < 1e-12);

        let doubled: Vec<_> = planted.factor.iter().map(|x| 2.0 * x).collect();
        let errors = [planted.error(&doubled), planted.error_l1(&doubled)];
        assert!(vector::distance(&errors, &[3.0, 3.0]) < 1e-12);
        assert!(planted.corrupted(1.5, rng).is_err() && Instance::gaussian(2, 3, rng).is_err());
    }
}
