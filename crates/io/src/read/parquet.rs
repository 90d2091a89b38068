//! Parquet, by the parquet crate.

use std::fmt::{self, Write};
use std::io::{self, Cursor, Read};

use parquet::basic::{LogicalType, TimeUnit};
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::reader::RowIter;
use parquet::record::{Field, Row};

use super::lines::Lines;
use super::typed::{TypedTable, push_number, push_text};
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::{Decimal, Note, ReadOptions};

/// The file's mark, and the start of its first page or its footer.
pub const MAGIC: &[u8] = b"PAR1\x15";
/// What pandas calls a level of an index that has no name.
const UNNAMED_INDEX: &str = "__index_level_";

pub fn open(bytes: Vec<u8>, options: &ReadOptions, budget: &Budget) -> Result<TypedTable, Fault> {
    let file = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(unreadable)?;
    let about = file.metadata().file_metadata();
    let index = pandas_index(about).unwrap_or_default();
    let mut columns = Vec::new();
    for (place, field) in about.schema().get_fields().iter().enumerate() {
        if !field.is_primitive() {
            let name = Excerpt(field.name());
            return Err(Fault::new(format!(
                "column {name} holds lists or records; flatten it or drop it"
            )));
        }
        let counts_nanoseconds = matches!(
            field.get_basic_info().logical_type_ref(),
            Some(LogicalType::Timestamp(it)) if it.unit == TimeUnit::NANOS
        );
        columns.push(Column { place, name: field.name().to_owned(), counts_nanoseconds });
    }
    // pandas stores its index last.
    columns.sort_by_key(|column| !index.contains(&column.name));

    let mut header = String::new();
    for column in &columns {
        push_text(
            &mut header,
            if column.name.starts_with(UNNAMED_INDEX) { "" } else { &column.name },
        );
        header.push('\t');
    }
    let text = Text {
        rows: RowIter::from_file_into(Box::new(file)),
        columns,
        decimal: options.decimal,
        line: Cursor::new(ended(header)),
    };
    let labels = options.labels.or((!index.is_empty()).then_some(true));
    Ok(TypedTable {
        lines: Lines::new(Box::new(text), budget),
        notes: vec![Note::plain("Parquet")],
        options: options.clone().header(true).skip_lines(0).labels(labels),
    })
}

/// The columns that hold the index of a data frame.
fn pandas_index(about: &FileMetaData) -> Option<Vec<String>> {
    let entry = about.key_value_metadata()?.iter().find(|entry| entry.key == "pandas")?;
    let frame: serde_json::Value = serde_json::from_str(entry.value.as_ref()?).ok()?;
    let names = frame["index_columns"].as_array()?.iter().filter_map(|name| name.as_str());
    Some(names.map(str::to_owned).collect())
}

fn unreadable(error: impl fmt::Display) -> io::Error {
    io::Error::other(format!(
        "cannot read the Parquet file ({error}); save it again with Snappy compression"
    ))
}

/// Turns the tab after the last cell into a line end.
fn ended(mut line: String) -> String {
    line.pop();
    line + "\n"
}

struct Column {
    /// In the file.
    place: usize,
    name: String,
    /// The parquet crate gives such timestamps as plain integers.
    counts_nanoseconds: bool,
}

/// The rows as lines, made as they are read.
struct Text {
    rows: RowIter<'static>,
    columns: Vec<Column>,
    decimal: Option<Decimal>,
    line: Cursor<String>,
}

impl Text {
    fn spell(&self, row: Row) -> String {
        let (fields, mut line) = (row.into_columns(), String::new());
        for column in &self.columns {
            match fields.get(column.place).map_or(&Field::Null, |(_, field)| field) {
                // In quotes, so that a row of one cell is no blank line.
                Field::Null => line.push_str("\"\""),
                Field::Double(value) => push_number(&mut line, *value, self.decimal),
                Field::Float(value) => push_number(&mut line, (*value).into(), self.decimal),
                Field::Float16(value) => push_number(&mut line, (*value).into(), self.decimal),
                Field::Str(text) => push_text(&mut line, text),
                Field::Long(count) if column.counts_nanoseconds => {
                    push_time(&mut line, &Field::TimestampMicros(count.div_euclid(1000)));
                }
                time @ (Field::TimestampMillis(_) | Field::TimestampMicros(_)) => {
                    push_time(&mut line, time)
                }
                other => _ = write!(line, "{other}"),
            }
            line.push('\t');
        }
        ended(line)
    }
}

/// Spells a timestamp as a workbook's: without its zone, a zero fraction or the time of midnight.
fn push_time(line: &mut String, time: &Field) {
    let text = time.to_string();
    let text = text.trim_end_matches(" +00:00").trim_end_matches('0').trim_end_matches('.');
    line.push_str(text.trim_end_matches(" 00:00:00"));
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.position() == self.line.get_ref().len() as u64
            && let Some(row) = self.rows.next()
        {
            self.line = Cursor::new(self.spell(row.map_err(unreadable)?));
        }
        self.line.read(buffer)
    }
}
