//! Plainly spelled numbers at the start of a run of bytes, which is most of the work of reading.
//! Digits are taken eight at a time, because a loop would mispredict their count.

use crate::Decimal;

/// The largest power of five that fits 63 bits.
const MOST_FIVES: usize = 27;
const FIVES: [u64; MOST_FIVES + 1] = {
    let (mut powers, mut index) = ([1; MOST_FIVES + 1], 1);
    while index <= MOST_FIVES {
        powers[index] = 5 * powers[index - 1];
        index += 1;
    }
    powers
};
/// 2¹²⁷ over each of them, once that is shifted to fill 64 bits; rounded down.
const RECIPROCALS: [u64; MOST_FIVES + 1] = {
    let (mut reciprocals, mut index) = ([0; MOST_FIVES + 1], 0);
    while index <= MOST_FIVES {
        let divisor = FIVES[index] << FIVES[index].leading_zeros();
        reciprocals[index] = ((u128::MAX >> 1) / divisor as u128) as u64;
        index += 1;
    }
    reciprocals
};

/// The finite number at the start of `bytes`, and its length, if it is spelled plainly.
/// Without a `decimal`, it may have no mark.
#[inline(always)]
pub fn leading(bytes: &[u8], decimal: Option<Decimal>) -> Option<(f64, usize)> {
    if let Some(window) = bytes.first_chunk()
        && let Some(found) = usual(window, decimal)
    {
        return Some(found);
    }
    any(bytes, decimal)
}

/// The value of up to eight digits at the start of `bytes`, and their count.
#[inline(always)]
pub fn leading_digits(bytes: &[u8]) -> Option<(u32, usize)> {
    let (value, count) = digits(bytes.first_chunk()?);
    (count > 0).then_some((value as u32, count))
}

#[inline(always)]
fn digits(bytes: &[u8; 8]) -> (u64, usize) {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let word = u64::from_le_bytes(*bytes) ^ (EACH_BYTE * u64::from(b'0'));
    let above_nine = (word.wrapping_add(EACH_BYTE * (0x80 - 10)) | word) & (EACH_BYTE * 0x80);
    let count = above_nine.trailing_zeros() / 8;
    let digits = word.unbounded_shl(64 - 8 * count);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}

#[inline(always)]
fn digits_at(window: &[u8], index: usize) -> Option<(u64, usize)> {
    Some(digits(window.get(index..)?.first_chunk()?))
}

#[inline(always)]
fn append(before: u64, (value, count): (u64, usize)) -> Option<u64> {
    before.checked_mul(FIVES[count] << count)?.checked_add(value)
}

/// Numbers of up to 19 digits and moderate size, rounded correctly.
#[inline(always)]
fn usual(window: &[u8; 48], decimal: Option<Decimal>) -> Option<(f64, usize)> {
    let is_negative = window[0] == b'-';
    let mark = if decimal == Some(Decimal::Comma) { b',' } else { b'.' };
    let (mut mantissa, count) = match window[usize::from(is_negative)..] {
        [digit @ b'0'..=b'9', next, ..] if next == mark => (u64::from(digit - b'0'), 1),
        _ => digits_at(window, is_negative.into())?,
    };
    if count == 0 || count == 8 {
        return None;
    }
    let (mut end, mut places) = (usize::from(is_negative) + count, 0);
    if window[end] == mark {
        decimal?;
        let first = digits_at(window, end + 1)?;
        (mantissa, places) = (append(mantissa, first)?, first.1);
        if places == 8 {
            let (second, third) = (digits_at(window, end + 9)?, digits_at(window, end + 17)?);
            let third = std::hint::select_unpredictable(second.1 == 8, third, (0, 0));
            mantissa = append(append(mantissa, second)?, third)?;
            places += second.1 + third.1;
        }
        end += 1 + places;
    }
    if places == 24 {
        return None;
    }
    if window[end] | 0x20 == b'e' {
        let sign = window[end + 1];
        let start = end + 1 + usize::from(sign == b'-' || sign == b'+');
        let (exponent, count) = match window[start..] {
            [digit @ b'0'..=b'9', ..b'0', ..] => (u64::from(digit - b'0'), 1),
            _ => digits_at(window, start).filter(|(_, count)| (1..8).contains(count))?,
        };
        let exponent = exponent as usize;
        places = if sign == b'-' { places + exponent } else { places.checked_sub(exponent)? };
        end = start + count;
    }
    let size = match places {
        0 => mantissa as f64,
        // Both are exact as doubles, so the division rounds once.
        1..8 if mantissa < 1 << 53 => {
            mantissa as i64 as f64 / (FIVES[places] << places) as i64 as f64
        }
        _ => over_power_of_ten(mantissa, places)?,
    };
    Some((f64::from_bits(size.to_bits() | u64::from(is_negative) << 63), end))
}

/// Divides by 5^`places` in integers, and by 2^`places` in the exponent.
#[inline(always)]
fn over_power_of_ten(mantissa: u64, places: usize) -> Option<f64> {
    let fives = *FIVES.get(places)?;
    let (up, down) = (mantissa.leading_zeros() % 64, fives.leading_zeros());
    let (dividend, divisor) = (u128::from(mantissa << up) << 62, u128::from(fives << down));
    // A product is far quicker than a division, and falls short of it by at most one.
    let estimate = ((u128::from(mantissa << up) * u128::from(RECIPROCALS[places])) >> 65) as u64;
    let left = dividend - u128::from(estimate) * divisor;
    let quotient = estimate + u64::from(left >= divisor);
    // The quotient has 62 or 63 bits, so a remainder in its last one breaks ties and no more.
    let is_inexact = (left != 0) & (left != divisor);
    let scale = f64::from_bits(u64::from(1023 + down - up - 62 - places as u32) << 52);
    Some((quotient | u64::from(is_inexact)) as i64 as f64 * scale)
}

#[inline(never)]
fn any(bytes: &[u8], decimal: Option<Decimal>) -> Option<(f64, usize)> {
    let (value, length): (f64, usize) = if decimal == Some(Decimal::Comma) {
        let mut swapped = [0; 32];
        for (to, &from) in swapped.iter_mut().zip(bytes) {
            *to = if from == b',' || from == b'.' { from ^ b',' ^ b'.' } else { from };
        }
        // An exponent that the buffer cuts short leaves its `e` behind, which ends no cell.
        fast_float2::parse_partial(swapped).ok().filter(|&(_, length)| length < swapped.len())?
    } else {
        fast_float2::parse_partial(bytes).ok()?
    };
    let has_new_mark = decimal.is_none() && bytes[..length].contains(&b'.');
    (value.is_finite() && !has_new_mark).then_some((value, length))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(text: &str) {
        let expected = Some((text.parse::<f64>().unwrap().to_bits(), text.len()));
        for (mark, decimal) in [(".", Decimal::Point), (",", Decimal::Comma)] {
            let line = format!("{} {}", text.replace('.', mark), "7".repeat(48));
            let found = leading(line.as_bytes(), Some(decimal));
            let found = found.map(|(value, length)| (value.to_bits(), length));
            assert!(found == expected || (found.is_none() && text.len() >= 32), "{text}");
        }
    }

    #[test]
    fn every_bit_agrees_with_the_standard_library() {
        let mut state = 1u64;
        let mut random = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            state ^ state >> 32
        };
        for _ in 0..100_000 {
            let digits = (random() >> (random() % 64)).to_string();
            let (whole, fraction) = digits.split_at(1 + random() as usize % digits.len());
            let zeros = "0".repeat(random() as usize % 7);
            check(&format!("-{whole}.{fraction}"));
            check(&format!("0.{zeros}{digits}"));
            check(&format!("{whole}.{fraction}e-{}", random() % 12));
            check(&format!("{whole}.{fraction}E{:+03}", (random() % 50) as i32 - 30));
            // Halfway between two doubles, and just beside.
            let tie = u128::from(1 << 53 | random() >> 11 | 1) * 125;
            for digits in [tie - 1, tie, tie + 1].map(|number| number.to_string()) {
                check(&format!("{}.{}e15", &digits[..1], &digits[1..]));
            }
        }
        "0 -0 -0.0 0e-20 5. 12345678 1e5 +1 .5 1e-320".split(' ').for_each(check);
    }
}
