use illposed_lp::{Problem, Sense, Settings, Status, faer::mat, solve};

fn main() -> Result<(), illposed_lp::Error> {
    // Two products share 14 hours on one machine and 12 on another.
    let hours = mat![[1.0, 2.0], [3.0, 1.0]];
    let (limits, amounts) = ([(0.0, 14.0), (0.0, 12.0)], [(0.0, f64::INFINITY); 2]);
    let problem = Problem::new(&hours, &[4.0, 3.0], &limits, &amounts).sense(Sense::Maximize);
    let solution = solve(&problem, &Settings::default())?;
    assert_eq!(solution.status, Status::Optimal);
    assert!((solution.progress.objective - 26.0).abs() < 1e-6);
    // One more hour on the first machine is worth 1.
    assert!((solution.dual[0] - 1.0).abs() < 1e-6);
    Ok(())
}
