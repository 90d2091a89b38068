use illposed_lowrank::completion::{Method, Settings, solve};
use illposed_lowrank::{Entries, Status};

fn main() -> Result<(), illposed_lowrank::Error> {
    // A multiplication table without its first cell.
    let cells = (1..16).map(|cell| (cell / 4, cell % 4));
    let known = cells.map(|(i, j)| (i, j, ((i + 1) * (j + 1)) as f64));
    let entries = Entries::from_triplets((4, 4), known)?;

    let solution = solve(&entries, &Settings::new(Method::ScaledAsd, 1))?;
    assert_eq!(solution.status, Status::Converged);
    assert!((solution.estimate.entry(0, 0) - 1.0).abs() < 1e-6);
    Ok(())
}
