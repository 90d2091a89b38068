//! The report of a reconstructed image.

use illposed_imaging::{Settings, Solution};
use serde::Serialize;

use crate::{Report, Scan, Warning};

/// How the image was found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The evidence.
    pub certificate: Certificate,
    /// `tv` or `wavelet`.
    pub prior: &'static str,
    /// The form of total variation: `isotropic` or `anisotropic`.
    pub variation: Option<&'static str>,
    /// Given or chosen.
    pub lambda: f64,
    /// The root mean square error on the measurements that were held out to choose it.
    pub held_out_error: Option<f64>,
    /// Whether the coils' maps were estimated.
    pub estimated_maps: bool,
    /// The index, counted from 0, of each measurement that was left out as a spike.
    pub spikes: Vec<Vec<usize>>,
}

/// How near the image is to the best one for its weight; see [`Solution`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// ADMM's, relative.
    pub primal_residual: f64,
    /// Likewise.
    pub dual_residual: f64,
    /// How far the image would still move, relative to its contrast.
    pub drift: f64,
}

/// The report of the default solver.
pub fn report(scan: &Scan<'_>, settings: &Settings, solution: &Solution) -> Report<Findings> {
    let Solution { lambda, held_out_error, primal_residual, dual_residual, drift, .. } = *solution;
    let spikes: Vec<_> = solution.spikes.iter().map(|&cell| scan.index(cell)).collect();
    let named = (!spikes.is_empty())
        .then(|| Warning::Spikes(spikes.iter().map(|at| format!("{at:?}")).collect()));
    let findings = Findings {
        certificate: Certificate { primal_residual, dual_residual, drift },
        prior: settings.prior.name(),
        variation: solution.variation.map(|form| form.name()),
        lambda,
        held_out_error,
        estimated_maps: solution.maps.is_some(),
        spikes,
    };
    Report::new(
        solution.method,
        solution.status,
        solution.progress,
        findings,
        Vec::from_iter(named),
    )
}
