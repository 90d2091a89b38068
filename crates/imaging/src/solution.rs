use illposed_core::{Progress, Status};

use crate::Variation;

/// A weight that the search tried.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The weight, in the units of the data.
    pub lambda: f64,
    /// The form of total variation, or `None` for wavelets.
    pub variation: Option<Variation>,
    /// The root-mean-square error on the held-out measurements, noise included, in the units of the
    /// data. The largest hundredth of the errors count as the next largest does.
    pub error: f64,
}

/// The image, and how it was found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The pixels, plane after plane and row after row.
    pub x: Vec<f64>,
    /// Planes, height and width. Fourier data gives one plane.
    pub shape: [usize; 3],
    /// Whether each pixel is a real part followed by an imaginary part.
    pub is_complex: bool,
    /// The weight of the prior, given or chosen.
    pub lambda: f64,
    /// The form of total variation, or `None` for wavelets.
    pub variation: Option<Variation>,
    /// The [`error`](Trial::error) of the chosen weight, if there was a search.
    pub held_out_error: Option<f64>,
    /// The weights that were tried, in that order.
    pub trials: Vec<Trial>,
    /// The coils' maps if they were estimated: complex, and shaped as the data.
    pub maps: Option<Vec<f64>>,
    /// The plane, row and column of each measurement that was left out as a spike.
    pub spikes: Vec<[usize; 3]>,
    /// How far ADMM's copies of the image's differences and measurements are from the image's own,
    /// relative to the differences.
    pub primal_residual: f64,
    /// How far the multipliers that make the image stationary are from subgradients at those
    /// copies, relative to the prior's subgradient.
    pub dual_residual: f64,
    /// How far the image would move at its recent speed in as many iterations again, up to 250,
    /// relative to the contrast of the naive image. It shows the slow filling of a hole, which
    /// residuals miss.
    pub drift: f64,
    /// `Converged` if both residuals and the drift are within the tolerance, on all the data.
    pub status: Status,
    /// Its `residual` is the largest of those three.
    pub progress: Progress,
    /// The name of the method, for reports: `admm`.
    pub method: &'static str,
}
