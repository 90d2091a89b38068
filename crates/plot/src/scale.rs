//! An axis fitted to its data, and its ticks.

use crate::Axis;

/// A tick's text: `base`, then `exponent` raised.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Label {
    pub base: String,
    pub exponent: String,
}

impl Label {
    fn plain(text: &str) -> Self {
        Self { base: text.replace('-', "−"), exponent: String::new() }
    }

    fn power(base: &str, exponent: i32) -> Self {
        Self { exponent: exponent.to_string().replace('-', "−"), ..Self::plain(base) }
    }

    /// `value`, written down to the digit of 10^`last_digit`.
    fn number(value: f64, last_digit: i32, scientific: bool) -> Self {
        if !scientific {
            return Self::plain(&format!("{:.*}", (-last_digit).max(0) as usize, value + 0.0));
        }
        if value == 0.0 {
            return Self::plain("0");
        }
        let digits = (value.abs().log10() + 1e-9).floor() as i32 - last_digit;
        let text = format!("{:.*e}", digits.clamp(0, 15) as usize, value);
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        Self::power(&format!("{mantissa}×10"), exponent.parse().unwrap_or(0))
    }
}

/// A mark at a fraction of the axis. Minor ticks have no label.
pub(crate) struct Tick {
    pub fraction: f64,
    pub label: Option<Label>,
}

/// A finite, non-empty interval of an axis's coordinates.
pub(crate) struct Scale<'a> {
    pub axis: &'a Axis,
    low: f64,
    high: f64,
    /// Counts, such as iterations, get no ticks between whole numbers.
    whole: bool,
    /// The values at the centres of a heat map's cells, ascending.
    cells: Vec<f64>,
}

impl<'a> Scale<'a> {
    /// Covers `coordinates`, with `margin` of their span to spare at each end that is not fixed.
    pub fn fit(axis: &'a Axis, coordinates: impl IntoIterator<Item = f64>, margin: f64) -> Self {
        let (mut least, mut most, mut whole) = (f64::INFINITY, f64::NEG_INFINITY, true);
        for coordinate in coordinates {
            (least, most) = (least.min(coordinate), most.max(coordinate));
            whole &= coordinate.fract() == 0.0;
        }
        if least > most {
            (least, most) = (0.0, 1.0);
        }
        let fixed =
            axis.range.map_or((None, None), |r| (axis.coordinate(r.0), axis.coordinate(r.1)));
        let spare = margin * (fixed.1.unwrap_or(most) - fixed.0.unwrap_or(least)).abs();
        let ends = (fixed.0.unwrap_or(least - spare), fixed.1.unwrap_or(most + spare));
        let (mut low, mut high) = (ends.0.min(ends.1), ends.0.max(ends.1));
        let size = low.abs().max(high.abs());
        if high - low <= (1e-12 * size).max(1e-300) {
            let half = if axis.logarithmic || size < 1e-290 { 1.0 } else { 0.1 * size };
            (low, high) = (low - half, high + half);
        }
        Self { axis, low, high, whole: whole && high - low > 2.0, cells: Vec::new() }
    }

    /// Puts the ticks at these values, if they are few and short to write.
    pub fn with_cells(self, cells: Vec<f64>) -> Self {
        let is_short = |&value: &f64| value.abs() < 1e6 && decimals(value).is_some();
        if cells.len() <= 12 && cells.iter().all(is_short) { Self { cells, ..self } } else { self }
    }

    /// Where a coordinate lies, from 0 at the start of the axis to 1 at its end.
    pub fn fraction_at(&self, coordinate: f64) -> f64 {
        let fraction = ((coordinate - self.low) / (self.high - self.low)).clamp(-1e6, 1e6);
        if self.axis.reversed { 1.0 - fraction } else { fraction }
    }

    pub fn fraction(&self, value: f64) -> Option<f64> {
        self.axis.coordinate(value).map(|coordinate| self.fraction_at(coordinate))
    }

    /// Like [`Self::fraction`], but sends infinities, and zero on a logarithmic axis, to the ends.
    pub fn saturating_fraction(&self, value: f64) -> Option<f64> {
        let beyond = if value > 0.0 { self.high } else { self.low };
        let fraction = self.fraction(value).unwrap_or_else(|| self.fraction_at(beyond));
        (!value.is_nan()).then_some(fraction.clamp(0.0, 1.0))
    }

    /// Ticks at round values, of which about `most` at most have labels.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        let most = most.max(3) as f64;
        let marks = if !self.axis.categories.is_empty() {
            let label = |name: &String| Label { base: name.clone(), exponent: String::new() };
            (0..).map(f64::from).zip(self.axis.categories.iter().map(label).map(Some)).collect()
        } else if !self.cells.is_empty() {
            self.cell_centres(most)
        } else if !self.axis.logarithmic {
            round_values(self.low, self.high, most, self.whole)
        } else if self.high - self.low < 0.8 {
            let values = round_values(10_f64.powf(self.low), 10_f64.powf(self.high), most, false);
            values.into_iter().map(|(value, label)| (value.log10(), label)).collect()
        } else {
            self.decades(most)
        };
        let ticks =
            marks.into_iter().map(|(at, label)| Tick { fraction: self.fraction_at(at), label });
        ticks.filter(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.fraction)).collect()
    }

    fn cell_centres(&self, most: f64) -> Vec<(f64, Option<Label>)> {
        let places = self.cells.iter().filter_map(|&value| decimals(value)).max().unwrap_or(0);
        let (room, mut labelled) = (0.7 * (self.high - self.low) / most, f64::NEG_INFINITY);
        let mark = |&value: &f64| {
            let at = self.axis.coordinate(value)?;
            let fits = at - labelled >= room;
            if fits {
                labelled = at;
            }
            Some((at, fits.then(|| Label::number(value, -places, false))))
        };
        self.cells.iter().filter_map(mark).collect()
    }

    fn decades(&self, most: f64) -> Vec<(f64, Option<Label>)> {
        let span = self.high - self.low;
        let strides = [1, 2, 3, 4, 5, 10, 20, 50, 100];
        let stride = strides.into_iter().find(|&s| span <= most * f64::from(s)).unwrap_or(200);
        let one_power_at_most = self.high.floor() <= self.low.ceil();
        let mut marks = Vec::new();
        for exponent in self.low.floor() as i32..=self.high.ceil() as i32 {
            let labelled = exponent % stride == 0;
            if labelled || span < 40.0 {
                marks.push((f64::from(exponent), labelled.then(|| Label::power("10", exponent))));
            }
            for digit in (2..10).filter(|_| stride == 1) {
                let label = (one_power_at_most && matches!(digit, 2 | 5))
                    .then(|| Label::power(&format!("{digit}×10"), exponent));
                marks.push((f64::from(exponent) + f64::from(digit).log10(), label));
            }
        }
        marks
    }
}

/// The decimal places that `value` needs, if three are enough.
fn decimals(value: f64) -> Option<i32> {
    (0..=3).find(|&places| {
        let shifted = value * 10_f64.powi(places);
        (shifted - shifted.round()).abs() <= 1e-9 * shifted.abs()
    })
}

/// The multiples of 1, 2 or 5 times a power of ten that lie between `low` and `high`.
fn round_values(low: f64, high: f64, most: f64, whole: bool) -> Vec<(f64, Option<Label>)> {
    let least_step = ((high - low) / most).max(if whole { 1.0 } else { 0.0 });
    if !least_step.is_normal() {
        return Vec::new();
    }
    let decade = least_step.log10().floor() as i32;
    let size = |(digit, exponent): (f64, i32)| digit * 10_f64.powf(f64::from(exponent));
    let mut steps = [(1.0, decade), (2.0, decade), (5.0, decade)].into_iter();
    let chosen = steps.find(|&step| size(step) >= least_step).unwrap_or((1.0, decade + 1));
    let scientific = !(1e-3..1e6).contains(&low.abs().max(high.abs()));
    let (step, first) = (size(chosen), (low / size(chosen) - 1e-9).ceil());
    let values = (0..=most as u32).map(|index| (first + f64::from(index)) * step);
    values.map(|value| (value, Some(Label::number(value, chosen.1, scientific)))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: [f64; 2]) -> String {
        let scale = Scale::fit(&axis, values.iter().filter_map(|&v| axis.coordinate(v)), 0.0);
        let labels = scale.ticks(5).into_iter().filter_map(|tick| tick.label);
        let texts =
            labels.map(|l| format!("{}^{}", l.base, l.exponent).trim_end_matches('^').into());
        texts.collect::<Vec<String>>().join(" ")
    }

    #[test]
    fn a_few_cells_get_ticks_at_their_centres() {
        let axis = Axis::linear("");
        let labels = |cells: &[f64]| {
            let ticks = Scale::fit(&axis, [0.0, 1.0], 0.0).with_cells(cells.to_vec()).ticks(5);
            ticks.into_iter().filter_map(|tick| Some(tick.label?.base)).collect::<Vec<_>>()
        };
        assert_eq!(labels(&[0.125, 0.15, 0.5, 0.75]), ["0.125", "0.500", "0.750"]);
        assert_eq!(labels(&[1.0 / 3.0, 0.5]), labels(&[]));
    }

    #[test]
    fn linear_ticks_are_round() {
        assert_eq!(labels(Axis::linear(""), [-0.3, 0.6]), "−0.2 0.0 0.2 0.4 0.6");
        assert_eq!(labels(Axis::linear(""), [0.0, 4e-7]), "0 1×10^−7 2×10^−7 3×10^−7 4×10^−7");
        assert_eq!(labels(Axis::linear(""), [1000.0, 1003.0]), "1000 1001 1002 1003");
    }

    #[test]
    fn a_logarithmic_axis_has_labels_at_any_span() {
        assert_eq!(labels(Axis::log(""), [1e-13, 5.0]), "10^−12 10^−9 10^−6 10^−3 10^0");
        assert_eq!(labels(Axis::log(""), [3.0, 30.0]), "5×10^0 10^1 2×10^1");
        assert_eq!(labels(Axis::log(""), [1.9, 5.1]), "2 3 4 5");
        assert_eq!(labels(Axis::log(""), [0.0, 1.0]), "10^−1 10^0 10^1");
    }
}
