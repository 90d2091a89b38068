//! Lines, markers, bars, bands and error bars.

use std::collections::HashSet;

use plotters::style::WHITE;

use crate::geometry::{Point, Rect, distance, thin};
use crate::scale::Scale;
use crate::scene::Scene;
use crate::series::Kind;
use crate::style::{Palette, Style};
use crate::{Axis, Dash, Series};

pub(super) const LINE_WIDTH: f64 = 1.5;

/// The map from data to pixels.
pub(super) struct Plane<'a> {
    pub frame: Rect,
    pub x: &'a Scale<'a>,
    pub y: &'a Scale<'a>,
}

impl Plane<'_> {
    /// The pixel at these fractions of the axes.
    pub fn at(&self, across: f64, up: f64) -> Point {
        (
            self.frame.left + across * self.frame.width(),
            self.frame.bottom - up * self.frame.height(),
        )
    }

    fn place(&self, (x, y): (f64, f64)) -> Option<Point> {
        Some(self.at(self.x.fraction(x)?, self.y.fraction(y)?))
    }

    /// The ends of a vertical interval, cut to the frame.
    fn interval(&self, x: f64, (low, high): (f64, f64)) -> Option<(Point, Point)> {
        let across = self.x.fraction(x).filter(|across| (0.0..=1.0).contains(across))?;
        let end = |y| Some(self.at(across, self.y.saturating_fraction(y)?));
        end(low).zip(end(high))
    }
}

/// The coordinates that the axes must cover to show all of `series`.
pub(super) fn extent(series: &Series, x_axis: &Axis, y_axis: &Axis) -> Vec<(f64, f64)> {
    let bounds = [&series.band, &series.error_bars].into_iter().flat_map(|bounds| {
        series.points.iter().zip(bounds).flat_map(|(&(x, _), &(low, high))| [(x, low), (x, high)])
    });
    let values = series.points.iter().copied().chain(bounds);
    let points = values.filter_map(|(x, y)| x_axis.coordinate(x).zip(y_axis.coordinate(y)));
    match series.kind {
        Kind::Bars { width } => {
            let (half, base) = (half_width(width), y_axis.coordinate(0.0));
            points.flat_map(|(x, y)| [(x - half, y), (x + half, base.unwrap_or(y))]).collect()
        }
        _ => points.collect(),
    }
}

fn half_width(width: f64) -> f64 {
    if width.abs() < 1e300 { width.abs() / 2.0 } else { 0.5 }
}

/// White beneath lines and scattered markers, which a heat map's dark cells would hide.
pub(super) fn draw_halos(scene: &mut Scene, all: &[Series], plane: &Plane, palette: &Palette) {
    for series in all {
        let path: Vec<_> = series.points.iter().map(|&point| plane.place(point)).collect();
        if series.kind == Kind::Scatter {
            for (_, centre) in distinct(&path, plane.frame) {
                scene.fill(
                    palette.style(&series.style_name).marker.outline(centre, 1.4),
                    WHITE,
                    1.0,
                );
            }
        } else if matches!(series.kind, Kind::Line | Kind::Curve) {
            for piece in plane.frame.clip(&path) {
                scene.line(thin(&piece), WHITE, LINE_WIDTH + 2.0, Dash::Solid);
            }
        }
    }
}

pub(super) fn draw_all(scene: &mut Scene, all: &[Series], plane: &Plane, palette: &Palette) {
    for series in all {
        draw_band(scene, series, plane, palette.style(&series.style_name));
    }
    let mut on_lines: Vec<Point> = Vec::new();
    for (index, series) in all.iter().enumerate() {
        let style = palette.style(&series.style_name);
        let path: Vec<_> = series.points.iter().map(|&point| plane.place(point)).collect();
        if matches!(series.kind, Kind::Line | Kind::Curve) {
            for piece in plane.frame.clip(&path) {
                scene.line(
                    thin(&piece),
                    style.colour,
                    LINE_WIDTH,
                    series.dash.unwrap_or(style.dash),
                );
            }
        }
        let marked = match series.kind {
            Kind::Line => spread_out(&path, plane.frame, (index as f64 + 0.5) / all.len() as f64),
            Kind::Scatter => distinct(&path, plane.frame),
            Kind::Curve => Vec::new(),
            Kind::Bars { width } => {
                draw_bars(scene, series, half_width(width), plane, style);
                Vec::new()
            }
        };
        draw_error_bars(scene, series, plane, style);
        let usual_area = if marked.len() > 200 { 0.3 } else { 1.0 };
        let earlier = on_lines.len();
        for (index, centre) in marked {
            let mut area = series.areas.get(index).copied().unwrap_or(usual_area);
            if series.kind == Kind::Line {
                // Where lines coincide, each marker is smaller than the one that it would hide.
                let hidden =
                    on_lines[..earlier].iter().filter(|&&other| distance(other, centre) < 1.5);
                area *= [1.0, 0.45, 0.2][hidden.count().min(2)];
                on_lines.push(centre);
            }
            if area > 0.0 {
                scene.fill(style.marker.outline(centre, area.min(400.0).sqrt()), style.colour, 1.0);
            }
        }
    }
}

/// The visible points with their indices, one to a pixel.
fn distinct(path: &[Option<Point>], frame: Rect) -> Vec<(usize, Point)> {
    let mut taken = HashSet::new();
    let points = path.iter().enumerate().filter_map(|(index, point)| Some((index, (*point)?)));
    points.filter(|&(_, p)| frame.contains(p) && taken.insert((p.0 as i32, p.1 as i32))).collect()
}

/// The points of a line that get markers. `phase` staggers those of lines that coincide.
fn spread_out(path: &[Option<Point>], frame: Rect, phase: f64) -> Vec<(usize, Point)> {
    let mut points = distinct(path, frame);
    if points.len() <= (frame.width() / 12.0) as usize {
        return points;
    }
    let spacing = frame.width() / 8.0;
    let (mut last, mut wanted) = (points[0].1, phase * spacing);
    points.retain(|&(index, point)| {
        // Without a marker, a point between two gaps would not show at all.
        let is_gap = |neighbour: usize| path.get(neighbour).is_none_or(Option::is_none);
        let isolated = is_gap(index.wrapping_sub(1)) && is_gap(index + 1);
        // Height counts for little, or a noisy line would be all markers.
        let due = distance((point.0, point.1 / 3.0), (last.0, last.1 / 3.0)) >= wanted;
        if due {
            (last, wanted) = (point, spacing);
        }
        due || isolated
    });
    points
}

fn intervals(series: &Series, bounds: &[(f64, f64)], plane: &Plane) -> Vec<Option<(Point, Point)>> {
    series.points.iter().zip(bounds).map(|(&(x, _), &bounds)| plane.interval(x, bounds)).collect()
}

fn draw_band(scene: &mut Scene, series: &Series, plane: &Plane, style: Style) {
    for run in intervals(series, &series.band, plane).split(Option::is_none).filter(|r| r.len() > 1)
    {
        let (lower, upper): (Vec<_>, Vec<_>) = run.iter().flatten().copied().unzip();
        let outline = thin(&lower).into_iter().chain(thin(&upper).into_iter().rev()).collect();
        scene.fill(outline, style.colour, 0.18);
    }
}

fn draw_error_bars(scene: &mut Scene, series: &Series, plane: &Plane, style: Style) {
    for (low, high) in intervals(series, &series.error_bars, plane).into_iter().flatten() {
        scene.rule(low, high, style.colour);
        for (x, y) in [low, high] {
            scene.rule((x - 3.0, y), (x + 3.0, y), style.colour);
        }
    }
}

fn draw_bars(scene: &mut Scene, series: &Series, half_width: f64, plane: &Plane, style: Style) {
    let corner = |coordinate: f64, y: f64| {
        let point = plane.at(plane.x.fraction_at(coordinate), plane.y.saturating_fraction(y)?);
        Some(plane.frame.clamp(point))
    };
    for &(x, y) in &series.points {
        if let Some(x) = plane.x.axis.coordinate(x)
            && let Some((a, b)) = corner(x - half_width, 0.0).zip(corner(x + half_width, y))
        {
            scene.fill(vec![a, (b.0, a.1), b, (a.0, b.1)], style.colour, 1.0);
        }
    }
}
