//! The spellings of numbers and of unknown cells.

use crate::error::Excerpt;
use crate::{Decimal, Naming, Setting};

const UNKNOWN: [&str; 12] =
    ["", "na", "nan", "-nan", "+nan", "n/a", "#n/a", "<na>", "null", "none", "missing", "?"];

/// The hyphen, the minus sign, the en dash and the full-width hyphen.
pub const MINUSES: [char; 4] = ['-', '−', '–', '－'];

pub fn spells_unknown(text: &str) -> bool {
    UNKNOWN.iter().any(|spelling| text.eq_ignore_ascii_case(spelling))
}

/// The finite number at the start of `bytes`, and its length, if it is spelled plainly.
/// Without a `decimal`, it may have no mark.
#[inline]
pub fn leading(bytes: &[u8], decimal: Option<Decimal>) -> Option<(f64, usize)> {
    /// Enough for the 17 digits of a double with its exponent. Longer numbers are not plain.
    const LONGEST: usize = 32;
    let (value, length): (f64, _) = match decimal {
        Some(Decimal::Comma) => {
            let padded = || std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(b' '));
            let start: [u8; LONGEST] = bytes.first_chunk().copied().unwrap_or_else(padded);
            // Without a branch, all bytes are swapped at once.
            let swapped = start.map(|it| it ^ (u8::from(it == b',' || it == b'.') * (b',' ^ b'.')));
            fast_float2::parse_partial(swapped).ok().filter(|&(_, length)| length + 2 < LONGEST)?
        }
        _ => fast_float2::parse_partial(bytes).ok()?,
    };
    (value.is_finite() && (decimal.is_some() || !bytes[..length].contains(&b'.')))
        .then_some((value, length))
}

/// The number that `text` spells with the mark `decimal`, infinities and NaN included.
pub fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    if (decimal == Decimal::Point || !text.contains('.'))
        && let Ok(value) = fast_float2::parse(text)
    {
        return Some(value);
    }
    fast_float2::parse(respell(text, decimal)?).ok()
}

/// The number that `text` spells with either mark, the point first.
pub fn parse_either(text: &str) -> Option<f64> {
    parse(text, Decimal::Point).or_else(|| parse(text, Decimal::Comma))
}

/// A finite number or NaN, in a format that has decimal points and no thousands separators.
pub fn parse_ungrouped(text: &str) -> Result<f64, String> {
    match parse(text, Decimal::Point) {
        Some(value) if value.is_infinite() => Err(format!("{} is not finite", Excerpt(text))),
        // Here 1,234 is more likely a decimal comma.
        Some(value) if !text.contains(',') => Ok(value),
        _ => Err(format!("{} is not a number", Excerpt(text))),
    }
}

/// [`parse_ungrouped`], where no value may be unknown.
pub fn parse_known(text: &str) -> Result<f64, String> {
    let value = parse_ungrouped(text)?;
    if value.is_nan() { Err(format!("{} is not a number", Excerpt(text))) } else { Ok(value) }
}

/// Rewrites a number in Rust's syntax. Thousands must be grouped in threes, so that a date or a
/// number with the other decimal mark is not taken for one.
fn respell(text: &str, decimal: Decimal) -> Option<String> {
    if text.contains(is_full_width) {
        let narrow = |c| if is_full_width(c) { char::from((c as u32 - 0xfee0) as u8) } else { c };
        return respell(&text.chars().map(narrow).collect::<String>(), decimal);
    }
    let (mark, grouping) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let groups_digits = |c| c == grouping || matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’');
    let unsigned = text.strip_prefix(MINUSES).or(text.strip_prefix('+')).unwrap_or(text);
    let whole_length = unsigned.find(|c: char| !c.is_ascii_digit() && !groups_digits(c));
    let (whole, rest) = unsigned.split_at(whole_length.unwrap_or(unsigned.len()));

    let mut plain = String::from(if text.starts_with(MINUSES) { "-" } else { "" });
    let grouped = whole.contains(groups_digits);
    if grouped && rest.starts_with(char::is_alphabetic) {
        return None;
    }
    for (index, group) in whole.split(groups_digits).enumerate() {
        let fits = match index {
            0 => !grouped || ((1..=3).contains(&group.len()) && !group.starts_with('0')),
            _ => group.len() == 3,
        };
        if !fits {
            return None;
        }
        plain.push_str(group);
    }
    if whole.is_empty() && !rest.starts_with(mark) {
        return None;
    }
    for c in rest.chars() {
        plain.push(match c {
            'e' | 'E' | 'd' | 'D' => 'e',
            '−' | '–' => '-',
            '0'..='9' | '+' | '-' => c,
            _ if c == mark => '.',
            _ => return None,
        });
    }
    Some(plain)
}

fn is_full_width(c: char) -> bool {
    ('！'..='～').contains(&c)
}

/// The end of a message on text that is a different number with each decimal mark.
pub fn ambiguous(with_point: f64, with_comma: f64, naming: Naming) -> String {
    let [point, comma] = [Decimal::Point, Decimal::Comma].map(|it| naming.of(Setting::Decimal(it)));
    format!("is ambiguous: add {point} if it is {with_point}, or {comma} if it is {with_comma}")
}
