use crate::Dash;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Line,
    Curve,
    Scatter,
    Bars { width: f64 },
}

/// Named points. The name picks the colour and marker and is shown in the legend, unless empty.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    pub(crate) name: String,
    pub(crate) style_name: String,
    pub(crate) kind: Kind,
    pub(crate) points: Vec<(f64, f64)>,
    pub(crate) dash: Option<Dash>,
    pub(crate) band: Vec<(f64, f64)>,
    pub(crate) error_bars: Vec<(f64, f64)>,
    pub(crate) areas: Vec<f64>,
}

impl Series {
    fn new(kind: Kind, name: String, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            style_name: name.clone(),
            name,
            kind,
            points: points.into_iter().collect(),
            dash: None,
            band: Vec::new(),
            error_bars: Vec::new(),
            areas: Vec::new(),
        }
    }

    /// A line with markers: on every point if they are few, else spread along it.
    pub fn line(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Kind::Line, name.into(), points)
    }

    /// A line without markers, for the graph of a function.
    pub fn curve(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Kind::Curve, name.into(), points)
    }

    /// Markers alone.
    pub fn scatter(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Kind::Scatter, name.into(), points)
    }

    /// Bars from zero to each point, `width` wide in the units of x (decades, if logarithmic).
    pub fn bars(
        name: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
        width: f64,
    ) -> Self {
        Self::new(Kind::Bars { width }, name.into(), points)
    }

    /// Overrides the line pattern.
    pub fn dash(mut self, dash: Dash) -> Self {
        self.dash = Some(dash);
        self
    }

    /// Takes the colour and marker of the series called `name`, as a variant of that method.
    pub fn styled_as(mut self, name: impl Into<String>) -> Self {
        self.style_name = name.into();
        self
    }

    /// Shades from a low to a high y, given for each point.
    pub fn band(mut self, bounds: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.band = bounds.into_iter().collect();
        self
    }

    /// Draws a whisker from a low to a high y, given for each point.
    pub fn error_bars(mut self, bounds: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.error_bars = bounds.into_iter().collect();
        self
    }

    /// Scales each marker's area; 1 is the usual size.
    pub fn areas(mut self, areas: impl IntoIterator<Item = f64>) -> Self {
        self.areas = areas.into_iter().collect();
        self
    }
}
