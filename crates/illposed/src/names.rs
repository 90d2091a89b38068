//! What reports and warnings call the rows and columns of the data.

/// The names along one side of the data. The default numbers them from 1.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum Names<'a> {
    /// 1, 2, 3, …
    #[default]
    Numbers,
    /// 0, 1, 2, …, as Python counts.
    Indices,
    /// One label each.
    Labels(&'a [String]),
    /// The frames of a stack, counted from 0 as in NumPy.
    Frames,
    /// The pixels of a frame of this width, as `[y, x]`.
    Pixels(usize),
}

impl<'a> From<Option<&'a [String]>> for Names<'a> {
    fn from(labels: Option<&'a [String]>) -> Self {
        labels.map_or(Self::Numbers, Self::Labels)
    }
}

impl<'a> Names<'a> {
    /// The label, if there is one.
    pub fn label(self, index: usize) -> Option<&'a str> {
        let Self::Labels(labels) = self else { return None };
        labels.get(index).map(String::as_str)
    }

    /// The label, or else the number.
    pub fn name(self, index: usize) -> String {
        match self {
            Self::Indices | Self::Frames => index.to_string(),
            Self::Pixels(width) => format!("[{}, {}]", index / width.max(1), index % width.max(1)),
            _ => self.label(index).map_or_else(|| (index + 1).to_string(), str::to_owned),
        }
    }

    /// [`name`](Self::name) for a sentence, in which a label is quoted.
    pub fn describe(self, index: usize) -> String {
        match self.label(index) {
            Some("") => (index + 1).to_string(),
            Some(label) => format!("{label:?}"),
            None => self.name(index),
        }
    }

    /// What one of them is: a frame, a pixel, or else the `usual` row or column.
    pub fn noun(self, usual: &'static str) -> &'static str {
        match self {
            Self::Frames => "frame",
            Self::Pixels(_) => "pixel",
            _ => usual,
        }
    }
}

/// A name without its case, spaces and underscores, in which people are not consistent.
pub(crate) fn folded(name: &str) -> String {
    caseless(name).chars().filter(|c| !c.is_whitespace() && *c != '_').collect()
}

/// In lower case, and with one spelling for each accented or wide letter.
pub(crate) fn caseless(text: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfkc(text).flat_map(char::to_lowercase).collect()
}
