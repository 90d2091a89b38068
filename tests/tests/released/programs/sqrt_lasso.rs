use illposed_sqrt_lasso::{Problem, Settings, Status, faer::Mat, solve};

fn main() -> Result<(), illposed_sqrt_lasso::Error> {
    // The response follows the third of 100 columns.
    let a = Mat::from_fn(60, 100, |i, j| ((i * i + 1) as f64 * (j + 1) as f64).sin());
    let b: Vec<f64> = (0..60).map(|i| 7.0 + 3.0 * a[(i, 2)] + 0.01 * (i as f64).cos()).collect();

    let problem = Problem::new(&a, &b).intercept(true).standardize(true);
    let solution = solve(&problem, &Settings::default().refit(true))?;
    assert_eq!(solution.status, Status::Optimal);
    assert!((solution.x[2] - 3.0).abs() < 0.01 && (solution.intercept - 7.0).abs() < 0.01);
    Ok(())
}
