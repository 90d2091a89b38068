/// Something that a reader decided about a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// The decision, in words.
    pub text: String,
    /// Whether another reading is plausible enough to deserve a warning.
    pub doubtful: bool,
}

impl Note {
    pub(crate) fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), doubtful: false }
    }

    pub(crate) fn doubt(text: impl Into<String>) -> Self {
        Self { text: text.into(), doubtful: true }
    }
}
