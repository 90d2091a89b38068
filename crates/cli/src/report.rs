//! What a command found: the summary, the JSON object, the files and the exit code.

use std::path::{Path, PathBuf};

use anyhow::Result;
use illposed::{Status, Warning, rounded};
use illposed_io::{LinearProgram, Matrix, Note, Stack, Staged};
use serde::Serialize;
use serde_json::Value;

use crate::flags::SharedFlags;
use crate::terminal::{self, printable};

pub struct Report {
    status: Status,
    objective: f64,
    /// The summary's line on how the run ended.
    pub outcome: String,
    /// The library's report, to which the inputs and their warnings are added.
    json: Value,
    inputs: Vec<Input>,
    /// The command's own lines of the summary.
    lines: Vec<(&'static str, String)>,
    /// Text tables, which follow the summary.
    tables: Vec<String>,
    /// What a file holds, where its flag alone does not say.
    meanings: Vec<(PathBuf, &'static str)>,
    /// Warnings about the files. Those about the answer follow them.
    pub warnings: Vec<String>,
    doubts: Vec<String>,
    pub files: Vec<Staged>,
}

#[derive(Serialize)]
struct Input {
    file: String,
    rows: usize,
    columns: usize,
    known: usize,
    /// What the summary says after the shape.
    #[serde(skip)]
    detail: String,
    read_as: Vec<String>,
}

impl Report {
    /// `seconds` is the whole wait, which the solver's own clock may not cover.
    pub fn new(found: &illposed::Report<impl Serialize>, seconds: f64) -> Result<Self> {
        let illposed::Report { status, objective, iterations, method, .. } = *found;
        let plural = if iterations == 1 { "" } else { "s" };
        let mut json = serde_json::to_value(found)?;
        json["seconds"] = seconds.into();
        Ok(Self {
            status,
            objective,
            outcome: format!(
                "{status} after {iterations} iteration{plural} of {method}, {seconds:.3} s"
            ),
            json,
            inputs: Vec::new(),
            lines: Vec::new(),
            tables: Vec::new(),
            meanings: Vec::new(),
            warnings: Vec::new(),
            doubts: found.warnings.iter().map(|it| format!("{it}{}", advice(it))).collect(),
            files: Vec::new(),
        })
    }

    /// Records a file whose cells may be unknown.
    pub fn input(&mut self, path: &Path, matrix: &Matrix) {
        let ((rows, columns), known) = (matrix.shape(), matrix.known().count());
        let percent = 100.0 * known as f64 / (rows as f64 * columns as f64);
        self.record(
            path,
            matrix.shape(),
            matrix.notes(),
            known,
            format!(", {known} known ({percent:.1}%)"),
        );
    }

    /// Records a file whose absent entries are zero.
    pub fn operand(&mut self, path: &Path, matrix: &Matrix) {
        let known = matrix.known().count();
        let detail = matrix.as_dense().map_or(format!(", {known} listed"), |_| String::new());
        self.record(path, matrix.shape(), matrix.notes(), known, detail);
    }

    /// Records a stack, by the shape of one frame.
    pub fn stack(&mut self, path: &Path, stack: &Stack) {
        let [frames, height, width] = stack.shape;
        let detail = format!(" pixels, {frames} frame{}", if frames == 1 { "" } else { "s" });
        self.record(path, (height, width), &stack.notes, stack.values.len(), detail);
        self.field("frames", frames);
    }

    /// Records a linear program.
    pub fn model(&mut self, path: &Path, model: &LinearProgram) {
        let (shape, known) =
            ((model.row_names.len(), model.column_names.len()), model.entries.len());
        let sense = if model.maximize { "maximised" } else { "minimised" };
        self.record(path, shape, &model.notes, known, format!(", {known} nonzeros, {sense}"));
    }

    /// Notes how a file was read; doubtful guesses become warnings.
    pub fn record(
        &mut self,
        path: &Path,
        shape: (usize, usize),
        notes: &[Note],
        known: usize,
        detail: String,
    ) {
        let file = path.display().to_string();
        let notes = |doubtful| notes.iter().filter(move |note| note.doubtful == doubtful);
        self.warnings.extend(notes(true).map(|note| format!("{file}: {}", note.text)));
        let read_as = notes(false).map(|note| note.text.clone()).collect();
        self.inputs.push(Input { file, rows: shape.0, columns: shape.1, known, detail, read_as });
    }

    /// Adds a file, with what the summary says that it holds.
    pub fn described_file(&mut self, file: Staged, meaning: &'static str) {
        self.meanings.push((file.path().to_owned(), meaning));
        self.files.push(file);
    }

    /// Adds a line to the summary.
    pub fn line(&mut self, name: &'static str, shown: String) {
        self.lines.push((name, shown));
    }

    /// Adds the objective and its gap to the summary.
    pub fn objective_line(&mut self, gap: Option<f64>) {
        let gap = gap.map(|gap| format!(" (relative gap {gap:.1e})"));
        self.line("objective", rounded(self.objective) + &gap.unwrap_or_default());
    }

    /// Adds a fact about the input to the JSON object.
    pub fn field(&mut self, name: &'static str, value: impl Into<Value>) {
        self.json[name] = value.into();
    }

    /// Adds a table to the summary, with its first column set left and the others right.
    pub fn table(&mut self, rows: &[Vec<String>]) {
        let shown = |row: &Vec<String>| row.iter().map(|cell| printable(cell)).collect();
        let rows: Vec<Vec<_>> = rows.iter().map(shown).collect();
        let width = |column: usize| {
            rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
        };
        let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
        let mut text = String::from("\n");
        for row in &rows {
            for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
                text += &if column == 0 {
                    format!("{cell:<width$}")
                } else {
                    format!("  {cell:>width$}")
                };
            }
            text.push('\n');
        }
        self.tables.push(text);
    }

    /// Moves the files into place, prints, and gives the exit code.
    pub fn deliver(mut self, flags: &SharedFlags) -> Result<u8> {
        self.warnings.append(&mut self.doubts);
        self.json["inputs"] = serde_json::to_value(&self.inputs)?;
        self.json["warnings"] = self.warnings.clone().into();
        let text = match (flags.json, flags.quiet) {
            (true, _) => terminal::json(&self.json),
            (false, false) => self.summary(),
            (false, true) => String::new(),
        };
        Staged::commit_all_then(self.files, || {
            self.warnings.iter().for_each(|warning| terminal::tell("warning", warning));
            terminal::print(text.as_bytes())
        })?;
        Ok(u8::from(!self.status.is_conclusive()))
    }

    fn summary(&self) -> String {
        let mut lines = Vec::new();
        for Input { file, rows, columns, detail, read_as, .. } in &self.inputs {
            lines.push(("input", format!("{file}: {rows} × {columns}{detail}")));
            lines.extend((!read_as.is_empty()).then(|| ("read as", read_as.join("; "))));
        }
        lines.push(("status", self.outcome.clone()));
        lines.extend(self.lines.iter().cloned());
        for path in self.files.iter().map(Staged::path) {
            let meaning = self.meanings.iter().find(|(file, _)| file == path);
            let meaning = meaning.map(|(_, meaning)| format!(": {meaning}")).unwrap_or_default();
            lines.push(("wrote", format!("{}{meaning}", path.display())));
        }
        let width = lines.iter().map(|(name, _)| name.len() + 2).max().unwrap_or(0);
        let lines = lines.iter().map(|(name, text)| format!("{name:<width$}{}\n", printable(text)));
        lines.chain(self.tables.iter().cloned()).collect()
    }
}

/// The flag that helps, if there is one.
fn advice(warning: &Warning) -> &'static str {
    match warning {
        Warning::Unfinished(Status::IterationLimit) => " (see --max-iterations)",
        Warning::Unfinished(Status::TimeLimit) => " (see --time-limit)",
        Warning::Unfinished(Status::Stalled) => " (see --tol)",
        Warning::Diverged => "; try a smaller --step-size",
        Warning::NoiseBoundTooSmall { .. } => ", so allow that much with --sigma",
        Warning::WidespreadAnomalies => "; try a larger --noise",
        _ => "",
    }
}
