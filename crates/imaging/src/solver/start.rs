//! A first image, and the scales that it shows.

use illposed_core::Threads;
use illposed_linalg::vector;

use crate::measurements::{Measurements, Model};
use crate::transform::{Complex, Transform};

/// The share of the values that set a scale, so that a few hot pixels do not.
const BULK: f64 = 0.998;

/// The sizes against which the solver measures an image.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    /// The root mean square of the gradient.
    pub slope: f64,
    /// The root mean square of the image about its mean.
    pub contrast: f64,
    /// The largest value.
    pub peak: f64,
}

/// The adjoint of zero-filled spectra, or pixels with their gaps filled smoothly.
pub(super) fn first_image(data: &Measurements, values: &[f64], threads: Threads) -> Vec<f64> {
    let pixels = data.pixels();
    if let Model::Pixels | Model::Blur(_) = data.model {
        let mut x = values.to_vec();
        x.chunks_mut(pixels).for_each(|plane| fill_from_bulk(plane, data.grid));
        if matches!(&data.model, Model::Blur(response) if response[0].re < 0.0) {
            vector::scale(&mut x, -1.0);
        }
        return x;
    }
    let transform = Transform::new(data.grid, threads);
    let (mut x, mut image) = (vec![0.0; 2 * pixels], vec![0.0; 2 * pixels]);
    for (coil, values) in values.chunks(2 * pixels).enumerate() {
        let mut spectrum: Vec<_> =
            values.iter().map(|&it| if it.is_nan() { 0.0 } else { it }).collect();
        transform.inverse(&mut image, bytemuck::cast_slice_mut(&mut spectrum));
        let Model::Coils(maps) = &data.model else { return image };
        let map = &maps[2 * pixels * coil..];
        for (re, im) in (0..pixels).zip(pixels..) {
            let term = Complex::new(map[re], -map[im]) * Complex::new(image[re], image[im]);
            x[re] += term.re;
            x[im] += term.im;
        }
    }
    x
}

/// Fills the gaps from clipped values, so that a hot pixel does not spread into them.
fn fill_from_bulk(plane: &mut [f64], grid: [usize; 2]) {
    let mut known: Vec<_> = plane.iter().copied().filter(|value| !value.is_nan()).collect();
    let [low, high] =
        [1.0 - BULK, BULK].map(|share| vector::quantile(&mut known, share).unwrap_or(0.0));
    let mut clipped: Vec<_> = plane.iter().map(|value| value.clamp(low, high)).collect();
    fill(&mut clipped, grid);
    for (value, filled) in plane.iter_mut().zip(clipped).filter(|(value, _)| value.is_nan()) {
        *value = filled;
    }
}

/// Replaces each NaN by interpolating a copy of half the size, which is filled likewise.
fn fill(plane: &mut [f64], [height, width]: [usize; 2]) {
    if !plane.iter().any(|value| value.is_nan()) {
        return;
    }
    if plane.len() == 1 {
        return plane.fill(0.0);
    }
    let [rows, columns] = [height, width].map(|side| side.div_ceil(2));
    let (mut coarse, mut counts) = (vec![0.0; rows * columns], vec![0.0; rows * columns]);
    for (i, row) in plane.chunks(width).enumerate() {
        for (j, value) in row.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            coarse[i / 2 * columns + j / 2] += value;
            counts[i / 2 * columns + j / 2] += 1.0;
        }
    }
    coarse.iter_mut().zip(counts).for_each(|(sum, count)| *sum /= count);
    fill(&mut coarse, [rows, columns]);
    let parents = |at: usize, len: usize| {
        let other =
            if at % 2 == 1 { (at / 2 + 1).min(len - 1) } else { (at / 2).saturating_sub(1) };
        [(at / 2, 0.75), (other, 0.25)]
    };
    for (i, row) in plane.chunks_mut(width).enumerate() {
        for (j, value) in row.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
            let along = |row: usize| -> f64 {
                parents(j, columns)
                    .iter()
                    .map(|&(at, share)| share * coarse[row * columns + at])
                    .sum()
            };
            *value = parents(i, rows).iter().map(|&(row, share)| share * along(row)).sum();
        }
    }
}

/// The root of the mean of `squares`, with those beyond the quantile `share` lowered to it.
pub(super) fn winsorized_rms(squares: &mut [f64], share: f64) -> f64 {
    let cap = vector::quantile(squares, share).filter(|&cap| cap > 0.0).unwrap_or(f64::INFINITY);
    (squares.iter().map(|square| square.min(cap)).sum::<f64>() / squares.len().max(1) as f64).sqrt()
}

impl Scales {
    pub fn of(x: &[f64], [height, width]: [usize; 2]) -> Self {
        let pixels = height * width;
        let (mut slopes, mut deviations) = (vec![0.0; pixels], vec![0.0; pixels]);
        for plane in x.chunks(pixels) {
            let mut sample: Vec<_> = plane.iter().step_by(1 + pixels / 1000).copied().collect();
            let median = vector::lower_median(&mut sample).unwrap_or(0.0);
            for (i, row) in plane.chunks(width).enumerate() {
                let below = &plane[(i + 1).min(height - 1) * width..];
                for (j, value) in row.iter().enumerate() {
                    let right = row[(j + 1).min(width - 1)];
                    slopes[i * width + j] += (right - value).powi(2) + (below[j] - value).powi(2);
                    deviations[i * width + j] += (value - median).powi(2);
                }
            }
        }
        let peak = vector::norm_max(x);
        // A constant image has no scale of its own, and any will do.
        let scale = |squares: &mut [f64]| match winsorized_rms(squares, BULK) {
            0.0 => 1.0,
            rms => rms.max(1e-12 * peak),
        };
        Self { slope: scale(&mut slopes), contrast: scale(&mut deviations), peak }
    }
}
