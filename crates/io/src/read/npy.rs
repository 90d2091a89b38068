//! NumPy's `.npy`, by npyz.

use std::io::Read;

use npyz::{DType, NpyHeader, Order, TypeChar};

use super::array::{Array, Content, cell_count};
use super::items::Items;
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit.
const LONGEST_HEADER: u64 = 10_000;

pub fn header(bytes: &mut dyn Read) -> Result<NpyHeader, Fault> {
    NpyHeader::from_reader(bytes.take(LONGEST_HEADER)).map_err(|_| {
        Fault::new(
            "the .npy header is damaged or of an unknown type; save the array with .astype(float)",
        )
    })
}

/// The array may be empty.
pub fn read(bytes: &mut dyn Read, budget: &Budget) -> Result<Array, Fault> {
    let header = header(bytes)?;
    let DType::Plain(kind) = header.dtype() else {
        return Err(Fault::new(
            "an array of records is not supported; save a plain array of numbers",
        ));
    };
    let shape: Vec<_> = header.shape().iter().map(|&side| side as usize).collect();
    let count = cell_count(&shape).unwrap_or(0);
    let Some(mut values) = (Items { bytes, count, kind: &kind, budget }).read()? else {
        let advice = match kind.type_char() {
            TypeChar::Float => {
                "long doubles differ between processors, so save it with .astype(float)"
            }
            TypeChar::Complex => {
                "long doubles differ between processors, so save it with .astype(complex)"
            }
            TypeChar::Object => {
                "save numbers with .astype(float), and a sparse matrix with save_npz"
            }
            _ => "save the array with .astype(float)",
        };
        return Err(Fault::new(format!(
            "the type {} is not supported; {advice}",
            Excerpt(&kind.to_string())
        )));
    };
    // Reaching the end also makes gzip and zip verify their checksums.
    if bytes.read(&mut [0])? > 0 {
        return Err(Fault::new(format!("the file goes on after its {count} values")));
    }
    let mut imaginary = None;
    if kind.type_char() == TypeChar::Complex {
        budget.check(size_of_val(&values[..]), "splitting the complex array")?;
        let (real, others) = values.as_chunks().0.iter().map(|&[re, im]| (re, im)).unzip();
        (values, imaginary) = (real, Some(others));
    }
    let content =
        if header.order() == Order::Fortran { Content::ByColumns } else { Content::ByRows };
    Ok(Array {
        imaginary: imaginary.map(content),
        ..Array::new(shape, content(values), format!("NumPy array of {kind}"))
    })
}
