//! NumPy's `.npy`: any real type, byte order and memory order.

use std::io::Read;

use super::array::{Array, Content, cell_count};
use super::items::Items;
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};

pub const MAGIC: &[u8] = b"\x93NUMPY";
const LONGEST_HEADER: u64 = 1 << 16;

pub struct Header {
    dtype: String,
    pub fortran_order: bool,
    pub shape: Vec<usize>,
}

pub fn read(bytes: &mut dyn Read, budget: &Budget) -> Result<Array, Fault> {
    let header = Header::read(bytes)?;
    let values = header.read_values(bytes, cell_count(&header.shape)?, budget)?;
    let content = if header.fortran_order { Content::ByColumns } else { Content::ByRows };
    Ok(Array::new(header.shape, content(values), format!("NumPy array of {}", header.dtype)))
}

impl Header {
    pub fn read(bytes: &mut dyn Read) -> Result<Self, Fault> {
        Self::parse(bytes).ok_or_else(|| Fault::new("the .npy header is damaged"))
    }

    /// Whether the array holds text, and not numbers.
    pub fn is_text(&self) -> bool {
        self.code().starts_with(['S', 'U'])
    }

    /// Reads the `count` values that make up the rest of `bytes`.
    pub fn read_values(
        &self,
        bytes: &mut dyn Read,
        count: usize,
        budget: &Budget,
    ) -> Result<Vec<f64>, Fault> {
        let items = Items { bytes, count, big_endian: self.dtype.starts_with('>'), budget };
        let values = items.read(self.code())?.ok_or_else(|| self.unsupported())?;
        // Reaching the end also makes gzip and zip verify their checksums.
        if bytes.read(&mut [0])? > 0 {
            return Err(Fault::new(format!("the file goes on after its {count} values")));
        }
        Ok(values)
    }

    fn code(&self) -> &str {
        self.dtype.trim_start_matches(['<', '>', '|', '='])
    }

    fn unsupported(&self) -> Fault {
        let advice = match self.code().chars().next() {
            Some('c') => "it is complex, so save its .real or its abs()",
            Some('O') => "save numbers with .astype(float), and a sparse matrix with save_npz",
            _ => "save the array with .astype(float)",
        };
        Fault::new(format!("the type {} is not supported; {advice}", Excerpt(&self.dtype)))
    }

    fn parse(bytes: &mut dyn Read) -> Option<Self> {
        let (mut magic, mut length) = ([0; 8], [0; 8]);
        bytes.read_exact(&mut magic).ok().filter(|()| magic.starts_with(MAGIC))?;
        bytes.read_exact(&mut length[..if magic[6] == 1 { 2 } else { 4 }]).ok()?;
        let length = Some(u64::from_le_bytes(length)).filter(|&length| length <= LONGEST_HEADER)?;
        let mut text = Vec::new();
        bytes.take(length).read_to_end(&mut text).ok()?;
        let text = String::from_utf8_lossy(&text).replace('"', "'").replace(' ', "");

        let after = |key| text.split_once(key).map(|(_, rest)| rest);
        let dtype = match after("'descr':")?.strip_prefix('\'') {
            Some(rest) => rest.split_once('\'')?.0,
            None => "structured",
        };
        let order = after("'fortran_order':")?;
        let sizes = after("'shape':(")?.split_once(')')?.0.split_terminator(',');
        Some(Self {
            dtype: dtype.to_owned(),
            fortran_order: order
                .starts_with("True")
                .then_some(true)
                .or_else(|| order.starts_with("False").then_some(false))?,
            shape: sizes
                .map(|size| size.trim_end_matches('L').parse().ok())
                .collect::<Option<_>>()?,
        })
    }
}
