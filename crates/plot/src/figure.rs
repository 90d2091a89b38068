use crate::{Error, Panel, draw, render};

/// A grid of panels with one legend.
#[derive(Clone, Debug)]
#[must_use]
pub struct Figure {
    pub(crate) panels: Vec<Panel>,
    pub(crate) columns: usize,
    pub(crate) panel_size: (f64, f64),
    pub(crate) title: String,
    pub(crate) notes: Vec<String>,
}

impl Figure {
    /// A figure of one panel.
    pub fn new(panel: Panel) -> Self {
        Self::grid(1, [panel])
    }

    /// Panels in reading order, `columns` to a row.
    pub fn grid(columns: usize, panels: impl IntoIterator<Item = Panel>) -> Self {
        let panels: Vec<_> = panels.into_iter().collect();
        let columns = columns.min(panels.len()).max(1);
        let panel_size = match columns {
            1 => (480.0, 310.0),
            2 => (340.0, 260.0),
            _ => (240.0, 200.0),
        };
        Self { panels, columns, panel_size, title: String::new(), notes: Vec::new() }
    }

    /// Sets the size of each panel inside its axes, in pixels from 60 to 2000.
    pub fn panel_size(mut self, width: u32, height: u32) -> Self {
        self.panel_size = (f64::from(width.clamp(60, 2000)), f64::from(height.clamp(60, 2000)));
        self
    }

    /// Sets the heading above all panels.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Adds a remark at the foot of the picture.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// The text of an SVG file. It names its font, DejaVu Sans, without embedding it.
    pub fn to_svg(&self) -> Result<String, Error> {
        render::svg(&draw::figure(self))
    }

    /// The bytes of a PNG file, at twice the SVG's nominal resolution.
    pub fn to_png(&self) -> Result<Vec<u8>, Error> {
        render::png(&draw::figure(self))
    }
}
