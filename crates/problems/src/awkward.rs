//! Completion problems as real data poses them: bands, typos, mixed units and slow decay.
//!
//! ```
//! use illposed_problems::awkward;
//!
//! let instance = awkward::typos(7, 0.0);
//! assert!((1..=12).contains(&instance.wrong.len()));
//! ```

use illposed_core::Threads;
use illposed_factor::{Entries, Factor, orthonormalize};
use illposed_linalg::faer::Mat;
use illposed_linalg::random::{self, Rng};
use illposed_linalg::{dense, vector};
use rand::RngExt;
use rand::seq::index;

/// A matrix, and some of its cells.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// What a solver is given.
    pub entries: Entries,
    /// Every cell as it would have been measured: with its noise, but with no typo.
    pub truth: Mat<f64>,
    /// The row and the column of each typo, in order.
    pub wrong: Vec<(usize, usize)>,
    /// The standard deviation of the noise in a cell, where it is known and the same in all.
    pub noise: f64,
}

impl Instance {
    /// The cells of `truth` for which `is_known` holds. It is asked row by row.
    pub fn new(truth: Mat<f64>, mut is_known: impl FnMut(usize, usize) -> bool) -> Self {
        let known = cells(truth.shape()).filter(|&(i, j)| is_known(i, j));
        let entries =
            Entries::from_triplets(truth.shape(), known.map(|at| (at.0, at.1, truth[at])));
        Self {
            entries: entries.expect("the truth is finite"),
            truth,
            wrong: Vec::new(),
            noise: 0.0,
        }
    }

    /// `truth` with each cell hidden with this probability.
    pub fn hiding(truth: Mat<f64>, share: f64, seed: u64) -> Self {
        let mut rng = random::seeded(seed);
        Self::new(truth, |_, _| !rng.random_bool(share))
    }

    /// The same problem with `change(column, value)` in place of each value.
    #[must_use]
    pub fn mapped(&self, change: impl Fn(usize, f64) -> f64 + Sync) -> Self {
        let (rows, cols) = self.truth.shape();
        Self {
            entries: self.entries.mapped(Threads::ONE, |_, j, value| change(j, value)),
            truth: Mat::from_fn(rows, cols, |i, j| change(j, self.truth[(i, j)])),
            wrong: self.wrong.clone(),
            noise: 0.0,
        }
    }

    /// The row and the column of each unknown cell.
    pub fn unknown(&self) -> impl Iterator<Item = (usize, usize)> {
        cells(self.truth.shape()).filter(|&(i, j)| self.entries.get(i, j).is_none())
    }

    /// The root mean square error of `estimate` over the unknown cells, each in the standard
    /// deviation of its column.
    pub fn error(&self, estimate: impl Fn(usize, usize) -> f64) -> f64 {
        let deviation = |j: usize| {
            let column = self.truth.col_as_slice(j);
            let mean = column.iter().sum::<f64>() / column.len() as f64;
            vector::rms(&column.iter().map(|value| value - mean).collect::<Vec<_>>())
        };
        let deviations: Vec<f64> = (0..self.truth.ncols()).map(deviation).collect();
        let error = |(i, j)| (estimate(i, j) - self.truth[(i, j)]) / deviations[j];
        vector::rms(&self.unknown().map(error).collect::<Vec<_>>())
    }

    /// [`Self::error`] of the means of the columns' known cells.
    pub fn error_of_means(&self) -> f64 {
        let counts = self.entries.pattern().column_counts();
        let mut means = vec![0.0; counts.len()];
        self.entries.iter().for_each(|(_, j, value)| means[j] += value / counts[j] as f64);
        self.error(|_, j| means[j])
    }

    /// The share of the unknown cells that lie in their `interval`.
    pub fn coverage(&self, interval: impl Fn(usize, usize) -> (f64, f64)) -> f64 {
        let holds = |&(i, j): &(usize, usize)| {
            let (lower, upper) = interval(i, j);
            (lower..=upper).contains(&self.truth[(i, j)])
        };
        self.unknown().filter(holds).count() as f64 / self.unknown().count() as f64
    }
}

fn cells((rows, cols): (usize, usize)) -> impl Iterator<Item = (usize, usize)> {
    (0..rows).flat_map(move |i| (0..cols).map(move |j| (i, j)))
}

/// A product of Gaussian factors whose cells have variance 1, plus Gaussian noise.
fn low_rank((rows, cols): (usize, usize), rank: usize, noise: f64, rng: &mut Rng) -> Mat<f64> {
    let [left, right] = [rows, cols].map(|len| Factor::gaussian(len, rank, rng));
    let signal = |i, j| vector::dot(left.row(i), right.row(j)) / (rank as f64).sqrt();
    Mat::from_fn(rows, cols, |i, j| signal(i, j) + noise * random::normal(rng))
}

/// A matrix of rank 2 to 5 with sides of 60 to 140, known within 10 to 25% of its diagonal.
pub fn band(seed: u64, noise: f64) -> Instance {
    let mut rng = random::seeded(seed);
    let (rows, cols) = (rng.random_range(60..=140), rng.random_range(60..=140));
    let (rank, width) = (rng.random_range(2..=5), rng.random_range(0.1..0.25));
    let is_near =
        |i: usize, j: usize| (i as f64 / rows as f64 - j as f64 / cols as f64).abs() < width;
    Instance { noise, ..Instance::new(low_rank((rows, cols), rank, noise, &mut rng), is_near) }
}

/// The squared distances of `points` points in the unit square, known up to a distance of `reach`.
pub fn near_distances(points: usize, reach: f64, seed: u64) -> Instance {
    let mut rng = random::seeded(seed);
    let places = Factor::from_fn(points, 2, |_, _| rng.random());
    let distance = |i: usize, j: usize| vector::distance(places.row(i), places.row(j));
    Instance::new(Mat::from_fn(points, points, |i, j| distance(i, j).powi(2)), |i, j| {
        distance(i, j) < reach
    })
}

/// A table of 60 to 200 rows and 25 to 60 columns of cells near 50 ± 10, of rank 4, of which 60 to
/// 85% are known. One to twelve of those are ten times too large or too small, negated, or −999.
pub fn typos(seed: u64, noise: f64) -> Instance {
    let mut rng = random::seeded(seed);
    let shape = (rng.random_range(60..=200), rng.random_range(25..=60));
    let hidden = rng.random_range(0.15..0.4);
    let clean = Instance::new(low_rank(shape, 3, noise, &mut rng), |_, _| !rng.random_bool(hidden));
    let clean = clean.mapped(|_, value| 50.0 + 10.0 * value);
    let mut known: Vec<_> = clean.entries.iter().collect();
    let count = rng.random_range(1..=12);
    let mut places = index::sample(&mut rng, known.len(), count).into_vec();
    places.sort_unstable();
    for &place in &places {
        let value = &mut known[place].2;
        *value = [10.0 * *value, 0.1 * *value, -*value, -999.0][rng.random_range(0..4)];
    }
    let wrong = places.iter().map(|&place| (known[place].0, known[place].1)).collect();
    let entries = Entries::from_triplets(shape, known).expect("the typos are finite");
    Instance { entries, wrong, noise: 10.0 * noise, ..clean }
}

/// A table of three factors with a fifth of its cells hidden. Its columns have from 20 to 70% noise,
/// and by turns are plain, log-normal amounts, whole numbers from 1 to 5, and far from 0.
pub fn mixed_units(shape: (usize, usize), seed: u64) -> Instance {
    let mut rng = random::seeded(seed);
    let signal = low_rank(shape, 3, 0.0, &mut rng);
    let columns: Vec<(f64, f64)> = (0..shape.1)
        .map(|_| (rng.random_range(0.2..0.7), 10_f64.powf(rng.random_range(-3.0..4.0))))
        .collect();
    let truth = Mat::from_fn(shape.0, shape.1, |i, j| {
        let (noise, unit) = columns[j];
        let value = signal[(i, j)] + noise * random::normal(&mut rng);
        [unit * value, unit * value.exp(), (3.0 + value).round().clamp(1.0, 5.0), 1.7e9 + value]
            [j % 4]
    });
    Instance::hiding(truth, 0.2, !seed)
}

/// A square matrix with the singular values 1, ½, ⅓ and so on, of which 30% is known.
pub fn slow_decay(side: usize, seed: u64) -> Instance {
    let mut rng = random::seeded(seed);
    let [left, right] = [(); 2].map(|()| {
        let mut basis = Factor::gaussian(side, side, &mut rng);
        orthonormalize(&mut basis, &[], &mut rng, Threads::ONE);
        basis
    });
    let values: Vec<f64> = (1..=side).map(|k| 1.0 / k as f64).collect();
    let left = left.scaled_columns(&values, Threads::ONE);
    let truth = dense::product(left.as_mat(), right.as_mat().transpose(), Threads::ONE);
    Instance::hiding(truth, 0.7, !seed)
}
