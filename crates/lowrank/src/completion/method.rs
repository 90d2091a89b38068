use super::step::Recipe;

/// A published completion method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Scaled alternating steepest descent (Tanner and Wei, 2016).
    ScaledAsd,
    /// Conjugate gradients on the embedded manifold of fixed rank (Vandereycken, 2013).
    Lrgeomcg,
    /// LRGeomCG with the rank raised from 1 (Uschmajew and Vandereycken, 2015).
    LrgeomcgPursuit,
    /// Conjugate gradients on a quotient of three factors (Mishra and Sepulchre, 2014).
    R3mc,
    /// R3MC with the rank raised from 1.
    R3mcRankUpdate,
    /// Over-relaxed alternating projections (Wen, Yin and Zhang, 2012).
    Lmafit,
    /// Scaled gradient descent (Tong, Ma and Chi, 2021).
    ScaledGd,
    /// Normalised iterative hard thresholding (Tanner and Wei, 2013).
    Niht,
    /// Rank 2r iterative least squares (Bauch, Nadler and Zilber, 2021).
    R2rils,
    /// Gauss–Newton matrix recovery (Zilber and Nadler, 2022).
    Gnmr,
    /// Preconditioned trust regions on the Grassmann manifold (Boumal and Absil, 2015).
    Rtrmc,
    /// Alternating least squares, with an optional ridge and offsets. With offsets the estimate's
    /// rank is up to two higher; with a ridge it is the last iterate, not the closest fit.
    Als,
    /// Alternating exact least squares (Haldar and Hernando, 2009): ALS with nothing added.
    AltMin,
    /// Alternating steepest descent (Tanner and Wei, 2016).
    Asd,
    /// Bi-factored gradient descent (Park, Kyrillidis, Caramanis and Sanghavi, 2018).
    Bfgd,
    /// Matrix ALPS II, hard thresholding with momentum (Kyrillidis and Cevher, 2014).
    MatrixAlps,
    /// Conjugate gradient iterative hard thresholding (Blanchard, Tanner and Wei, 2015).
    Cgiht,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::ScaledAsd,
        Self::Lrgeomcg,
        Self::LrgeomcgPursuit,
        Self::R3mc,
        Self::R3mcRankUpdate,
        Self::Lmafit,
        Self::ScaledGd,
        Self::Niht,
        Self::R2rils,
        Self::Gnmr,
        Self::Rtrmc,
        Self::Als,
        Self::AltMin,
        Self::Asd,
        Self::Bfgd,
        Self::MatrixAlps,
        Self::Cgiht,
    ];

    /// The name that the figures print, such as `ScaledASD`.
    pub fn name(self) -> &'static str {
        self.recipe().name
    }

    /// The default iteration limit.
    pub fn iterations(self) -> usize {
        self.recipe().iterations
    }

    pub(super) fn recipe(self) -> Recipe {
        match self {
            Self::ScaledAsd => super::asd::SCALED,
            Self::Lrgeomcg => super::riemannian::LRGEOMCG,
            Self::LrgeomcgPursuit => super::riemannian::PURSUIT,
            Self::R3mc => super::riemannian::R3MC,
            Self::R3mcRankUpdate => super::riemannian::RANK_UPDATE,
            Self::Lmafit => super::lmafit::RECIPE,
            Self::ScaledGd => super::scaled_gd::RECIPE,
            Self::Niht => super::iht::NIHT,
            Self::R2rils => super::r2rils::RECIPE,
            Self::Gnmr => super::gnmr::RECIPE,
            Self::Rtrmc => super::rtrmc::RECIPE,
            Self::Als => super::als::RECIPE,
            Self::AltMin => super::als::ALT_MIN,
            Self::Asd => super::asd::PLAIN,
            Self::Bfgd => super::bfgd::RECIPE,
            Self::MatrixAlps => super::alps::RECIPE,
            Self::Cgiht => super::iht::CGIHT,
        }
    }
}
