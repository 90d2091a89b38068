//! Finds which of 40 substances, with overlapping absorption bands, make up measured spectra.

use illposed_linalg::random;
use illposed_nnls::{Error, Settings, faer::Mat, solve_many};

/// Each sample's substances and their amounts.
const SAMPLES: [[(usize, f64); 2]; 3] =
    [[(3, 0.7), (4, 0.3)], [(10, 0.5), (31, 0.5)], [(22, 0.9), (25, 0.1)]];

fn main() -> Result<(), Error> {
    let band =
        |channel: usize, centre: usize| (-(channel.abs_diff(centre) as f64 / 9.0).powi(2)).exp();
    let library = Mat::from_fn(300, 40, |i, j| band(i, 10 + 7 * j) + 0.6 * band(i, 83 * j % 300));
    let rng = &mut random::seeded(0);
    let spectra = Mat::from_fn(300, SAMPLES.len(), |i, sample| {
        let parts = SAMPLES[sample].iter().map(|&(j, amount)| amount * library[(i, j)]);
        parts.sum::<f64>() + 0.002 * random::normal(rng)
    });
    for solution in solve_many(&library, spectra.as_ref(), &Settings::default())? {
        let present: Vec<_> = solution.x.iter().enumerate().filter(|(_, x)| **x > 0.01).collect();
        println!(
            "{} (KKT residual {:.0e}): {present:.3?}",
            solution.status.name(),
            solution.kkt_residual
        );
    }
    Ok(())
}
