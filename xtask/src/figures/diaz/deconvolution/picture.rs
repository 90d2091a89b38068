//! One channel of a square picture, as a single cell of a trial's row.

use illposed_linalg::vector;

use crate::figures::harness::prelude::*;

/// `signal`, with the sign and norm of `truth`, subsampled to `side` × `side` pixels: a character
/// for each, whose code is its intensity from 0 to 255.
pub fn encode(signal: &[f64], truth: &[f64], side: usize) -> String {
    let factor = (vector::norm(truth) / vector::norm(signal)).copysign(vector::dot(signal, truth));
    let full = signal.len().isqrt();
    let pixel = |at: usize| signal[at / side * full / side * full + at % side * full / side];
    (0..side * side).map(|at| char::from((255.0 * factor * pixel(at)).round() as u8)).collect()
}

/// The picture with these red, green and blue channels.
pub fn panel(channels: [&str; 3]) -> Panel {
    let channels = channels.map(|text| text.chars().map(u32::from).collect::<Vec<_>>());
    let side = channels[0].len().isqrt();
    Panel::image(Image::rgb((side, side), |row, column| {
        channels.each_ref().map(|channel| f64::from(channel[row * side + column]) / 255.0)
    }))
}

/// Waves from 0 to 1, to stand in for outside data.
pub fn waves(side: usize, variant: usize) -> Vec<f64> {
    let pixel = |at: usize| {
        let (down, across) = ((at / side) as f64 / side as f64, (at % side) as f64 / side as f64);
        0.5 + 0.5 * ((4 + variant) as f64 * down).sin() * (9.0 * across + variant as f64).cos()
    };
    (0..side * side).map(pixel).collect()
}
