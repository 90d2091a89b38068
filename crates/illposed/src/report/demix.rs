//! The report of a split into a smooth and a localised part.

use illposed_demix::{Problem, Solution};
use serde::Serialize;

use crate::{Report, Warning};

/// Beyond this share of the pixels, anomalies are no longer the exception.
const WIDESPREAD: f64 = 0.25;

/// What the split found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The evidence.
    pub certificate: Certificate,
    /// The standard deviation, given or estimated.
    pub noise: Option<f64>,
    /// How many the smooth part uses.
    pub frequencies: usize,
    /// The strongest first.
    pub anomalies: Vec<Block>,
    /// In the stack.
    pub frames: usize,
    /// In all the blocks together.
    #[serde(skip)]
    pub anomalous_pixels: usize,
}

/// How near the split is to the best one for its weights.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The relative duality gap.
    pub gap: Option<f64>,
    /// The norm of what neither part explains, over that of the stack.
    pub relative_residual: f64,
    /// The weight of the smooth part's penalty.
    pub lambda_smooth: f64,
    /// That of the localised part's.
    pub lambda_localized: f64,
}

/// An anomalous block of pixels.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Block {
    /// Of its top, counted from 0.
    pub row: usize,
    /// Of its left edge, counted from 0.
    pub column: usize,
    /// In pixels.
    pub height: usize,
    /// In pixels.
    pub width: usize,
    /// The norm of the localised part there.
    pub strength: f64,
}

/// The report of the default solver.
pub fn report(problem: &Problem<'_>, solution: &Solution) -> Report<Findings> {
    let ([frames, height, width], progress) = (problem.shape, solution.progress);
    let block = |&illposed_demix::Anomaly { row, column, height, width, strength, .. }| Block {
        row,
        column,
        height,
        width,
        strength,
    };
    let anomalies: Vec<Block> = solution.anomalies.iter().map(block).collect();
    let anomalous_pixels: usize = anomalies.iter().map(|block| block.height * block.width).sum();
    let is_widespread = anomalous_pixels as f64 > WIDESPREAD * (height * width) as f64;
    let certificate = Certificate {
        gap: progress.gap,
        relative_residual: progress.residual,
        lambda_smooth: solution.lambdas.smooth,
        lambda_localized: solution.lambdas.localized,
    };
    let frequencies = solution.frequencies.len();
    let findings = Findings {
        certificate,
        noise: solution.noise,
        frequencies,
        anomalies,
        frames,
        anomalous_pixels,
    };
    let warnings = Vec::from_iter(is_widespread.then_some(Warning::WidespreadAnomalies));
    Report::new("alternating", solution.status, progress, findings, warnings)
}
