//! Picks the 4 of 2000 genes that explain a trait in 150 samples. The same λ serves every noise level.

use illposed_linalg::random;
use illposed_sqrt_lasso::{Error, Problem, Settings, faer::Mat, solve};

const EFFECTS: [(usize, f64); 4] = [(17, 2.0), (404, -1.5), (1200, 1.5), (1999, 2.5)];

fn main() -> Result<(), Error> {
    let rng = &mut random::seeded(0);
    let expression = Mat::from_fn(150, 2000, |_, _| 5.0 + random::normal(rng));
    let signal =
        |i: usize| EFFECTS.iter().map(|&(j, effect)| effect * expression[(i, j)]).sum::<f64>();
    for noise in [0.01, 0.1, 1.0] {
        let measured: Vec<_> = (0..150).map(|i| signal(i) + noise * random::normal(rng)).collect();
        let problem = Problem::new(&expression, &measured).intercept(true).standardize(true);
        let solution = solve(&problem, &Settings::default().refit(true))?;
        let chosen: Vec<_> = solution.x.iter().enumerate().filter(|(_, x)| **x != 0.0).collect();
        println!(
            "noise {noise}: {} at λ = {:.3}, {chosen:.2?}",
            solution.status.name(),
            solution.lambda
        );
    }
    Ok(())
}
