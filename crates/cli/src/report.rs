//! What a command found: the summary, the JSON object, the files and the exit code.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use illposed_core::{Progress, Status};
use illposed_io::{LinearProgram, Matrix, Note, Stack, Staged};
use serde_json::{Map, Value, json};

use crate::flags::SharedFlags;
use crate::terminal::{self, printable};

pub struct Report {
    method: &'static str,
    status: Status,
    progress: Progress,
    seconds: f64,
    inputs: Vec<Input>,
    /// The command's own lines of the summary.
    lines: Vec<(&'static str, String)>,
    /// The command's own top-level JSON fields.
    fields: Map<String, Value>,
    /// Text tables, which follow the summary.
    tables: Vec<String>,
    /// What a file holds, where its flag alone does not say.
    meanings: Vec<(PathBuf, &'static str)>,
    pub certificate: Value,
    pub warnings: Vec<String>,
    pub files: Vec<Staged>,
}

struct Input {
    file: String,
    shape: (usize, usize),
    known: usize,
    /// What the summary says after the shape.
    detail: String,
    read_as: Vec<String>,
}

impl Report {
    pub fn new(method: &'static str, status: Status, progress: Progress, seconds: f64) -> Self {
        Self {
            method,
            status,
            progress,
            seconds,
            inputs: Vec::new(),
            lines: Vec::new(),
            fields: Map::new(),
            tables: Vec::new(),
            meanings: Vec::new(),
            certificate: json!({}),
            warnings: Vec::new(),
            files: Vec::new(),
        }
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
    fn record(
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
        self.inputs.push(Input { file, shape, known, detail, read_as });
    }

    /// Adds a file, with what the summary says that it holds.
    pub fn described_file(&mut self, file: Staged, meaning: &'static str) {
        self.meanings.push((file.path().to_owned(), meaning));
        self.files.push(file);
    }

    /// Adds a result: `value` to the JSON object, and `shown` to the summary.
    pub fn result(&mut self, name: &'static str, value: impl Into<Value>, shown: String) {
        self.field(name, value);
        self.line(name, shown);
    }

    /// Adds a line to the summary alone.
    pub fn line(&mut self, name: &'static str, shown: String) {
        self.lines.push((name, shown));
    }

    /// Adds the objective and its gap to the summary.
    pub fn objective_line(&mut self) {
        let gap = self.progress.gap.map(|gap| format!(" (relative gap {gap:.1e})"));
        self.line("objective", rounded(self.progress.objective) + &gap.unwrap_or_default());
    }

    /// Adds a field to the JSON object alone.
    pub fn field(&mut self, name: &'static str, value: impl Into<Value>) {
        self.fields.insert(name.to_owned(), value.into());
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
    pub fn deliver(mut self, flags: &SharedFlags) -> Result<ExitCode> {
        if !self.status.is_conclusive() {
            self.warnings.push(unfinished(self.status));
        }
        let text = match (flags.json, flags.quiet) {
            (true, _) => terminal::json(&self.to_json()),
            (false, false) => self.summary(),
            (false, true) => String::new(),
        };
        Staged::commit_all(self.files)?;
        self.warnings.iter().for_each(|warning| terminal::tell("warning", warning));
        terminal::print(text.as_bytes())?;
        Ok(if self.status.is_conclusive() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn to_json(&self) -> Value {
        let inputs = self.inputs.iter().map(|Input { file, shape, known, read_as, .. }| {
            json!({ "file": file, "rows": shape.0, "columns": shape.1, "known": known, "read_as": read_as })
        });
        let mut object = json!({
            "status": self.status.name(),
            "objective": self.progress.objective,
            "iterations": self.progress.iterations,
            "seconds": self.seconds,
            "method": self.method,
            "certificate": self.certificate,
        });
        for (name, value) in &self.fields {
            object[name] = value.clone();
        }
        object["inputs"] = inputs.collect();
        object["warnings"] = json!(self.warnings);
        object
    }

    fn summary(&self) -> String {
        let mut lines = Vec::new();
        for Input { file, shape: (rows, columns), detail, read_as, .. } in &self.inputs {
            lines.push(("input", format!("{file}: {rows} × {columns}{detail}")));
            lines.extend((!read_as.is_empty()).then(|| ("read as", read_as.join("; "))));
        }
        let Self { status, method, seconds, progress: Progress { iterations, .. }, .. } = self;
        let plural = if *iterations == 1 { "" } else { "s" };
        let outcome =
            format!("{status} after {iterations} iteration{plural} of {method}, {seconds:.3} s");
        lines.push(("status", outcome));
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

fn unfinished(status: Status) -> String {
    let cause = match status {
        Status::IterationLimit => "reached its iteration limit (see --max-iterations)",
        Status::TimeLimit => "reached its time limit (see --time-limit)",
        Status::Interrupted => "was interrupted",
        _ => "stopped short of its tolerance (see --tol)",
    };
    format!("the solver {cause}; the result is its best point so far")
}

/// Seven significant digits, for a summary.
pub fn rounded(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e6).contains(&value.abs()) {
        let decimals = (6.0 - value.abs().log10().floor()) as usize;
        format!("{value:.decimals$}")
    } else {
        format!("{value:.6e}")
    }
}
