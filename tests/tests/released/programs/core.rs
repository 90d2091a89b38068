use illposed_core::{Limits, Rounding, Status};

fn main() -> Result<(), illposed_core::Error> {
    let limits = Limits::default().iterations(500);
    assert_eq!(limits.iterations, Some(500));
    assert!(Status::Optimal.is_conclusive() && !Status::IterationLimit.is_conclusive());
    assert_eq!(Rounding::default().format_all(&[0.123456, 3e-15]), ["0.123", "<1e-10"]);
    Ok(())
}
