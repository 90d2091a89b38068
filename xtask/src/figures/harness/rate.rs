//! Success rates, and whether two sets of them differ by more than chance.

use std::fmt;

use super::estimate::Z;
use super::{Estimate, Verdict};

/// The chance of calling equal rates different, shared by the two tests of an [`Agreement`].
const FALSE_ALARM: f64 = 0.05;
/// The normal quantile that leaves half of that chance outside.
const POOLED_Z: f64 = 2.24;
/// Rates are confirmed once their mean difference is known to within this much.
const PRECISION: f64 = 0.15;

/// Successes among independent trials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    /// How many succeeded.
    pub successes: usize,
    /// How many ran.
    pub trials: usize,
}

impl Rate {
    /// So many of so many.
    pub fn new(successes: usize, trials: usize) -> Self {
        Self { successes: successes.min(trials), trials }
    }

    /// The true ones among `outcomes`.
    pub fn of(outcomes: impl IntoIterator<Item = bool>) -> Self {
        outcomes.into_iter().fold(Self::new(0, 0), |rate, success| {
            Self::new(rate.successes + usize::from(success), rate.trials + 1)
        })
    }

    /// A published share, from 0 to 1, of so many trials.
    pub fn published(share: f64, trials: usize) -> Self {
        Self::new((share * trials as f64).round() as usize, trials)
    }

    /// The share that succeeded.
    pub fn share(self) -> f64 {
        self.successes as f64 / self.trials as f64
    }

    /// The share with Wilson's interval.
    pub fn estimate(self) -> Estimate {
        let (successes, trials) = (self.successes as f64, self.trials as f64);
        let margin = Z * (successes * (trials - successes) / trials.max(1.0) + Z * Z / 4.0).sqrt();
        let end = |margin: f64| (successes + Z * Z / 2.0 + margin) / (trials + Z * Z);
        Estimate {
            value: self.share(),
            low: if self.successes == 0 { 0.0 } else { end(-margin) },
            high: if self.successes == self.trials { 1.0 } else { end(margin) },
        }
    }

    /// The chance of so large a difference between equal rates: Fisher's exact test, two-sided.
    pub fn p_value(self, other: Self) -> f64 {
        let successes = self.successes + other.successes;
        let log_weight =
            |own| log_choose(self.trials, own) + log_choose(other.trials, successes - own);
        let (seen, all) =
            (log_weight(self.successes), log_choose(self.trials + other.trials, successes));
        let possible = successes.saturating_sub(other.trials)..=successes.min(self.trials);
        // The margin keeps the mirror image of the observed table, which rounding could drop.
        let as_rare = possible.map(log_weight).filter(|&weight| weight <= seen + 1e-7);
        as_rare.map(|weight| (weight - all).exp()).sum()
    }
}

fn log_choose(n: usize, k: usize) -> f64 {
    (0..k.min(n - k)).map(|i| ((n - i) as f64 / (i + 1) as f64).ln()).sum()
}

/// Written as `14 of 20 (48 to 85%)`.
impl fmt::Display for Rate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Estimate { low, high, .. } = self.estimate().map(|share| 100.0 * share);
        write!(formatter, "{} of {} ({low:.0} to {high:.0}%)", self.successes, self.trials)
    }
}

/// Our rates beside published ones, over a curve or a table.
#[derive(Clone, Debug)]
pub struct Agreement {
    /// The places of the pairs that differ by Fisher's test, with Bonferroni's correction.
    pub differing: Vec<usize>,
    /// Our rate minus theirs, averaged with Mantel and Haenszel's weights.
    pub difference: f64,
    /// Not reproduced if a pair or the average differs; inconclusive if the trials are too few to
    /// give the average to within 15 points.
    pub verdict: Verdict,
    points: usize,
}

impl Agreement {
    /// Compares pairs of our rate and theirs.
    pub fn of(pairs: &[(Rate, Rate)]) -> Self {
        let level = FALSE_ALARM / 2.0 / pairs.len() as f64;
        let differing: Vec<_> =
            (0..pairs.len()).filter(|&at| pairs[at].0.p_value(pairs[at].1) < level).collect();
        let (mut excess, mut variance, mut weights) = (0.0, 0.0, 0.0);
        for (ours, theirs) in pairs.iter().filter(|(a, b)| a.trials > 0 && b.trials > 0) {
            let both = Rate::new(ours.successes + theirs.successes, ours.trials + theirs.trials);
            let (share, trials) = (both.share(), both.trials as f64);
            let weight = (ours.trials * theirs.trials) as f64 / trials;
            excess += weight * (ours.share() - theirs.share());
            variance += weight * share * (1.0 - share) * trials / (trials - 1.0);
            weights += weight;
        }
        // Half a trial corrects for the counts being whole.
        let differs = !differing.is_empty() || excess.abs() - 0.5 > POOLED_Z * variance.sqrt();
        // The second term is Wilson's, which keeps a few trials that all succeed from being enough.
        let margin = Z * (variance + Z * Z / 4.0).sqrt() / weights;
        let verdict = Verdict::from_evidence(!differs && margin <= PRECISION, differs);
        Self { differing, difference: excess / weights, verdict, points: pairs.len() }
    }
}

impl fmt::Display for Agreement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{} of {} rates agree; ours differ by {:+.0} points on average",
            self.points - self.differing.len(),
            self.points,
            100.0 * self.difference
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_and_tests_match_the_textbook() {
        assert_eq!(Rate::new(14, 20).to_string(), "14 of 20 (48 to 85%)");
        // The lady tasting tea: 34 of the 70 ways are as lopsided.
        assert!((Rate::new(3, 4).p_value(Rate::new(1, 4)) - 34.0 / 70.0).abs() < 1e-12);
    }

    #[test]
    fn one_gross_miss_or_a_steady_shift_is_a_disagreement() {
        let verdict = |ours: &[usize], trials| {
            let pair = |&successes| (Rate::new(successes, trials), Rate::published(0.58, 1000));
            Agreement::of(&ours.iter().map(pair).collect::<Vec<_>>()).verdict
        };
        assert_eq!(verdict(&[11, 13, 10, 12, 14, 9], 20), Verdict::Reproduced);
        assert_eq!(verdict(&[13, 14, 13, 14, 14, 1], 20), Verdict::NotReproduced);
        assert_eq!(verdict(&[8, 9, 8, 9, 8, 9], 20), Verdict::NotReproduced);
        assert_eq!(verdict(&[1, 2], 3), Verdict::Inconclusive);
        assert_eq!(verdict(&[], 3), Verdict::Inconclusive);
    }
}
