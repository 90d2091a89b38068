//! Line, scatter, heat-map and image panels in one visual style, as SVG or PNG.
//!
//! A [`Figure`] is a grid of [`Panel`]s with one legend below them. A method has the same colour
//! and marker in every figure, chosen by the name of its [`Series`]. Points that an axis cannot
//! show (NaN, infinite, or not positive on a logarithmic axis) leave a gap.
//!
//! ```
//! use illposed_plot::{Axis, Figure, Panel, Series};
//!
//! let errors = (0..20).map(|k| (f64::from(k), 0.3_f64.powi(k)));
//! let panel = Panel::new(Axis::linear("iteration"), Axis::log("relative error"))
//!     .series(Series::line("MatrixIRLS", errors));
//! let svg = Figure::new(panel).to_svg()?;
//! assert!(svg.contains("MatrixIRLS"));
//! # Ok::<(), illposed_plot::Error>(())
//! ```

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
