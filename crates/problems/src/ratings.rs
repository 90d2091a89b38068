//! Simulated star ratings: very sparse, long-tailed, noisy and rounded.
//!
//! ```
//! use illposed_problems::ratings::Model;
//!
//! let instance = Model::new((2000, 500), 20_000).generate(7)?;
//! assert_eq!(instance.entries.len(), 20_000);
//! # Ok::<(), illposed_problems::Error>(())
//! ```

use illposed_core::{Error, check};
use illposed_factor::{Entries, Factor};
use illposed_linalg::random::{self, Rng};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_distr::weighted::WeightedAliasIndex;

/// The lowest and the highest rating.
pub const SCALE: (f64, f64) = (1.0, 5.0);

const MEAN: f64 = 3.6;
/// The deviations of the offsets, and of all latent factors together, in stars.
const USER_OFFSET: f64 = 0.4;
const ITEM_OFFSET: f64 = 0.45;
const TASTE: f64 = 0.65;
/// The deviation of each latent factor over that of the one before.
const DECAY: f64 = 0.8;
/// The k-th most active user and k-th most popular item weigh about k to minus these powers.
const ACTIVITY_POWER: f64 = 0.8;
const POPULARITY_POWER: f64 = 1.1;
/// The share of the users or items at the head of a power law, over which it levels off.
const HEAD: f64 = 0.005;

/// Users who rate items from 1 to 5.
///
/// A rating is a mean, plus a user's and an item's offset, plus latent factors of falling strength,
/// plus noise, rounded and clipped. Activity and popularity follow power laws. Every user rates at
/// least one item, but an item may have no rating.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// Users (rows) and items (columns).
    pub shape: (usize, usize),
    /// The number of ratings: from one a user to a quarter of the cells.
    pub entries: usize,
    /// The number of latent factors. Default 10.
    pub factors: usize,
    /// The deviation of the Gaussian noise before rounding, in stars. Default 0.7.
    pub noise: f64,
}

illposed_core::setters!(Model { factors: usize, noise: f64 });

/// One draw from a [`Model`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// The ratings.
    pub entries: Entries,
}

impl Model {
    /// The model for `entries` ratings in a matrix of users by items.
    pub fn new(shape: (usize, usize), entries: usize) -> Self {
        Self { shape, entries, factors: 10, noise: 0.7 }
    }

    /// Draws the instance for `seed`.
    pub fn generate(&self, seed: u64) -> Result<Instance, Error> {
        self.check()?;
        let ((users, items), mut rng) = (self.shape, random::seeded(seed));
        let counts = self.ratings_by_user(&mut rng)?;
        let popularity = power_law(items, POPULARITY_POWER, &mut rng)?;
        let item_offsets = random::normals(items, &mut rng);
        let traits = Factor::gaussian(items, self.factors, &mut rng);
        let strengths = self.strengths();

        let mut ratings = Vec::with_capacity(self.entries);
        let (mut last_rater, mut rated) = (vec![usize::MAX; items], Vec::new());
        for (user, &count) in counts.iter().enumerate() {
            rated.clear();
            while rated.len() < count {
                let item = rng.sample(&popularity);
                if std::mem::replace(&mut last_rater[item], user) != user {
                    rated.push(item);
                }
            }
            rated.sort_unstable();
            let level = MEAN + USER_OFFSET * random::normal(&mut rng);
            let tastes: Vec<f64> =
                strengths.iter().map(|strength| strength * random::normal(&mut rng)).collect();
            for &item in &rated {
                let liking: f64 = tastes.iter().zip(traits.row(item)).map(|(a, b)| a * b).sum();
                let noise = self.noise * random::normal(&mut rng);
                let score = level + ITEM_OFFSET * item_offsets[item] + liking + noise;
                ratings.push((user, item, score.round().clamp(SCALE.0, SCALE.1)));
            }
        }
        Ok(Instance { entries: Entries::from_triplets((users, items), ratings)? })
    }

    fn check(&self) -> Result<(), Error> {
        let ((users, items), entries) = (self.shape, self.entries);
        check::at_least_one("the number of users", users)?;
        let longer = users.max(items);
        check::setting(
            "the longer side",
            longer as f64,
            u32::try_from(longer).is_ok(),
            "below 2³²",
        )?;
        let fits = (users..=users.saturating_mul(items) / 4).contains(&entries);
        check::setting(
            "entries",
            entries as f64,
            fits,
            "from one a user to a quarter of the cells",
        )?;
        check::setting("factors", self.factors as f64, self.factors <= items, "at most the items")?;
        check::non_negative("noise", self.noise)
    }

    /// Nobody rates more than half the items, so that drawing distinct ones stays quick.
    fn ratings_by_user(&self, rng: &mut Rng) -> Result<Vec<usize>, Error> {
        let (users, items) = self.shape;
        let activity = power_law(users, ACTIVITY_POWER, rng)?;
        let (mut counts, mut total) = (vec![1; users], users);
        while total < self.entries {
            let count = &mut counts[rng.sample(&activity)];
            if *count < items / 2 {
                *count += 1;
                total += 1;
            }
        }
        Ok(counts)
    }

    fn strengths(&self) -> Vec<f64> {
        let relative = (0..self.factors).map(|k| DECAY.powf(k as f64));
        let norm = relative.clone().map(|strength| strength * strength).sum::<f64>().sqrt();
        relative.map(|strength| TASTE * strength / norm).collect()
    }
}

/// A Zipf–Mandelbrot law over `len` lines, in random order.
fn power_law(len: usize, power: f64, rng: &mut Rng) -> Result<WeightedAliasIndex<f64>, Error> {
    let head = 1.0 + HEAD * len as f64;
    let mut weights: Vec<f64> = (0..len).map(|k| (head + k as f64).powf(-power)).collect();
    weights.shuffle(rng);
    WeightedAliasIndex::new(weights).map_err(|error| Error::invalid("shape", error.to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratings_are_whole_stars_with_long_tails() {
        let model = Model::new((4000, 2000), 60_000);
        let entries = model.generate(1).unwrap().entries;
        assert_eq!(entries.len(), 60_000);
        let with = |stars: f64| entries.iter().filter(|entry| entry.2 == stars).count();
        let histogram = [1.0, 2.0, 3.0, 4.0, 5.0].map(with);
        assert_eq!(histogram.iter().sum::<usize>(), 60_000);
        assert!(histogram[0] > 0 && histogram[..4].is_sorted(), "{histogram:?}");
        assert!(!entries.pattern().row_counts().contains(&0));
        for mut counts in [entries.pattern().row_counts(), entries.pattern().column_counts()] {
            counts.sort_unstable();
            let busiest_tenth: usize = counts[counts.len() * 9 / 10..].iter().sum();
            assert!(busiest_tenth > 24_000, "{busiest_tenth}");
        }
        assert_eq!(model.generate(1).unwrap().entries, entries);
        assert_ne!(model.generate(2).unwrap().entries, entries);
    }

    #[test]
    fn the_densest_model_is_drawn_and_impossible_ones_are_refused() {
        assert_eq!(Model::new((30, 20), 150).generate(0).unwrap().entries.len(), 150);
        for (shape, entries) in [((30, 20), 151), ((30, 20), 29), ((0, 20), 0), ((30, 0), 30)] {
            assert!(Model::new(shape, entries).generate(0).is_err(), "{shape:?}, {entries}");
        }
    }
}
