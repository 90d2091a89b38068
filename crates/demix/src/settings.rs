use illposed_core::{Error, Limits, Threads, check};

/// The weights of the two penalties, in the units of the data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lambdas {
    /// λ₁, on the norm of each frequency over all frames.
    pub smooth: f64,
    /// λ₂, on the norm of each block over all frames. A block that an edge cuts short has less, by
    /// the square root of the share of its pixels that remain.
    pub localized: f64,
}

impl Lambdas {
    /// The weights λ₁ and λ₂.
    pub fn new(smooth: f64, localized: f64) -> Self {
        Self { smooth, localized }
    }

    /// Kadkhodaie Elyaderani's weights: five times the norm that noise of deviation `noise` has in a
    /// group, for square blocks of side `block`.
    pub fn published(noise: f64, frames: usize, block: usize) -> Self {
        let smooth = 5.0 * noise * (frames as f64).sqrt();
        Self::new(smooth, smooth * block as f64)
    }
}

/// The settings of [`solve`](crate::solve). None needs changing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The side of a block, in pixels: 2. Blocks at the bottom and right edges may be smaller.
    pub block: usize,
    /// The standard deviation of the noise in one pixel of one frame. `None` estimates it, and unless
    /// the weights are given also drops the blocks at an edge that merely continue their surroundings.
    pub noise: Option<f64>,
    /// The weights of the penalties. `None` takes [`Lambdas::published`] for the noise.
    pub lambdas: Option<Lambdas>,
    /// The duality gap at which to stop, relative to the objective without its huge groups: 10⁻⁶.
    pub tolerance: f64,
    /// The iteration limit is 10,000 sweeps unless set.
    pub limits: Limits,
    /// One unless set.
    pub threads: Threads,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            block: 2,
            noise: None,
            lambdas: None,
            tolerance: 1e-6,
            limits: Limits::default(),
            threads: Threads::ONE,
        }
    }
}

illposed_core::setters!(Settings {
    block: usize,
    noise: Option<f64>,
    lambdas: Option<Lambdas>,
    tolerance: f64,
    limits: Limits,
    threads: Threads,
});

impl Settings {
    pub(crate) fn check(&self) -> Result<(), Error> {
        check::at_least_one("block", self.block)?;
        check::positive("tolerance", self.tolerance)?;
        self.noise.map_or(Ok(()), |noise| check::non_negative("noise", noise))?;
        self.lambdas.map_or(Ok(()), |lambdas| {
            check::positive("the smooth part's lambda", lambdas.smooth)?;
            check::positive("the localised part's lambda", lambdas.localized)
        })
    }
}
