use illposed_bundle::{Settings, Status, solve};

fn main() -> Result<(), illposed_bundle::Error> {
    // |x₀ − 1| + 2·|x₁ + 3| + 5
    let oracle = |x: &[f64], subgradient: &mut [f64]| {
        subgradient[0] = (x[0] - 1.0).signum();
        subgradient[1] = 2.0 * (x[1] + 3.0).signum();
        (x[0] - 1.0).abs() + 2.0 * (x[1] + 3.0).abs() + 5.0
    };
    let solution = solve(oracle, &Settings::default(), &[0.0, 0.0])?;
    assert_eq!(solution.status, Status::Converged);
    assert!((solution.progress.objective - 5.0).abs() < 1e-8);
    assert!(solution.oracle_calls < 20);
    Ok(())
}
