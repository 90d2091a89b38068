//! A problem on the solver's grid and in its units, and the way back.

use std::ops::Range;

use illposed_core::{Deadline, Error, Threads};
use illposed_linalg::fft::fast_length;
use illposed_linalg::vector;

use crate::transform::{Complex, Transform, pixel_places, spectrum_places, uncentered};
use crate::{Kernel, Problem, coils, spikes};

/// An offset is taken out only if the kernel passes a constant with this share of its largest gain.
const LEAST_PASSED: f64 = 1e-3;

/// How the image is measured. Each has norm 1.
pub(crate) enum Model {
    Pixels,
    /// The kernel's frequency response.
    Blur(Vec<Complex<f64>>),
    Spectrum,
    /// The maps, each a plane of real and one of imaginary parts.
    Coils(Vec<f64>),
}

/// The solver's image is a stack of real planes: channels, or their real and imaginary parts.
pub(crate) struct Measurements {
    pub model: Model,
    /// The height and width of a plane.
    pub grid: [usize; 2],
    /// The part of the grid that the prior covers, or `None` if it wraps around.
    pub extent: Option<[usize; 2]>,
    pub planes: usize,
    /// Planes of pixels, or complex spectra in a [`Transform`]'s order. NaN is unmeasured.
    pub values: Vec<f64>,
    /// The caller's unit of data, in which `values` are at most about 1.
    pub unit: f64,
    /// The norm of the caller's operator.
    pub gain: f64,
    pub spikes: Vec<usize>,
    pub estimated_maps: Option<Vec<f64>>,
    /// The constant that was taken out of each plane of the image, in the caller's units.
    offsets: Vec<f64>,
    /// The rows and the columns of the grid that the caller sees.
    window: [Vec<usize>; 2],
    /// The numbers in one pixel or measurement: two if it is complex.
    pub parts: usize,
}

/// The data with the margin that a blur reaches into, rounded up to fast transforms.
pub(crate) fn grid(problem: &Problem<'_>) -> [usize; 2] {
    // `memory` may be asked about sides that no search for a fast length would finish.
    let fast =
        |side: usize| if problem.fourier || side >> 32 > 0 { side } else { fast_length(side) };
    extent(problem).map(fast)
}

fn extent(problem: &Problem<'_>) -> [usize; 2] {
    let kernel = problem.blur.map_or([1, 1], |kernel| kernel.shape);
    [0, 1].map(|axis| problem.shape[axis + 1].saturating_add(kernel[axis].saturating_sub(1)))
}

/// The power of two below the largest of `values`, NaN aside.
fn unit_of(values: &[f64]) -> f64 {
    vector::magnitude(&[values.iter().fold(0.0, |most, value| value.abs().max(most))])
}

impl Measurements {
    pub fn new(problem: &Problem<'_>, threads: Threads, deadline: Deadline) -> Result<Self, Error> {
        let parts = 1 + usize::from(problem.image_is_complex());
        let (grid, planes) = (grid(problem), parts * problem.image_shape()[0]);
        let kernel = problem.blur.map_or([1, 1], |kernel| kernel.shape);
        let window = [0, 1].map(|axis| {
            let side = problem.shape[axis + 1];
            let place =
                |at| if problem.fourier { uncentered(at, side) } else { at + kernel[axis] / 2 };
            (0..side).map(place).collect()
        });
        let mut new = Self {
            model: if problem.fourier { Model::Spectrum } else { Model::Pixels },
            grid,
            extent: (!problem.fourier).then(|| extent(problem)),
            planes,
            values: vec![f64::NAN; parts * problem.shape[0] * grid[0] * grid[1]],
            unit: 1.0,
            gain: 1.0,
            spikes: spikes::find(problem, deadline),
            estimated_maps: None,
            offsets: vec![0.0; planes],
            window,
            parts,
        };
        if problem.fourier {
            new.read_spectra(problem, threads, deadline)?;
        } else {
            new.read_pixels(problem, threads);
        }
        new.rescale();
        Ok(new)
    }

    pub fn pixels(&self) -> usize {
        self.grid[0] * self.grid[1]
    }

    fn rescale(&mut self) {
        let unit = unit_of(&self.values);
        self.values.iter_mut().for_each(|value| *value /= unit);
        self.unit *= unit;
    }

    fn cell(&self, problem: &Problem<'_>, at: usize) -> Option<[f64; 2]> {
        problem.cell(at).filter(|_| self.spikes.binary_search(&at).is_err())
    }

    fn read_spectra(
        &mut self,
        problem: &Problem<'_>,
        threads: Threads,
        deadline: Deadline,
    ) -> Result<(), Error> {
        let (pixels, coils) = (self.pixels(), problem.shape[0]);
        for first in (0..coils).map(|coil| coil * pixels) {
            for (at, place) in spectrum_places(self.grid).enumerate() {
                if let Some(cell) = self.cell(problem, first + at) {
                    self.values[2 * (first + place)..][..2].copy_from_slice(&cell);
                }
            }
        }
        if let Some(given) = problem.coils {
            self.set_maps(given.maps);
        } else if coils > 1 {
            let unit = unit_of(&self.values);
            let cell = |at| {
                let [re, im] = self.cell(problem, at).unwrap_or_default();
                Complex::new(re / unit, im / unit)
            };
            let maps = coils::estimate(problem, cell, threads, deadline)?;
            let maps = bytemuck::cast_slice(&maps).to_vec();
            self.set_maps(&maps);
            self.estimated_maps = Some(maps);
        } else if !self.values[0].is_nan() {
            for (offset, value) in self.offsets.iter_mut().zip(&mut self.values) {
                *offset = std::mem::take(value) / (pixels as f64).sqrt();
            }
        }
        Ok(())
    }

    fn set_maps(&mut self, maps: &[f64]) {
        let (pixels, unit) = (self.pixels(), unit_of(maps));
        let (mut planes, mut squares) = (vec![0.0; maps.len()], vec![0.0; pixels]);
        for (planes, map) in planes.chunks_mut(2 * pixels).zip(maps.chunks(2 * pixels)) {
            for (place, number) in pixel_places(self.grid).zip(map.chunks(2)) {
                let (re, im) = (number[0] / unit, number[1] / unit);
                (planes[place], planes[pixels + place]) = (re, im);
                squares[place] += re * re + im * im;
            }
        }
        let norm = vector::norm_max(&squares).sqrt().max(f64::MIN_POSITIVE);
        vector::scale(&mut planes, norm.recip());
        (self.model, self.gain) = (Model::Coils(planes), unit * norm);
    }

    fn read_pixels(&mut self, problem: &Problem<'_>, threads: Threads) {
        let (pixels, mut at) = (self.pixels(), 0);
        for channel in 0..problem.shape[0] {
            for row in &self.window[0] {
                for column in &self.window[1] {
                    let first = channel * self.parts * pixels + row * self.grid[1] + column;
                    let cell = self.cell(problem, at).unwrap_or([f64::NAN; 2]);
                    (0..self.parts)
                        .for_each(|part| self.values[first + part * pixels] = cell[part]);
                    at += 1;
                }
            }
        }
        self.rescale();
        let passed = problem.blur.map_or(1.0, |kernel| self.set_kernel(kernel, threads));
        if passed.abs() < LEAST_PASSED {
            return;
        }
        for (plane, offset) in self.values.chunks_mut(pixels).zip(&mut self.offsets) {
            let mut known: Vec<_> = plane.iter().copied().filter(|value| !value.is_nan()).collect();
            let median = vector::lower_median(&mut known).unwrap_or(0.0);
            plane.iter_mut().for_each(|value| *value -= median);
            *offset = median / passed * (self.unit / self.gain);
        }
    }

    /// Returns the response to a constant.
    fn set_kernel(&mut self, Kernel { values, shape }: Kernel<'_>, threads: Threads) -> f64 {
        let (pixels, unit) = (self.pixels(), unit_of(values));
        let wrapped = |at: usize, axis: usize| {
            (at + self.grid[axis] - (shape[axis] - 1) / 2) % self.grid[axis]
        };
        let (mut plane, mut response) = (vec![0.0; pixels], vec![Complex::default(); pixels]);
        for (at, value) in values.iter().enumerate() {
            plane[wrapped(at / shape[1], 0) * self.grid[1] + wrapped(at % shape[1], 1)] =
                value / unit;
        }
        Transform::new(self.grid, threads).forward(&mut response, &plane);
        let norm = response.iter().map(Complex::norm_sqr).fold(0.0, f64::max).sqrt();
        response.iter_mut().for_each(|value| *value /= norm);
        let passed = response[0].re;
        (self.model, self.gain) = (Model::Blur(response), unit * norm * (pixels as f64).sqrt());
        passed
    }

    /// The length of the caller's image.
    pub fn image_len(&self) -> usize {
        self.planes * self.window[0].len() * self.window[1].len()
    }

    /// The rows of all planes, without the margin, which the data barely determines.
    pub fn visible_rows(&self) -> impl Iterator<Item = Range<usize>> {
        let [rows, columns] = &self.window;
        let left = if self.extent.is_some() { columns[0] } else { 0 };
        let firsts = (0..self.planes).map(move |plane| plane * self.pixels() + left);
        firsts
            .flat_map(move |first| rows.iter().map(move |row| first + row * self.grid[1]))
            .map(|first| first..first + columns.len())
    }

    /// Calls `visit` with each number's place in the caller's image and in ours, and its offset.
    fn for_each_number(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let [rows, columns] = &self.window;
        for (plane, &offset) in self.offsets.iter().enumerate() {
            let (channel, part) = (plane / self.parts, plane % self.parts);
            for (i, row) in rows.iter().enumerate() {
                let theirs = (channel * rows.len() + i) * columns.len() * self.parts + part;
                let ours = plane * self.pixels() + row * self.grid[1];
                for (j, column) in columns.iter().enumerate() {
                    visit(theirs + j * self.parts, ours + column, offset);
                }
            }
        }
    }

    /// Writes the image `x` as the caller sees it.
    pub fn export<T: Copy + Into<f64>>(&self, out: &mut [f64], x: &[T]) {
        let unit = self.unit / self.gain;
        self.for_each_number(|theirs, ours, offset| out[theirs] = x[ours].into() * unit + offset);
    }

    /// Writes the caller's `image` into `x`, whose margin stays as it is.
    pub fn import(&self, x: &mut [f64], image: &[f64]) {
        let unit = self.unit / self.gain;
        self.for_each_number(|theirs, ours, offset| x[ours] = (image[theirs] - offset) / unit);
    }
}
