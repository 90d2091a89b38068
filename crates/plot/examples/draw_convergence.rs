//! Draws convergence curves beside a heat map, as an SVG on standard output.

use illposed_plot::{Axis, Error, Figure, HeatMap, Panel, Series};

fn main() -> Result<(), Error> {
    // Error bounds after k steps on a quadratic of condition number κ.
    let gradient = |kappa: f64, k: i32| ((kappa - 1.0) / (kappa + 1.0)).powi(k);
    let conjugate = |kappa: f64, k: i32| gradient(kappa.sqrt(), k);
    let curves = Panel::new(Axis::linear("step"), Axis::log("error bound at κ = 100"))
        .series(Series::line(
            "gradient descent",
            (0..=60).map(|k| (f64::from(k), gradient(100.0, k))),
        ))
        .series(Series::line(
            "conjugate gradients",
            (0..=60).map(|k| (f64::from(k), conjugate(100.0, k))),
        ));
    let cells = (1..=6).flat_map(|decade| {
        let kappa = 10_f64.powi(decade);
        (1..=20).map(move |tens| (f64::from(10 * tens), kappa, conjugate(kappa, 10 * tens)))
    });
    let map = Panel::new(Axis::linear("conjugate-gradient step"), Axis::log("κ"))
        .heat_map(HeatMap::new(Axis::log("error bound").range(1e-8, 1.0), cells));
    print!("{}", Figure::grid(2, [curves, map]).to_svg()?);
    Ok(())
}
