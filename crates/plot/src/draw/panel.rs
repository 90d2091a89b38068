//! One panel: its scales, margins and contents.

use plotters::style::RGBColor;

use super::axes::{Ruler, Side};
use super::heat_map::FittedHeatMap;
use super::series::{self, Plane};
use super::{LABEL_TEXT, SMALL_TEXT, largest};
use crate::geometry::Rect;
use crate::panel::Reference;
use crate::scale::Scale;
use crate::scene::{Anchor, Scene, shorten, text_width, wrap};
use crate::style::Palette;
use crate::{Dash, Image, Panel};

const REFERENCE: RGBColor = RGBColor(110, 110, 110);
const HEADING_LINE: f64 = 17.0;
const LONGEST_REFERENCE_LABEL: f64 = 160.0;

pub(super) struct FittedPanel<'a> {
    panel: &'a Panel,
    title: Vec<String>,
    x: Ruler<'a>,
    y: Ruler<'a>,
    heat_map: Option<FittedHeatMap<'a>>,
}

impl<'a> FittedPanel<'a> {
    pub fn new(panel: &'a Panel, (width, height): (f64, f64)) -> Self {
        let (mut xs, mut ys): (Vec<_>, Vec<_>) =
            panel.series.iter().flat_map(|one| series::extent(one, &panel.x, &panel.y)).unzip();
        for reference in &panel.references {
            match reference.vertical {
                true => xs.extend(panel.x.coordinate(reference.value)),
                false => ys.extend(panel.y.coordinate(reference.value)),
            }
        }
        let heat_map = panel.heat_map.as_ref().map(|map| FittedHeatMap::new(map, panel, height));
        if let Some(map) = &heat_map {
            xs.extend(map.columns.extent());
            ys.extend(map.rows.extent());
        }
        let margin = if heat_map.is_some() { 0.0 } else { 0.04 };
        let cells = |map: &FittedHeatMap| (map.columns.values.clone(), map.rows.values.clone());
        let (columns, rows) = heat_map.as_ref().map(cells).unwrap_or_default();
        Self {
            panel,
            title: wrap(&panel.title, LABEL_TEXT, width),
            x: Ruler::new(
                Scale::fit(&panel.x, xs, margin).with_cells(columns),
                Side::Bottom,
                width,
            ),
            y: Ruler::new(Scale::fit(&panel.y, ys, margin).with_cells(rows), Side::Left, height),
            heat_map,
        }
    }

    pub fn left_margin(&self) -> f64 {
        self.axes_margin(self.y.thickness())
    }

    pub fn right_margin(&self) -> f64 {
        let colour_bar = self.heat_map.as_ref().map_or(0.0, FittedHeatMap::margin);
        self.axes_margin((self.side_labels_width() + colour_bar).max(self.x.widest_label() / 2.0))
    }

    pub fn top_margin(&self) -> f64 {
        4.0 + self.top_labels_height() + HEADING_LINE * self.title.len() as f64
    }

    pub fn bottom_margin(&self) -> f64 {
        self.axes_margin(self.x.thickness())
    }

    fn axes_margin(&self, margin: f64) -> f64 {
        if self.panel.image.is_some() { 0.0 } else { margin }
    }

    fn reference_labels(&self, vertical: bool) -> impl Iterator<Item = &str> {
        let references = self.panel.references.iter().filter(move |r| r.vertical == vertical);
        references.map(|reference| reference.label.as_str()).filter(|label| !label.is_empty())
    }

    fn side_labels_width(&self) -> f64 {
        let width = |label| 5.0 + text_width(label, SMALL_TEXT).min(LONGEST_REFERENCE_LABEL);
        largest(self.reference_labels(false).map(width))
    }

    fn top_labels_height(&self) -> f64 {
        self.reference_labels(true).next().map_or(0.0, |_| 15.0)
    }

    pub fn draw(&self, scene: &mut Scene, frame: Rect, palette: &Palette) {
        for (index, line) in self.title.iter().enumerate() {
            let y = frame.top - self.top_margin() + 8.0 + HEADING_LINE * index as f64;
            scene.text(line, (frame.centre().0, y), LABEL_TEXT, Anchor::Middle);
        }
        if let Some(image) = &self.panel.image {
            return draw_image(scene, image, frame);
        }
        let plane = Plane { frame, x: &self.x.scale, y: &self.y.scale };
        if let Some(map) = &self.heat_map {
            map.draw(scene, frame, plane.x, plane.y, self.side_labels_width());
        } else {
            self.x.draw_grid(scene, frame);
            self.y.draw_grid(scene, frame);
        }
        for reference in &self.panel.references {
            draw_reference(scene, reference, &plane);
        }
        scene.outline(frame);
        self.x.draw(scene, frame);
        self.y.draw(scene, frame);
        if self.heat_map.is_some() {
            series::draw_halos(scene, &self.panel.series, &plane, palette);
        }
        series::draw_all(scene, &self.panel.series, &plane, palette);
    }
}

fn draw_reference(scene: &mut Scene, reference: &Reference, plane: &Plane) {
    let scale = if reference.vertical { plane.x } else { plane.y };
    let Some(at) = scale.fraction(reference.value).filter(|at| (0.0..=1.0).contains(at)) else {
        return;
    };
    let (from, to, (dx, dy), anchor) = match reference.vertical {
        true => (plane.at(at, 0.0), plane.at(at, 1.0), (0.0, -9.0), Anchor::Middle),
        false => (plane.at(0.0, at), plane.at(1.0, at), (5.0, 0.0), Anchor::Start),
    };
    scene.line(vec![from, to], REFERENCE, 0.75, Dash::Dashed);
    let label = shorten(&reference.label, SMALL_TEXT, LONGEST_REFERENCE_LABEL);
    scene.text(&label, (to.0 + dx, to.1 + dy), SMALL_TEXT, anchor);
}

fn draw_image(scene: &mut Scene, Image(pixels): &Image, frame: Rect) {
    if pixels.is_empty() {
        return;
    }
    let (width, height) = (f64::from(pixels.width()), f64::from(pixels.height()));
    let zoom = (frame.width() / width).min(frame.height() / height);
    let left = frame.centre().0 - zoom * width / 2.0;
    let area = Rect::new((left, frame.top), (zoom * width, zoom * height));
    scene.rasters.push((area, pixels.clone()));
    scene.outline(area);
}
