//! Our draws beside a published number that belongs to one random draw.

use std::fmt;

use super::estimate::{show, sorted};
use super::{Estimate, Verdict};

/// The values of one quantity over independent draws.
#[derive(Clone, Debug)]
pub struct Spread(Vec<f64>);

impl Spread {
    /// NaN counts as infinity.
    pub fn of(values: &[f64]) -> Self {
        Self(sorted(values))
    }

    /// Whether `published` could be one more draw. It could if ours lie on both sides of it, and
    /// could not if it is outside their 95% prediction interval too.
    ///
    /// That interval takes positive values as log-normal, and others as normal.
    pub fn covers(&self, published: f64) -> Verdict {
        let [least, .., most] = self.0[..] else { return Verdict::Inconclusive };
        let scaled = |x: f64| if least > 0.0 && published > 0.0 { x.ln() } else { x };
        let mean = Estimate::mean(&self.0.iter().map(|&x| scaled(x)).collect::<Vec<_>>());
        let margin = (mean.high - mean.value) * (self.0.len() as f64 + 1.0).sqrt();
        let is_inside = (least..=most).contains(&published);
        let is_far = least == most || (scaled(published) - mean.value).abs() > margin;
        Verdict::from_evidence(is_inside, is_far && !is_inside)
    }
}

/// Written as `12 to 31 over 20 draws, median 19`. A precision counts decimals.
impl fmt::Display for Spread {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ends = [self.0.first(), self.0.last()];
        let [least, most] = ends.map(|end| show(end.copied().unwrap_or(f64::NAN), formatter));
        let median = show(Estimate::median(&self.0).value, formatter);
        write!(formatter, "{least} to {most} over {} draws, median {median}", self.0.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_just_outside_a_few_draws_is_inconclusive() {
        let spread = Spread::of(&[20.0, 24.0, 30.0, 22.0, 27.0]);
        assert_eq!(spread.to_string(), "20 to 30 over 5 draws, median 24");
        let expected = [Verdict::Reproduced, Verdict::Inconclusive, Verdict::NotReproduced];
        assert_eq!([21.0, 18.0, 9.0].map(|published| spread.covers(published)), expected);
        assert_eq!(Spread::of(&[1.0]).covers(5.0), Verdict::Inconclusive);
    }
}
