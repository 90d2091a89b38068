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

/// One grey plane or three of colours, from `black` to `white`, with missing pixels in dark blue.
pub fn grey_image(
    title: &str,
    [planes, height, width]: [usize; 3],
    (black, white): (f64, f64),
    values: &[f64],
) -> Panel {
    let colour = |i: usize, j: usize| {
        let levels = [0, 1, 2]
            .map(|plane| values[(if planes == 3 { plane } else { 0 } * height + i) * width + j]);
        match levels.iter().any(|level| level.is_nan()) {
            true => [0.1, 0.15, 0.35],
            false => levels.map(|level| {
                ((level - black) / (white - black).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
            }),
        }
    };
    Panel::image(Image::rgb((height, width), colour)).title(title)
}
