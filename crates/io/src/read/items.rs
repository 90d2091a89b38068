//! Runs of binary numbers, as NumPy and MATLAB store them.

use std::io::Read;

use super::long_double::LongDoubles;
use crate::budget::Budget;
use crate::error::Fault;

const ITEMS_IN_A_BLOCK: usize = 1 << 14;

/// Items to be read as doubles.
pub struct Items<'a> {
    pub bytes: &'a mut dyn Read,
    pub count: usize,
    pub big_endian: bool,
    pub budget: &'a Budget,
}

impl Items<'_> {
    /// `code` is NumPy's name for the type, such as `f8`. `None` if that is no real type.
    pub fn read(self, code: &str) -> Result<Option<Vec<f64>>, Fault> {
        macro_rules! read_as {
            ($kind:ty) => {
                self.convert(|item| <$kind>::from_le_bytes(item) as f64)?
            };
        }
        Ok(Some(match code {
            "f8" => self.convert(f64::from_le_bytes)?,
            "f4" => read_as!(f32),
            "f2" => self.convert(half_to_f64)?,
            "f12" if !self.big_endian => self.long_doubles::<12>()?,
            "f16" if !self.big_endian => self.long_doubles::<16>()?,
            "i1" => read_as!(i8),
            "i2" => read_as!(i16),
            "i4" => read_as!(i32),
            "i8" => read_as!(i64),
            "b1" => self.convert(|[byte]| f64::from(byte != 0))?,
            "u1" => read_as!(u8),
            "u2" => read_as!(u16),
            "u4" => read_as!(u32),
            "u8" => read_as!(u64),
            _ => return Ok(None),
        }))
    }

    fn long_doubles<const SIZE: usize>(self) -> Result<Vec<f64>, Fault> {
        let mut seen = LongDoubles::default();
        let values = self.convert(|item: [u8; SIZE]| seen.convert(&item))?;
        seen.check().map(|()| values)
    }

    /// Reads in blocks, so that memory follows the data and not the header's claim.
    fn convert<const SIZE: usize>(
        self,
        mut from_little_endian: impl FnMut([u8; SIZE]) -> f64,
    ) -> Result<Vec<f64>, Fault> {
        let Self { bytes, count, big_endian, budget } = self;
        let claimed = count.saturating_mul(size_of::<f64>());
        budget.check(claimed, format_args!("an array of {count} values"))?;
        let (mut values, mut block) = (Vec::new(), Vec::new());
        while values.len() < count {
            let wanted = (count - values.len()).min(ITEMS_IN_A_BLOCK) * SIZE;
            block.clear();
            bytes.take(wanted as u64).read_to_end(&mut block)?;
            let items = block.as_chunks_mut::<SIZE>().0;
            budget.charge(items.len() * size_of::<f64>())?;
            if big_endian {
                items.iter_mut().for_each(|item| item.reverse());
            }
            values.extend(items.iter().map(|&item| from_little_endian(item)));
            if block.len() < wanted {
                let found = values.len();
                let cause = format!("the header promises {count} values, but the file has {found}");
                return Err(Fault::new(cause));
            }
        }
        Ok(values)
    }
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
