//! A laid-out picture: the shapes that both file formats draw.

use std::sync::LazyLock;

use image::RgbImage;
use plotters::style::{Color, FontDesc, FontFamily, FontStyle, RGBAColor, RGBColor, register_font};

use crate::Dash;
use crate::geometry::{Point, Rect, dashes};

pub(crate) const INK: RGBColor = RGBColor(34, 34, 34);

/// DejaVu Sans's line height over its em, by which plotters' rasteriser reads a font size.
pub(crate) const LINE_HEIGHT: f64 = 1.164;

/// The embedded font. Its name is also the list of fallbacks that SVG viewers get.
pub(crate) fn font(size: f64) -> FontDesc<'static> {
    static FAMILY: LazyLock<&str> = LazyLock::new(|| {
        let name = "DejaVu Sans,Verdana,sans-serif";
        // Were the font invalid, drawing text would report it as unavailable.
        let _ = register_font(name, FontStyle::Normal, dejavu::sans::regular());
        name
    });
    FontDesc::new(FontFamily::Name(*FAMILY), size, FontStyle::Normal)
}

pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    // Widths come in whole pixels, so measure a magnified copy.
    font(8.0 * size * LINE_HEIGHT).box_size(text).map_or(0.0, |(width, _)| f64::from(width) / 8.0)
}

/// Breaks `text` between words into lines of at most `width`, cutting short any longer word.
pub(crate) fn wrap(text: &str, size: f64, width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {word}"), size) <= width => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(shorten(word, size, width)),
        }
    }
    lines
}

/// `text`, ending in an ellipsis if it is wider than `width`.
pub(crate) fn shorten(text: &str, size: f64, width: f64) -> String {
    let mut kept: String = text.chars().take(400).collect();
    if text_width(&kept, size) <= width {
        return kept;
    }
    while text_width(&kept, size) + size > width && kept.pop().is_some() {}
    kept + "…"
}

/// Which part of a text lies at its position.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, with the text reading upwards.
    Upright,
}

pub(crate) enum Shape {
    Path {
        points: Vec<Point>,
        colour: RGBColor,
        width: f64,
    },
    Polygon {
        points: Vec<Point>,
        colour: RGBAColor,
    },
    /// `at` is halfway up the digits.
    Text {
        text: String,
        at: Point,
        size: f64,
        anchor: Anchor,
    },
}

#[derive(Default)]
pub(crate) struct Scene {
    pub size: (f64, f64),
    /// Stretched over their rectangles, behind all shapes.
    pub rasters: Vec<(Rect, RgbImage)>,
    pub shapes: Vec<Shape>,
}

impl Scene {
    pub fn line(&mut self, points: Vec<Point>, colour: RGBColor, width: f64, dash: Dash) {
        let pieces = dashes(points, dash.pattern()).into_iter();
        self.shapes.extend(pieces.map(|points| Shape::Path { points, colour, width }));
    }

    pub fn rule(&mut self, from: Point, to: Point, colour: RGBColor) {
        self.line(vec![from, to], colour, 0.75, Dash::Solid);
    }

    pub fn outline(&mut self, rect: Rect) {
        let closed = rect.corners().into_iter().cycle().take(6).collect();
        self.line(closed, INK, 0.75, Dash::Solid);
    }

    pub fn fill(&mut self, points: Vec<Point>, colour: RGBColor, opacity: f64) {
        self.shapes.push(Shape::Polygon { points, colour: colour.mix(opacity) });
    }

    pub fn text(&mut self, text: &str, at: Point, size: f64, anchor: Anchor) {
        // XML cannot hold these characters, even escaped.
        let text =
            text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ");
        if !text.is_empty() {
            self.shapes.push(Shape::Text { text, at, size, anchor });
        }
    }
}
