//! Parquet with Snappy compression, by the parquet crate.

use std::io::Write;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::grid::Grid;
use super::table::{Column, Table};

/// A row group is held in memory, and this many cells take 32 MB.
const CELLS_IN_A_GROUP: usize = 1 << 22;

pub fn write(out: &mut (impl Write + Send), table: &Table, grid: &impl Grid) -> Result<()> {
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false);
    let mut file =
        SerializedFileWriter::new(out, Arc::new(schema(table)?), Arc::new(properties.build()))?;
    let (rows, width) = grid.shape();
    let height = CELLS_IN_A_GROUP.div_ceil(width.max(1));
    for start in (0..rows).step_by(height) {
        let rows = start..rows.min(start + height);
        let mut cells = vec![0.0; rows.len() * width];
        rows.clone()
            .for_each(|row| grid.fill_row(row, &mut cells[(row - start) * width..][..width]));
        let mut group = file.next_row_group()?;
        for column in &table.columns {
            let Some(mut writer) = group.next_column()? else { break };
            match column {
                Column::Numbers(place) => {
                    let values: Vec<_> = cells[*place..].iter().step_by(width).copied().collect();
                    writer.typed::<DoubleType>().write_batch(&values, None, None)?
                }
                Column::Text(text) => {
                    let cell = |row| ByteArray::from(&*text(row));
                    let values: Vec<_> = rows.clone().map(cell).collect();
                    writer.typed::<ByteArrayType>().write_batch(&values, None, None)?
                }
            };
            writer.close()?;
        }
        group.close()?;
    }
    file.close().map(drop)
}

/// Readers need distinct names. A column without one is called as pandas would call it.
fn schema(table: &Table) -> Result<Type> {
    let mut taken = std::collections::HashSet::new();
    let field = |(index, column): (usize, &Column)| {
        let given =
            table.names.as_ref().and_then(|names| names.get(index)).filter(|name| !name.is_empty());
        let (unnamed, physical, logical) = match column {
            Column::Numbers(place) => (place.to_string(), Physical::DOUBLE, None),
            Column::Text(_) => {
                ("index".to_owned(), Physical::BYTE_ARRAY, Some(LogicalType::String))
            }
        };
        let mut name = given.map_or(unnamed, |name| (*name).to_owned());
        while !taken.insert(name.clone()) {
            name = format!("{name}.{index}");
        }
        let field = Type::primitive_type_builder(&name, physical).with_logical_type(logical);
        field.with_repetition(Repetition::REQUIRED).build().map(Arc::new)
    };
    let fields = table.columns.iter().enumerate().map(field).collect::<Result<_>>()?;
    Type::group_type_builder("schema").with_fields(fields).build()
}
