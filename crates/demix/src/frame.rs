//! The size of a frame.

use illposed_core::{Error, check};

/// The pixels of a frame, if its sides are usable.
pub(crate) fn pixels(height: usize, width: usize) -> Result<usize, Error> {
    check::at_least_one("the height", height)?;
    check::at_least_one("the width", width)?;
    let pixels = height.saturating_mul(width);
    check::setting("height × width", pixels as f64, u32::try_from(pixels).is_ok(), "below 2³²")?;
    Ok(pixels)
}
