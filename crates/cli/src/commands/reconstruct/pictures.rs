//! The image as a picture, alone or beside the naive one.

use anyhow::Result;
use illposed::imaging::{self, Problem, Solution};
use illposed::{complex, rounded};
use illposed_io::PictureFile;
use illposed_linalg::vector;
use illposed_plot::{Axis, Figure, Panel, Series};

use crate::pictures::grey_image;
use crate::report::Report;

/// This share of the pixels at each end is clipped, so that a few do not dim the rest.
const CLIPPED: f64 = 0.001;
/// The usual values of white. An image keeps its scale if it reaches from a quarter of one to a quarter more.
const WHITES: [f64; 2] = [1.0, 255.0];
const LEEWAY: f64 = 0.25;
const PANEL: u32 = 520;

/// The real values that are shown, and those of black and white.
pub struct Shades {
    shape: [usize; 3],
    values: Vec<f64>,
    range: (f64, f64),
    /// Whether the input was a picture of 16 bits.
    is_deep: bool,
}

impl Shades {
    /// `white` is that of the input, if it was a picture.
    pub fn new(solution: &Solution, white: Option<f64>) -> Self {
        let values = if solution.is_complex {
            complex::moduli(&solution.x, true)
        } else {
            solution.x.clone()
        };
        let [low, high] = [CLIPPED, 1.0 - CLIPPED]
            .map(|share| vector::quantile(&mut values.clone(), share).unwrap_or(0.0));
        let is_usual = |white: &f64| {
            low >= -LEEWAY * white && (LEEWAY * white..=(1.0 + LEEWAY) * white).contains(&high)
        };
        let range =
            white.or(WHITES.into_iter().find(is_usual)).map_or((low, high), |white| (0.0, white));
        Self {
            shape: solution.shape,
            values,
            range,
            is_deep: white.is_some_and(|white| white > 255.0),
        }
    }

    pub fn write(&self, file: &PictureFile, report: &mut Report) -> Result<()> {
        let ([planes, height, width], (black, white)) = (self.shape, self.range);
        let level = |i: usize, j: usize, plane: usize| {
            (self.values[(plane * height + i) * width + j] - black) / (white - black)
        };
        report.line(
            "picture",
            format!("black is {} and white is {}", rounded(black), rounded(white)),
        );
        report.files.push(file.write([height, width, planes], self.is_deep, level)?);
        Ok(())
    }

    pub fn beside_naive(&self, problem: &Problem<'_>) -> Result<Figure> {
        let (naive, [_, height, width]) = (imaging::naive(problem)?, self.shape);
        let both = [
            (if problem.fourier { "Zero-filled" } else { "Measured" }, &naive),
            ("Reconstructed", &self.values),
        ];
        if height.min(width) > 1 {
            let panels =
                both.map(|(title, values)| grey_image(title, self.shape, self.range, values));
            return Ok(Figure::grid(2, panels).panel_size(PANEL, PANEL));
        }
        let curve = |(name, values): (&str, &Vec<f64>)| {
            Series::curve(name, (0..).map(f64::from).zip(values[..height * width].iter().copied()))
        };
        Ok(Figure::new(
            Panel::new(Axis::linear("sample"), Axis::linear("value")).all_series(both.map(curve)),
        ))
    }
}
