//! MatrixMarket: coordinate and array; real, complex, integer and pattern; the symmetric forms.

use super::lines::{Line, Lines};
use super::number;
use super::shape::{check_shape, to_row_major};
use crate::budget::Budget;
use crate::entries::{Entries, Entry};
use crate::error::{Excerpt, Fault};
use crate::{Decimal, Labels, Matrix, Note, ReadOptions};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

struct Header {
    coordinate: bool,
    pattern: bool,
    complex: bool,
    symmetry: Symmetry,
    shape: (usize, usize),
    /// How many entries the file promises; checked, never allocated.
    count: usize,
    description: String,
}

pub fn read(mut lines: Lines, options: &ReadOptions, budget: &Budget) -> Result<Matrix, Fault> {
    let header = Header::read(&mut lines)?;
    let notes = || vec![Note::plain(&header.description)];
    let mut parts = if header.coordinate {
        let entries = read_entries(&mut lines, &header, budget)?.into_iter().take(header.parts());
        let matrix = |entries| {
            Matrix::coordinate(header.shape, entries, Labels::default(), options, notes())
        };
        entries.map(matrix).collect::<Result<Vec<_>, _>>()?
    } else {
        let cells = read_array(&mut lines, &header, budget)?.into_iter();
        cells.map(|cells| Matrix::dense(header.shape, cells, notes())).collect()
    };
    let imaginary = parts.split_off(1).pop().map(Box::new);
    Ok(Matrix { imaginary, ..parts.remove(0) })
}

pub fn read_positions(
    mut lines: Lines,
    shape: (usize, usize),
    budget: &Budget,
) -> Result<Vec<(usize, usize)>, Fault> {
    let header = Header::read(&mut lines)?;
    if !header.coordinate || header.shape != shape {
        let (rows, columns) = shape;
        return Err(Fault::new(format!("expected a coordinate file of size {rows} × {columns}")));
    }
    Ok(read_entries(&mut lines, &header, budget)?[0].positions())
}

impl Header {
    fn read(lines: &mut Lines) -> Result<Self, Fault> {
        let mut line = Line::default();
        while lines.read(&mut line)? && line.text.trim().is_empty() {}
        let banner = line.text.to_ascii_lowercase();
        let words: Vec<_> = banner.trim_start_matches(['%', ' ']).split_whitespace().collect();
        let refuse = |cause: &str| Err(Fault::at(line.number.max(1), cause));
        let ["matrixmarket", "matrix", layout @ ("coordinate" | "array"), field, form] = words[..]
        else {
            return refuse(
                "expected a banner like \"%%MatrixMarket matrix coordinate real general\"",
            );
        };
        let coordinate = layout == "coordinate";
        let pattern = match field {
            "real" | "double" | "integer" | "unsigned-integer" | "complex" => false,
            "pattern" if coordinate => true,
            _ => return refuse(&format!("{} values are not supported", Excerpt(field))),
        };
        let symmetry = match form {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "hermitian" => Symmetry::Hermitian,
            "skew-symmetric" => Symmetry::Skew,
            _ => return refuse(&format!("{} is not a kind of symmetry", Excerpt(form))),
        };
        let description = format!("MatrixMarket {layout} {field} {form}");

        if !read_content(lines, &mut line)? {
            return Err(Fault::new("the file ends before its size line"));
        }
        let at_line = |cause| Fault::at(line.number, cause);
        let sizes: Option<Vec<usize>> =
            line.text.split_whitespace().map(|word| word.parse().ok()).collect();
        let (rows, columns, listed) = match (sizes.as_deref(), coordinate) {
            (Some(&[rows, columns, count]), true) => (rows, columns, Some(count)),
            (Some(&[rows, columns]), false) => (rows, columns, None),
            _ => {
                let wanted =
                    if coordinate { "rows, columns and entries" } else { "rows and columns" };
                let found = Excerpt(&line.text);
                return Err(at_line(format!("expected the counts of {wanted}, found {found}")));
            }
        };
        check_shape(rows, columns).map_err(at_line)?;
        if symmetry != Symmetry::General && rows != columns {
            return Err(at_line(format!("a {form} matrix must be square, not {rows} × {columns}")));
        }
        let count = listed.unwrap_or(match symmetry {
            Symmetry::General => rows.saturating_mul(columns),
            Symmetry::Symmetric | Symmetry::Hermitian => rows.saturating_mul(rows + 1) / 2,
            Symmetry::Skew => rows.saturating_mul(rows - 1) / 2,
        });
        Ok(Self {
            coordinate,
            pattern,
            complex: field == "complex",
            symmetry,
            shape: (rows, columns),
            count,
            description,
        })
    }

    /// Refuses at once what could not be held if the size line is true.
    fn check_claim(&self, budget: &Budget, bytes_each: usize) -> Result<(), Fault> {
        let what = format_args!("a matrix of {} entries", self.count);
        budget.check(self.count.saturating_mul(bytes_each), what)
    }

    fn check_count(&self, found: usize) -> Result<(), Fault> {
        if found == self.count {
            return Ok(());
        }
        let hint = match self.symmetry {
            Symmetry::Skew if !self.coordinate => {
                "; a skew-symmetric array leaves out its diagonal and what is above it"
            }
            Symmetry::Symmetric | Symmetry::Hermitian if !self.coordinate => {
                "; a symmetric array leaves out what is above its diagonal"
            }
            _ => "",
        };
        let count = self.count;
        Err(Fault::new(format!(
            "the size line promises {count} entries, but the file has {found}{hint}"
        )))
    }

    /// Charges for `count` more entries of `bytes` each, and for their mirror images.
    fn charge(&self, budget: &Budget, count: usize, bytes: usize) -> Result<(), Fault> {
        let copies = if self.symmetry == Symmetry::General { 1 } else { 2 };
        budget.charge(count * copies * bytes)
    }

    #[inline(always)]
    fn add(&self, entry: Entry, part: usize, entries: &mut Entries) {
        entries.push(entry);
        if self.symmetry != Symmetry::General && entry.row != entry.column {
            let value = self.mirrored(entry.value, part);
            entries.push(Entry { row: entry.column, column: entry.row, value, ..entry });
        }
    }

    /// `part` is 1 for an imaginary part, and else 0.
    fn mirrored(&self, value: f64, part: usize) -> f64 {
        let flips =
            self.symmetry == Symmetry::Skew || (self.symmetry == Symmetry::Hermitian && part == 1);
        if flips { -value } else { value }
    }

    /// The numbers that make up a value.
    fn parts(&self) -> usize {
        1 + usize::from(self.complex)
    }
}

/// Reads the next line that is neither blank nor a comment.
fn read_content(lines: &mut Lines, line: &mut Line) -> Result<bool, Fault> {
    while lines.read(line)? {
        if !matches!(line.text.trim_ascii_start().as_bytes(), [] | [b'%', ..]) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The entries of each part.
fn read_entries(
    lines: &mut Lines,
    header: &Header,
    budget: &Budget,
) -> Result<[Entries; 2], Fault> {
    header.check_claim(budget, Entries::BYTES_EACH)?;
    let (mut entries, mut found, mut line) = (<[Entries; 2]>::default(), 0, Line::default());
    while read_content(lines, &mut line)? {
        let before = found;
        for (part, entries) in entries.iter_mut().enumerate().take(header.parts()) {
            let entry =
                parse_entry(&line, header, part).map_err(|cause| Fault::at(line.number, cause))?;
            header.add(entry, part, entries);
        }
        found += 1;
        lines.skim(
            |line, bytes| plain_entry(line, bytes, header),
            |entry| {
                header.add(entry, 0, &mut entries[0]);
                found += 1;
            },
        );
        header.charge(budget, found - before, header.parts() * Entries::BYTES_EACH)?;
    }
    header.check_count(found)?;
    Ok(entries)
}

/// An entry in the usual spelling, and what follows it. All else is left to [`parse_entry`].
#[inline]
fn plain_entry<'a>(line: usize, bytes: &'a [u8], header: &Header) -> Option<(Entry, &'a [u8])> {
    let (row, rest) = plain_index(skip_spaces(bytes), header.shape.0)?;
    let (column, rest) = plain_index(skip_gap(rest)?, header.shape.1)?;
    let (value, rest) =
        if header.pattern { (1.0, skip_spaces(rest)) } else { plain_value(skip_gap(rest)?)? };
    let needs_check = header.complex || (header.symmetry == Symmetry::Skew && row == column);
    (!needs_check).then_some((Entry { row, column, value, line }, rest))
}

#[inline(always)]
fn plain_index(bytes: &[u8], count: usize) -> Option<(u32, &[u8])> {
    let (mut number, mut length) = (0_u32, 0);
    while let Some(digit @ b'0'..=b'9') = bytes.get(length) {
        number = number.checked_mul(10)?.checked_add((digit - b'0').into())?;
        length += 1;
    }
    let index = number.checked_sub(1).filter(|&index| (index as usize) < count)?;
    Some((index, &bytes[length..]))
}

#[inline(always)]
fn plain_value(bytes: &[u8]) -> Option<(f64, &[u8])> {
    let (value, length) = number::leading(bytes, Some(Decimal::Point))?;
    Some((value, skip_spaces(&bytes[length..])))
}

#[inline]
fn skip_gap(bytes: &[u8]) -> Option<&[u8]> {
    let [b' ' | b'\t', rest @ ..] = bytes else { return None };
    Some(skip_spaces(rest))
}

#[inline]
fn skip_spaces(mut bytes: &[u8]) -> &[u8] {
    while let [b' ' | b'\t', rest @ ..] = bytes {
        bytes = rest;
    }
    bytes
}

fn parse_entry(line: &Line, header: &Header, part: usize) -> Result<Entry, String> {
    let mut words = line.text.split_ascii_whitespace();
    let (row, column) = (words.next(), words.next());
    let value = match (header.pattern, header.complex) {
        (true, _) => Some("1"),
        (_, true) => {
            words.next().zip(words.next()).map(|(real, imaginary)| [real, imaginary][part])
        }
        _ => words.next(),
    };
    let (Some(row), Some(column), Some(value), None) = (row, column, value, words.next()) else {
        let wanted = match (header.pattern, header.complex) {
            (true, _) => "a row and a column",
            (_, true) => "a row, a column, a real and an imaginary part",
            _ => "a row, a column and a value",
        };
        return Err(format!("expected {wanted}, found {}", Excerpt(&line.text)));
    };
    let index = |text: &str, axis, count: usize| match text.parse::<u32>() {
        Ok(number @ 1..) if number as usize <= count => Ok(number - 1),
        _ => Err(format!("{axis} {} is not a whole number from 1 to {count}", Excerpt(text))),
    };
    let entry = Entry {
        row: index(row, "row", header.shape.0)?,
        column: index(column, "column", header.shape.1)?,
        value: number::parse_ungrouped(value)?,
        line: line.number,
    };
    if entry.value.is_nan() {
        return Err("a listed entry cannot be NaN; leave unknown entries out of the file".into());
    }
    if header.symmetry == Symmetry::Skew && entry.row == entry.column && entry.value != 0.0 {
        return Err("the diagonal of a skew-symmetric matrix must be zero".into());
    }
    Ok(entry)
}

/// The cells of each part, row by row.
fn read_array(lines: &mut Lines, header: &Header, budget: &Budget) -> Result<Vec<Vec<f64>>, Fault> {
    // As listed, and again row by row.
    const BYTES_EACH: usize = 2 * size_of::<f64>();
    header.check_claim(budget, BYTES_EACH)?;
    let (mut listed, mut line) = (Vec::new(), Line::default());
    while read_content(lines, &mut line)? {
        let before = listed.len();
        for word in line.text.split_ascii_whitespace() {
            listed.push(
                number::parse_ungrouped(word).map_err(|cause| Fault::at(line.number, cause))?,
            );
        }
        lines.skim(|_, bytes| plain_value(skip_spaces(bytes)), |value| listed.push(value));
        header.charge(budget, listed.len() - before, BYTES_EACH)?;
    }
    if !listed.len().is_multiple_of(header.parts()) {
        return Err(Fault::new(
            "a complex entry needs a real and an imaginary part, and one has not both",
        ));
    }
    header.check_count(listed.len() / header.parts())?;
    if !header.complex {
        return Ok(vec![unfolded(listed, header, 0)]);
    }
    Ok((0..2)
        .map(|part| unfolded(listed.iter().skip(part).step_by(2).copied().collect(), header, part))
        .collect())
}

fn unfolded(listed: Vec<f64>, header: &Header, part: usize) -> Vec<f64> {
    let rows = header.shape.0;
    if header.symmetry == Symmetry::General {
        return to_row_major(&listed, rows);
    }
    let below_diagonal = usize::from(header.symmetry == Symmetry::Skew);
    let lower = (0..rows).flat_map(|j| (j + below_diagonal..rows).map(move |i| (i, j)));
    let mut values = vec![0.0; rows * rows];
    for ((i, j), value) in lower.zip(listed) {
        values[j * rows + i] = header.mirrored(value, part);
        values[i * rows + j] = value;
    }
    values
}
