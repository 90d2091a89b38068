use std::path::{Path, PathBuf};

use anyhow::Result;
use illposed_plot::Figure;

use super::sheet::Sheet;
use super::{Claim, Table, Verdict};
use crate::workspace;

enum Drawing {
    Table(Option<Table>),
    Plot(Figure),
    Images(Figure),
}

/// One figure or table of a thesis: its numbers, drawing and claims.
#[must_use]
pub struct Output {
    pub(super) id: &'static str,
    pub(super) numbers: Table,
    pub(super) keys: Vec<&'static str>,
    drawing: Drawing,
    pub(super) caption: String,
    pub(super) departures: Vec<String>,
    pub(super) notes: Vec<String>,
    pub(super) claims: Vec<Claim>,
    pub(super) tolerance: f64,
    pub(super) digits: usize,
    pub(super) converging: &'static str,
}

impl Output {
    /// The numbers of `<id>.csv`, whose rows the columns `keys` identify. Without a drawing they
    /// are also written as a Markdown table.
    ///
    /// A column with `seconds` in its name is a time, which snapshots and `--check` leave out.
    pub fn new(id: &'static str, numbers: &Table, keys: &[&'static str]) -> Self {
        Self {
            id,
            numbers: numbers.clone(),
            keys: keys.to_vec(),
            drawing: Drawing::Table(None),
            caption: String::new(),
            departures: Vec::new(),
            notes: Vec::new(),
            claims: Vec::new(),
            tolerance: 0.01,
            digits: 3,
            converging: "compared",
        }
    }

    /// Draws `<id>.svg`.
    pub fn plot(self, figure: Figure) -> Self {
        Self { drawing: Drawing::Plot(figure), ..self }
    }

    /// Draws `<id>.png`, for figures of images.
    pub fn images(self, figure: Figure) -> Self {
        Self { drawing: Drawing::Images(figure), ..self }
    }

    /// Writes `<id>.md` from `layout` rather than from the numbers as they are.
    pub fn table(self, layout: Table) -> Self {
        Self { drawing: Drawing::Table(Some(layout)), ..self }
    }

    /// Says what is shown.
    pub fn caption(self, caption: impl Into<String>) -> Self {
        Self { caption: caption.into(), ..self }
    }

    /// Adds a sentence on what differs from the thesis's set-up.
    pub fn differs(mut self, departure: impl Into<String>) -> Self {
        self.departures.push(departure.into());
        self
    }

    /// Adds a claim.
    pub fn claim(mut self, claim: Claim) -> Self {
        self.claims.push(claim);
        self
    }

    /// Sets the relative change below which `--check` takes numbers as equal, instead of 1%.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the significant digits of snapshots and Markdown tables, instead of 3.
    pub fn digits(self, digits: usize) -> Self {
        Self { digits, ..self }
    }

    /// Compares no rows where `column` is at round-off level: how many iterations a solver spends
    /// there depends on the processor. The default is a column `compared` of ones and zeros, if any.
    pub fn converging(self, column: &'static str) -> Self {
        Self { converging: column, ..self }
    }

    pub(super) fn mark_stand_in(&mut self, files: &[&str]) {
        self.notes.push(format!("Stand-in data, generated in place of {}.", files.join(", ")));
        self.claims.iter_mut().for_each(|claim| claim.verdict = Verdict::NotTested);
    }

    pub(super) fn figure(&self) -> Option<Figure> {
        let (Drawing::Plot(figure) | Drawing::Images(figure)) = &self.drawing else { return None };
        Some(self.notes.iter().fold(figure.clone(), Figure::note))
    }

    pub(super) fn file_name(&self) -> String {
        match self.drawing {
            Drawing::Table(_) => format!("{}.md", self.id),
            Drawing::Plot(_) => format!("{}.svg", self.id),
            Drawing::Images(_) => format!("{}.png", self.id),
        }
    }

    /// Writes the drawing and the numbers, and gives the drawing's path.
    pub(super) fn write(&self, folder: &Path) -> Result<PathBuf> {
        let contents = match (&self.drawing, self.figure()) {
            (Drawing::Images(_), Some(figure)) => figure.to_png()?,
            (_, Some(figure)) => figure.to_svg()?.into_bytes(),
            (Drawing::Table(Some(layout)), None) => self.markdown(layout)?.into_bytes(),
            (_, None) => self.markdown(&self.numbers)?.into_bytes(),
        };
        let path = folder.join(self.file_name());
        workspace::write(&path, contents)?;
        workspace::write(&path.with_extension("csv"), Sheet::of(&self.numbers)?.to_csv()?)?;
        Ok(path)
    }

    fn markdown(&self, layout: &Table) -> Result<String> {
        let table = Sheet::of(layout)?.rounded(&self.keys, self.digits).to_markdown();
        Ok(self.notes.iter().fold(table, |text, note| format!("{text}\n{note}\n")))
    }
}
