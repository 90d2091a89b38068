//! Colour photographs as signals.

use std::path::Path;

use anyhow::{Context, Result};
use image::imageops::FilterType;

/// The pair that blind deconvolution recovers.
pub const PAIR: [&str; 2] = ["images/astronaut.png", "images/coffee.png"];
pub const CHANNELS: [&str; 3] = ["red", "green", "blue"];
pub const CREDIT: &str = "Photographs: NASA (public domain) and Rachel Michetti (CC0).";

/// One channel, row by row from 0 to 1, of the central square resized to `side` × `side`.
pub fn channel(path: &Path, side: usize, channel: usize) -> Result<Vec<f64>> {
    let picture = image::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let square = picture.resize_to_fill(side as u32, side as u32, FilterType::CatmullRom);
    Ok(square.to_rgb8().pixels().map(|pixel| f64::from(pixel[channel]) / 255.0).collect())
}
