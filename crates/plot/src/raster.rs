//! Heat maps and images.

use image::{Rgb, RgbImage};

use crate::Axis;

/// The colour of a cell without a value; viridis holds no grey.
pub(crate) const MISSING: Rgb<u8> = Rgb([225, 225, 225]);

/// Values on a grid, shown in viridis. Absent and NaN cells are grey.
#[derive(Clone, Debug)]
#[must_use]
pub struct HeatMap {
    pub(crate) cells: Vec<(f64, f64, f64)>,
    pub(crate) colour_bar: Axis,
}

impl HeatMap {
    /// Cells as (x, y, value), in any order. Each reaches halfway to its neighbours, so the grid
    /// need not be even. Values beyond the colour bar's range take the colour of its end.
    pub fn new(colour_bar: Axis, cells: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        Self { cells: cells.into_iter().collect(), colour_bar }
    }
}

pub(crate) fn viridis(fraction: f64) -> Rgb<u8> {
    Rgb(colorous::VIRIDIS.eval_continuous(fraction.clamp(0.0, 1.0)).as_array())
}

/// A picture. Intensities run from 0 (dark) to 1 and are clamped to that range; NaN is dark.
#[derive(Clone, Debug)]
#[must_use]
pub struct Image(pub(crate) RgbImage);

impl Image {
    /// A grey picture from the intensity at each (row, column), with row 0 on top.
    pub fn grey(shape: (usize, usize), intensity: impl Fn(usize, usize) -> f64) -> Self {
        Self::rgb(shape, |row, column| [intensity(row, column); 3])
    }

    /// A colour picture from the red, green and blue at each (row, column).
    ///
    /// A side of more than 2048 pixels is subsampled.
    pub fn rgb((rows, columns): (usize, usize), colour: impl Fn(usize, usize) -> [f64; 3]) -> Self {
        let stride = rows.max(columns).div_ceil(2048).max(1);
        let (width, height) = (columns.div_ceil(stride) as u32, rows.div_ceil(stride) as u32);
        Self(RgbImage::from_fn(width, height, |x, y| {
            let channels = colour(y as usize * stride, x as usize * stride);
            Rgb(channels.map(|channel| (channel * 255.0).round() as u8))
        }))
    }
}
