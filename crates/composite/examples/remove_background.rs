//! Separates a moving object from a flickering background. Each column is a frame of 24 × 32 pixels.

use illposed_composite::robust_pca::{Settings, solve};
use illposed_composite::{Error, faer::Mat};

const WIDTH: usize = 32;

fn main() -> Result<(), Error> {
    let background = |pixel: usize, frame: usize| {
        let (row, column) = ((pixel / WIDTH) as f64, (pixel % WIDTH) as f64);
        let (daylight, lamp) = (1.0 + 0.01 * frame as f64, (0.7 * frame as f64).sin().abs());
        daylight * (2.0 + (0.3 * row).sin() * (0.2 * column).cos()) + lamp * column / 32.0
    };
    let covered = |pixel: usize, frame: usize| {
        (pixel / WIDTH).abs_diff(4 + frame / 4) <= 1 && (pixel % WIDTH).abs_diff(frame / 2) <= 1
    };
    let video =
        Mat::from_fn(24 * WIDTH, 60, |i, j| if covered(i, j) { 0.1 } else { background(i, j) });

    let solution = solve(video.as_ref(), &Settings::default())?;
    let error =
        (solution.estimate.to_dense() - Mat::from_fn(24 * WIDTH, 60, background)).norm_max();
    println!("{} at rank {}", solution.status.name(), solution.estimate.rank());
    println!(
        "{} pixels are foreground; the background is off by at most {error:.0e}",
        solution.outliers
    );
    Ok(())
}
