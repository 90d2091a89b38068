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
    /// The run is too small, or on other data, to say.
    NotTested,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Reproduced => "reproduced",
            Self::NotReproduced => "not reproduced",
            Self::NotTested => "not tested at this scale",
        })
    }
}

/// Something that a thesis says of a figure, beside what we measure.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[must_use]
pub struct Claim {
    pub(super) statement: String,
    pub(super) thesis: String,
    pub(super) ours: String,
    pub(super) verdict: Verdict,
    pub(super) timed: bool,
}

impl Claim {
    /// A statement and the thesis's value for it; untested until [`Self::ours`] is given.
    pub fn new(statement: impl Into<String>, thesis: impl Into<String>) -> Self {
        let (statement, thesis) = (statement.into(), thesis.into());
        Self {
            statement,
            thesis,
            ours: "not run".into(),
            verdict: Verdict::NotTested,
            timed: false,
        }
    }

    /// Our value, and whether the statement holds for it.
    pub fn ours(mut self, value: impl Into<String>, holds: bool) -> Self {
        self.ours = value.into();
        self.verdict = if holds { Verdict::Reproduced } else { Verdict::NotReproduced };
        self
    }

    /// Withholds the verdict unless the run is large enough to give one.
    pub fn tested_if(mut self, large_enough: bool) -> Self {
        if !large_enough {
            self.verdict = Verdict::NotTested;
        }
        self
    }

    /// Marks a verdict that rests on times, which snapshots and `--check` leave out.
    pub fn timed(mut self) -> Self {
        self.timed = true;
        self
    }
}
