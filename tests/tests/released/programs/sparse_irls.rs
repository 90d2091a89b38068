use illposed_sparse_irls::{Problem, Settings, Status, faer::mat, solve};

fn main() -> Result<(), illposed_sparse_irls::Error> {
    let a = mat![[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]];
    let solution = solve(&Problem::new(&a, &[2.0, 2.0]), &Settings::default())?;
    assert_eq!(solution.status, Status::Optimal);
    assert_eq!(solution.x[..2], [0.0, 0.0]);
    assert!((solution.x[2] - 2.0).abs() < 1e-12);
    Ok(())
}
