//! Stacks of frames that mix a few cosines, a few blocks of pixels, and noise.

use illposed_core::{Error, Threads, check};
use illposed_linalg::dct::SubsampledDct;
use illposed_linalg::{Operator, random};
use rand::seq::index;

/// Groups are chosen uniformly among all frequencies and blocks, and filled with standard normal
/// numbers in every frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// Frames, height and width.
    pub shape: [usize; 3],
    /// The number of groups in use.
    pub groups: usize,
    /// The side of a block: 2.
    pub block: usize,
    /// The standard deviation of the noise: 0.
    pub noise: f64,
}

illposed_core::setters!(Model { block: usize, noise: f64 });

/// A stack and what it is made of. Stacks are stored frame after frame and row after row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// Both parts and the noise.
    pub values: Vec<f64>,
    /// The sum of the cosines.
    pub smooth: Vec<f64>,
    /// The cosines in use, ascending, as `vertical frequency × width + horizontal frequency`.
    pub frequencies: Vec<usize>,
    /// The top row and leftmost column of each block in use, ascending.
    pub blocks: Vec<(usize, usize)>,
}

impl Model {
    /// Stacks of `shape` = `[frames, height, width]` with `groups` groups in use.
    pub fn new(shape: [usize; 3], groups: usize) -> Self {
        Self { shape, groups, block: 2, noise: 0.0 }
    }

    /// The instance for `seed`.
    pub fn generate(&self, seed: u64) -> Result<Instance, Error> {
        let Self { shape: [frames, height, width], groups, block, noise } = *self;
        check::at_least_one("the number of frames", frames)?;
        check::at_least_one("block", block)?;
        check::non_negative("noise", noise)?;
        let axes = (SubsampledDct::full(height)?, SubsampledDct::full(width)?);
        let (pixels, across) = (height * width, width.div_ceil(block));
        let all = pixels + height.div_ceil(block) * across;
        check::setting("groups", groups as f64, groups <= all, &format!("at most {all}"))?;

        let rng = &mut random::seeded(seed);
        let mut frequencies = index::sample(rng, all, groups).into_vec();
        frequencies.sort_unstable();
        let blocks = frequencies.split_off(frequencies.partition_point(|&group| group < pixels));
        let corner =
            |group: usize| ((group - pixels) / across * block, (group - pixels) % across * block);
        let blocks: Vec<_> = blocks.into_iter().map(corner).collect();

        let mut smooth = vec![0.0; frames * pixels];
        for frame in smooth.chunks_mut(pixels) {
            frequencies.iter().for_each(|&at| frame[at] = random::normal(rng));
            synthesise(frame, &axes);
        }
        let mut values: Vec<_> =
            smooth.iter().map(|value| value + noise * random::normal(rng)).collect();
        for frame in values.chunks_mut(pixels) {
            for &(top, left) in &blocks {
                for row in frame.chunks_mut(width).skip(top).take(block) {
                    row[left..]
                        .iter_mut()
                        .take(block)
                        .for_each(|value| *value += random::normal(rng));
                }
            }
        }
        Ok(Instance { values, smooth, frequencies, blocks })
    }
}

/// Replaces cosine coefficients by their frame.
fn synthesise(frame: &mut [f64], (down, across): &(SubsampledDct, SubsampledDct)) {
    let (height, width) = (down.shape().0, across.shape().0);
    let mut rows = vec![0.0; frame.len()];
    for (out, row) in rows.chunks_mut(width).zip(frame.chunks(width)) {
        across.apply_transpose(out, row, Threads::ONE);
    }
    let mut out = vec![0.0; height];
    for first in 0..width {
        let column: Vec<_> = rows[first..].iter().step_by(width).copied().collect();
        down.apply_transpose(&mut out, &column, Threads::ONE);
        frame[first..].iter_mut().step_by(width).zip(&out).for_each(|(to, from)| *to = *from);
    }
}
