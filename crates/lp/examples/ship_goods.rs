//! Plans shipments from two plants to three shops, and proves that a larger order cannot be met.

use illposed_lp::{Error, Problem, Settings, Status, faer::Mat, solve};

/// The cost of a crate on each route: from the first plant to each shop, then from the second.
const COSTS: [f64; 6] = [4.0, 6.0, 9.0, 5.0, 3.0, 7.0];

fn main() -> Result<(), Error> {
    // Two rows sum what leaves each plant, and three what reaches each shop.
    let sums = Mat::from_fn(5, 6, |row, route| f64::from(row == route / 3 || row == 2 + route % 3));
    let crates = [(0.0, f64::INFINITY); 6];
    for order in [30.0, 70.0] {
        let bounds = [(0.0, 60.0), (0.0, 50.0), (40.0, 40.0), (35.0, 35.0), (order, order)];
        let solution = solve(&Problem::new(&sums, &COSTS, &bounds, &crates), &Settings::default())?;
        println!("the third shop orders {order}: {}", solution.status.name());
        if solution.status == Status::Optimal {
            println!("  ship {:.1?} at a cost of {:.1}", solution.x, solution.progress.objective);
            println!("  one more crate for that shop costs {:.1}", solution.dual[4]);
        } else if let Some(proof) = solution.proof {
            println!("  {proof:.3?}");
        }
    }
    Ok(())
}
