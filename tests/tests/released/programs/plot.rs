use illposed_plot::{Axis, Figure, Panel, Series};

fn main() -> Result<(), illposed_plot::Error> {
    let errors = (0..20).map(|k| (f64::from(k), 0.3_f64.powi(k)));
    let panel = Panel::new(Axis::linear("iteration"), Axis::log("relative error"))
        .series(Series::line("MatrixIRLS", errors));
    let svg = Figure::new(panel).to_svg()?;
    assert!(svg.contains("MatrixIRLS"));
    Ok(())
}
