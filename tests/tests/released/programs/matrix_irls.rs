use illposed_matrix_irls::{Entries, Settings, Status, solve};

fn main() -> Result<(), illposed_matrix_irls::Error> {
    // A multiplication table without its last cell.
    let cells = (0..8).map(|cell| (cell / 3, cell % 3));
    let known = cells.map(|(i, j)| (i, j, ((i + 1) * (j + 1)) as f64));
    let entries = Entries::from_triplets((3, 3), known)?;

    let solution = solve(&entries, &Settings::default())?;
    assert_eq!((solution.status, solution.rank), (Status::Converged, 1));
    assert!((solution.estimate.entry(2, 2) - 9.0).abs() < 1e-9);
    Ok(())
}
