use anyhow::Result;

use super::{Output, Plan, Row, Scale, Table, Trial};

/// A publication whose figures are reproduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thesis {
    /// The author's folder under `figures/`.
    pub folder: &'static str,
    /// The gallery's heading.
    pub author: &'static str,
    /// The reference, in Markdown.
    pub citation: &'static str,
    /// Its figures and tables that are drawings or text, as a sentence.
    pub not_computed: &'static str,
    /// What we found where our numbers differ: a paragraph under each heading `## id, id, …`.
    pub findings: &'static str,
}

impl Thesis {
    /// The paragraph of [`Self::findings`] on this figure.
    pub fn finding(&self, id: &str) -> Option<&'static str> {
        let mut sections =
            self.findings.split("## ").filter_map(|section| section.split_once('\n'));
        sections
            .find(|(ids, _)| ids.split(", ").any(|known| known == id))
            .map(|(_, text)| text.trim())
    }
}

/// A grid of seeded trials, and the figures made from their rows.
#[derive(Clone, Copy)]
pub struct Experiment {
    /// Where the figures come from.
    pub thesis: Thesis,
    /// The figures that share these runs. The first names the experiment, and so enters its seeds.
    pub ids: &'static [&'static str],
    /// The grid and the number of trials at a scale.
    pub plan: fn(Scale) -> Plan,
    /// Runs one trial. The harness adds the grid point's columns and `trial` to each row.
    pub trial: fn(&Trial) -> Result<Vec<Row>>,
    /// Reduces the rows of all trials to one output for each id.
    pub report: fn(&Table, Scale) -> Result<Vec<Output>>,
}

impl Experiment {
    /// The first of its ids.
    pub fn name(&self) -> &'static str {
        self.ids.first().copied().unwrap_or_default()
    }
}
