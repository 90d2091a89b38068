//! Fills in the distances between 400 sensors from a tenth of them. Squared distances in a plane
//! form a matrix of rank 4, which the solver finds by itself.

use illposed_linalg::random;
use illposed_matrix_irls::{Entries, Error, Settings, solve};
use rand::RngExt;

const SENSORS: usize = 400;

fn main() -> Result<(), Error> {
    let rng = &mut random::seeded(0);
    let (east, north) = (random::normals(SENSORS, rng), random::normals(SENSORS, rng));
    let squared = |i: usize, j: usize| (east[i] - east[j]).powi(2) + (north[i] - north[j]).powi(2);
    let pairs = || (0..SENSORS).flat_map(|i| (0..SENSORS).map(move |j| (i, j)));
    let measured = pairs().filter(|_| rng.random_bool(0.1)).map(|(i, j)| (i, j, squared(i, j)));
    let entries = Entries::from_triplets((SENSORS, SENSORS), measured)?;

    let solution = solve(&entries, &Settings::default())?;
    let errors = pairs().map(|(i, j)| (solution.estimate.entry(i, j) - squared(i, j)).abs());
    println!(
        "{} at rank {}, from {} entries",
        solution.status.name(),
        solution.rank,
        entries.len()
    );
    println!("the worst squared distance is off by {:.0e}", errors.fold(0.0, f64::max));
    solution.warnings.iter().for_each(|warning| println!("warning: {warning:?}"));
    Ok(())
}
