//! Low-rank matrices with gross errors, noise and missing cells.
//!
//! ```
//! use illposed_problems::corrupted::Model;
//!
//! let instance = Model::new((60, 40), 2).outliers(0.2).missing(0.1).generate(0)?;
//! assert_eq!((instance.matrix.shape(), instance.truth.rank()), ((60, 40), 2));
//! # Ok::<(), illposed_problems::Error>(())
//! ```

use illposed_core::{Error, Threads, check};
use illposed_factor::{Factor, LowRank, orthonormalize};
use illposed_linalg::faer::Mat;
use illposed_linalg::random;
use rand::RngExt;
use rand::seq::{SliceRandom, index};

/// A matrix with uniformly random singular vectors, whose cells have a root mean square of 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// Rows and columns.
    pub shape: (usize, usize),
    /// The rank.
    pub rank: usize,
    /// The largest singular value over the smallest; they fall by a constant factor. Default 1.
    pub condition: f64,
    /// The chance that a cell has a gross error added. Default 0.1.
    pub outliers: f64,
    /// Gross errors are uniform between these. Default −10 and 10.
    pub range: (f64, f64),
    /// The chance that a cell is missing. Default 0.
    pub missing: f64,
    /// The deviation of Gaussian noise on every cell. Default 0.
    pub noise: f64,
}

illposed_core::setters!(Model {
    condition: f64,
    outliers: f64,
    range: (f64, f64),
    missing: f64,
    noise: f64
});

/// One draw from a [`Model`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// What a solver is given, with NaN for a missing cell.
    pub matrix: Mat<f64>,
    /// The low-rank part.
    pub truth: LowRank,
    /// The number of known cells with a gross error.
    pub outliers: usize,
}

impl Model {
    /// The model of this shape and rank.
    pub fn new(shape: (usize, usize), rank: usize) -> Self {
        Self {
            shape,
            rank,
            condition: 1.0,
            outliers: 0.1,
            range: (-10.0, 10.0),
            missing: 0.0,
            noise: 0.0,
        }
    }

    /// The instance of this seed.
    pub fn generate(&self, seed: u64) -> Result<Instance, Error> {
        let Self { shape: (rows, cols), rank, condition, range: (low, high), .. } = *self;
        check::setting(
            "rank",
            rank as f64,
            (1..=rows.min(cols)).contains(&rank),
            "between 1 and the shorter side",
        )?;
        check::setting(
            "condition",
            condition,
            (1.0..f64::INFINITY).contains(&condition),
            "finite and at least 1",
        )?;
        for (name, chance) in [("outliers", self.outliers), ("missing", self.missing)] {
            check::setting(name, chance, (0.0..=1.0).contains(&chance), "in [0, 1]")?;
        }
        check::finite("range", &[low, high])?;
        check::non_negative("noise", self.noise)?;

        let mut rng = random::seeded(seed);
        let [u, v] = [rows, cols].map(|length| {
            let mut basis = Factor::gaussian(length, rank, &mut rng);
            orthonormalize(&mut basis, &[], &mut rng, Threads::ONE);
            basis
        });
        let values = (0..rank).map(|k| condition.powf(-(k as f64) / (rank - 1).max(1) as f64));
        let truth = LowRank::from_svd(u, values.collect(), v);
        let truth = truth.clone().scaled((rows as f64 * cols as f64).sqrt() / truth.norm());

        let (mut matrix, mut outliers) = (truth.to_dense(), 0);
        for j in 0..cols {
            for cell in matrix.col_as_slice_mut(j) {
                if self.noise > 0.0 {
                    *cell += self.noise * random::normal(&mut rng);
                }
                if rng.random_bool(self.missing) {
                    *cell = f64::NAN;
                } else if rng.random_bool(self.outliers) {
                    *cell += low + (high - low) * rng.random::<f64>();
                    outliers += 1;
                }
            }
        }
        Ok(Instance { matrix, truth, outliers })
    }
}

/// A matrix with sides of 60 to 160 in which 2 to 6 clusters of rows each meet one of columns, and
/// which is 0 elsewhere. Its cells have a root mean square of 1, noise of 0.05, and a chance of a
/// tenth of a gross error.
pub fn clusters(seed: u64) -> Instance {
    let mut rng = random::seeded(seed);
    let rank = rng.random_range(2..=6);
    let [left, right] = [(); 2].map(|()| {
        let mut members: Vec<usize> =
            (0..rng.random_range(60..=160)).map(|line| line % rank).collect();
        members.shuffle(&mut rng);
        Factor::from_fn(members.len(), rank, |line, k| f64::from(members[line] == k))
    });
    let truth = LowRank::from_product(&left, &right, Threads::ONE).expect("the factors are finite");
    let truth = truth.scaled((rank as f64).sqrt());
    let (clean, mut outliers) = (truth.to_dense(), 0);
    let matrix = Mat::from_fn(clean.nrows(), clean.ncols(), |i, j| {
        let is_wrong = rng.random_bool(0.1);
        outliers += usize::from(is_wrong);
        clean[(i, j)]
            + 0.05 * random::normal(&mut rng)
            + f64::from(is_wrong) * rng.random_range(-10.0..10.0)
    });
    Instance { matrix, truth, outliers }
}

/// A table with a few wrong cells.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// What a solver is given.
    pub matrix: Mat<f64>,
    /// The row and the column of each wrong cell.
    pub wrong: Vec<(usize, usize)>,
}

/// 60 to 300 rows of one factor in 5 to 12 columns, each with its own unit, origin and noise; the
/// last is noise alone. Five cells in different rows are moved by ten standard deviations.
pub fn mixed_units(seed: u64) -> Table {
    let mut rng = random::seeded(seed);
    let (rows, cols) = (rng.random_range(60..=300), rng.random_range(5..=12));
    let (factor, mut matrix) = (random::normals(rows, &mut rng), Mat::zeros(rows, cols));
    let moved = index::sample(&mut rng, rows, 5);
    let wrong: Vec<(usize, usize)> =
        moved.iter().map(|row| (row, rng.random_range(0..cols))).collect();
    for j in 0..cols {
        let noise: f64 = if j + 1 == cols { 1.0 } else { rng.random_range(0.2..0.5) };
        let (unit, origin) =
            (10_f64.powf(rng.random_range(-2.0..5.0)), rng.random_range(0.0..20.0));
        for (i, factor) in factor.iter().enumerate() {
            let score = (1.0 - noise * noise).sqrt() * factor + noise * random::normal(&mut rng);
            matrix[(i, j)] = unit * (origin + score + 10.0 * f64::from(wrong.contains(&(i, j))));
        }
    }
    Table { matrix, wrong }
}
