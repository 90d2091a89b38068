//! The problems and the IRLS methods of chapter 4.

use illposed_core::Threads;
use illposed_factor::{Factor, LowRank};
use illposed_linalg::random;
use illposed_matrix_irls::schatten::{Settings, Weighting};
use illposed_matrix_irls::{Penalty, Smoothing};
use illposed_problems::completion::{Instance, Model, Sampling, Spectrum};

use crate::figures::harness::prelude::*;

pub const HM: &str = "HM-IRLS";
pub const AM: &str = "AM-IRLS";
pub const FRW: &str = "IRLS-FRW";
pub const MF: &str = "IRLS-MF";

/// The relative error below which a matrix counts as recovered.
pub const RECOVERED: f64 = 1e-3;

const MF_DIVISOR: f64 = 1.1;
pub const MASKS: &str = "As in the authors' code, a mask is redrawn until each row and column has \
    r + 1 entries, where the thesis says r.";
pub const ONE_SIDED: &str = "IRLS-FRW and IRLS-MF are our one-sided weightings, with exact steps, \
    and not their authors' packages. IRLS-MF divides ε² by 1.1 in each iteration.";

/// `U·Σ·V` with Gaussian `U`, `V` and diagonal `Σ`, at the trial's size, rank and oversampling.
pub fn problem(trial: &Trial) -> Result<Instance> {
    let (size, rank) = (trial.count("size")?, trial.count("rank")?);
    let mut rng = random::seeded(trial.seed_for("spectrum"));
    let [u, v] = [(); 2].map(|()| Factor::gaussian(size, rank, &mut rng));
    let u = u.scaled_columns(&random::normals(rank, &mut rng), Threads::ONE);
    // The singular vectors of this product are uniformly random, as the model's are.
    let spectrum = Spectrum::Given(LowRank::from_product(&u, &v, Threads::ONE)?.s().to_vec());
    let model = Model::new((size, size), rank).spectrum(spectrum).sampling(Sampling::Published);
    Ok(model.oversampling(trial.number("oversampling")?).generate(trial.seed)?)
}

pub fn settings(method: &str, rank: usize, p: f64) -> Result<Settings> {
    let settings = Settings::new(rank).p(p);
    Ok(match method {
        HM => settings,
        AM => settings.weighting(Weighting::Arithmetic),
        FRW => settings.weighting(Weighting::Left).penalty(Penalty::Huber),
        MF => settings
            .weighting(Weighting::Right)
            .smoothing(Smoothing::Geometric { divisor: MF_DIVISOR }),
        _ => anyhow::bail!("there is no method called {method}"),
    })
}
