//! Lays a figure out as a scene.

mod axes;
mod heat_map;
mod legend;
mod panel;
mod series;

use crate::Figure;
use crate::geometry::Rect;
use crate::scene::{Anchor, Scene, wrap};
use crate::style::Palette;
use panel::FittedPanel;

const SMALL_TEXT: f64 = 12.0;
const LABEL_TEXT: f64 = 13.0;
const TITLE_TEXT: f64 = 15.0;
const PADDING: f64 = 10.0;

pub(crate) fn figure(figure: &Figure) -> Scene {
    let all_series = figure.panels.iter().flat_map(|panel| &panel.series);
    let palette = Palette::new(all_series.clone().map(|series| series.style_name.as_str()));
    let (panel_width, panel_height) = figure.panel_size;
    let panels: Vec<_> =
        figure.panels.iter().map(|p| FittedPanel::new(p, figure.panel_size)).collect();

    // Panels of one column share their side margins, so that their axes line up.
    let mut lefts = Vec::new();
    let mut width = PADDING;
    for column in 0..figure.columns {
        let members = panels.iter().skip(column).step_by(figure.columns);
        width += largest(members.clone().map(FittedPanel::left_margin));
        lefts.push(width);
        width += panel_width + largest(members.map(FittedPanel::right_margin)) + PADDING;
    }

    let mut scene = Scene::default();
    let mut y = PADDING;
    for line in wrap(&figure.title, TITLE_TEXT, width - 2.0 * PADDING) {
        scene.text(&line, (width / 2.0, y + 8.0), TITLE_TEXT, Anchor::Middle);
        y += 22.0;
    }
    for row in panels.chunks(figure.columns) {
        y += largest(row.iter().map(FittedPanel::top_margin));
        for (panel, &left) in row.iter().zip(&lefts) {
            panel.draw(&mut scene, Rect::new((left, y), figure.panel_size), &palette);
        }
        y += panel_height + largest(row.iter().map(FittedPanel::bottom_margin)) + PADDING;
    }
    y += legend::draw(&mut scene, all_series, &palette, y, width);
    for line in figure.notes.iter().flat_map(|note| wrap(note, SMALL_TEXT, width - 2.0 * PADDING)) {
        scene.text(&line, (width / 2.0, y + 5.0), SMALL_TEXT, Anchor::Middle);
        y += 17.0;
    }
    scene.size = (width, y);
    scene
}

/// The largest of some lengths, rounded up to whole pixels to keep the axes crisp.
fn largest(lengths: impl Iterator<Item = f64>) -> f64 {
    lengths.fold(0.0, f64::max).ceil()
}
