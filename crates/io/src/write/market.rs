//! MatrixMarket, real and general.

use std::io::{self, Write};

use super::grid::{Grid, write_number};

/// The array form lists its values column by column.
pub fn write_array(out: &mut impl Write, grid: &impl Grid) -> io::Result<()> {
    let (rows, columns) = grid.shape();
    writeln!(out, "%%MatrixMarket matrix array real general\n{rows} {columns}")?;
    for column in 0..columns {
        for row in 0..rows {
            write_number(out, grid.entry(row, column))?;
            out.write_all(b"\n")?;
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
