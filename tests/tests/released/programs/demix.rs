use illposed_demix::{Problem, Settings, Status, solve};

fn main() -> Result<(), illposed_demix::Error> {
    // Four frames of a standing wave, with a fault at row 5, column 12.
    let shape = [4, 20, 30];
    let mut values = Vec::new();
    for frame in 0..4 {
        for pixel in 0..600 {
            let phase = std::f64::consts::PI * ((pixel % 30) as f64 + 0.5) / 10.0;
            let fault = if pixel == 5 * 30 + 12 { 0.5 } else { 0.0 };
            values.push(f64::from(frame).cos() * phase.cos() + fault);
        }
    }
    let solution = solve(&Problem::new(&values, shape), &Settings::default())?;
    assert_eq!(solution.status, Status::Optimal);
    let blocks: Vec<_> = solution.anomalies.iter().map(|block| (block.row, block.column)).collect();
    assert_eq!(blocks, [(4, 12)]);
    Ok(())
}
