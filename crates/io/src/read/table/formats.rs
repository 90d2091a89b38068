//! What a spreadsheet's number formats put around a number: `$5`, `5%`, `(5)` and `5-`.
//! `True` and `False` are spellings of 1 and 0.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::counted;
use crate::read::number;
use crate::{Decimal, Note};

const CURRENCIES: [char; 8] = ['$', '€', '£', '¥', '₹', '₩', '₽', '￥'];

/// A cell, taken apart.
#[derive(Clone, Copy, Default)]
pub struct Formatted<'a> {
    digits: &'a str,
    /// A minus before the currency sign.
    has_minus: bool,
    /// Brackets, or a minus after the number.
    is_debit: bool,
    pub is_percent: bool,
    pub is_boolean: bool,
    currency: Option<char>,
}

impl<'a> Formatted<'a> {
    pub fn new(cell: &'a str) -> Self {
        for (word, digits) in [("false", "0"), ("true", "1")] {
            if cell.eq_ignore_ascii_case(word) {
                return Self { digits, is_boolean: true, ..Self::default() };
            }
        }
        let mut parts = Self { digits: cell, ..Self::default() };
        // The currency sign may stand outside the brackets or inside them.
        parts.strip_currency();
        let text = parts.digits;
        if parts.currency.is_some() && text == "-" {
            return Self { digits: "0", ..parts }; // an accountant's zero
        }
        let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        if let Some(inside) = bracketed.or_else(|| text.strip_suffix(number::MINUSES)) {
            (parts.digits, parts.is_debit) = (inside.trim(), true);
        } else if let Some(rest) = text.strip_prefix(number::MINUSES)
            && rest.starts_with(CURRENCIES)
        {
            (parts.digits, parts.has_minus) = (rest, true);
        }
        parts.strip_currency();
        if let Some(rest) = parts.digits.strip_suffix('%').filter(|_| parts.currency.is_none()) {
            (parts.digits, parts.is_percent) = (rest.trim_end(), true);
        }
        // "3,-" is two cells, not minus three.
        if parts.digits.ends_with(char::is_numeric) {
            parts
        } else {
            Self { digits: cell, ..Self::default() }
        }
    }

    fn strip_currency(&mut self) {
        let text = self.digits;
        let rest = text.strip_prefix(CURRENCIES).or_else(|| text.strip_suffix(CURRENCIES));
        if let (Some(rest), None) = (rest, self.currency) {
            self.currency = text.chars().find(|c| CURRENCIES.contains(c));
            self.digits = rest.trim();
        }
    }

    /// The value with the mark `decimal`, infinities and NaN included.
    pub fn value(&self, decimal: Decimal) -> Option<f64> {
        let mut value = number::parse(self.digits, decimal)?;
        if self.is_percent {
            // Moving the point rounds once, so 1.1% is the same double as 0.011.
            value = format!("{value}e-2").parse().ok()?;
        }
        if self.has_minus || self.is_debit {
            let is_unsigned = value.is_sign_positive() && !self.digits.starts_with('+');
            return is_unsigned.then_some(-value);
        }
        Some(value)
    }

    /// The value with either mark, the point first.
    pub fn either_value(&self) -> Option<f64> {
        self.value(Decimal::Point).or_else(|| self.value(Decimal::Comma))
    }
}

/// The formats that a table has used.
#[derive(Default)]
pub struct Tally {
    debits: usize,
    percentages: usize,
    /// By column.
    currencies: BTreeMap<usize, char>,
    /// How many cells of each column are `True` or `False`.
    pub booleans: BTreeMap<usize, usize>,
}

impl Tally {
    pub fn count(&mut self, cell: &Formatted, column: usize) -> Result<(), String> {
        self.debits += usize::from(cell.is_debit);
        self.percentages += usize::from(cell.is_percent);
        if cell.is_boolean {
            *self.booleans.entry(column).or_default() += 1;
        }
        let Some(sign) = cell.currency else { return Ok(()) };
        match *self.currencies.entry(column).or_insert(sign) {
            first if first == sign => Ok(()),
            first => Err(format!(
                "amounts in {sign} follow amounts in {first}; convert them to one currency"
            )),
        }
    }

    pub fn notes(&self) -> impl Iterator<Item = Note> {
        let debits = (self.debits > 0).then(|| {
            let cells = counted(self.debits, "cell");
            Note::doubt(format!("numbers like (5) or 5- were read as negative ({cells})"))
        });
        let percentages = (self.percentages > 0).then(|| {
            let cells = counted(self.percentages, "cell");
            Note::doubt(format!("percentages were read as fractions, 5% as 0.05 ({cells})"))
        });
        let signs: Vec<_> = BTreeSet::from_iter(self.currencies.values())
            .into_iter()
            .map(char::to_string)
            .collect();
        let currencies = match &signs[..] {
            [] => None,
            [sign] => Some(Note::plain(format!("{sign} signs dropped"))),
            _ => Some(Note::doubt(format!(
                "the signs {} were dropped, and no amount was converted",
                signs.join(" and ")
            ))),
        };
        let booleans =
            (!self.booleans.is_empty()).then(|| Note::plain("True and False are 1 and 0"));
        debits.into_iter().chain(percentages).chain(currencies).chain(booleans)
    }
}
