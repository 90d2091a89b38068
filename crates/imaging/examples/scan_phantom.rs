//! Reconstructs a head phantom from a third of the lines of its noisy spectrum.

use illposed_imaging::{Error, Problem, Settings, naive, solve};
use illposed_linalg::complex::moduli;
use illposed_linalg::vector;
use illposed_problems::imaging::{Scan, phantom};

const SIDE: usize = 256;

fn main() -> Result<(), Error> {
    let truth = phantom([SIDE, SIDE]);
    let spectrum = Scan::new([SIDE, SIDE]).noise(0.02).measure(&truth, 1)?;
    let problem = Problem::new(&spectrum, [1, SIDE, SIDE]).complex(true).fourier(true);
    let solution = solve(&problem, &Settings::default())?;

    for trial in &solution.trials {
        let form = trial.variation.map_or("wavelet", |form| form.name());
        println!("lambda {:.5}, {form}: held-out error {:.5}", trial.lambda, trial.error);
    }
    println!("{} after {} iterations", solution.status, solution.progress.iterations);
    let psnr = |image: &[f64]| -20.0 * (vector::distance(image, &truth) / SIDE as f64).log10();
    println!("zero-filled:     {:.1} dB", psnr(&naive(&problem)?));
    println!("total variation: {:.1} dB", psnr(&moduli(&solution.x, true)));
    Ok(())
}
