use illposed_core::{Error, Limits, Threads, check};

/// The settings of the default solver. Whatever is left open is chosen from the data.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The rank of the fit, not counting offsets. Components that the data does not support get a
    /// singular value of 0.
    pub rank: Option<usize>,
    /// The penalty: the variance of the noise that the fit allows for, in the data's units squared.
    /// 0 asks for the plain least-squares fit.
    pub lambda: Option<f64>,
    /// Whether to fit an offset for each row and column. By default they are fitted if no rank is
    /// given and they help on held-out entries.
    pub offsets: Option<bool>,
    /// The relative residual that counts as exact (default 2e-14). If set, a fit of noisy data also
    /// runs until an iteration changes it by less than this; by default, by 1% of the noise.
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
    tolerance: Option<f64>,
    limits: Limits,
    threads: Threads,
    seed: u64,
});

impl Settings {
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.lambda.map_or(Ok(()), |lambda| check::non_negative("lambda", lambda))?;
        self.tolerance.map_or(Ok(()), |tolerance| check::positive("tolerance", tolerance))
    }
}
