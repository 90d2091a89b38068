use illposed_core::{Error, Limits, Threads, check};

/// What the image is taken to be sparse in. Each modulus `|·|` below is the Euclidean norm over the
/// colour channels and the real and imaginary parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prior {
    /// The differences between neighbours, in a form that [`Variation`] gives.
    #[default]
    TotalVariation,
    /// Three levels of Haar's wavelet at every shift: `Σ|detail|` over the undecimated transform,
    /// which is four times the mean over all shifts of that sum in the orthonormal transform.
    Wavelet,
}

impl Prior {
    /// The name used in reports: `tv` or `wavelet`.
    pub fn name(self) -> &'static str {
        match self {
            Self::TotalVariation => "tv",
            Self::Wavelet => "wavelet",
        }
    }
}

/// The form of total variation, in the differences `h` and `v` to the next column and the next row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variation {
    /// `Σ √(|h|² + |v|²)`, which favours no direction.
    Isotropic,
    /// `Σ |h| + |v|`, which keeps edges sharp to the pixel.
    Anisotropic,
}

impl Variation {
    /// The name used in reports: `isotropic` or `anisotropic`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Isotropic => "isotropic",
            Self::Anisotropic => "anisotropic",
        }
    }
}

/// The settings of [`solve`](crate::solve). None needs changing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Total variation unless set.
    pub prior: Prior,
    /// The form of total variation. `None` lets held-out measurements choose it along with the
    /// weight, and is isotropic if the weight is given.
    pub variation: Option<Variation>,
    /// The weight of the prior, in the units of the data. `None` chooses it on held-out measurements.
    pub lambda: Option<f64>,
    /// The bound on both residuals and on the drift, which [`Solution`](crate::Solution) defines: 0.003.
    pub tolerance: f64,
    /// The iteration limit, which counts those of the search too, is 20,000 unless set.
    pub limits: Limits,
    /// One unless set. They share the Fourier transforms of large images.
    pub threads: Threads,
    /// Decides which measurements are held out: 0.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            prior: Prior::default(),
            variation: None,
            lambda: None,
            tolerance: 3e-3,
            limits: Limits::default(),
            threads: Threads::ONE,
            seed: 0,
        }
    }
}

illposed_core::setters!(Settings {
    prior: Prior,
    variation: Option<Variation>,
    lambda: Option<f64>,
    tolerance: f64,
    limits: Limits,
    threads: Threads,
    seed: u64,
});

impl Settings {
    pub(crate) fn check(&self) -> Result<(), Error> {
        check::positive("tolerance", self.tolerance)?;
        self.lambda.map_or(Ok(()), |lambda| check::positive("lambda", lambda))
    }
}
