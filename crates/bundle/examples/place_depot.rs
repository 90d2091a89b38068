//! Places a depot so that the worst weighted distance to a customer is least. The objective has a
//! kink wherever two customers tie, and the optimum lies on one.

use illposed_bundle::{Error, Settings, solve};

/// Kilometres east and north, and the urgency.
const CUSTOMERS: [(f64, f64, f64); 5] =
    [(0.0, 0.0, 1.0), (40.0, 5.0, 2.0), (12.0, 33.0, 1.0), (25.0, -18.0, 1.5), (-9.0, 14.0, 3.0)];

fn worst_distance(depot: &[f64], subgradient: &mut [f64]) -> f64 {
    let mut worst = 0.0;
    for (east, north, urgency) in CUSTOMERS {
        let away = [depot[0] - east, depot[1] - north];
        let distance = away[0].hypot(away[1]);
        if urgency * distance > worst {
            worst = urgency * distance;
            subgradient.copy_from_slice(&away.map(|part| urgency * part / distance));
        }
    }
    worst
}

fn main() -> Result<(), Error> {
    let solution = solve(worst_distance, &Settings::default(), &[0.0, 0.0])?;
    println!("{} after {} calls", solution.status.name(), solution.oracle_calls);
    println!(
        "depot at {:.3?}, worst weighted distance {:.3}",
        solution.x, solution.progress.objective
    );
    Ok(())
}
