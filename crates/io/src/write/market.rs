//! MatrixMarket, of the general kind.

use std::io::{self, Write};

use super::grid::{Grid, write_number};

/// The array form lists its values column by column.
pub fn write_array(out: &mut impl Write, grid: &impl Grid, is_complex: bool) -> io::Result<()> {
    let (field, endings) = if is_complex { ("complex", &b" \n"[..]) } else { ("real", &b"\n"[..]) };
    let (rows, columns) = (grid.shape().0, grid.shape().1 / endings.len());
    writeln!(out, "%%MatrixMarket matrix array {field} general\n{rows} {columns}")?;
    for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row))) {
        for (part, &ending) in endings.iter().enumerate() {
            write_number(out, grid.entry(row, column * endings.len() + part))?;
            out.write_all(&[ending])?;
        }
    }
    Ok(())
}

pub fn write_entries(
    out: &mut impl Write,
    grid: &impl Grid,
    positions: &[(usize, usize)],
) -> io::Result<()> {
    let ((rows, columns), count) = (grid.shape(), positions.len());
    writeln!(out, "%%MatrixMarket matrix coordinate real general\n{rows} {columns} {count}")?;
    for &(row, column) in positions {
        write!(out, "{} {} ", row + 1, column + 1)?;
        write_number(out, grid.entry(row, column))?;
        out.write_all(b"\n")?;
    }
    Ok(())
}
