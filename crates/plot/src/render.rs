//! A scene as SVG or PNG, through plotters.

use std::fmt::Display;

use base64::prelude::{BASE64_STANDARD, Engine};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ColorType, ImageEncoder, Rgb, RgbImage, imageops};
use plotters::prelude::{BitMapBackend, Color, DrawingBackend, FontTransform, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::Error;
use crate::geometry::{Point, distance};
use crate::scene::{Anchor, INK, LINE_HEIGHT, Scene, Shape, font};

/// plotters takes whole coordinates, so it gets this many to a pixel.
const FINENESS: f64 = 4.0;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Svg,
    Png,
}

pub(crate) fn svg(scene: &Scene) -> Result<String, Error> {
    let (width, height) = canvas_size(scene);
    let mut drawn = String::new();
    draw_shapes(SVGBackend::with_string(&mut drawn, (width, height)), scene, Format::Svg)?;

    // plotters can neither scale its canvas nor stretch an image, so the opening is ours.
    let mut svg = format!(
        "<svg width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" \
         stroke-linejoin=\"round\" xmlns=\"http://www.w3.org/2000/svg\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#FFFFFF\"/>\n",
        scene.size.0.ceil(),
        scene.size.1.ceil(),
    );
    for (rect, pixels) in &scene.rasters {
        let ((x, y), (width, height)) =
            (fine((rect.left, rect.top)), fine((rect.width(), rect.height())));
        svg += &format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
             preserveAspectRatio=\"none\" style=\"image-rendering:pixelated\" \
             href=\"data:image/png;base64,{}\"/>\n",
            BASE64_STANDARD.encode(encode(pixels)?),
        );
    }
    svg += drawn.split_once('\n').map_or("", |(_, shapes)| shapes);
    Ok(svg)
}

pub(crate) fn png(scene: &Scene) -> Result<Vec<u8>, Error> {
    let (width, height) = canvas_size(scene);
    if u64::from(width) * u64::from(height) > 200_000_000 {
        return Err(Error::TooLarge { width: width / 2, height: height / 2 });
    }
    let mut canvas = RgbImage::from_pixel(width, height, Rgb([255; 3]));
    for (rect, pixels) in &scene.rasters {
        let ((x, y), (width, height)) =
            (fine((rect.left, rect.top)), fine((rect.width(), rect.height())));
        let (width, height) = (width.max(1) as u32, height.max(1) as u32);
        let stretched = imageops::resize(pixels, width, height, imageops::Nearest);
        imageops::replace(&mut canvas, &stretched, x.into(), y.into());
    }
    draw_shapes(BitMapBackend::with_buffer(&mut canvas, (width, height)), scene, Format::Png)?;
    // Averaging smooths the edges, which plotters leaves jagged.
    encode(&imageops::thumbnail(&canvas, width / 2, height / 2))
}

fn draw_shapes(
    mut backend: impl DrawingBackend,
    scene: &Scene,
    format: Format,
) -> Result<(), Error> {
    for shape in &scene.shapes {
        match shape {
            Shape::Path { points, colour, width } if format == Format::Svg => {
                let stroke = colour.stroke_width((width * FINENESS).round() as u32);
                backend.draw_path(points.iter().copied().map(fine), &stroke)
            }
            // plotters' own thick bitmap lines grow spikes at sharp turns.
            Shape::Path { points, colour, width } => points.windows(2).try_for_each(|pair| {
                backend.fill_polygon(stroke(pair[0], pair[1], *width).map(fine), &colour.filled())
            }),
            Shape::Polygon { points, colour } => {
                backend.fill_polygon(points.iter().copied().map(fine), &colour.filled())
            }
            Shape::Text { text, at, size, anchor } => {
                // Each backend has its own font size per em, and its own top above the baseline.
                let (size_per_em, top) = match format {
                    Format::Svg => (1.24, 0.76),
                    Format::Png => (LINE_HEIGHT, LINE_HEIGHT / 2.0),
                };
                let lift = (top - 0.36) * size;
                let (across, turn, at) = match anchor {
                    Anchor::Start => (HPos::Left, FontTransform::None, (at.0, at.1 - lift)),
                    Anchor::Middle => (HPos::Center, FontTransform::None, (at.0, at.1 - lift)),
                    Anchor::End => (HPos::Right, FontTransform::None, (at.0, at.1 - lift)),
                    Anchor::Upright => {
                        (HPos::Center, FontTransform::Rotate270, (at.0 - lift, at.1))
                    }
                };
                let style = font(size * FINENESS * size_per_em).transform(turn).color(&INK);
                backend.draw_text(text, &style.pos(Pos::new(across, VPos::Top)), fine(at))
            }
        }
        .map_err(failure)?;
    }
    backend.present().map_err(failure)
}

/// The outline of a thick segment, pointed at both ends so that neighbours join without a notch.
fn stroke(from: Point, to: Point, width: f64) -> [Point; 6] {
    // A filled polygon includes its edge pixels.
    let reach = (width - 1.0 / FINENESS) / 2.0 / distance(from, to).max(1e-9);
    let (dx, dy) = ((to.0 - from.0) * reach, (to.1 - from.1) * reach);
    [
        (from.0 - dx, from.1 - dy),
        (from.0 + dy, from.1 - dx),
        (to.0 + dy, to.1 - dx),
        (to.0 + dx, to.1 + dy),
        (to.0 - dy, to.1 + dx),
        (from.0 - dy, from.1 + dx),
    ]
}

fn fine((x, y): Point) -> (i32, i32) {
    ((x * FINENESS).round() as i32, (y * FINENESS).round() as i32)
}

fn canvas_size(scene: &Scene) -> (u32, u32) {
    ((scene.size.0.ceil() * FINENESS) as u32, (scene.size.1.ceil() * FINENESS) as u32)
}

fn encode(pixels: &RgbImage) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    PngEncoder::new_with_quality(&mut bytes, CompressionType::Default, FilterType::Adaptive)
        .write_image(pixels, pixels.width(), pixels.height(), ColorType::Rgb8)
        .map_err(failure)?;
    Ok(bytes)
}

fn failure(cause: impl Display) -> Error {
    Error::Drawing(cause.to_string())
}
