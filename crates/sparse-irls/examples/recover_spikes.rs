//! Recovers 60 spikes in 8192 samples from a tenth of their cosine spectrum. The matrix is an FFT,
//! and is never stored.

use illposed_linalg::dct::SubsampledDct;
use illposed_linalg::{random, vector};
use illposed_sparse_irls::{Error, Operator, Problem, Settings, Threads, solve};
use rand::seq::index::sample;

const LENGTH: usize = 8192;

fn main() -> Result<(), Error> {
    let (rng, mut spikes) = (&mut random::seeded(0), vec![0.0; LENGTH]);
    sample(rng, LENGTH, 60).into_iter().for_each(|at| spikes[at] = random::normal(rng));
    let spectrometer = SubsampledDct::new(LENGTH, sample(rng, LENGTH, LENGTH / 10).into_vec())?;
    let mut readings = vec![0.0; LENGTH / 10];
    spectrometer.apply(&mut readings, &spikes, Threads::ONE);

    let solution = solve(&Problem::new(&spectrometer, &readings), &Settings::default())?;
    let found = solution.x.iter().filter(|&&value| value != 0.0).count();
    println!(
        "{}: {found} spikes, off by {:.0e}",
        solution.status.name(),
        vector::distance(&solution.x, &spikes)
    );
    Ok(())
}
