//! The legend, which lies below the panels and so never covers data.

use super::series::LINE_WIDTH;
use super::{PADDING, SMALL_TEXT, largest};
use crate::Series;
use crate::geometry::Rect;
use crate::scene::{Anchor, Scene, shorten, text_width};
use crate::series::Kind;
use crate::style::Palette;

const SAMPLE_WIDTH: f64 = 34.0;
const TEXT_INDENT: f64 = SAMPLE_WIDTH + 6.0;
const COLUMN_GAP: f64 = 18.0;
const ROW_HEIGHT: f64 = 19.0;

/// Lists each name once, in as many columns as fit `width`, and returns the height taken.
pub(super) fn draw<'a>(
    scene: &mut Scene,
    all_series: impl Iterator<Item = &'a Series>,
    palette: &Palette,
    top: f64,
    width: f64,
) -> f64 {
    let room = width - 2.0 * PADDING;
    let mut entries: Vec<(&Series, String)> = Vec::new();
    for series in all_series.filter(|series| !series.name.is_empty()) {
        if entries.iter().all(|(listed, _)| listed.name != series.name) {
            entries.push((series, shorten(&series.name, SMALL_TEXT, room - TEXT_INDENT)));
        }
    }
    if entries.is_empty() {
        return 0.0;
    }
    let column_widths = |rows: usize| {
        entries.chunks(rows).map(|column| {
            TEXT_INDENT + largest(column.iter().map(|(_, name)| text_width(name, SMALL_TEXT)))
        })
    };
    let total =
        |rows| column_widths(rows).map(|width| width + COLUMN_GAP).sum::<f64>() - COLUMN_GAP;
    let rows = (1..entries.len()).find(|&rows| total(rows) <= room).unwrap_or(entries.len());

    let mut left = (width - total(rows)) / 2.0;
    for (column, column_width) in entries.chunks(rows).zip(column_widths(rows)) {
        for (row, (series, name)) in column.iter().enumerate() {
            let sample =
                Rect::new((left, top + 2.0 + row as f64 * ROW_HEIGHT), (SAMPLE_WIDTH, 10.0));
            draw_sample(scene, series, palette, sample);
            scene.text(name, (left + TEXT_INDENT, sample.centre().1), SMALL_TEXT, Anchor::Start);
        }
        left += column_width + COLUMN_GAP;
    }
    rows as f64 * ROW_HEIGHT + 6.0
}

fn draw_sample(scene: &mut Scene, series: &Series, palette: &Palette, area: Rect) {
    let style = palette.style(&series.style_name);
    let (_, y) = area.centre();
    if matches!(series.kind, Kind::Line | Kind::Curve) {
        let dash = series.dash.unwrap_or(style.dash);
        scene.line(vec![(area.left, y), (area.right, y)], style.colour, LINE_WIDTH, dash);
    }
    match series.kind {
        Kind::Line | Kind::Scatter => {
            scene.fill(style.marker.outline(area.centre(), 1.0), style.colour, 1.0)
        }
        Kind::Bars { .. } => scene.fill(area.corners(), style.colour, 1.0),
        Kind::Curve => {}
    }
}
