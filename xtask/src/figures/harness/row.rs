use std::borrow::Cow;
use std::fmt;

use illposed_core::Rounding;
use serde::{Deserialize, Serialize};

use super::Estimate;

/// One cell of a table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    /// Also counts, and truth values as 0 and 1.
    Number(#[serde(with = "bits")] f64),
    /// A name.
    Text(String),
}

/// JSON has no NaN or infinity, which failed runs produce.
mod bits {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(number: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(number.to_bits())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        u64::deserialize(deserializer).map(f64::from_bits)
    }
}

impl Value {
    pub(super) fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub(super) fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

macro_rules! value_from {
    ($($kind:ty: $convert:expr,)*) => {$(
        impl From<$kind> for Value {
            fn from(value: $kind) -> Self {
                $convert(value)
            }
        }
    )*};
}

value_from! {
    f64: Value::Number,
    i32: |count| Value::Number(f64::from(count)),
    usize: |count| Value::Number(count as f64),
    bool: |truth| Value::Number(f64::from(truth)),
    String: Value::Text,
    &str: |text| Value::Text(String::from(text)),
}

/// Numbers are written to nine significant digits, and whole ones in full.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => formatter.pad(&rounded(*number, 9)),
            Self::Text(text) => formatter.pad(text),
        }
    }
}

/// `number` to so many significant digits; counts stay exact.
pub(super) fn rounded(number: f64, digits: usize) -> String {
    Rounding::default().digits(digits).floor(0.0).format(number)
}

/// Named values: a grid point, or a line of a trial's results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Row(Vec<(Cow<'static, str>, Value)>);

impl Row {
    /// An empty row.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the cell in the column `name`.
    pub fn with(mut self, name: impl Into<Cow<'static, str>>, value: impl Into<Value>) -> Self {
        let (name, value) = (name.into(), value.into());
        match self.0.iter_mut().find(|(known, _)| *known == name) {
            Some(cell) => cell.1 = value,
            None => self.0.push((name, value)),
        }
        self
    }

    /// Sets the cells `name`, `name_low` and `name_high`.
    pub fn with_estimate(self, name: &str, Estimate { value, low, high }: Estimate) -> Self {
        let row = self.with(name.to_owned(), value);
        row.with(format!("{name}_low"), low).with(format!("{name}_high"), high)
    }

    /// The number called `name`, or NaN.
    pub fn number(&self, name: &str) -> f64 {
        self.get(name).and_then(Value::as_number).unwrap_or(f64::NAN)
    }

    /// The text called `name`, or an empty one.
    pub fn text(&self, name: &str) -> &str {
        self.get(name).and_then(Value::as_text).unwrap_or_default()
    }

    pub(super) fn join(&self, other: &Self) -> Self {
        other.0.iter().cloned().fold(self.clone(), |row, (name, value)| row.with(name, value))
    }

    pub(super) fn get(&self, name: &str) -> Option<&Value> {
        self.cells().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_ref(), value))
    }
}

impl fmt::Display for Row {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells: Vec<_> = self.cells().map(|(name, value)| format!("{name}={value}")).collect();
        formatter.pad(&cells.join(", "))
    }
}
