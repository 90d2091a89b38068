use serde::{Deserialize, Serialize};

use super::Verdict;

/// Whose claim it is. The gallery counts the three apart.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Origin {
    #[default]
    Thesis,
    /// Not what the thesis says, for this reason.
    Restated(String),
    Ours,
}

/// Why a claim is not reproduced.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Cause {
    Shown(String),
    Inferred(String),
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
    #[serde(default, skip_serializing_if = "Origin::is_thesis")]
    pub(super) origin: Origin,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) our_bound: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) cause: Option<Cause>,
}

impl Origin {
    pub fn is_thesis(&self) -> bool {
        *self == Self::Thesis
    }
}

impl Claim {
    /// A statement and the thesis's value for it; untested until [`Self::ours`] is given.
    pub fn new(statement: impl Into<String>, thesis: impl Into<String>) -> Self {
        Self {
            statement: statement.into(),
            thesis: thesis.into(),
            ours: "not run".into(),
            verdict: Verdict::NotTested,
            timed: false,
            origin: Origin::Thesis,
            our_bound: None,
            cause: None,
        }
    }

    /// Our value, and the verdict: a test of an [`Estimate`](super::Estimate), or a truth value
    /// where chance plays no part.
    pub fn ours(self, value: impl Into<String>, verdict: impl Into<Verdict>) -> Self {
        Self { ours: value.into(), verdict: verdict.into(), ..self }
    }

    /// Withholds the verdict unless the run is large enough to give one.
    pub fn tested_if(mut self, large_enough: bool) -> Self {
        if !large_enough {
            self.verdict = Verdict::NotTested;
        }
        self
    }

    /// Marks a verdict that rests on times, which snapshots and `--check` leave out.
    pub fn timed(self) -> Self {
        Self { timed: true, ..self }
    }

    /// Names a number in the statement that we chose, where the thesis has only words.
    pub fn our_bound(self, bound: impl Into<String>) -> Self {
        Self { our_bound: Some(bound.into()), ..self }
    }

    /// Marks a statement that differs from the thesis's, with a sentence on how and why.
    pub fn restated(self, reason: impl Into<String>) -> Self {
        Self { origin: Origin::Restated(reason.into()), ..self }
    }

    /// Marks a statement that no thesis makes. Those of the figures `extra-…` need no mark.
    pub fn extra(self) -> Self {
        Self { origin: Origin::Ours, ..self }
    }

    /// A sentence on why the claim fails, which a run or a derivation has shown.
    pub fn cause(self, cause: impl Into<String>) -> Self {
        Self { cause: Some(Cause::Shown(cause.into())), ..self }
    }

    /// A sentence on why the claim fails, which is only inferred.
    pub fn likely_cause(self, cause: impl Into<String>) -> Self {
        Self { cause: Some(Cause::Inferred(cause.into())), ..self }
    }
}
