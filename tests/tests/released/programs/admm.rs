use illposed_admm::{Settings, Status, elastic_net, faer::mat, solve};

fn main() -> Result<(), illposed_admm::Error> {
    let a = mat![[4.0, 0.0], [0.0, 0.5]];
    let solution = solve(&elastic_net::Problem::new(&a, &[2.0, 0.1], 1.0), &Settings::default())?;
    assert_eq!(solution.status, Status::Optimal);
    assert!((solution.x[0] - 0.5).abs() < 1e-6);
    assert_eq!(solution.x[1], 0.0);
    Ok(())
}
