use std::fmt;

use serde::{Deserialize, Serialize};

/// Whether our numbers bear a claim out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// They do.
    Reproduced,
    /// They do not, which is a finding to publish.
    NotReproduced,
    /// Their interval allows both answers.
    Inconclusive,
    /// The run is too small, or on other data, to say.
    NotTested,
}

impl Verdict {
    /// From whether the claim is sure to hold, and whether it is sure to fail.
    pub fn from_evidence(holds: bool, fails: bool) -> Self {
        match (holds, fails) {
            (true, false) => Self::Reproduced,
            (false, true) => Self::NotReproduced,
            _ => Self::Inconclusive,
        }
    }

    /// The verdict on a claim of several parts: that of its weakest part.
    pub fn all(parts: impl IntoIterator<Item: Into<Self>>) -> Self {
        let parts: Vec<Self> = parts.into_iter().map(Into::into).collect();
        let weakest_first =
            [Self::NotReproduced, Self::NotTested, Self::Inconclusive, Self::Reproduced];
        weakest_first.into_iter().find(|verdict| parts.contains(verdict)).unwrap_or(Self::NotTested)
    }

    /// The verdict on both claims together.
    pub fn and(self, other: impl Into<Self>) -> Self {
        Self::all([self, other.into()])
    }
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        Self::from_evidence(holds, !holds)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Reproduced => "reproduced",
            Self::NotReproduced => "not reproduced",
            Self::Inconclusive => "inconclusive",
            Self::NotTested => "not tested at this scale",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::{self, *};

    #[test]
    fn the_weakest_part_decides() {
        assert_eq!(Reproduced.and(true), Reproduced);
        assert_eq!(Reproduced.and(Inconclusive), Inconclusive);
        assert_eq!(Inconclusive.and(false), NotReproduced);
        assert_eq!(Verdict::all([true; 0]), NotTested);
    }
}
