//! The limit of `--max-memory`, and the refusal of work that would pass it.

mod free;
pub mod held;

use anyhow::{Result, ensure};
use illposed_io::ByteSize;

pub use free::default_limit;

pub const ADVICE: &str = "--max-memory sets the limit";

/// Refuses a solve whose `needs` in bytes together pass the limit. Call it before allocating.
pub fn require(needs: &[usize], limit: usize) -> Result<()> {
    let bytes = needs.iter().fold(0_usize, |sum, &need| sum.saturating_add(need));
    ensure!(
        bytes <= limit,
        "solving it needs about {} of memory, and the limit is {}; {ADVICE}",
        ByteSize(bytes),
        ByteSize(limit)
    );
    Ok(())
}

/// Bytes, with an optional unit such as `M`, `GB` or `GiB`.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_suffix('b').unwrap_or(&text);
    let (text, base) = text.strip_suffix('i').map_or((text, 1000.0), |text| (text, 1024.0));
    let mut units = (1..).zip(['k', 'm', 'g', 't']);
    let scaled = units.find_map(|(power, unit)| Some((text.strip_suffix(unit)?, power)));
    let (number, power) = scaled.unwrap_or((text, 0));
    let bytes = number.trim().parse().map(|number: f64| number * f64::powi(base, power));
    let bytes = bytes.ok().filter(|bytes| bytes.is_finite() && *bytes >= 1.0);
    bytes.map(|bytes| bytes as usize).ok_or("expected a size such as 500MB, 8G or 1.5GiB")
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_the_usual_units() {
        let sizes = [("500MB", 500_000_000), ("2g", 2_000_000_000), ("1.5 KiB", 1536), ("7", 7)];
        for (text, bytes) in sizes {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in ["", "G", "0", "-1G", "nan", "inf", "8 gigs", "1,5G"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
