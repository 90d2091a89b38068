/// Writes numbers so that they compare equal across machines, for snapshot tests.
///
/// Processors with other vector widths add in another order, so results differ in their last digits,
/// and errors at the level of round-off differ in all of them. This keeps the leading digits and
/// gives everything tiny one name. A number on the edge between two roundings can still flip.
///
/// ```
/// use illposed_core::Rounding;
///
/// let rounding = Rounding::default();
/// assert_eq!(rounding.format_all(&[2.0 / 3.0, 4.1e-7, -3e-16, 12345.0]), ["0.667", "4.1e-7", "<1e-10", "12345"]);
/// assert_eq!(rounding.digits(2).floor(1e-6).format_all(&[2.0 / 3.0, 4.1e-7]), ["0.67", "<1e-6"]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rounding {
    /// Significant digits, from 1 to 17. Default 3. Whole numbers below 10⁹ are counts, and keep all.
    pub digits: usize,
    /// Smaller magnitudes, zero included, are written as `<floor`. Default 1e-10, which suits
    /// numbers of size 1; 0 writes every number.
    pub floor: f64,
}

impl Default for Rounding {
    fn default() -> Self {
        Self { digits: 3, floor: 1e-10 }
    }
}

crate::setters!(Rounding { digits: usize, floor: f64 });

impl Rounding {
    /// Whether `number` is below the floor.
    pub fn is_round_off(self, number: f64) -> bool {
        number.abs() < self.floor
    }

    /// `number` as text.
    pub fn format(self, number: f64) -> String {
        if self.is_round_off(number) {
            return format!("<{:e}", self.floor);
        }
        if number.fract() == 0.0 && number.abs() < 1e9 {
            return (number + 0.0).to_string();
        }
        let decimals = self.digits.clamp(1, 17) - 1;
        let number = format!("{number:.decimals$e}").parse().unwrap_or(number);
        if (1e-3..1e6).contains(&number.abs()) { number.to_string() } else { format!("{number:e}") }
    }

    /// Each of `numbers` as text.
    pub fn format_all(self, numbers: &[f64]) -> Vec<String> {
        numbers.iter().map(|&number| self.format(number)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Rounding;

    #[test]
    fn neighbours_agree_and_odd_values_are_named() {
        let rounding = Rounding::default();
        let near_two = [2_f64.next_down(), 2.0, 2_f64.next_up()];
        assert_eq!(rounding.format_all(&near_two), ["2"; 3]);
        assert_eq!(rounding.format_all(&[f64::NAN, f64::NEG_INFINITY]), ["NaN", "-inf"]);
        assert_eq!(rounding.floor(0.0).format(-0.0), "0");
        assert_eq!(rounding.digits(0).format(0.26), "0.3");
        assert_eq!(rounding.digits(usize::MAX).format(0.1), "0.1");
    }
}
