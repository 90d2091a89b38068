//! PNG pictures, by the image crate.

use std::io::Read;

use image::codecs::png::PngDecoder;
use image::{DynamicImage, ImageDecoder};

use super::array::{Array, Content};
use crate::budget::Budget;
use crate::error::Fault;

pub const MAGIC: &[u8] = b"\x89PNG";

/// The levels as they are stored. A picture whose pixels are all grey has no axis of colours.
pub fn read(bytes: impl Read, budget: &Budget) -> Result<Array, Fault> {
    let damaged = |error| Fault::new(format!("the PNG picture is damaged: {error}"));
    let decoder = PngDecoder::new(bytes).map_err(damaged)?;
    let ((width, height), kind) = (decoder.dimensions(), decoder.color_type());
    let mut shape = vec![height as usize, width as usize];
    // Three doubles for each pixel, and its two decoded forms.
    let bytes = shape[0].saturating_mul(shape[1]).saturating_mul(5 * size_of::<f64>());
    budget.check(bytes, format_args!("a picture of {height} × {width}"))?;
    let pixels = DynamicImage::from_decoder(decoder).map_err(damaged)?.into_rgba16();
    let bits = 8 * kind.bytes_per_pixel() / kind.channel_count();
    let white = f64::from(bits).exp2() - 1.0;
    let is_grey = pixels.pixels().all(|it| it[3] == 0 || (it[0] == it[1] && it[1] == it[2]));
    shape.extend((!is_grey).then_some(3));
    let levels = pixels.pixels().flat_map(|pixel| {
        let level = move |&level| {
            if pixel[3] == 0 { f64::NAN } else { f64::from(level) * white / f64::from(u16::MAX) }
        };
        pixel.0[..if is_grey { 1 } else { 3 }].iter().map(level)
    });
    let description = format!("{bits}-bit {} PNG", if is_grey { "grey" } else { "colour" });
    Ok(Array {
        white: Some(white),
        ..Array::new(shape, Content::ByRows(levels.collect()), description)
    })
}
