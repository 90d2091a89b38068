use illposed_composite::robust_pca::{Settings, solve};
use illposed_composite::{Status, faer::Mat};

fn main() -> Result<(), illposed_composite::Error> {
    // A multiplication table with a misprint.
    let mut table = Mat::from_fn(10, 12, |i, j| ((i + 1) * (j + 1)) as f64);
    table[(6, 7)] = 560.0;

    let solution = solve(table.as_ref(), &Settings::default())?;
    assert_eq!((solution.status, solution.outliers), (Status::Converged, 1));
    assert!((solution.estimate.entry(6, 7) - 56.0).abs() < 1e-6);
    Ok(())
}
