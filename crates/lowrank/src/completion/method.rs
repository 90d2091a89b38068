use super::step::Recipe;

/// A published completion method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Scaled alternating steepest descent (Tanner and Wei, 2016).
    ScaledAsd,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::ScaledAsd,
    ];

    /// The name that the figures print, such as `ScaledASD`.
    pub fn name(self) -> &'static str {
        self.recipe().name
    }

    pub(super) fn recipe(self) -> Recipe {
        match self {
            Self::ScaledAsd => super::scaled_asd::RECIPE,
        }
    }
}
