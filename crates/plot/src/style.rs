//! Which colour, marker and line pattern a name gets.

use std::f64::consts::TAU;

use plotters::style::RGBColor;

use crate::geometry::Point;

/// A line pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dash {
    /// Unbroken.
    Solid,
    /// Long dashes.
    Dashed,
    /// Short dashes.
    Dotted,
    /// Long and short dashes in turn.
    DashDot,
}

impl Dash {
    /// Lengths drawn and skipped in turn.
    pub(crate) fn pattern(self) -> &'static [f64] {
        match self {
            Self::Solid => &[],
            Self::Dashed => &[8.0, 5.0],
            Self::Dotted => &[2.5, 4.0],
            Self::DashDot => &[10.0, 4.0, 2.5, 4.0],
        }
    }
}

/// A regular polygon or star.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Marker {
    corners: usize,
    /// Direction of the first corner, in turns clockwise from the top.
    turn: f64,
    /// Chosen so that all markers look equally heavy.
    radius: f64,
    /// A star's inner radius over its outer.
    waist: Option<f64>,
}

impl Marker {
    const fn polygon(corners: usize, turn: f64, radius: f64) -> Self {
        Self { corners, turn, radius, waist: None }
    }

    const fn star(corners: usize, turn: f64, waist: f64) -> Self {
        Self { corners, turn, radius: 5.6, waist: Some(waist) }
    }

    pub fn outline(self, (x, y): Point, magnification: f64) -> Vec<Point> {
        let count = self.corners * if self.waist.is_some() { 2 } else { 1 };
        let vertex = |index: usize| {
            let dent = self.waist.filter(|_| index % 2 == 1).unwrap_or(1.0);
            let radius = self.radius * magnification * dent;
            let (sin, cos) = (TAU * (self.turn + index as f64 / count as f64)).sin_cos();
            (x + radius * sin, y - radius * cos)
        };
        (0..count).map(vertex).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Style {
    pub colour: RGBColor,
    pub marker: Marker,
    pub dash: Dash,
}

/// Okabe and Ito's colours without their yellow, then five of Paul Tol's. No twelve colours stay
/// apart for every reader, so each has its own marker and the last five a pattern as well.
const STYLES: [(u32, Marker, Dash); 12] = [
    (0x0072B2, Marker::polygon(14, 0.0, 3.6), Dash::Solid),
    (0xD55E00, Marker::polygon(4, 0.125, 4.4), Dash::Solid),
    (0x009E73, Marker::polygon(3, 0.0, 5.0), Dash::Solid),
    (0xCC79A7, Marker::polygon(4, 0.0, 4.7), Dash::Solid),
    (0xE69F00, Marker::polygon(3, 0.5, 5.0), Dash::Solid),
    (0x56B4E9, Marker::star(5, 0.0, 0.45), Dash::Solid),
    (0x000000, Marker::star(4, 0.125, 0.3), Dash::Solid),
    (0x882255, Marker::polygon(3, 0.75, 5.0), Dash::Dashed),
    (0x999933, Marker::polygon(3, 0.25, 5.0), Dash::DashDot),
    (0x332288, Marker::star(4, 0.0, 0.3), Dash::Dashed),
    (0x888888, Marker::polygon(5, 0.0, 4.2), Dash::DashDot),
    (0x117733, Marker::star(6, 0.0, 0.5), Dash::Dotted),
];

/// Each method's place in [`STYLES`]. Methods that can meet in one figure have different places.
const METHODS: &[(&str, usize)] = &[
    // Matrix completion.
    ("MatrixIRLS", 0),
    ("R2RILS", 1),
    ("RTRMC", 2),
    ("LRGeomCG", 3),
    ("LMaFit", 4),
    ("ScaledASD", 5),
    ("ScaledGD", 6),
    ("NIHT", 7),
    ("R3MC", 8),
    ("LRGeomCG Pursuit", 9),
    ("R3MC rank update", 10),
    ("HM-IRLS", 11),
    ("illposed default", 11),
    ("HM-IRLS, p = 0.01", 11),
    ("HM-IRLS, p = 0.1", 0),
    ("IRLS-FRW", 1),
    ("IRLS-MF", 2),
    ("AltMin", 4),
    ("ASD", 5),
    ("BFGD", 6),
    ("CGIHT", 7),
    ("Matrix ALPS II", 8),
    // Non-negative least squares.
    ("GD-2L", 0),
    ("GD-3L", 1),
    ("SGD-2L", 2),
    ("SGD-3L", 3),
    ("PGD", 4),
    ("Lawson–Hanson", 6),
    ("TNT-NN", 7),
    // Splitting methods.
    ("A2DM2", 0),
    ("A2DM2 restart", 1),
    ("TopPush", 2),
    ("ADMM", 5),
    // Composite optimisation.
    ("Polyak subgradient", 0),
    ("geometric subgradient", 1),
    ("prox-linear", 2),
    ("gradient descent", 6),
];

/// The styles of one figure's series.
pub(crate) struct Palette<'a> {
    /// Further rounds through [`STYLES`] shift the markers, so that the pairs stay distinct.
    places: Vec<(&'a str, usize)>,
}

impl<'a> Palette<'a> {
    /// Methods take their fixed places; other names take the free ones in order of appearance.
    pub fn new(names: impl Iterator<Item = &'a str> + Clone) -> Self {
        let mut places: Vec<(&str, usize)> = Vec::new();
        for name in names.clone() {
            if let Some(&(_, fixed)) = METHODS.iter().find(|(method, _)| *method == name)
                && places.iter().all(|&(_, place)| place != fixed)
            {
                places.push((name, fixed));
            }
        }
        let mut free = 0;
        for name in names {
            if places.iter().all(|&(placed, _)| placed != name) {
                while places.iter().any(|&(_, place)| place == free) {
                    free += 1;
                }
                places.push((name, free));
            }
        }
        Self { places }
    }

    pub fn style(&self, name: &str) -> Style {
        let place = self.places.iter().find(|(placed, _)| *placed == name).map_or(0, |p| p.1);
        let (hex, _, dash) = STYLES[place % STYLES.len()];
        let marker = STYLES[(place + place / STYLES.len()) % STYLES.len()].1;
        let [_, red, green, blue] = hex.to_be_bytes();
        Style { colour: RGBColor(red, green, blue), marker, dash }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_method_keeps_its_style_in_any_company() {
        let alone = Palette::new(["R2RILS"].into_iter());
        let crowded = Palette::new(["a", "b", "c", "R2RILS"].into_iter());
        assert_eq!(alone.style("R2RILS"), crowded.style("R2RILS"));
        assert_ne!(crowded.style("b"), crowded.style("R2RILS"));
    }

    #[test]
    fn twelve_series_differ_in_both_colour_and_marker() {
        let names = ["a", "NIHT", "b", "c", "GD-2L", "MatrixIRLS", "d", "e", "f", "g", "h", "i"];
        let palette = Palette::new(names.into_iter());
        let styles = names.map(|name| palette.style(name));
        for (index, style) in styles.iter().enumerate() {
            for other in &styles[..index] {
                assert!(style.colour != other.colour && style.marker != other.marker);
            }
        }
    }
}
