//! Finds two faint defects under noisy standing waves, without being told the noise level.

use std::f64::consts::PI;

use illposed_demix::{Error, Problem, Settings, solve};
use illposed_linalg::random;

fn main() -> Result<(), Error> {
    let (shape, rng, mut values) = ([12, 64, 80], &mut random::seeded(0), Vec::new());
    let mode =
        |order: f64, at: usize, size: usize| (PI * order * (at as f64 + 0.5) / size as f64).cos();
    for time in (0..shape[0]).map(|frame| frame as f64) {
        for (row, column) in (0..64 * 80).map(|pixel| (pixel / 80, pixel % 80)) {
            let waves = time.cos() * mode(3.0, row, 64) * mode(5.0, column, 80)
                + (1.7 * time).sin() * mode(8.0, row, 64) * mode(2.0, column, 80);
            let is_defect = [(10, 25), (22, 6)].contains(&(row / 2, column / 2));
            let echo = if is_defect { 0.15 * (2.3 * time).cos() } else { 0.0 };
            values.push(waves + echo + 0.01 * random::normal(rng));
        }
    }
    let solution = solve(&Problem::new(&values, shape), &Settings::default())?;
    println!(
        "{}, with the noise estimated at {:.4}",
        solution.status.name(),
        solution.noise.unwrap_or(0.0)
    );
    for block in &solution.anomalies {
        println!(
            "defect at row {}, column {}: strength {:.2}",
            block.row, block.column, block.strength
        );
    }
    Ok(())
}
