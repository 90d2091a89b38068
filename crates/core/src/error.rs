use std::fmt;
use std::sync::Arc;

/// Invalid input, or an operator that failed. A run that merely fails to finish is a [`Status`](crate::Status), not an error.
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
    /// The work would pass the memory limit in the settings.
    #[error("{name} is too large for {reason}")]
    Memory {
        /// The argument at fault.
        name: &'static str,
        /// The method, with its need and the limit.
        reason: String,
    },
    /// A product with the caller's operator failed.
    #[error("the operator failed: {0}")]
    Operator(OperatorError),
}

impl Error {
    /// An [`Error::Invalid`], which reads "`name` `reason`".
    pub fn invalid(name: &'static str, reason: impl Into<String>) -> Self {
        Self::Invalid { name, reason: reason.into() }
    }
}

/// The caller's own error, as its operator returned it.
#[derive(Clone, Debug)]
pub struct OperatorError(Arc<dyn std::error::Error + Send + Sync>);

impl OperatorError {
    /// Wraps `cause`.
    pub fn new(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self(cause.into().into())
    }

    /// The error itself, if it has the type `E`.
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.0.downcast_ref()
    }
}

impl fmt::Display for OperatorError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl PartialEq for OperatorError {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
