//! Runs of binary numbers, as NumPy and MATLAB store them. npyz decodes the items; the blocks are
//! ours, so that memory follows the data and not a header's claim.

use std::io::Read;

use npyz::half::f16;
use npyz::num_complex::Complex;
use npyz::{DType, Deserialize, TypeChar, TypeRead, TypeStr};

use crate::budget::Budget;
use crate::error::Fault;

const ITEMS_IN_A_BLOCK: usize = 1 << 14;

/// Items to be read as doubles.
pub struct Items<'a> {
    pub bytes: &'a mut dyn Read,
    pub count: usize,
    pub kind: &'a TypeStr,
    pub budget: &'a Budget,
}

impl Items<'_> {
    /// A complex item gives its real and then its imaginary part. `None` for any other type that a
    /// double cannot stand for.
    pub fn read(self) -> Result<Option<Vec<f64>>, Fault> {
        let values = match (self.kind.type_char(), self.kind.size_field()) {
            (TypeChar::Bool, _) => self.convert(|it: bool| [it.into()]),
            (TypeChar::Float, 2) => self.convert(|it: f16| [it.into()]),
            (TypeChar::Float, 4) => self.convert(|it: f32| [it.into()]),
            (TypeChar::Float, 8) => self.convert(|it: f64| [it]),
            (TypeChar::Int, 1) => self.convert(|it: i8| [it.into()]),
            (TypeChar::Int, 2) => self.convert(|it: i16| [it.into()]),
            (TypeChar::Int, 4) => self.convert(|it: i32| [it.into()]),
            (TypeChar::Int, 8) => self.convert(|it: i64| [it as f64]),
            (TypeChar::Uint, 1) => self.convert(|it: u8| [it.into()]),
            (TypeChar::Uint, 2) => self.convert(|it: u16| [it.into()]),
            (TypeChar::Uint, 4) => self.convert(|it: u32| [it.into()]),
            (TypeChar::Uint, 8) => self.convert(|it: u64| [it as f64]),
            (TypeChar::Complex, 8) => self.convert(|it: Complex<f32>| [it.re.into(), it.im.into()]),
            (TypeChar::Complex, 16) => self.convert(|it: Complex<f64>| [it.re, it.im]),
            _ => return Ok(None),
        };
        values.map(Some)
    }

    fn convert<T: Deserialize, const PARTS: usize>(
        self,
        to_doubles: impl Fn(T) -> [f64; PARTS],
    ) -> Result<Vec<f64>, Fault> {
        let Self { bytes, count, kind, budget } = self;
        let decoder = T::reader(&DType::Plain(kind.clone())).map_err(std::io::Error::other)?;
        let (size, bytes_each) = (kind.size_field() as usize, size_of::<[f64; PARTS]>());
        budget
            .check(count.saturating_mul(bytes_each), format_args!("an array of {count} values"))?;
        let (mut values, mut block) = (Vec::new(), Vec::new());
        while values.len() < count {
            let wanted = (count - values.len()).min(ITEMS_IN_A_BLOCK) * size;
            block.clear();
            bytes.take(wanted as u64).read_to_end(&mut block)?;
            budget.charge(block.len() / size * bytes_each)?;
            for item in block.chunks_exact(size) {
                values.push(to_doubles(decoder.read_one(item)?));
            }
            if block.len() < wanted {
                let found = values.len();
                let cause = format!("the header promises {count} values, but the file has {found}");
                return Err(Fault::new(cause));
            }
        }
        Ok(values.into_flattened())
    }
}
