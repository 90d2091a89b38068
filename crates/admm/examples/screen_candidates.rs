//! Ranks new candidates so that the top of the list holds no dud, as in screening compounds when
//! only the first few can be tested.

use illposed_admm::ranking::{Problem, Settings, pos_at_top, scores, solve};
use illposed_admm::{Error, faer::Mat};
use illposed_linalg::random;

/// Twenty descriptors of each candidate. One in five is active, which raises the first six.
fn candidates(count: usize, seed: u64) -> (Mat<f64>, Vec<f64>) {
    let rng = &mut random::seeded(seed);
    let active: Vec<_> = (0..count).map(|i| f64::from(i % 5 == 0)).collect();
    let raised = |i: usize, j: usize| if j < 6 { 1.8 * active[i] } else { 0.0 };
    (Mat::from_fn(count, 20, |i, j| raised(i, j) + random::normal(rng)), active)
}

fn main() -> Result<(), Error> {
    let ((known, labels), (new, truth)) = (candidates(500, 0), candidates(500, 1));
    let solution = solve(&Problem::new(&known, &labels, 0.1), &Settings::default())?;
    println!("{} after {} iterations", solution.status.name(), solution.progress.iterations);
    let found = pos_at_top(&scores(&new, &solution.x)?, &truth)?;
    println!("{found} of 100 new actives come before the first dud");
    Ok(())
}
