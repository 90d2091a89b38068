//! The rank minimisation problems of Krämer (2021), section 5.1, and his scoring of the results.
//!
//! The reference is a product of two standard normal factors. It need not be the only matrix of its
//! rank that fits, nor the best, so a result is judged by its singular values.
//!
//! ```
//! use illposed_problems::rank_minimization::{Outcome, sampled};
//!
//! let instance = sampled((12, 12), 3, 72, 0)?;
//! assert_eq!(instance.score(&instance.truth)?.outcome(), Outcome::Recovery);
//! # Ok::<(), illposed_problems::Error>(())
//! ```

mod score;

use illposed_core::{Error, Threads, check};
use illposed_factor::{Entries, Factor, LowRank};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Operator, random};

pub use self::score::{Outcome, Score, score_vector};
use crate::mask;

/// A matrix seen through standard normal measurements.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gaussian {
    /// A row for each measurement, acting on the stacked columns.
    pub a: Mat<f64>,
    /// The measurements.
    pub b: Vec<f64>,
    /// The reference.
    pub truth: LowRank,
}

/// A matrix seen at uniformly random entries.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sampled {
    /// Every row and column holds at least `rank` entries.
    pub entries: Entries,
    /// The reference.
    pub truth: LowRank,
    /// Whether entries were moved into thin lines, because redrawing was hopeless.
    pub mask_repaired: bool,
}

/// Draws `count` Gaussian measurements of a matrix of this shape and rank.
pub fn gaussian(
    shape: (usize, usize),
    rank: usize,
    count: usize,
    seed: u64,
) -> Result<Gaussian, Error> {
    let size = count as f64 * shape.0 as f64 * shape.1 as f64;
    check::setting("count × rows × columns", size, size <= f64::from(u32::MAX), "below 2³²")?;
    let mut rng = random::seeded(seed);
    let truth = reference(shape, rank, count, &mut rng)?;
    let a = Factor::gaussian(count, shape.0 * shape.1, &mut rng).as_mat().to_owned();
    let mut b = vec![0.0; count];
    a.apply(&mut b, &stacked(&truth.to_dense()), Threads::ONE);
    Ok(Gaussian { a, b, truth })
}

/// Draws `count` distinct entries of a matrix of this shape and rank.
pub fn sampled(
    shape: (usize, usize),
    rank: usize,
    count: usize,
    seed: u64,
) -> Result<Sampled, Error> {
    let enough = count >= rank.saturating_mul(shape.0.max(shape.1));
    check::setting("count", count as f64, enough, "at least the rank times the longer side")?;
    let mut rng = random::seeded(seed);
    let truth = reference(shape, rank, count, &mut rng)?;
    let mask = mask::draw(shape, count, rank, &mut rng);
    let known = mask.positions.into_iter().map(|(i, j)| (i, j, truth.entry(i, j)));
    let entries = Entries::from_triplets(shape, known)?;
    Ok(Sampled { entries, truth, mask_repaired: mask.repaired })
}

fn reference(
    (rows, cols): (usize, usize),
    rank: usize,
    count: usize,
    rng: &mut random::Rng,
) -> Result<LowRank, Error> {
    let (fits, cells) = ((1..=rows.min(cols)).contains(&rank), rows as f64 * cols as f64);
    check::setting("rank", rank as f64, fits, "between 1 and the shorter side")?;
    check::setting("rows × columns", cells, cells <= f64::from(u32::MAX), "below 2³²")?;
    let fits = (1..=rows * cols).contains(&count);
    check::setting("count", count as f64, fits, "between 1 and the number of cells")?;
    let [left, right] = [rows, cols].map(|len| Factor::gaussian(len, rank, rng));
    LowRank::from_product(&left, &right, Threads::ONE)
}

fn stacked(matrix: &Mat<f64>) -> Vec<f64> {
    matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
}
