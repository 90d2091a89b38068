//! `.npy` version 1.0: little-endian doubles, row by row.

use std::io::{self, Write};

use super::grid::Grid;

pub fn write_matrix(out: &mut impl Write, grid: &impl Grid) -> io::Result<()> {
    let (rows, columns) = grid.shape();
    write_header(out, &format!("{rows}, {columns}"))?;
    write_rows(out, grid)
}

/// `grid` holds the frames below each other.
pub fn write_stack(out: &mut impl Write, shape: [usize; 3], grid: &impl Grid) -> io::Result<()> {
    let [frames, height, width] = shape;
    write_header(out, &format!("{frames}, {height}, {width}"))?;
    write_rows(out, grid)
}

fn write_rows(out: &mut impl Write, grid: &impl Grid) -> io::Result<()> {
    let (rows, columns) = grid.shape();
    let mut values = vec![0.0; columns];
    for row in 0..rows {
        grid.fill_row(row, &mut values);
        write_values(out, &values)?;
    }
    Ok(())
}

pub fn write_vector(out: &mut impl Write, values: &[f64]) -> io::Result<()> {
    write_header(out, &format!("{},", values.len()))?;
    write_values(out, values)
}

fn write_header(out: &mut impl Write, shape: &str) -> io::Result<()> {
    // Padded so that the values start at byte 128, a multiple of 64 as the format asks.
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    out.write_all(b"\x93NUMPY\x01\x00")?;
    out.write_all(&118u16.to_le_bytes())?;
    writeln!(out, "{header:117}")
}

fn write_values(out: &mut impl Write, values: &[f64]) -> io::Result<()> {
    values.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}
