//! `.npy`, by npyz: doubles, row by row.

use std::io::{self, Write};

use npyz::{WriteOptions, WriterBuilder};

use super::grid::Grid;

/// The cells of `grid`, row after row, make up an array of this shape.
pub fn write(out: &mut impl Write, shape: &[usize], grid: &impl Grid) -> io::Result<()> {
    let shape: Vec<_> = shape.iter().map(|&side| side as u64).collect();
    let mut writer =
        WriteOptions::<f64>::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    let (rows, columns) = grid.shape();
    let mut values = vec![0.0; columns];
    for row in 0..rows {
        grid.fill_row(row, &mut values);
        values.iter().try_for_each(|value| writer.push(value))?;
    }
    writer.finish()
}
