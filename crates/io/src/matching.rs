//! Pairs the rows of one file with the rows or columns of another, by their labels.

use foldhash::HashMap;

use crate::error::Excerpt;
use crate::labels::folded;
use crate::{Matrix, Note};

/// Why two lists of labels cannot be paired.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LabelMismatch {
    /// The labels agree only in part.
    #[error("the labels only partly agree: {}", describe(extra.as_deref(), missing.as_deref()))]
    Partial {
        /// A label that only the rows to be matched have.
        extra: Option<String>,
        /// A label that they lack.
        missing: Option<String>,
    },
    /// The orders differ, and this label is used twice.
    #[error("the labels are in another order, and {} is used more than once", Excerpt(.0))]
    Repeated(String),
}

fn describe(extra: Option<&str>, missing: Option<&str>) -> String {
    let extra = extra.map(|label| format!("{} is only in the first", Excerpt(label)));
    let missing = missing.map(|label| format!("{} is only in the second", Excerpt(label)));
    extra.into_iter().chain(missing).collect::<Vec<_>>().join(", and ")
}

impl Matrix {
    /// Puts the rows in the order of those of `other`, and leaves out any that `other` left out as
    /// totals. Without labels on both sides, or with none in common, the order stays.
    pub fn match_rows(&mut self, other: &Self) -> Result<(), LabelMismatch> {
        let (totals, labels): (Vec<_>, Vec<_>) = other.total_rows.iter().cloned().unzip();
        if self.shape.0 == other.shape.0 + totals.len() {
            let find = |label: &Option<String>| {
                self.labels.rows.as_ref()?.iter().position(|it| Some(it) == label.as_ref())
            };
            let mut totals = labels.iter().map(find).collect::<Option<Vec<_>>>().unwrap_or(totals);
            totals.sort_unstable();
            self.remove_rows(&totals);
        }
        self.match_labels(other.labels.rows.as_deref())
    }

    /// Puts the rows in the order of the columns of `other`, by the rules of [`Self::match_rows`].
    pub fn match_columns(&mut self, other: &Self) -> Result<(), LabelMismatch> {
        self.match_labels(other.labels.columns.as_deref())
    }

    fn match_labels(&mut self, wanted: Option<&[String]>) -> Result<(), LabelMismatch> {
        let (Some(ours), Some(wanted)) = (self.labels.rows.as_deref(), wanted) else {
            return Ok(());
        };
        // pandas numbers rows from 0 and R from 1, and neither names them by that.
        if ours == wanted || (is_numbering(ours) && is_numbering(wanted)) {
            return Ok(());
        }
        let exact = order(ours, wanted, str::to_owned);
        let found = if matches!(exact, Ok(Some(_))) { exact } else { order(ours, wanted, folded) };
        let note = match found? {
            Some(order) => {
                self.select_rows(&order);
                Note::plain("rows matched by label")
            }
            None if is_numbering(ours) || is_numbering(wanted) => return Ok(()),
            None => Note::doubt("no label is also in the other file, so rows were paired in order"),
        };
        self.notes.push(note);
        Ok(())
    }
}

fn is_numbering(labels: &[String]) -> bool {
    let counts_from =
        |first| labels.iter().zip(first..).all(|(label, it): (_, usize)| label.parse() == Ok(it));
    counts_from(0) || counts_from(1)
}

/// For each wanted label, its place in `ours`. `None` if the two have none in common.
fn order(
    ours: &[String],
    wanted: &[String],
    spell: fn(&str) -> String,
) -> Result<Option<Vec<usize>>, LabelMismatch> {
    let places = |labels: &[String]| -> HashMap<String, usize> {
        labels.iter().map(|label| spell(label)).zip(0..).collect()
    };
    if ours.iter().map(|label| spell(label)).eq(wanted.iter().map(|label| spell(label))) {
        return Ok(Some((0..ours.len()).collect()));
    }
    let (in_ours, in_wanted) = (places(ours), places(wanted));
    let order: Vec<_> =
        wanted.iter().filter_map(|label| in_ours.get(&spell(label)).copied()).collect();
    if order.is_empty() {
        return Ok(None);
    }
    let first_absent = |labels: &[String], from: &HashMap<_, _>| {
        labels.iter().find(|label| !from.contains_key(&spell(label))).cloned()
    };
    let (extra, missing) = (first_absent(ours, &in_wanted), first_absent(wanted, &in_ours));
    if extra.is_some() || missing.is_some() {
        return Err(LabelMismatch::Partial { extra, missing });
    }
    for (labels, places) in [(ours, in_ours), (wanted, in_wanted)] {
        if let Some((label, _)) =
            labels.iter().zip(0..).find(|(label, at)| places[&spell(label)] != *at)
        {
            return Err(LabelMismatch::Repeated(label.clone()));
        }
    }
    Ok(Some(order))
}
