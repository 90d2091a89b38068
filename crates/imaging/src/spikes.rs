//! Isolated measurements that no plausible image explains.
//!
//! A blurred image cannot hold a point sharper than the kernel. A spectrum cannot hold a lone peak,
//! unless a pattern fills the field of view, and then the opposite frequency has a peak too.

use illposed_core::Deadline;
use illposed_linalg::vector;

use crate::{Kernel, Problem};

/// A cell is compared with the nearest measured ones, at least this many,
const NEIGHBORS: usize = 16;
/// which must lie within this many rows and columns.
const MOST_REACH: isize = 16;
/// A phase that turns across the image moves its mean at most this far from frequency 0.
const CENTRAL: usize = 4;
/// Frequency 0 holds the mean if it is this many times the others near it.
const PROMINENT: f64 = 1.5;
/// Noise stands this far above its second largest neighbour less than once in a million cells.
const ISOLATION: f64 = 5.0;
/// A hot pixel is this many times more isolated than the blurred image of a point.
const SHARPER: f64 = 2.5;
/// A hot pixel is off by this share of the image's range, which spares steps of quantisation.
const LEAST_JUMP: f64 = 0.03;
/// A peak is a pattern's if the opposite frequency has this share of its height.
const MIRRORED: f64 = 0.25;
/// Directions in which a pixel is interpolated from both sides, nearest first.
const DIRECTIONS: [[isize; 2]; 8] =
    [[0, 1], [1, 0], [1, 1], [1, -1], [0, 2], [2, 0], [0, 3], [3, 0]];

/// One number for each cell, or NaN.
struct Plane {
    values: Vec<f64>,
    width: usize,
}

impl Plane {
    fn near(&self, at: usize, [down, across]: [isize; 2]) -> Option<f64> {
        let column = (at % self.width).checked_add_signed(across).filter(|&it| it < self.width)?;
        let row = (at / self.width).checked_add_signed(down)?;
        self.values.get(row * self.width + column).copied().filter(|value| !value.is_nan())
    }

    /// Whether a cell is `factor` times all its neighbours but one, which may be a spike too.
    fn stands_out(&self, at: usize, factor: f64) -> bool {
        let (value, mut count, mut rivals) = (self.values[at], 0, 0);
        for reach in 1..=MOST_REACH {
            let ring = (-reach..reach)
                .flat_map(|at| [[-reach, at], [at, reach], [reach, -at], [-at, -reach]]);
            for neighbor in ring.filter_map(|offset| self.near(at, offset)) {
                count += 1;
                rivals += usize::from(factor * neighbor >= value);
                if rivals > 1 {
                    return false;
                }
            }
            if count >= NEIGHBORS {
                return true;
            }
        }
        false
    }

    /// How far each cell is from the median of its interpolations, which one wrong neighbour spares.
    fn roughness(&self) -> Self {
        let of_cell = |at: usize| {
            let between = |&[down, across]: &[isize; 2]| {
                Some(self.near(at, [down, across])?.midpoint(self.near(at, [-down, -across])?))
            };
            let mut guesses = DIRECTIONS.iter().filter_map(between);
            let (a, b, c) = (guesses.next()?, guesses.next()?, guesses.next()?);
            Some((self.values[at] - a.min(b).max(a.max(b).min(c))).abs())
        };
        let values = (0..self.values.len()).map(|at| of_cell(at).unwrap_or(f64::NAN)).collect();
        Self { values, width: self.width }
    }
}

/// The cells to leave out, ascending.
pub(crate) fn find(problem: &Problem<'_>, deadline: Deadline) -> Vec<usize> {
    let [planes, height, width] = problem.shape;
    let (pixels, mut spikes) = (height * width, Vec::new());
    let factor = problem.blur.and_then(isolation_beyond);
    for first in (0..planes).map(|plane| plane * pixels).take_while(|_| !deadline.has_passed()) {
        let plane = |of: &dyn Fn([f64; 2]) -> f64| {
            let cells = (first..first + pixels).map(|at| problem.cell(at).map_or(f64::NAN, of));
            Plane { values: cells.collect(), width }
        };
        if problem.fourier {
            spikes.extend(lone_peaks(&plane(&|[re, im]| re.hypot(im))).map(|at| first + at));
        } else if let Some(factor) = factor {
            for part in 0..=usize::from(problem.complex) {
                spikes.extend(hot_pixels(&plane(&|cell| cell[part]), factor).map(|at| first + at));
            }
        }
    }
    spikes.sort_unstable();
    spikes.dedup();
    spikes
}

fn lone_peaks(moduli: &Plane) -> impl Iterator<Item = usize> {
    let (height, width) = (moduli.values.len() / moduli.width, moduli.width);
    let opposite = |at: usize, len: usize| (2 * (len / 2) + len - at) % len;
    let is_mirrored = move |at: usize| {
        let mirror = opposite(at / width, height) * width + opposite(at % width, width);
        moduli.values[mirror] >= MIRRORED * moduli.values[at]
    };
    // A peak near the centre may be the image's mean, moved there, unless the centre has its own.
    let may_be_mean = move |at: usize| {
        let center = height / 2 * width + width / 2;
        let around = |len: usize| (len / 2).saturating_sub(CENTRAL)..len.min(len / 2 + CENTRAL + 1);
        let cells =
            || around(height).flat_map(|row| around(width).map(move |column| row * width + column));
        let is_rival = |cell: usize| PROMINENT * moduli.values[cell] > moduli.values[center];
        cells().any(|cell| cell == at)
            && (moduli.values[center].is_nan()
                || cells().any(|cell| cell != at && cell != center && is_rival(cell)))
    };
    (0..height * width).filter(move |&at| {
        moduli.values[at] > 0.0
            && moduli.stands_out(at, ISOLATION)
            && !is_mirrored(at)
            && !may_be_mean(at)
    })
}

fn hot_pixels(plane: &Plane, factor: f64) -> impl Iterator<Item = usize> + use<> {
    let mut known: Vec<_> = plane.values.iter().copied().filter(|value| !value.is_nan()).collect();
    let [low, high] = [0.01, 0.99].map(|share| vector::quantile(&mut known, share).unwrap_or(0.0));
    let rough = plane.roughness();
    (0..rough.values.len()).filter(move |&at| {
        rough.values[at] > LEAST_JUMP * (high - low) && rough.stands_out(at, factor)
    })
}

/// An isolation that the blurred image of a point is far from, unless the kernel is itself a point.
fn isolation_beyond(Kernel { values, shape: [rows, columns] }: Kernel<'_>) -> Option<f64> {
    let margin = MOST_REACH.unsigned_abs() / 2;
    let width = columns + 2 * margin;
    let mut point = Plane { values: vec![0.0; (rows + 2 * margin) * width], width };
    for (row, weights) in values.chunks(columns).enumerate() {
        point.values[(row + margin) * width + margin..][..columns].copy_from_slice(weights);
    }
    let rough = point.roughness();
    let least = LEAST_JUMP * vector::norm_max(values);
    let is_spared = |&factor: &f64| {
        (0..rough.values.len())
            .all(|at| !(rough.values[at] > least && rough.stands_out(at, factor / SHARPER)))
    };
    [1.0, 1.5, 2.0, 4.0, 8.0].into_iter().map(|times| times * ISOLATION).find(is_spared)
}
