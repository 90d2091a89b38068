//! Ticks, grid lines and axis labels.

use plotters::style::RGBColor;

use super::{LABEL_TEXT, SMALL_TEXT, largest};
use crate::geometry::{Point, Rect};
use crate::scale::{Label, Scale, Tick};
use crate::scene::{Anchor, INK, Scene, shorten, text_width};

const GRID: RGBColor = RGBColor(230, 230, 230);
const EXPONENT_TEXT: f64 = 9.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Bottom,
    Left,
    Right,
}

/// A scale with its ticks, along one side of a frame.
pub(super) struct Ruler<'a> {
    pub scale: Scale<'a>,
    side: Side,
    ticks: Vec<Tick>,
}

impl<'a> Ruler<'a> {
    pub fn new(scale: Scale<'a>, side: Side, length: f64) -> Self {
        let spacing = if side == Side::Bottom { 44.0 } else { 30.0 };
        let mut most = (length / spacing) as usize;
        let mut ruler = Self { ticks: scale.ticks(most), scale, side };
        while side == Side::Bottom && most > 3 && ruler.is_crowded(length) {
            most -= 1;
            ruler.ticks = ruler.scale.ticks(most);
        }
        ruler
    }

    fn labelled(&self) -> impl Iterator<Item = (f64, &Label)> {
        self.ticks.iter().filter_map(|tick| Some((tick.fraction, tick.label.as_ref()?)))
    }

    fn is_crowded(&self, length: f64) -> bool {
        let mut neighbours = self.labelled().zip(self.labelled().skip(1));
        neighbours.any(|(a, b)| (a.0 - b.0).abs() * length < self.widest_label() + 10.0)
    }

    pub fn widest_label(&self) -> f64 {
        largest(self.labelled().map(|(_, label)| label_width(label)))
    }

    /// The room that the ruler takes outside the frame.
    pub fn thickness(&self) -> f64 {
        let ticks = if self.side == Side::Bottom { 22.0 } else { self.widest_label() + 10.0 };
        ticks + if self.scale.axis.label.is_empty() { 0.0 } else { 20.0 }
    }

    /// The point `outwards` from the frame's side, at `fraction` along it.
    fn at(&self, frame: Rect, fraction: f64, outwards: f64) -> Point {
        let y = frame.bottom - fraction * frame.height();
        match self.side {
            Side::Bottom => (frame.left + fraction * frame.width(), frame.bottom + outwards),
            Side::Left => (frame.left - outwards, y),
            Side::Right => (frame.right + outwards, y),
        }
    }

    pub fn draw_grid(&self, scene: &mut Scene, frame: Rect) {
        let across = if self.side == Side::Bottom { frame.height() } else { frame.width() };
        for (fraction, _) in self.labelled() {
            scene.rule(self.at(frame, fraction, 0.0), self.at(frame, fraction, -across), GRID);
        }
    }

    pub fn draw(&self, scene: &mut Scene, frame: Rect) {
        for Tick { fraction, label } in &self.ticks {
            let length = if label.is_some() { 4.5 } else { 2.5 };
            scene.rule(self.at(frame, *fraction, 0.0), self.at(frame, *fraction, length), INK);
        }
        for (fraction, label) in self.labelled() {
            let width = label_width(label);
            let outwards = if self.side == Side::Bottom { 15.0 } else { 7.0 + width / 2.0 };
            let (centre, y) = self.at(frame, fraction, outwards);
            // Both parts are anchored where they meet, so that a fallback font cannot overlap them.
            let joint = centre - width / 2.0 + text_width(&label.base, SMALL_TEXT);
            scene.text(&label.base, (joint, y), SMALL_TEXT, Anchor::End);
            scene.text(&label.exponent, (joint + 0.5, y - 4.5), EXPONENT_TEXT, Anchor::Start);
        }
        let (anchor, room) = match self.side {
            Side::Bottom => (Anchor::Middle, frame.width()),
            Side::Left | Side::Right => (Anchor::Upright, frame.height()),
        };
        let label = shorten(&self.scale.axis.label, LABEL_TEXT, room + 30.0);
        scene.text(&label, self.at(frame, 0.5, self.thickness() - 8.0), LABEL_TEXT, anchor);
    }
}

fn label_width(label: &Label) -> f64 {
    text_width(&label.base, SMALL_TEXT) + text_width(&label.exponent, EXPONENT_TEXT)
}
