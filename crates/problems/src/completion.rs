//! The matrix completion model of Mayrink Verdun (2023), section 3.7.
//!
//! ```
//! use illposed_problems::completion::Model;
//!
//! let instance = Model::new((100, 80), 3).condition(1e3).oversampling(2.5).generate(7)?;
//! assert_eq!(instance.entries.len(), 1327);
//! # Ok::<(), illposed_problems::Error>(())
//! ```

use illposed_core::{Error, Threads, check};
use illposed_factor::{Entries, Factor, LowRank, orthonormalize};
use illposed_linalg::random;

use crate::mask;

/// How the singular values fall from the condition number to 1.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Spectrum {
    /// By a constant factor.
    #[default]
    Exponential,
    /// By a constant difference.
    Linear,
    /// These positive, descending values, one for each component, whatever the condition number.
    Given(Vec<f64>),
}

/// How the singular vectors are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vectors {
    /// Uniformly among the orthonormal ones.
    #[default]
    Random,
    /// Like the leading ones of a matrix of uniform numbers from 0 to 1, whose first pair is nearly
    /// constant. So the code of Kümmerle and Mayrink Verdun drew them in 2020.
    FlatFirst,
}

/// What is done about rows and columns with few entries. The sample is redrawn, up to 1000 times,
/// until none is too thin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// Each needs `rank` entries. Where redrawing is hopeless, entries are moved into the thin ones.
    #[default]
    Repaired,
    /// Each needs `rank + 1`, and where redrawing is hopeless the last draw stands, thin as it is.
    /// So the code of Kümmerle and Mayrink Verdun draws.
    Published,
}

/// A low-rank matrix with random singular vectors, seen at uniformly random entries.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// Rows and columns.
    pub shape: (usize, usize),
    /// The rank.
    pub rank: usize,
    /// κ, the largest singular value over the smallest. Default 1.
    pub condition: f64,
    /// The singular values between them.
    pub spectrum: Spectrum,
    /// The singular vectors.
    pub vectors: Vectors,
    /// ρ, the known entries per degree of freedom, of which there are
    /// `rank · (rows + cols − rank)`. Default 3.
    pub oversampling: f64,
    /// The deviation of Gaussian noise on the known entries, over the matrix's root mean square.
    /// Default 0.
    pub noise: f64,
    /// How the known entries are drawn.
    pub sampling: Sampling,
}

illposed_core::setters!(Model {
    condition: f64,
    spectrum: Spectrum,
    vectors: Vectors,
    oversampling: f64,
    noise: f64,
    sampling: Sampling,
});

/// One draw from a [`Model`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// What a solver is given. Under [`Sampling::Repaired`], every row and column holds `rank` entries.
    pub entries: Entries,
    /// The answer.
    pub truth: LowRank,
    /// Whether entries were moved into thin rows or columns.
    pub mask_repaired: bool,
}

impl Model {
    /// The model for a matrix of the given shape and rank.
    pub fn new(shape: (usize, usize), rank: usize) -> Self {
        Self {
            shape,
            rank,
            condition: 1.0,
            spectrum: Spectrum::default(),
            vectors: Vectors::default(),
            oversampling: 3.0,
            noise: 0.0,
            sampling: Sampling::default(),
        }
    }

    /// Draws the instance for `seed`.
    pub fn generate(&self, seed: u64) -> Result<Instance, Error> {
        let ((rows, cols), rank) = (self.shape, self.rank);
        check::setting(
            "rank",
            rank as f64,
            (1..=rows.min(cols)).contains(&rank),
            "between 1 and the shorter side",
        )?;
        check::setting(
            "the longer side",
            rows.max(cols) as f64,
            u32::try_from(rows.max(cols)).is_ok(),
            "below 2³²",
        )?;
        let enough = self.oversampling >= 1.0 && self.oversampling.is_finite();
        check::setting("oversampling", self.oversampling, enough, "finite and at least 1")?;
        check::non_negative("noise", self.noise)?;
        let values = self.singular_values()?;

        let mut rng = random::seeded(seed);
        let [u, v] = [(rows, cols), (cols, rows)].map(|(len, other)| {
            let mut basis = Factor::gaussian(len, rank, &mut rng);
            if self.vectors == Vectors::FlatFirst {
                // The mean of `other` uniform numbers, in units of its deviation.
                let mean = (3.0 * other as f64).sqrt();
                (0..len).for_each(|i| basis.row_mut(i)[0] += mean);
            }
            orthonormalize(&mut basis, &[], &mut rng, Threads::ONE);
            basis
        });
        let truth = LowRank::from_svd(u, values, v);
        let count = (self.oversampling * (rank * (rows + cols - rank)) as f64) as usize;
        let count = count.min(rows * cols);
        let mask = match self.sampling {
            Sampling::Repaired => mask::draw(self.shape, count, rank, &mut rng),
            Sampling::Published => mask::redraw(self.shape, count, rank + 1, &mut rng),
        };
        let deviation = self.noise * truth.norm() / (rows as f64 * cols as f64).sqrt();
        let observe = |(i, j)| (i, j, truth.entry(i, j) + deviation * random::normal(&mut rng));
        let entries = Entries::from_triplets(self.shape, mask.positions.into_iter().map(observe))?;
        Ok(Instance { entries, truth, mask_repaired: mask.repaired })
    }

    fn singular_values(&self) -> Result<Vec<f64>, Error> {
        let condition = self.condition;
        check::setting(
            "condition",
            condition,
            condition >= 1.0 && condition.is_finite(),
            "finite and at least 1",
        )?;
        let heights = (0..self.rank).map(|i| 1.0 - i as f64 / (self.rank - 1).max(1) as f64);
        Ok(match &self.spectrum {
            Spectrum::Exponential => heights.map(|height| condition.powf(height)).collect(),
            Spectrum::Linear => heights.map(|height| 1.0 + (condition - 1.0) * height).collect(),
            Spectrum::Given(values) => {
                check::length("spectrum", values.len(), self.rank, "the rank")?;
                values.iter().try_for_each(|&value| check::positive("a singular value", value))?;
                if !values.is_sorted_by(|a, b| a >= b) {
                    return Err(Error::invalid("spectrum", "must be descending"));
                }
                values.clone()
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn instances_follow_the_model() {
        for (oversampling, repaired) in [(3.0, false), (1.1, true)] {
            let model = Model::new((400, 300), 3).condition(100.0).oversampling(oversampling);
            let Instance { entries, truth, mask_repaired } = model.generate(1).unwrap();
            assert_eq!(mask_repaired, repaired);
            assert_eq!(entries.len(), (oversampling * 2091.0) as usize);
            let counts =
                [entries.pattern().row_counts(), entries.pattern().column_counts()].concat();
            assert!(counts.iter().all(|&count| count >= 3));
            assert!((truth.to_dense().norm_l2() - 10101_f64.sqrt()).abs() < 1e-10);
            assert!(entries.rms_error(&truth, Threads::ONE) < 1e-15);
            assert_eq!(model.generate(1).unwrap().entries, entries);
            assert_ne!(model.generate(2).unwrap().entries, entries);
        }
    }

    #[test]
    fn published_masks_have_an_entry_to_spare_or_stay_thin() {
        let thinnest = |shape, oversampling| {
            let model = Model::new(shape, 3).oversampling(oversampling);
            let entries = model.sampling(Sampling::Published).generate(1).unwrap().entries;
            let pattern = entries.pattern();
            [pattern.row_counts(), pattern.column_counts()].concat().into_iter().min().unwrap()
        };
        assert_eq!(thinnest((400, 400), 1.9), 4);
        assert!(thinnest((400, 400), 1.1) < 3);
        assert_eq!(thinnest((3, 3), 2.0), 3);
    }

    #[test]
    fn a_flat_first_vector_varies_as_a_mean_of_uniform_numbers_does() {
        let truth =
            Model::new((2000, 300), 2).vectors(Vectors::FlatFirst).generate(0).unwrap().truth;
        let deviation = |k: usize| (1.0 - truth.u().col(k).sum().powi(2) / 2000.0).sqrt();
        assert!((30.0 * deviation(0) - 1.0).abs() < 0.05 && deviation(1) > 0.99);
    }

    #[test]
    fn noise_is_relative_to_the_matrix() {
        let Instance { entries, truth, .. } =
            Model::new((300, 300), 4).condition(5.0).noise(0.1).generate(0).unwrap();
        let ratio = entries.rms_error(&truth, Threads::ONE) / (truth.norm() / 300.0);
        assert!((ratio - 0.1).abs() < 0.005, "{ratio}");
    }

    #[test]
    fn impossible_models_are_refused() {
        let message = |model: Model| model.generate(0).unwrap_err().to_string();
        assert!(message(Model::new((3, 5), 4)).starts_with("rank"));
        assert!(message(Model::new((3, 5), 2).oversampling(0.5)).starts_with("oversampling"));
        assert!(
            message(Model::new((3, 5), 2).spectrum(Spectrum::Given(vec![1.0, 2.0])))
                .starts_with("spectrum")
        );
    }
}
