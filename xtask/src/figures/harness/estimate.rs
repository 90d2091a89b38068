//! A measured number with its 95% interval, and the verdicts that follow from it.

use std::fmt;

use illposed_linalg::random;

use super::Verdict;
use super::row::rounded;

/// The normal quantile that leaves 2.5% on either side.
pub(super) const Z: f64 = 1.96;
const TAIL: f64 = 0.025;
const RESAMPLES: usize = 2000;

/// A number and its 95% interval. NaN, the error of a diverged run, counts as the largest value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The best guess.
    pub value: f64,
    /// The interval's lower end; −∞ if the trials are too few to give one.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
}

impl Estimate {
    const UNKNOWN: Self = Self { value: f64::NAN, low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// A number without sampling error.
    pub fn exact(value: f64) -> Self {
        Self { value, low: value, high: value }
    }

    /// The median, between order statistics. It takes six values to bound it.
    pub fn median(values: &[f64]) -> Self {
        let sorted = sorted(values);
        let count = sorted.len();
        // The chance that at most `outside` values lie below the true median is binomial.
        let (mut outside, mut log_term, mut chance) = (0, -(count as f64) * 2_f64.ln(), 0.0);
        while chance + log_term.exp() <= TAIL {
            chance += log_term.exp();
            log_term += ((count - outside) as f64 / (outside + 1) as f64).ln();
            outside += 1;
        }
        let value = middle(&sorted);
        match outside {
            0 => Self { value, ..Self::UNKNOWN },
            _ => Self { value, low: sorted[outside - 1], high: sorted[count - outside] },
        }
    }

    /// The mean, with Student's interval. Of the differences on shared problems, it compares rivals.
    pub fn mean(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let value = values.iter().sum::<f64>() / count;
        if values.len() < 2 {
            return Self { value, ..Self::UNKNOWN };
        }
        let variance = values.iter().map(|x| (x - value).powi(2)).sum::<f64>() / (count - 1.0);
        let margin = student(values.len() - 1) * (variance / count).sqrt();
        Self { value, low: value - margin, high: value + margin }
    }

    /// Any statistic of independent trials, with a percentile bootstrap. It takes six trials.
    pub fn bootstrap<T: Clone>(trials: &[T], statistic: impl Fn(&[T]) -> f64) -> Self {
        let value = statistic(trials);
        if trials.len() < 6 {
            return Self { value, ..Self::UNKNOWN };
        }
        let mut rng = random::seeded(0);
        let mut pick =
            || trials[(random::uniform(&mut rng) * trials.len() as f64) as usize].clone();
        let mut resample = || statistic(&trials.iter().map(|_| pick()).collect::<Vec<_>>());
        let sorted = sorted(&(0..RESAMPLES).map(|_| resample()).collect::<Vec<_>>());
        let outside = (TAIL * RESAMPLES as f64) as usize;
        Self { value, low: sorted[outside], high: sorted[RESAMPLES - 1 - outside] }
    }

    /// Where a curve rises through `level` for the last time, from points in order of x.
    ///
    /// The interval runs from the last point surely below the level to the next one surely above.
    /// The value is interpolated, and infinite if the curve ends below the level.
    pub fn rise(curve: &[(f64, Self)], level: f64) -> Self {
        let Some(&(first, _)) = curve.first() else { return Self::UNKNOWN };
        let below = curve.iter().rposition(|(_, y)| y.high < level);
        let above = curve[below.unwrap_or(0)..].iter().find(|(_, y)| y.low > level);
        let value = match curve.iter().rposition(|(_, y)| y.value < level).map(|at| &curve[at..]) {
            None => first,
            Some([(x0, y0), (x1, y1), ..]) => {
                x0 + (x1 - x0) * (level - y0.value) / (y1.value - y0.value)
            }
            Some(_) => f64::INFINITY,
        };
        Self {
            value,
            low: below.map_or(f64::NEG_INFINITY, |at| curve[at].0),
            high: above.map_or(f64::INFINITY, |&(x, _)| x.max(value)),
        }
    }

    /// Where a curve first falls through `level`: the mirror image of [`Self::rise`].
    pub fn fall(curve: &[(f64, Self)], level: f64) -> Self {
        let mirrored: Vec<_> = curve.iter().rev().map(|&(x, y)| (-x, y)).collect();
        Self::rise(&mirrored, level).map(|x| -x)
    }

    /// The image under a monotone function, such as `f64::exp` after a mean of logarithms.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        let (a, b) = (function(self.low), function(self.high));
        Self { value: function(self.value), low: a.min(b), high: a.max(b) }
    }

    /// The difference from an independent estimate, with the margins added in squares (Newcombe).
    pub fn minus(self, other: Self) -> Self {
        let value = self.value - other.value;
        Self {
            value,
            low: value - (self.value - self.low).hypot(other.high - other.value),
            high: value + (self.high - self.value).hypot(other.value - other.low),
        }
    }

    /// Whether the true number is `bound` or more.
    pub fn at_least(self, bound: f64) -> Verdict {
        Verdict::from_evidence(self.low >= bound, self.high < bound)
    }

    /// Whether the true number is `bound` or less.
    pub fn at_most(self, bound: f64) -> Verdict {
        Verdict::from_evidence(self.high <= bound, self.low > bound)
    }

    /// Whether it lies from `low` to `high`.
    pub fn within(self, low: f64, high: f64) -> Verdict {
        self.at_least(low).and(self.at_most(high))
    }

    /// Whether it is strictly larger than an independent one.
    pub fn exceeds(self, other: Self) -> Verdict {
        let gap = self.minus(other);
        // An infinite end leaves the difference undefined, but not the order.
        Verdict::from_evidence(
            gap.low > 0.0 || self.low > other.high,
            gap.high <= 0.0 || self.high <= other.low,
        )
    }

    /// Whether it is the `published` number. An interval that holds that number confirms it only
    /// if it stays within `precision` of it.
    pub fn matches(self, published: f64, precision: f64) -> Verdict {
        let is_outside = published < self.low || published > self.high;
        let is_sharp = self.low >= published - precision && self.high <= published + precision;
        Verdict::from_evidence(is_sharp, is_outside && !is_sharp)
    }
}

/// Written as `0.74 (0.71 to 0.78)`. A precision counts decimals; without one, three digits show.
impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [value, low, high] = [self.value, self.low, self.high].map(|x| show(x, formatter));
        write!(formatter, "{value} ({low} to {high})")
    }
}

pub(super) fn show(number: f64, formatter: &fmt::Formatter<'_>) -> String {
    match formatter.precision() {
        _ if number.is_infinite() => if number > 0.0 { "∞" } else { "−∞" }.into(),
        Some(decimals) => format!("{number:.decimals$}"),
        None => rounded(number, 3),
    }
}

/// In rising order, with NaN as infinity.
pub(super) fn sorted(values: &[f64]) -> Vec<f64> {
    let mut sorted: Vec<_> = values.iter().map(|x| x.min(f64::INFINITY)).collect();
    sorted.sort_by(f64::total_cmp);
    sorted
}

fn middle(sorted: &[f64]) -> f64 {
    match sorted.len() {
        0 => f64::NAN,
        count => sorted[(count - 1) / 2].midpoint(sorted[count / 2]),
    }
}

/// Student's 97.5% quantile: tabulated, and then by its expansion, which is within 0.5%.
fn student(freedom: usize) -> f64 {
    let inverse = (freedom as f64).recip();
    let table = [12.706, 4.303, 3.182, 2.776];
    table.get(freedom - 1).copied().unwrap_or(Z + 2.4 * inverse + 3.0 * inverse * inverse)
}

#[cfg(test)]
mod tests {
    use super::super::Rate;
    use super::*;

    fn counting(count: u8) -> Vec<f64> {
        (1..=count).map(f64::from).collect()
    }

    #[test]
    fn medians_have_the_tabulated_order_statistics() {
        let shown = [5, 6, 20, 100].map(|count| Estimate::median(&counting(count)).to_string());
        assert_eq!(shown, ["3 (−∞ to ∞)", "3.5 (1 to 6)", "10.5 (6 to 15)", "50.5 (40 to 61)"]);
        assert_eq!(Estimate::median(&[1.0, f64::NAN, f64::NAN]).value, f64::INFINITY);
        assert_eq!(Estimate::median(&[]).at_least(0.0), Verdict::Inconclusive);
    }

    #[test]
    fn intervals_cover_the_truth_about_as_often_as_they_say() {
        let mut rng = random::seeded(1);
        let mean = |x: &[f64]| x.iter().sum::<f64>() / x.len() as f64;
        let mut covered = [0; 3];
        for _ in 0..300 {
            let x = random::normals(25, &mut rng);
            let all = [Estimate::mean(&x), Estimate::median(&x), Estimate::bootstrap(&x, mean)];
            for (count, estimate) in covered.iter_mut().zip(all) {
                *count += usize::from(estimate.low < 0.0 && estimate.high > 0.0);
            }
        }
        assert!(covered.iter().all(|count| (268..=296).contains(count)), "{covered:?}");
    }

    #[test]
    fn a_bound_inside_the_interval_is_inconclusive() {
        let estimate = Estimate { value: 2.0, low: 1.0, high: 3.0 };
        let expected = [Verdict::Reproduced, Verdict::Inconclusive, Verdict::NotReproduced];
        assert_eq!([0.5, 1.5, 3.5].map(|bound| estimate.at_least(bound)), expected);
        assert_eq!([3.5, 2.5, 0.5].map(|bound| estimate.at_most(bound)), expected);
        assert_eq!([0.0, 1.5, 4.0].map(|x| estimate.exceeds(Estimate::exact(x))), expected);
        assert_eq!([2.2, 2.9, 4.0].map(|published| estimate.matches(published, 1.5)), expected);
    }

    #[test]
    fn a_threshold_lies_between_the_points_that_are_sure() {
        let curve = [(1.0, 0), (2.0, 1), (3.0, 8), (4.0, 12), (5.0, 19)];
        let curve = curve.map(|(x, successes)| (x, Rate::new(successes, 20).estimate()));
        assert_eq!(Estimate::rise(&curve, 0.5).to_string(), "3.5 (2 to 5)");
        assert_eq!(Estimate::rise(&curve[..2], 0.5).to_string(), "∞ (2 to ∞)");
        let falling = curve.map(|(x, rate)| (x, rate.map(|rate| 1.0 - rate)));
        assert_eq!(Estimate::fall(&falling, 0.5).to_string(), "3.5 (2 to 5)");
    }
}
