#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! A [`Figure`] is a grid of [`Panel`]s with one legend below them. A method has the same colour
//! and marker in every figure, chosen by the name of its [`Series`]. Points that an axis cannot
//! show (NaN, infinite, or not positive on a logarithmic axis) leave a gap.

mod axis;
mod draw;
mod figure;
mod geometry;
mod panel;
mod raster;
mod render;
mod scale;
mod scene;
mod series;
mod style;

pub use axis::Axis;
pub use figure::Figure;
pub use panel::Panel;
pub use raster::{HeatMap, Image};
pub use series::Series;
pub use style::Dash;

/// Why a figure could not be rendered. No values in its data are a reason.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The figure has too many panels, or too large ones, to hold as pixels.
    #[error("a picture of {width} × {height} pixels is too large for PNG; use SVG")]
    TooLarge {
        /// Its width in pixels.
        width: u32,
        /// Its height in pixels.
        height: u32,
    },
    /// The drawing library or the image encoder failed.
    #[error("cannot draw the figure: {0}")]
    Drawing(String),
}
