//! NumPy's long doubles. Their header is the same for the padded 80 bits of x86 and the 128 bits
//! of other processors, so they are read only if the values fit the first and not the second.

use std::ops::RangeInclusive;

use crate::error::Fault;

/// Both layouts have an exponent of 15 bits.
const BIAS: i32 = 16383;
const NOT_FINITE: i32 = BIAS + 1;
const EXPONENTS_OF_DOUBLES: RangeInclusive<i32> = -1074..=1023;

/// What the items so far have shown of their layout.
#[derive(Default)]
pub struct LongDoubles {
    some_are_not_x86: bool,
    some_are_not_quadruple: bool,
    some_bits_are_set: bool,
}

impl LongDoubles {
    /// The double nearest to an x86 item of 12 or 16 bytes.
    pub fn convert(&mut self, item: &[u8]) -> f64 {
        let bits = item.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
        let exponent_at = |shift: u32| (bits >> shift & 0x7fff) as i32 - BIAS;
        let fits_a_double = |power| power == NOT_FINITE || EXPONENTS_OF_DOUBLES.contains(&power);
        let is_quadruple = bits << 1 == 0 || fits_a_double(exponent_at(112));
        self.some_are_not_quadruple |= item.len() < 16 || !is_quadruple;
        self.some_bits_are_set |= bits != 0;

        let (digits, exponent) = (bits as u64, exponent_at(64));
        let magnitude = if digits == 0 && exponent == -BIAS {
            0.0
        } else if digits >> 63 == 0 || !fits_a_double(exponent) {
            self.some_are_not_x86 = true;
            f64::NAN
        } else if exponent == NOT_FINITE {
            if digits << 1 == 0 { f64::INFINITY } else { f64::NAN }
        } else {
            // In two steps, since the whole power may be out of range.
            let half = exponent / 2;
            digits as f64 * 2f64.powi(half - 63) * 2f64.powi(exponent - half)
        };
        if bits >> 79 & 1 == 1 { -magnitude } else { magnitude }
    }

    pub fn check(&self) -> Result<(), Fault> {
        if self.some_are_not_x86 || (self.some_bits_are_set && !self.some_are_not_quadruple) {
            return Err(Fault::new(
                "these long doubles are past the range of doubles, or not clearly those of x86; \
                 save the array with .astype(float)",
            ));
        }
        Ok(())
    }
}
