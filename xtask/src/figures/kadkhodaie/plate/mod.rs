//! Chapter 2: defects in a simulated plate.

mod inspection;
pub mod pictures;
pub mod transition;

use crate::figures::harness::prelude::*;

/// Says on the picture that it is simulated.
fn labelled(figure: Figure) -> Figure {
    figure.note("All data are simulated: a Kirchhoff plate with free edges, by finite differences.")
}

/// Adds what all of these figures do otherwise than the thesis.
fn with_departures(output: Output) -> Output {
    let (smooth, localized) = inspection::WEIGHTS;
    output
        .differs(
            "The waves are simulated by finite differences on a grid three times as fine as the \
             pixels. Blocks within four pixels of an edge, whose near field is localised too, are ignored.",
        )
        .differs(format!(
            "The thesis's weights are in unstated units. Ours are λ₁ = {smooth} and λ₂ = {localized} \
             times the frames' root mean square, tuned once on separate seeds of 2.2b and then frozen."
        ))
}
