/// An axis or a colour bar: its label, scale and range.
#[derive(Clone, Debug)]
#[must_use]
pub struct Axis {
    pub(crate) label: String,
    pub(crate) logarithmic: bool,
    pub(crate) range: Option<(f64, f64)>,
    pub(crate) reversed: bool,
    pub(crate) categories: Vec<String>,
}

impl Axis {
    /// A linear axis that fits the data.
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            logarithmic: false,
            range: None,
            reversed: false,
            categories: Vec::new(),
        }
    }

    /// A logarithmic axis that fits the positive data.
    pub fn log(label: impl Into<String>) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    /// An axis with these names at 0, 1, 2 and so on.
    pub fn categories(
        label: impl Into<String>,
        names: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        let categories: Vec<String> = names.into_iter().map(Into::into).collect();
        let range = Some((-0.5, categories.len() as f64 - 0.5));
        Self { categories, range, ..Self::linear(label) }
    }

    /// Fixes the range and clips the data to it. An end that the axis cannot show, such as an
    /// infinity, is fitted to the data.
    pub fn range(mut self, low: f64, high: f64) -> Self {
        self.range = Some((low, high));
        self
    }

    /// Runs from high to low, as the rows of a matrix do.
    pub fn reversed(mut self) -> Self {
        self.reversed = true;
        self
    }

    /// The coordinate in which this axis is evenly spaced, if it can show `value`.
    pub(crate) fn coordinate(&self, value: f64) -> Option<f64> {
        // The headroom keeps differences and margins finite.
        const LARGEST: f64 = f64::MAX / 8.0;
        let coordinate = if self.logarithmic { value.log10() } else { value };
        coordinate.is_finite().then(|| coordinate.clamp(-LARGEST, LARGEST))
    }
}
