//! A heat map's cells and colour bar.

use std::collections::HashMap;

use image::RgbImage;

use super::axes::{Ruler, Side};
use crate::geometry::Rect;
use crate::raster::{MISSING, viridis};
use crate::scale::Scale;
use crate::scene::Scene;
use crate::{Axis, HeatMap, Panel};

const BAR_GAP: f64 = 12.0;
const BAR_WIDTH: f64 = 12.0;

/// The cells along one axis.
pub(super) struct Bins {
    /// Ascending coordinates, one more than there are cells.
    edges: Vec<f64>,
    /// The value at the centre of each.
    pub values: Vec<f64>,
}

impl Bins {
    fn around(axis: &Axis, values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<_> = values.filter(|&value| axis.coordinate(value).is_some()).collect();
        values.sort_by(f64::total_cmp);
        values.dedup_by_key(|value| axis.coordinate(*value));
        let centres: Vec<_> = values.iter().filter_map(|&value| axis.coordinate(value)).collect();
        let mut edges: Vec<_> = centres.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
        if let (Some(&first), Some(&last)) = (centres.first(), centres.last()) {
            let below = edges.first().map_or(0.5, |edge| edge - first);
            let above = edges.last().map_or(0.5, |edge| last - edge);
            edges.insert(0, first - below);
            edges.push(last + above);
        }
        Self { edges, values }
    }

    pub fn extent(&self) -> impl Iterator<Item = f64> {
        self.edges.first().into_iter().chain(self.edges.last()).copied()
    }

    fn cell_of(&self, coordinate: f64) -> usize {
        self.edges.partition_point(|&edge| edge <= coordinate).saturating_sub(1)
    }

    /// The cell under each of `count` pixels along `scale`.
    fn under_pixels(&self, scale: &Scale, count: u32) -> Vec<Option<usize>> {
        let mut cells = vec![None; count as usize];
        let pixel =
            |edge| (scale.fraction_at(edge).clamp(0.0, 1.0) * f64::from(count)).round() as usize;
        for (cell, edges) in self.edges.windows(2).enumerate() {
            let (from, to) = (pixel(edges[0]), pixel(edges[1]));
            cells[from.min(to)..from.max(to)].fill(Some(cell));
        }
        cells
    }
}

pub(super) struct FittedHeatMap<'a> {
    pub columns: Bins,
    pub rows: Bins,
    values: HashMap<(usize, usize), f64>,
    colour_bar: Ruler<'a>,
}

impl<'a> FittedHeatMap<'a> {
    pub fn new(HeatMap { cells, colour_bar }: &'a HeatMap, panel: &Panel, height: f64) -> Self {
        let columns = Bins::around(&panel.x, cells.iter().map(|cell| cell.0));
        let rows = Bins::around(&panel.y, cells.iter().map(|cell| cell.1));
        let place = |&(x, y, value): &(f64, f64, f64)| {
            let (x, y) = (panel.x.coordinate(x)?, panel.y.coordinate(y)?);
            Some(((columns.cell_of(x), rows.cell_of(y)), value))
        };
        let values = cells.iter().filter_map(place).collect();
        let levels = cells.iter().filter_map(|cell| colour_bar.coordinate(cell.2));
        let colour_bar = Ruler::new(Scale::fit(colour_bar, levels, 0.0), Side::Right, height);
        Self { columns, rows, values, colour_bar }
    }

    /// The room that the colour bar takes to the right of the frame.
    pub fn margin(&self) -> f64 {
        BAR_GAP + BAR_WIDTH + self.colour_bar.thickness()
    }

    /// Draws the cells in `frame`, and the colour bar `offset` further right than usual.
    pub fn draw(&self, scene: &mut Scene, frame: Rect, x: &Scale, y: &Scale, offset: f64) {
        let (width, height) = (2 * frame.width() as u32, 2 * frame.height() as u32);
        let (columns, rows) =
            (self.columns.under_pixels(x, width), self.rows.under_pixels(y, height));
        let colour = |across: u32, down: u32| {
            let cell = (columns[across as usize]?, rows[(height - 1 - down) as usize]?);
            self.colour_bar.scale.saturating_fraction(*self.values.get(&cell)?).map(viridis)
        };
        let cells = RgbImage::from_fn(width, height, |x, y| colour(x, y).unwrap_or(MISSING));
        let bar =
            Rect::new((frame.right + offset + BAR_GAP, frame.top), (BAR_WIDTH, frame.height()));
        let gradient = RgbImage::from_fn(1, 256, |_, down| viridis(1.0 - f64::from(down) / 255.0));
        scene.rasters.extend([(frame, cells), (bar, gradient)]);
        scene.outline(bar);
        self.colour_bar.draw(scene, bar);
    }
}
