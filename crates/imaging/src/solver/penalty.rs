//! The prior's half of an iteration. Both priors are sums of moduli of 2 × 2 stencils.

use std::f64::consts::TAU;
use std::ops::Range;

use super::rows::{add_shifted, sum_of};
use crate::Variation;
use crate::measurements::Measurements;
use crate::real::{Real, vectorized};
use crate::transform::Complex;

/// The weights of a pixel, the one to its right, the one below, and the one below and to the right.
type Stencil = [f64; 4];

const DIFFERENCES: [Stencil; 2] = [[-1.0, 1.0, 0.0, 0.0], [-1.0, 0.0, 1.0, 0.0]];
const HAAR: [Stencil; 3] = [[-0.5, 0.5, -0.5, 0.5], [-0.5, -0.5, 0.5, 0.5], [0.5, -0.5, -0.5, 0.5]];
const MEAN: Stencil = [0.25; 4];
/// Coarser wavelets than these are not sparse.
const WAVELET_LEVELS: usize = 3;

/// What one update does.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub relaxation: f64,
    /// The weight over the penalty parameter.
    pub threshold: f64,
    pub is_measured: bool,
}

/// Sums over all stencils, from an update that was measured.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    /// The prior, without its weight.
    pub value: f64,
    /// The squares of the stencils' outputs, of their distance from the copies, and of the subgradient.
    pub outputs: f64,
    pub residual: f64,
    pub subgradient: f64,
}

/// Stencils of one spacing, with the Douglas-Rachford variable `t` of their outputs.
struct Level<T> {
    stencils: &'static [Stencil],
    /// Rows and columns between a stencil's pixels.
    spacing: [usize; 2],
    weight: f64,
    /// For each stencil, the rows and columns at which it is charged.
    charged: Vec<[usize; 2]>,
    /// By row, stencil, plane and column.
    t: Vec<T>,
    /// The share of `t` that shrinkage removes, by row, stencil and column.
    removed: Vec<T>,
}

pub(super) struct Penalty<T> {
    /// `None` for wavelets.
    pub variation: Option<Variation>,
    grid: [usize; 2],
    planes: usize,
    levels: Vec<Level<T>>,
    /// The input and the output of each level but the first.
    coarse: Vec<[Vec<T>; 2]>,
    /// The threshold to which the multipliers in `t` are scaled.
    threshold: f64,
}

/// The rows and columns from a stencil's first pixel to each that it uses, with their weights.
fn taps(stencil: Stencil, [down, across]: [usize; 2]) -> impl Iterator<Item = ([usize; 2], f64)> {
    let places = [[0, 0], [0, across], [down, 0], [down, across]];
    places.into_iter().zip(stencil).filter(|&(_, weight)| weight != 0.0)
}

impl<T: Real> Penalty<T> {
    pub fn new(data: &Measurements, variation: Option<Variation>) -> Self {
        let (stencils, count) =
            if variation.is_some() { (&DIFFERENCES[..], 1) } else { (&HAAR[..], WAVELET_LEVELS) };
        let (pixels, planes, sides) =
            (data.pixels(), data.planes, data.extent.unwrap_or(data.grid));
        let mut reach = [0, 0];
        let level = |level: usize| {
            let spacing = sides.map(|side| if 2 << level <= side { 1 << level } else { 0 });
            let charged = |&stencil: &Stencil| {
                let own =
                    |axis: usize| taps(stencil, spacing).map(|(at, _)| at[axis]).max().unwrap_or(0);
                data.extent.map_or(data.grid, |sides| {
                    [0, 1].map(|axis| sides[axis] - reach[axis] - own(axis))
                })
            };
            let charged = stencils.iter().map(charged).collect();
            reach = [reach[0] + spacing[0], reach[1] + spacing[1]];
            let zeros = |planes: usize| vec![T::zero(); stencils.len() * planes * pixels];
            let weight = 0.5_f64.powi(level as i32);
            Level { stencils, spacing, weight, charged, t: zeros(planes), removed: zeros(1) }
        };
        let levels = (0..count).map(level).collect();
        let coarse =
            (1..count).map(|_| [(); 2].map(|()| vec![T::zero(); planes * pixels])).collect();
        Self { variation, grid: data.grid, planes, levels, coarse, threshold: 1.0 }
    }

    /// The eigenvalues of `DᵀD`, in the order of a spectrum.
    pub fn symbol(&self) -> Vec<T> {
        let [height, width] = self.grid;
        let (mut symbol, mut passed) = (vec![0.0; height * width], vec![1.0; height * width]);
        for level in &self.levels {
            let [down, across] = [0, 1].map(|axis| -> Vec<_> {
                let turn = TAU * level.spacing[axis] as f64 / self.grid[axis] as f64;
                (0..self.grid[axis]).map(|at| Complex::cis(turn * at as f64)).collect()
            });
            let phases =
                across.iter().flat_map(|across| down.iter().map(move |down| (down, across)));
            for ((sum, passed), (down, across)) in symbol.iter_mut().zip(&mut passed).zip(phases) {
                let power =
                    |&[a, b, c, d]: &Stencil| (across * b + a + down * (across * d + c)).norm_sqr();
                *sum += *passed * level.stencils.iter().map(power).sum::<f64>();
                *passed *= power(&MEAN);
            }
        }
        symbol.into_iter().map(T::of).collect()
    }

    /// Moves `t` by the image `x`, and writes `Dᵀ` of its reflection to `pull`.
    pub fn update(&mut self, pull: &mut [T], x: &[T], step: Step) -> Sums {
        let (grid, mut sums) = (self.grid, Sums::default());
        let pass = Pass {
            step,
            rescale: step.threshold / self.threshold,
            grid,
            planes: self.planes,
            is_joint: self.variation == Some(Variation::Isotropic),
        };
        self.threshold = step.threshold;
        self.levels[0].update(pull, x, &pass, &mut sums);
        let mut finer = x;
        for (at, [input, output]) in self.coarse.iter_mut().enumerate() {
            input.fill(T::zero());
            add_means(input, finer, grid, self.levels[at].spacing);
            self.levels[at + 1].update(output, input, &pass, &mut sums);
            finer = input;
        }
        for at in (0..self.coarse.len()).rev() {
            let (finer, coarser) = self.coarse.split_at_mut(at);
            let out = finer.last_mut().map_or(&mut *pull, |[_, output]| output);
            let back = [0, 1].map(|axis| grid[axis] - self.levels[at].spacing[axis]);
            add_means(out, &coarser[0][1], grid, back);
        }
        sums
    }
}

fn add_means<T: Real>(out: &mut [T], x: &[T], [height, width]: [usize; 2], spacing: [usize; 2]) {
    vectorized!({
        for (out, x) in out.chunks_mut(height * width).zip(x.chunks(height * width)) {
            for (i, out) in out.chunks_mut(width).enumerate() {
                for ([down, across], weight) in taps(MEAN, spacing) {
                    add_shifted(
                        out,
                        T::of(weight),
                        &x[(i + down) % height * width..][..width],
                        across,
                    );
                }
            }
        }
    })
}

/// What the levels of one update share.
struct Pass {
    step: Step,
    /// The factor by which the threshold has changed.
    rescale: f64,
    grid: [usize; 2],
    planes: usize,
    /// Whether all stencils at a pixel share one modulus.
    is_joint: bool,
}

/// The relaxed step of `t`, whose multiplier is rescaled to a new threshold on the way.
#[inline(always)]
fn advance<T: Real>(t: &mut [T], outputs: &[T], removed: &[T], [relaxation, rescale]: [T; 2]) {
    for ((t, &output), &share) in t.iter_mut().zip(outputs).zip(removed) {
        let multiplier = share * *t;
        let copy = *t - multiplier;
        *t = copy + rescale * multiplier + relaxation * (output - copy);
    }
}

#[inline(always)]
fn add_squares<T: Real>(sums: &mut [T], values: &[T]) {
    for (sum, &value) in sums.iter_mut().zip(values) {
        *sum += value * value;
    }
}

/// Turns squared moduli into the shares that soft thresholding removes.
#[inline(always)]
fn shrink<T: Real>(squares: &mut [T], threshold: T) {
    for square in squares {
        let share = threshold / square.sqrt();
        *square = if share < T::one() { share } else { T::one() };
    }
}

#[inline(always)]
fn reflect<T: Real>(out: &mut [T], t: &[T], removed: &[T]) {
    for ((out, &t), &share) in out.iter_mut().zip(t).zip(removed) {
        *out = t * (T::one() - share - share);
    }
}

impl<T: Real> Level<T> {
    /// Works a row at a time, so that the stencils' outputs never leave the cache.
    fn update(&mut self, pull: &mut [T], x: &[T], pass: &Pass, sums: &mut Sums) {
        let ([height, width], planes, count) = (pass.grid, pass.planes, self.stencils.len());
        let narrow = |(place, weight)| (place, T::of(weight));
        let taps: Vec<Vec<_>> =
            self.stencils.iter().map(|&it| taps(it, self.spacing).map(narrow).collect()).collect();
        let mut outputs = vec![T::zero(); count * planes * width];
        let mut squares = vec![T::zero(); width];
        pull.fill(T::zero());
        for row in 0..height {
            let start = |plane: usize, down: usize| {
                let wrapped = if row + down < height { row + down } else { row + down - height };
                (plane * height + wrapped) * width
            };
            vectorized!(for (stencil, taps) in taps.iter().enumerate() {
                for plane in 0..planes {
                    let output = &mut outputs[(stencil * planes + plane) * width..][..width];
                    output.fill(T::zero());
                    for &([down, across], weight) in taps {
                        add_shifted(output, weight, &x[start(plane, down)..][..width], across);
                    }
                }
            });
            let size = if pass.is_joint { count } else { 1 };
            for group in (0..count).step_by(size).map(|first| first..first + size) {
                if pass.step.is_measured {
                    self.measure(sums, &mut squares, &outputs, (row, group.clone()), pass);
                }
                self.step(&mut outputs, &mut squares, (row, group), pass);
            }
            vectorized!(for (stencil, taps) in taps.iter().enumerate() {
                for plane in 0..planes {
                    let reflection = &outputs[(stencil * planes + plane) * width..][..width];
                    for &([down, across], weight) in taps {
                        add_shifted(
                            &mut pull[start(plane, down)..][..width],
                            weight,
                            reflection,
                            width - across,
                        );
                    }
                }
            });
        }
    }

    /// How many columns of a stencil's row are charged.
    fn charged(&self, row: usize, stencil: usize) -> usize {
        let [rows, columns] = self.charged[stencil];
        if row < rows { columns } else { 0 }
    }

    /// Adds to `sums` for one row of the stencils that share a modulus.
    fn measure(
        &self,
        sums: &mut Sums,
        squares: &mut [T],
        outputs: &[T],
        (row, group): (usize, Range<usize>),
        pass: &Pass,
    ) {
        let (width, first) = (squares.len(), row * self.stencils.len());
        let per_threshold = T::of(pass.rescale / pass.step.threshold);
        squares.fill(T::zero());
        vectorized!({
            for stencil in group {
                let removed = &self.removed[(first + stencil) * width..][..width];
                for plane in 0..pass.planes {
                    let output = &outputs[(stencil * pass.planes + plane) * width..][..width];
                    let t = &self.t[((first + stencil) * pass.planes + plane) * width..][..width];
                    sums.residual +=
                        sum_of([output, t, removed], |[d, t, f]| (d - t + f * t).powi(2));
                    sums.subgradient +=
                        sum_of([t, removed], |[t, f]| (f * t * per_threshold).powi(2));
                    add_squares(squares, &output[..self.charged(row, stencil)]);
                }
            }
            sums.outputs += sum_of([squares], |[square]| square);
            sums.value += self.weight * sum_of([squares], |[square]| square.sqrt());
        })
    }

    /// Moves one row of `t` for the stencils that share a modulus, and replaces their `outputs` by
    /// its reflection in the proximal map.
    fn step(
        &mut self,
        outputs: &mut [T],
        squares: &mut [T],
        (row, group): (usize, Range<usize>),
        pass: &Pass,
    ) {
        let (width, first, planes) = (squares.len(), row * self.stencils.len(), pass.planes);
        let factors = [pass.step.relaxation, pass.rescale].map(T::of);
        squares.fill(T::zero());
        vectorized!({
            for stencil in group.clone() {
                let charged = self.charged(row, stencil);
                let removed = &self.removed[(first + stencil) * width..][..width];
                for plane in 0..planes {
                    let t = &mut self.t[((first + stencil) * planes + plane) * width..][..width];
                    advance(
                        t,
                        &outputs[(stencil * planes + plane) * width..][..width],
                        removed,
                        factors,
                    );
                    add_squares(squares, &t[..charged]);
                }
            }
            shrink(squares, T::of(pass.step.threshold * self.weight));
            for stencil in group {
                let charged = self.charged(row, stencil);
                let removed = &mut self.removed[(first + stencil) * width..][..width];
                removed.copy_from_slice(squares);
                removed[charged..].fill(T::zero());
                for plane in 0..planes {
                    let t = &self.t[((first + stencil) * planes + plane) * width..][..width];
                    reflect(
                        &mut outputs[(stencil * planes + plane) * width..][..width],
                        t,
                        removed,
                    );
                }
            }
        })
    }
}
