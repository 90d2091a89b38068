use illposed_nnls::{Problem, Settings, Status, faer::mat, solve};

fn main() -> Result<(), illposed_nnls::Error> {
    let a = mat![[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
    let solution = solve(&Problem::new(&a, &[3.0, -2.0, 1.0]), &Settings::default())?;
    assert_eq!(solution.status, Status::Optimal);
    assert!((solution.x[0] - 2.0).abs() < 1e-12);
    assert_eq!(solution.x[1], 0.0);
    Ok(())
}
