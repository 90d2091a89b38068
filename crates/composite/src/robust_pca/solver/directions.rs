//! Where new components start: the leading singular vectors of the clipped residual.
//!
//! Clipping bounds what an outlier adds, so the spectrum of a residual without structure is known.

use illposed_core::Threads;
use illposed_factor::{Factor, LowRank, orthonormalize, partial_svd};
use illposed_linalg::by_columns::{column, copy};
use illposed_linalg::faer::{Accum, Mat};
use illposed_linalg::{dense, parallel, random, vector};

use super::cells::Cells;
use super::estimate::Estimate;

/// Taking signs adds harmonics of up to a third of the leading singular value, so only directions
/// above this share join together.
const LEADING_SHARE: f64 = 0.55;
/// How far above the spectrum of random signs a direction must stand.
const CLEARANCE: f64 = 1.05;
/// Triplets computed beyond those wanted, since the last few converge slowest.
const SPARE_TRIPLETS: usize = 2;
/// A stage adds at most this many directions, or as many as there are, which bounds its cost.
const MOST_AT_ONCE: usize = 16;
/// The sweeps refine the directions, so rough ones will do.
const KRYLOV_STEPS: usize = 3;

/// The leading singular triplets of a clipped residual.
pub(super) struct Directions {
    triplets: LowRank,
    /// How many of them stand out.
    pub significant: usize,
    /// The leading singular value, over the largest that a residual without structure would have.
    pub prominence: f64,
}

impl Directions {
    /// Looks for up to `room` directions in the residual clipped to ±`clip`; at 0, in its signs.
    /// `rows` is the transpose of the cells. It holds the residual for a moment, to save a copy.
    pub fn find(
        cells: &Cells,
        rows: &mut Mat<f64>,
        estimate: &Estimate,
        (room, clip): (usize, f64),
        rng: &mut random::Rng,
        threads: Threads,
    ) -> Option<Self> {
        let (left, right) = estimate.factors(cells.constant.as_deref(), threads);
        let (cols, exact) = (right.nrows(), cells.exact);
        let inverse = clip.max(exact).recip();
        dense::multiply_into(
            rows.as_mut(),
            Accum::Add,
            right.as_mat(),
            left.as_mat().transpose(),
            -1.0,
            threads,
        );
        let parts = parallel::parts(threads, rows.nrows() * rows.ncols());
        let tallies = parallel::columns(rows.as_mut(), parts, |range, mut rows| {
            let (mut column_squares, mut longest_row) = (vec![0.0; cols], 0.0_f64);
            for i in 0..range.len() {
                let row = column(&mut rows, i);
                for (cell, squares) in row.iter_mut().zip(&mut column_squares) {
                    *cell =
                        if cell.abs() > exact { (*cell * inverse).clamp(-1.0, 1.0) } else { 0.0 };
                    *squares += *cell * *cell;
                }
                longest_row = longest_row.max(vector::dot(row, row));
            }
            (column_squares, longest_row)
        });
        let (mut column_squares, mut longest_row) = (vec![0.0; cols], 0.0_f64);
        for (squares, longest) in tallies {
            vector::add_scaled(&mut column_squares, 1.0, &squares);
            longest_row = longest_row.max(longest);
        }
        let bulk_edge = longest_row.sqrt() + vector::norm_max(&column_squares).sqrt();

        let width =
            (room + SPARE_TRIPLETS).min(estimate.rank().max(MOST_AT_ONCE)).next_multiple_of(8);
        let effort = partial_svd::Settings::new(width).steps(KRYLOV_STEPS).threads(threads);
        let triplets = partial_svd::solve(&rows.transpose(), effort, None, rng);
        copy(rows, cells.columns.transpose(), threads);
        let triplets = triplets?;
        let leading = *triplets.s().first().filter(|&&value| value > 0.0)?;
        let least = (LEADING_SHARE * leading).max(CLEARANCE * bulk_edge);
        let significant = triplets.s().iter().filter(|&&value| value >= least).count().min(room);
        Some(Self { triplets, significant, prominence: leading / bulk_edge })
    }

    /// The median size of the residuals that bring out the first `count` directions. They may be a
    /// minority, as where a cluster of rows meets one of columns.
    ///
    /// Each cell weighs by its agreement with the directions, so outliers cancel. `clip` mutes noise.
    pub fn residual_size(
        &self,
        cells: &Cells,
        estimate: &Estimate,
        count: usize,
        clip: f64,
    ) -> f64 {
        let (pattern, clip) = (self.triplets.truncated(count), clip.max(cells.exact));
        let weigh = |((i, j), residual): (_, f64)| {
            (residual.abs(), pattern.entry(i, j) * (residual / clip).clamp(-1.0, 1.0))
        };
        let mut sizes: Vec<(f64, f64)> =
            cells.sampled().zip(cells.residuals(estimate)).map(weigh).collect();
        sizes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = 0.5 * sizes.iter().map(|cell| cell.1).sum::<f64>();
        let reaches_half = |cell: &&(f64, f64)| {
            left -= cell.1;
            left <= 0.0
        };
        sizes.iter().find(reaches_half).map_or(0.0, |cell| cell.0)
    }

    /// The first `count` directions, orthogonal to the columns of `estimate`.
    pub fn beside(
        &self,
        cells: &Cells,
        estimate: &Estimate,
        count: usize,
        rng: &mut random::Rng,
        threads: Threads,
    ) -> Factor {
        let (mut directions, held) = (
            self.triplets.bases().0.leading(count),
            [estimate.factors(cells.constant.as_deref(), threads).0],
        );
        orthonormalize(&mut directions, &held[..held[0].ncols().min(1)], rng, threads);
        directions
    }
}
