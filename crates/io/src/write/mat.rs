//! MATLAB's `.mat` of level 5, with one array of doubles.

use std::io::{self, Write};

use super::grid::{Form, Grid};

const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const DOUBLE_CLASS: u32 = 6;
const COMPLEX: u32 = 0x800;

pub fn write(out: &mut impl Write, name: &str, form: Form<'_>, grid: &impl Grid) -> io::Result<()> {
    let (mut axes, parts) = (form.axes.to_vec(), 1 + usize::from(form.is_complex));
    axes.resize(axes.len().max(2), 1);
    let count: usize = axes.iter().product();
    let flags = [DOUBLE_CLASS | if form.is_complex { COMPLEX } else { 0 }, 0];
    let mut heading = Vec::new();
    element(&mut heading, UINT32, flags.map(u32::to_le_bytes).as_flattened())?;
    element(
        &mut heading,
        INT32,
        &axes.iter().flat_map(|&side| (side as u32).to_le_bytes()).collect::<Vec<_>>(),
    )?;
    element(&mut heading, INT8, name.as_bytes())?;

    write!(out, "{:116}", "MATLAB 5.0 MAT-file, written by illposed")?;
    out.write_all(b"\0\0\0\0\0\0\0\0\x00\x01IM")?;
    tag(out, MATRIX, heading.len() + parts * 8 * (1 + count))?;
    out.write_all(&heading)?;
    let columns = grid.shape().1;
    for part in 0..parts {
        tag(out, DOUBLE, 8 * count)?;
        for place in 0..count {
            // MATLAB's first index runs fastest, and the grid's last.
            let next =
                |(at, rest): (usize, usize), side: &usize| (at * side + rest % side, rest / side);
            let at = parts * axes.iter().fold((0, place), next).0 + part;
            out.write_all(&grid.entry(at / columns, at % columns).to_le_bytes())?;
        }
    }
    Ok(())
}

fn tag(out: &mut impl Write, kind: u32, bytes: usize) -> io::Result<()> {
    let bytes = i32::try_from(bytes)
        .map_err(|_| io::Error::other("a .mat variable holds 2 GB at most; use .npy"))?;
    out.write_all([kind.to_le_bytes(), bytes.to_le_bytes()].as_flattened())
}

fn element(out: &mut Vec<u8>, kind: u32, bytes: &[u8]) -> io::Result<()> {
    tag(out, kind, bytes.len())?;
    out.extend(bytes);
    out.resize(out.len().next_multiple_of(8), 0);
    Ok(())
}
