//! Linear programs.

mod lp;
mod mps;
mod writers;

use illposed_io::{Error, LinearProgram, read_linear_program};

const INF: f64 = f64::INFINITY;

fn read(text: &str) -> Result<LinearProgram, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    read_linear_program(file.path(), &Default::default())
}

#[track_caller]
fn assert_refused(outcome: Result<LinearProgram, Error>, line: usize, cause: &str) {
    let error = outcome.unwrap_err();
    assert!(error.line.unwrap_or(0) == line && error.cause.contains(cause), "{error}");
}

fn notes(program: &LinearProgram) -> String {
    program.notes.iter().map(|note| note.text.as_str()).collect::<Vec<_>>().join("; ")
}
