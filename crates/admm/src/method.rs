/// A variant of ADMM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Minimise in `x`, then in `y`, then move the multiplier.
    Admm,
    /// Also extrapolate the multiplier, and start from `y`'s best response to it.
    A2dm2,
    /// A2DM2 that drops its momentum whenever the combined residual fails to fall.
    A2dm2Restart,
}

impl Method {
    /// The name used in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Admm => "ADMM",
            Self::A2dm2 => "A2DM2",
            Self::A2dm2Restart => "A2DM2 restart",
        }
    }
}
