//! PNG pictures, by the image crate.

use image::codecs::png::PngEncoder;
use image::{ColorType, ImageEncoder};

use super::{Destination, Staged};
use crate::Error;

/// A [`Destination`] for a PNG picture.
#[derive(Debug)]
pub struct PictureFile(pub Destination);

impl PictureFile {
    /// Writes the grey, or the red, green and blue, that `level` gives for each row, column and
    /// channel. 0 is black and 1 white. A picture that `is_deep` has 16 bits a level, and any other 8.
    pub fn write(
        &self,
        [height, width, channels]: [usize; 3],
        is_deep: bool,
        level: impl Fn(usize, usize, usize) -> f64,
    ) -> Result<Staged, Error> {
        let level = |at: usize| level(at / channels / width, at / channels % width, at % channels);
        let levels = (0..height * width * channels).map(level);
        let bytes: Vec<u8> = match is_deep {
            true => levels
                .flat_map(|level| ((level * f64::from(u16::MAX)).round() as u16).to_ne_bytes())
                .collect(),
            false => levels.map(|level| (level * f64::from(u8::MAX)).round() as u8).collect(),
        };
        self.0.write(|out| {
            let kind = match (channels, is_deep) {
                (1, false) => ColorType::L8,
                (1, true) => ColorType::L16,
                (3, false) => ColorType::Rgb8,
                (3, true) => ColorType::Rgb16,
                _ => {
                    return Err(std::io::Error::other(format!(
                        "a picture has 1 or 3 channels, not {channels}"
                    )));
                }
            };
            PngEncoder::new(out)
                .write_image(&bytes, width as u32, height as u32, kind)
                .map_err(std::io::Error::other)
        })
    }
}
