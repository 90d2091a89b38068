//! NumPy's `.npy`: any real type, byte order and memory order.

use std::io::Read;

use super::source::Bytes;
use super::{check_shape, to_row_major};
use crate::error::{Excerpt, Fault};
use crate::{Matrix, Note, Stack};

const LONGEST_HEADER: u64 = 1 << 16;

struct Header {
    dtype: String,
    fortran_order: bool,
    shape: Vec<usize>,
}

pub fn read(mut bytes: Bytes) -> Result<Matrix, Fault> {
    let header = Header::read(&mut bytes)?;
    let (rows, columns) = match header.shape[..] {
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        ref other => {
            return Err(Fault::new(format!("expected 1 or 2 axes, found {}", other.len())));
        }
    };
    check_shape(rows, columns).map_err(Fault::new)?;
    let mut values = read_values(&mut bytes, &header.dtype, rows.saturating_mul(columns))?;
    if header.fortran_order {
        values = to_row_major(&values, rows);
    }
    if let Some(index) = values.iter().position(|value| value.is_infinite()) {
        let (row, column) = (index / columns + 1, index % columns + 1);
        return Err(Fault::new(format!("row {row}, column {column} is not finite")));
    }
    Ok(Matrix::dense((rows, columns), values, header.notes()))
}

pub fn read_stack(mut bytes: Bytes) -> Result<Stack, Fault> {
    let header = Header::read(&mut bytes)?;
    let [frames, height, width] = header.shape[..] else {
        let found = header.shape.len();
        let hint = if found == 2 { "; save a single frame as array[None]" } else { "" };
        let cause = format!("expected 3 axes (frames × height × width), found {found}{hint}");
        return Err(Fault::new(cause));
    };
    let count = frames.saturating_mul(height).saturating_mul(width);
    if count == 0 {
        return Err(Fault::new(format!("the array is empty ({frames} × {height} × {width})")));
    }
    let mut values = read_values(&mut bytes, &header.dtype, count)?;
    if header.fortran_order {
        values = to_row_major(&values, frames);
        for frame in values.chunks_mut(height * width) {
            frame.copy_from_slice(&to_row_major(frame, height));
        }
    }
    Ok(Stack { shape: [frames, height, width], values, notes: header.notes() })
}

impl Header {
    fn read(bytes: &mut Bytes) -> Result<Self, Fault> {
        Self::parse(bytes).ok_or_else(|| Fault::new("the .npy header is damaged"))
    }

    fn notes(&self) -> Vec<Note> {
        vec![Note::plain(format!("NumPy array of {}", self.dtype))]
    }

    fn parse(bytes: &mut Bytes) -> Option<Self> {
        let (mut magic, mut length) = ([0; 8], [0; 8]);
        bytes.read_exact(&mut magic).ok()?;
        bytes.read_exact(&mut length[..if magic[6] == 1 { 2 } else { 4 }]).ok()?;
        let length = Some(u64::from_le_bytes(length)).filter(|&length| length <= LONGEST_HEADER)?;
        let mut text = String::new();
        bytes.take(length).read_to_string(&mut text).ok()?;
        let text = text.replace('"', "'").replace(' ', "");

        let after = |key| text.split_once(key).map(|(_, rest)| rest);
        let dtype = match after("'descr':")?.strip_prefix('\'') {
            Some(rest) => rest.split_once('\'')?.0,
            None => "structured",
        };
        let sizes = after("'shape':(")?.split_once(')')?.0.split_terminator(',');
        Some(Self {
            dtype: dtype.to_owned(),
            fortran_order: after("'fortran_order':")?.starts_with("True"),
            shape: sizes
                .map(|size| size.trim_end_matches('L').parse().ok())
                .collect::<Option<_>>()?,
        })
    }
}

fn read_values(bytes: &mut Bytes, dtype: &str, count: usize) -> Result<Vec<f64>, Fault> {
    let big_endian = dtype.starts_with('>');
    macro_rules! read_as {
        ($kind:ty) => {
            read_items(bytes, count, big_endian, |item| <$kind>::from_le_bytes(item) as f64)
        };
    }
    match dtype.trim_start_matches(['<', '>', '|', '=']) {
        "f8" => read_items(bytes, count, big_endian, f64::from_le_bytes),
        "f4" => read_as!(f32),
        "f2" => read_items(bytes, count, big_endian, half_to_f64),
        "i1" => read_as!(i8),
        "i2" => read_as!(i16),
        "i4" => read_as!(i32),
        "i8" => read_as!(i64),
        "u1" | "b1" => read_as!(u8),
        "u2" => read_as!(u16),
        "u4" => read_as!(u32),
        "u8" => read_as!(u64),
        _ => Err(Fault::new(format!(
            "the type {} is not supported; save the array with .astype(float)",
            Excerpt(dtype)
        ))),
    }
}

/// Reads in blocks, so that memory follows the data and not the header's claim.
fn read_items<const SIZE: usize>(
    bytes: &mut Bytes,
    count: usize,
    big_endian: bool,
    from_little_endian: impl Fn([u8; SIZE]) -> f64,
) -> Result<Vec<f64>, Fault> {
    let (mut values, mut block) = (Vec::new(), Vec::new());
    while values.len() < count {
        let wanted = (count - values.len()).min(1 << 14) * SIZE;
        block.clear();
        bytes.take(wanted as u64).read_to_end(&mut block)?;
        for item in block.as_chunks_mut::<SIZE>().0 {
            if big_endian {
                item.reverse();
            }
            values.push(from_little_endian(*item));
        }
        if block.len() < wanted {
            let found = values.len();
            let cause = format!("the header promises {count} values, but the file has {found}");
            return Err(Fault::new(cause));
        }
    }
    // Reaching the end also makes gzip verify its checksum.
    if bytes.read(&mut [0])? > 0 {
        return Err(Fault::new(format!("the file goes on after its {count} values")));
    }
    Ok(values)
}

fn half_to_f64(item: [u8; 2]) -> f64 {
    let bits = u16::from_le_bytes(item);
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let magnitude = match (bits >> 10) & 0x1f {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(i32::from(exponent) - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}
