//! Linear prediction of pixels from the patch around them, learnt from the stack itself.
//!
//! Patches are taken as Gaussian, with the covariance of those that hold no anomaly. Unlike the cosines,
//! this assumes nothing about what lies beyond the edge of the frame.

use std::ops::Range;

use illposed_core::Threads;
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::Mat;

use super::frames::Frames;
use super::grid::{Grid, Window, scattered};

/// The pixels of a patch on each side of its tile. With two, some corners stay unexplained.
pub const MARGIN: usize = 3;
/// Larger blocks are predicted in tiles of this side, since learning costs a patch's side to the sixth.
const LARGEST_TILE: usize = 6;
/// The patches to learn from, for each pixel of a patch: more gain little, and fewer overfit.
const MOST_SAMPLES: usize = 16;
const LEAST_SAMPLES: usize = 4;
/// The places that are tried for each patch wanted, since some hold an anomaly.
const TRIES: usize = 4;
/// No pixel is trusted beyond this share of the noise level, which on exact data is an overestimate.
const RIDGE: f64 = 0.1;
/// The least variance that is added, over that of a pixel. It keeps the inverse accurate.
const LEAST_RIDGE: f64 = 1e-10;

/// Sums of squares over a block and all frames, in variances of the prediction.
#[derive(Default)]
pub struct Comparison {
    /// How far the data is from the prediction.
    pub as_given: f64,
    /// How far it is without what the smooth part leaves of it.
    pub as_smooth: f64,
    pub terms: usize,
}

pub struct Predictor<'a> {
    frames: &'a Frames<'a>,
    /// The height and width of a frame.
    shape: (usize, usize),
    /// Those of a patch.
    patch: (usize, usize),
    tile: usize,
    /// The inverse of the covariance of a patch.
    precision: Mat<f64>,
}

impl<'a> Predictor<'a> {
    /// `None` if too few patches are free of anomalous pixels.
    pub fn learn(
        frames: &'a Frames<'a>,
        grid: &Grid,
        is_anomalous: &[bool],
        noise: f64,
    ) -> Option<Self> {
        let ((height, width), tile) = (grid.shape, grid.side.min(LARGEST_TILE));
        let patch = (height.min(tile + 2 * MARGIN), width.min(tile + 2 * MARGIN));
        let (size, count) = (patch.0 * patch.1, frames.count());
        let offsets: Vec<_> =
            Window { rows: 0..patch.0, columns: 0..patch.1 }.pixels(width).collect();

        let across = width - patch.1 + 1;
        let places = (height - patch.0 + 1) * across;
        let tried = (0..places.min(TRIES * MOST_SAMPLES * size)).map(|k| scattered(k, places));
        let mut corners: Vec<_> = tried.map(|at| at / across * width + at % across).collect();
        corners.sort_unstable();
        corners.dedup();
        corners.retain(|corner| offsets.iter().all(|offset| !is_anomalous[corner + offset]));
        let samples = (corners.len() * count).min(MOST_SAMPLES * size);
        if samples < LEAST_SAMPLES * size {
            return None;
        }

        let mut patches = Mat::zeros(size, samples);
        for k in 0..samples {
            let corner = corners[k * corners.len() / samples];
            let frame = k * (count / samples).max(1) % count;
            for (value, offset) in patches.col_as_slice_mut(k).iter_mut().zip(&offsets) {
                *value = frames.centered(frame, corner + offset);
            }
        }
        let gram = dense::gram(patches.transpose(), Threads::ONE);
        // A stationary field has the same covariance when turned by half a circle.
        let mut covariance = Mat::from_fn(size, size, |i, j| {
            0.5 * (gram[(i, j)] + gram[(size - 1 - i, size - 1 - j)]) / samples as f64
        });
        let ridge = (RIDGE * noise).powi(2).max(LEAST_RIDGE * covariance[(0, 0)]);
        (0..size).for_each(|i| covariance[(i, i)] += ridge);
        let (factor, mut precision) =
            (Cholesky::new(covariance, Threads::ONE)?, Mat::identity(size, size));
        factor.solve_lower(precision.as_mut());
        factor.solve_upper(precision.as_mut());
        Some(Self { frames, shape: (height, width), patch, tile, precision })
    }

    /// Compares a block with what its surroundings predict. No anomalous pixel serves to predict.
    pub fn compare(&self, block: &Window, is_anomalous: &[bool]) -> Comparison {
        let cut = |range: &Range<usize>| {
            let end = range.end;
            range.clone().step_by(self.tile).map(move |first| first..end.min(first + self.tile))
        };
        let tiles = cut(&block.rows).flat_map(|rows| {
            cut(&block.columns).map(move |columns| Window { rows: rows.clone(), columns })
        });
        let mut sums = Comparison::default();
        tiles.for_each(|tile| self.add_tile(&mut sums, &tile, is_anomalous));
        sums
    }

    fn add_tile(&self, sums: &mut Comparison, tile: &Window, is_anomalous: &[bool]) {
        let ((height, width), frames) = (self.shape, self.frames);
        let around = |range: &Range<usize>, len: usize, end: usize| {
            let first = range.start.saturating_sub(MARGIN).min(end - len);
            first..first + len
        };
        let rows = around(&tile.rows, self.patch.0, height);
        let patch = Window { rows, columns: around(&tile.columns, self.patch.1, width) };
        let pixels: Vec<_> = patch.pixels(width).collect();
        let is_own =
            |at: usize| tile.rows.contains(&(at / width)) && tile.columns.contains(&(at % width));
        // With the tile last, the factor's last block is that of the precision of its prediction.
        let (own, mut unknown): (Vec<_>, Vec<_>) = (0..pixels.len())
            .filter(|&slot| is_anomalous[pixels[slot]])
            .partition(|&slot| is_own(pixels[slot]));
        let others = unknown.len();
        unknown.extend(&own);
        let size = unknown.len();
        let among = Mat::from_fn(size, size, |i, j| self.precision[(unknown[i], unknown[j])]);
        let Some(factor) = Cholesky::new(among, Threads::ONE) else { return };
        let mut filters = Mat::from_fn(size, pixels.len(), |i, j| self.precision[(unknown[i], j)]);
        factor.solve_lower(filters.as_mut());
        let filters = filters.subrows(others, own.len());

        sums.terms += own.len() * frames.count();
        for index in 0..frames.count() {
            let values: Vec<_> = pixels.iter().map(|&at| frames.centered(index, at)).collect();
            let rest = &frames.rest[index * frames.pixels..];
            for filter in filters.row_iter() {
                let error: f64 = filter.iter().zip(&values).map(|(tap, value)| tap * value).sum();
                let claimed: f64 = own.iter().map(|&slot| filter[slot] * rest[pixels[slot]]).sum();
                sums.as_given += error * error;
                sums.as_smooth += (error - claimed).powi(2);
            }
        }
    }
}
