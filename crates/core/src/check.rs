//! Input checks whose errors name the argument.

use crate::Error;

/// Requires `holds`; `requirement` completes the sentence "`name` must be …".
pub fn setting(
    name: &'static str,
    value: f64,
    holds: bool,
    requirement: &str,
) -> Result<(), Error> {
    if holds {
        return Ok(());
    }
    Err(Error::Setting { name, requirement: requirement.to_owned(), value })
}

/// Requires a finite value above zero.
pub fn positive(name: &'static str, value: f64) -> Result<(), Error> {
    setting(name, value, value > 0.0 && value.is_finite(), "positive and finite")
}

/// Requires a finite value of zero or more.
pub fn non_negative(name: &'static str, value: f64) -> Result<(), Error> {
    setting(name, value, value >= 0.0 && value.is_finite(), "non-negative and finite")
}

/// Requires a count of one or more.
pub fn at_least_one(name: &'static str, count: usize) -> Result<(), Error> {
    setting(name, count as f64, count >= 1, "at least 1")
}

/// Requires every value to be finite.
pub fn finite(name: &'static str, values: &[f64]) -> Result<(), Error> {
    match values.iter().position(|value| !value.is_finite()) {
        None => Ok(()),
        Some(index) => {
            Err(Error::NotFinite { name, position: index.to_string(), value: values[index] })
        }
    }
}

/// Requires results, once back in the caller's units, not to have overflowed.
pub fn in_range<'a>(
    name: &'static str,
    values: impl IntoIterator<Item = &'a f64>,
) -> Result<(), Error> {
    if values.into_iter().all(|value| value.is_finite()) {
        return Ok(());
    }
    Err(Error::invalid(name, "is beyond the range of double precision; rescale the data"))
}

/// Requires the length `found` to be the one `expected` from `reference`.
pub fn length(
    name: &'static str,
    found: usize,
    expected: usize,
    reference: &'static str,
) -> Result<(), Error> {
    if found == expected {
        return Ok(());
    }
    Err(Error::Shape { name, found, expected, reference })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message(outcome: Result<(), Error>) -> String {
        outcome.unwrap_err().to_string()
    }

    #[test]
    fn errors_name_the_argument_and_the_cause() {
        assert_eq!(
            message(positive("tolerance", 0.0)),
            "tolerance must be positive and finite, got 0"
        );
        assert_eq!(
            message(non_negative("lambda", f64::NAN)),
            "lambda must be non-negative and finite, got NaN"
        );
        assert_eq!(
            message(finite("b", &[1.0, f64::INFINITY])),
            "b must be finite, but holds inf at index 1"
        );
        assert_eq!(
            message(length("b", 3, 4, "the rows of A")),
            "b has 3 entries, but 4 are needed to match the rows of A"
        );
    }
}
