//! `.npy` and `.npz`, by npyz and zip: doubles, row by row.

use std::io::{self, Write};

use npyz::num_complex::Complex;
use npyz::{AutoSerialize, WriteOptions, WriterBuilder};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::grid::{Form, Grid};

/// The cells of `grid`, row after row, make up an array of this form.
pub fn write(out: &mut impl Write, form: Form<'_>, grid: &impl Grid) -> io::Result<()> {
    match form.is_complex {
        true => write_items(out, form.axes, grid, |[re, im]| Complex::new(re, im)),
        false => write_items(out, form.axes, grid, |[value]| value),
    }
}

/// An archive of one array.
pub fn write_named(
    out: &mut impl Write,
    name: &str,
    form: Form<'_>,
    grid: &impl Grid,
) -> io::Result<()> {
    let mut archive = ZipWriter::new_stream(out);
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .large_file(true);
    archive.start_file(format!("{name}.npy"), options)?;
    let mut member = io::BufWriter::new(&mut archive);
    write(&mut member, form, grid)?;
    member.into_inner().map_err(io::IntoInnerError::into_error)?;
    Ok(archive.finish().map(drop)?)
}

fn write_items<T: AutoSerialize, const PARTS: usize>(
    out: &mut impl Write,
    axes: &[usize],
    grid: &impl Grid,
    item: impl Fn([f64; PARTS]) -> T,
) -> io::Result<()> {
    let shape: Vec<_> = axes.iter().map(|&side| side as u64).collect();
    let mut writer =
        WriteOptions::<T>::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    let (rows, columns) = grid.shape();
    let mut values = vec![0.0; columns];
    for row in 0..rows {
        grid.fill_row(row, &mut values);
        values.as_chunks().0.iter().try_for_each(|&parts| writer.push(&item(parts)))?;
    }
    writer.finish()
}
