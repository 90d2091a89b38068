//! The sparse recovery model of Mayrink Verdun (2023), section 2.4, and harder variants of it.
//!
//! ```
//! use illposed_problems::sparse::Model;
//!
//! let instance = Model::new((40, 100), 5).decades(3.0).noise(0.01).generate(7)?;
//! assert_eq!(instance.truth.iter().filter(|&&value| value != 0.0).count(), 5);
//! # Ok::<(), illposed_problems::Error>(())
//! ```

use illposed_core::{Error, Threads, check};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Operator, random, vector};
use rand::seq::index;

/// A sparse vector of unit length on a uniformly random support, measured by a matrix with
/// N(0, 1/rows) entries.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// Rows and columns.
    pub shape: (usize, usize),
    /// The size of the support.
    pub nonzeros: usize,
    /// If set, the magnitudes fall by a constant factor over this many powers of ten, with random
    /// signs. By default the nonzeros are uniform on their sphere.
    pub decades: Option<f64>,
    /// ρ: columns `i` and `j` have the correlation ρ^|i − j|. Default 0.
    pub correlation: f64,
    /// The deviation of Gaussian noise on `b`, over the root mean square of `a · truth`. Default 0.
    pub noise: f64,
}

illposed_core::setters!(Model { decades: Option<f64>, correlation: f64, noise: f64 });

/// One draw from a [`Model`]. Models that differ only in their noise share `a` and `truth`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// The measurement matrix.
    pub a: Mat<f64>,
    /// `a · truth`, plus the noise.
    pub b: Vec<f64>,
    /// The answer.
    pub truth: Vec<f64>,
}

impl Model {
    /// The model for a matrix of the given shape and a vector with so many nonzeros.
    pub fn new(shape: (usize, usize), nonzeros: usize) -> Self {
        Self { shape, nonzeros, decades: None, correlation: 0.0, noise: 0.0 }
    }

    /// Draws the instance for `seed`.
    pub fn generate(&self, seed: u64) -> Result<Instance, Error> {
        self.check()?;
        let mut rng = random::seeded(seed);
        let truth = self.sparse_vector(&mut rng);
        let a = self.matrix(&mut rng);
        let mut b = vec![0.0; a.nrows()];
        a.apply(&mut b, &truth, Threads::ONE);
        let deviation = self.noise * vector::norm(&b) / (b.len() as f64).sqrt();
        vector::add_scaled(&mut b, deviation, &random::normals(a.nrows(), &mut rng));
        Ok(Instance { a, b, truth })
    }

    fn check(&self) -> Result<(), Error> {
        let ((rows, cols), nonzeros) = (self.shape, self.nonzeros);
        check::at_least_one("rows", rows)?;
        check::setting(
            "nonzeros",
            nonzeros as f64,
            (1..=cols).contains(&nonzeros),
            "between 1 and the number of columns",
        )?;
        let entries = rows as f64 * cols as f64;
        check::setting("rows × columns", entries, entries <= f64::from(u32::MAX), "below 2³²")?;
        let decades = self.decades.unwrap_or(0.0);
        check::setting("decades", decades, (0.0..=300.0).contains(&decades), "in [0, 300]")?;
        check::setting(
            "correlation",
            self.correlation,
            self.correlation.abs() < 1.0,
            "in (-1, 1)",
        )?;
        check::non_negative("noise", self.noise)
    }

    fn sparse_vector(&self, rng: &mut random::Rng) -> Vec<f64> {
        let mut values = random::normals(self.nonzeros, rng);
        if let Some(decades) = self.decades {
            let step = decades / (self.nonzeros - 1).max(1) as f64;
            for (place, value) in values.iter_mut().enumerate() {
                *value = 10_f64.powf(-step * place as f64).copysign(*value);
            }
        }
        let length = vector::norm(&values);
        let mut truth = vec![0.0; self.shape.1];
        for (position, value) in index::sample(rng, self.shape.1, self.nonzeros).iter().zip(values)
        {
            truth[position] = value / length;
        }
        truth
    }

    fn matrix(&self, rng: &mut random::Rng) -> Mat<f64> {
        let (rows, cols) = self.shape;
        let deviation = (rows as f64).sqrt().recip();
        let (mut a, mut column) = (Mat::zeros(rows, cols), vec![0.0; rows]);
        for col in 0..cols {
            let kept = if col == 0 { 0.0 } else { self.correlation };
            let fresh = deviation * (1.0 - kept * kept).sqrt();
            column
                .iter_mut()
                .for_each(|value| *value = kept * *value + fresh * random::normal(rng));
            a.col_as_slice_mut(col).copy_from_slice(&column);
        }
        a
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn instances_follow_the_model() {
        let model = Model::new((5000, 12), 4).decades(3.0).correlation(0.6);
        let Instance { a, b, truth } = model.generate(1).unwrap();
        let mut sizes: Vec<_> = truth.iter().map(|v| v.abs()).filter(|&v| v > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        assert_eq!(sizes.len(), 4);
        assert!((sizes[3] / sizes[0] - 1e3).abs() < 1e-9);
        assert!((vector::norm(&truth) - 1.0).abs() < 1e-14);
        for (i, j, expected) in [(0, 0, 1.0), (11, 11, 1.0), (4, 5, 0.6), (4, 6, 0.36)] {
            assert!((vector::dot(a.col_as_slice(i), a.col_as_slice(j)) - expected).abs() < 0.08);
        }
        assert_eq!(model.generate(1).unwrap().b, b);
        assert_ne!(model.generate(2).unwrap().b, b);

        let mut noise = model.noise(0.1).generate(1).unwrap().b;
        vector::add_scaled(&mut noise, -1.0, &b);
        assert!((vector::norm(&noise) / vector::norm(&b) - 0.1).abs() < 0.005);
    }

    #[test]
    fn impossible_models_are_refused() {
        let message = |model: Model| model.generate(0).unwrap_err().to_string();
        assert!(message(Model::new((0, 5), 1)).starts_with("rows"));
        assert!(message(Model::new((3, 5), 6)).starts_with("nonzeros"));
        assert!(message(Model::new((3, 5), 2).decades(-1.0)).starts_with("decades"));
        assert!(message(Model::new((3, 5), 2).correlation(1.0)).starts_with("correlation"));
    }
}
