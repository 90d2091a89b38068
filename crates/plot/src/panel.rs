use crate::{Axis, HeatMap, Image, Series};

/// A line across a panel, at a value of x if vertical and of y if not.
#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub vertical: bool,
    pub value: f64,
    pub label: String,
}

/// One pair of axes and what is drawn on them, or one image.
#[derive(Clone, Debug)]
#[must_use]
pub struct Panel {
    pub(crate) title: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) series: Vec<Series>,
    pub(crate) references: Vec<Reference>,
    pub(crate) heat_map: Option<HeatMap>,
    pub(crate) image: Option<Image>,
}

impl Panel {
    /// Empty axes.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            title: String::new(),
            x,
            y,
            series: Vec::new(),
            references: Vec::new(),
            heat_map: None,
            image: None,
        }
    }

    /// A picture with square pixels. The panel has no axes, so it shows no series.
    pub fn image(image: Image) -> Self {
        Self { image: Some(image), ..Self::new(Axis::linear(""), Axis::linear("")) }
    }

    /// Sets the heading above the panel.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Adds a series, on top of the earlier ones.
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds several series.
    pub fn all_series(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Puts a heat map behind the series, and its colour bar beside the axes.
    pub fn heat_map(mut self, heat_map: HeatMap) -> Self {
        self.heat_map = Some(heat_map);
        self
    }

    /// Adds a reference line at `y`, with `label` in the right margin.
    pub fn horizontal_line(mut self, y: f64, label: impl Into<String>) -> Self {
        self.references.push(Reference { vertical: false, value: y, label: label.into() });
        self
    }

    /// Adds a reference line at `x`, with `label` in the top margin.
    pub fn vertical_line(mut self, x: f64, label: impl Into<String>) -> Self {
        self.references.push(Reference { vertical: true, value: x, label: label.into() });
        self
    }
}
