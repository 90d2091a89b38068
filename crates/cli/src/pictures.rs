//! Images for `--plot`.

use illposed_plot::{Image, Panel};

/// Red for positive and blue for negative values, in full at `reach`; grey for missing ones.
pub fn signed_image(
    title: &str,
    shape: (usize, usize),
    reach: f64,
    value: impl Fn(usize, usize) -> f64,
) -> Panel {
    let colour = |i, j| match value(i, j) {
        value if value.is_nan() => [0.6; 3],
        value => {
            let pale = 1.0 - (value.abs() / reach.max(f64::MIN_POSITIVE)).min(1.0);
            if value > 0.0 { [1.0, pale, pale] } else { [pale, pale, 1.0] }
        }
    };
    Panel::image(Image::rgb(shape, colour)).title(format!("{title} (blue to red: ±{reach:.1e})"))
}
