use illposed_core::{Error, Limits, Threads, check};
use illposed_factor::Entries;

/// The settings of the default solver. Whatever is left open is chosen from the data.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The rank of the fit, not counting offsets. Components that the data does not support get a
    /// singular value of 0.
    pub rank: Option<usize>,
    /// The penalty: the variance of the noise that the fit allows for, in the data's units squared.
    /// It is one level for all columns. 0 asks for the plain least-squares fit.
    pub lambda: Option<f64>,
    /// Whether to fit an offset for each row and column. By default they are fitted if no rank is
    /// given and they help on held-out entries.
    pub offsets: Option<bool>,
    /// How many of the last columns hold the 0 and 1 of a category's levels. They inform the fit, but
    /// are never held out or taken for wrong, and their estimate comes back apart from the others'.
    /// Each needs a known entry. Default 0.
    pub indicators: usize,
    /// The relative residual that counts as exact (default 2e-14). If set, a fit of noisy data also
    /// runs until an iteration changes it by less than this; by default, by 1 to 4% of the noise.
    pub tolerance: Option<f64>,
    /// By default 20,000 iterations over all stages, and no time limit.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
    /// Seeds the held-out entries, the partial SVD and the restarts. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    rank: Option<usize>,
    lambda: Option<f64>,
    offsets: Option<bool>,
    indicators: usize,
    tolerance: Option<f64>,
    limits: Limits,
    threads: Threads,
    seed: u64,
});

impl Settings {
    /// Whether the estimate may be any matrix: a rank, a λ or offsets ask for a low-rank one.
    pub fn leave_the_form_open(&self) -> bool {
        self.rank.is_none() && self.lambda.is_none() && self.offsets.is_none()
    }

    pub(crate) fn check(&self, entries: &Entries) -> Result<(), Error> {
        if self.indicators > 0 {
            let counts = entries.pattern().column_counts();
            let occupied = counts.iter().rev().take_while(|&&count| count > 0).count();
            let has_others = counts.iter().rev().skip(self.indicators).any(|&count| count > 0);
            let is_valid = self.indicators <= occupied && has_others;
            let wanted = "a number of last columns that have known entries, as some others do";
            check::setting("indicators", self.indicators as f64, is_valid, wanted)?;
        }
        self.lambda.map_or(Ok(()), |lambda| check::non_negative("lambda", lambda))?;
        self.tolerance.map_or(Ok(()), |tolerance| check::positive("tolerance", tolerance))
    }
}
