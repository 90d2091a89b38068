/// Invalid input. A run that merely fails to finish is a [`Status`](crate::Status), not an error.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument's length does not fit the others.
    #[error("{name} has {found} entries, but {expected} are needed to match {reference}")]
    Shape {
        /// The argument at fault.
        name: &'static str,
        /// Its length.
        found: usize,
        /// The length it needs.
        expected: usize,
        /// What fixes that length, such as "the rows of A".
        reference: &'static str,
    },
    /// An argument holds NaN or an infinity.
    #[error("{name} must be finite, but holds {value} at index {position}")]
    NotFinite {
        /// The argument at fault.
        name: &'static str,
        /// Where, counted from 0: an index, or a row and a column.
        position: String,
        /// The value found there.
        value: f64,
    },
    /// A setting is out of its range.
    #[error("{name} must be {requirement}, got {value}")]
    Setting {
        /// The setting at fault.
        name: &'static str,
        /// Its valid range, in words.
        requirement: String,
        /// The value given.
        value: f64,
    },
    /// An argument is unusable for another reason.
    #[error("{name} {reason}")]
    Invalid {
        /// The argument at fault.
        name: &'static str,
        /// The rest of a sentence that begins with the name.
        reason: String,
    },
}

impl Error {
    /// An [`Error::Invalid`], which reads "`name` `reason`".
    pub fn invalid(name: &'static str, reason: impl Into<String>) -> Self {
        Self::Invalid { name, reason: reason.into() }
    }
}
