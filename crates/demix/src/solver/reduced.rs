//! The stack without a large offset, and with its huge blocks scaled down.
//!
//! A group far above its threshold leaves a residual of norm λ whatever its size. So making it smaller
//! changes nothing else in the fit, while its full size would set the rounding error and the tolerance.

use illposed_linalg::vector;

use super::grid::scattered;
use crate::transform::vectorized;
use crate::{Groups, Lambdas, Problem, Settings};

/// A group is reduced only if it is this far above both the spread and its weight. What is left of it
/// is then still in use, and costs two digits at most.
const FAR: f64 = 100.0;
/// The pixels whose median is a frame's centre, which need only lie among its ordinary values.
const SAMPLE: usize = 63;

pub struct Reduced<'a> {
    data: &'a [f64],
    pixels: usize,
    /// A median of each frame.
    centers: Vec<f64>,
    /// How far all but a few pixels stay from their frame's centre.
    pub spread: f64,
    /// Whether the centres are subtracted.
    pub has_offset: bool,
    /// The pixels of the huge blocks, each with the share that remains of its distance from the centre.
    huge: Vec<(usize, f64)>,
}

impl<'a> Reduced<'a> {
    /// The values of `problem` must be finite.
    pub fn new(problem: &Problem<'a>, blocks: &Groups, settings: &Settings) -> Self {
        let (data, count, pixels) = (problem.values, problem.shape[0], blocks.labels.len());
        let centers: Vec<_> = data.chunks_exact(pixels).map(center).collect();
        let peaks = peaks(data, &centers);
        let (side, root) = (settings.block as f64, (pixels as f64).sqrt());
        let noise = settings.noise.unwrap_or(0.0);
        let given = settings.lambdas.unwrap_or(Lambdas::published(noise, count, settings.block));
        let ratio = settings.lambdas.map_or(side, |given| given.localized / given.smooth);
        // By the uncertainty principle, so few pixels are cheaper as blocks than as cosines.
        let spread = spread(&peaks, (root / ratio.max(1.0)) as usize);

        let is_cheaper_as_cosine = ratio * root > side;
        let has_offset =
            is_cheaper_as_cosine && vector::norm_max(&centers) > FAR * spread.max(given.smooth);
        // No estimate of the noise exceeds the spread.
        let most_estimated = Lambdas::published(spread, count, settings.block).localized;
        let huge = huge_pixels(&peaks, blocks, FAR * most_estimated.max(given.localized));
        // Values that span more than the range of doubles have no finite distance from a centre.
        let is_in_range = vector::norm_max(&peaks).is_finite();
        let huge = if is_in_range { huge } else { Vec::new() };
        Self { data, pixels, centers, spread, has_offset: has_offset && is_in_range, huge }
    }

    pub fn count(&self) -> usize {
        self.centers.len()
    }

    /// Whether this is the stack as it was given.
    pub fn is_whole(&self) -> bool {
        !self.has_offset && self.huge.is_empty()
    }

    /// What was subtracted from a frame.
    pub fn offset(&self, index: usize) -> f64 {
        if self.has_offset { self.centers[index] } else { 0.0 }
    }

    /// A bound on the error with which values as large as the offset were stored.
    pub fn rounding(&self) -> f64 {
        if self.has_offset { 0.5 * f64::EPSILON * vector::norm_max(&self.centers) } else { 0.0 }
    }

    /// One frame, which is formed in `buffer` unless it is as it was given.
    pub fn frame<'b>(&'b self, index: usize, buffer: &'b mut Vec<f64>) -> &'b [f64] {
        let given = &self.data[index * self.pixels..][..self.pixels];
        if self.is_whole() {
            return given;
        }
        let (center, offset) = (self.centers[index], self.offset(index));
        buffer.clear();
        buffer.extend(given.iter().map(|value| value - offset));
        for &(at, share) in &self.huge {
            buffer[at] = (center - offset) + share * (given[at] - center);
        }
        buffer
    }

    /// The share that remains of a pixel's localised part.
    pub fn share(&self, pixel: usize) -> f64 {
        let slot = self.huge.binary_search_by_key(&pixel, |&(at, _)| at);
        slot.map_or(1.0, |slot| self.huge[slot].1)
    }

    /// The distance of a reduced pixel from the centre of its frame.
    pub fn centered(&self, index: usize, pixel: usize) -> f64 {
        self.share(pixel) * (self.data[index * self.pixels + pixel] - self.centers[index])
    }

    /// The pixels of the huge blocks, in ascending order.
    pub fn huge_pixels(&self) -> impl Iterator<Item = usize> {
        self.huge.iter().map(|&(at, _)| at)
    }

    /// Gives the parts of a frame what was taken from it.
    pub fn restore(&self, index: usize, smooth: &mut [f64], localized: &mut [f64]) {
        let (given, center) = (&self.data[index * self.pixels..], self.centers[index]);
        if self.has_offset {
            smooth.iter_mut().for_each(|value| *value += center);
        }
        for &(at, share) in &self.huge {
            localized[at] += (1.0 - share) * (given[at] - center);
        }
    }
}

fn center(frame: &[f64]) -> f64 {
    let pick = |k: usize| frame[scattered(k, frame.len())];
    vector::quantile(&mut std::array::from_fn::<_, SAMPLE, _>(pick), 0.5).unwrap_or(0.0)
}

/// The largest distance of each pixel from the centre of its frame.
fn peaks(data: &[f64], centers: &[f64]) -> Vec<f64> {
    let mut peaks = vec![0.0_f64; data.len() / centers.len()];
    for (frame, &center) in data.chunks_exact(peaks.len()).zip(centers) {
        let pairs = peaks.iter_mut().zip(frame);
        vectorized(
            #[inline(always)]
            move || {
                for (peak, value) in pairs {
                    *peak = peak.max((value - center).abs());
                }
            },
        );
    }
    peaks
}

/// The largest peak beside the `few` largest, or the least positive one if the others are all zero.
fn spread(peaks: &[f64], few: usize) -> f64 {
    let mut positive: Vec<_> = peaks.iter().copied().filter(|&peak| peak > 0.0).collect();
    let Some(last) = positive.len().checked_sub(1) else { return 0.0 };
    *positive.select_nth_unstable_by(last.saturating_sub(few), f64::total_cmp).1
}

/// The pixels of the blocks that peak above `limit`, each with the factor that takes its block there.
fn huge_pixels(peaks: &[f64], blocks: &Groups, limit: f64) -> Vec<(usize, f64)> {
    if vector::norm_max(peaks) <= limit {
        return Vec::new();
    }
    let mut block_peaks = vec![0.0_f64; blocks.weights.len()];
    for (&block, &peak) in blocks.labels.iter().zip(peaks) {
        block_peaks[block] = block_peaks[block].max(peak);
    }
    let peaks = blocks.labels.iter().map(|&block| block_peaks[block]).enumerate();
    peaks.filter(|&(_, peak)| peak > limit).map(|(at, peak)| (at, limit / peak)).collect()
}
