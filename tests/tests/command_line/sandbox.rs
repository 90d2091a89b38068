//! A scratch folder to run the command in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use illposed_io::{
    DenseArray, Destination, Labels, Matrix, MatrixFile, ReadOptions, read_array, read_matrix,
};
use illposed_tests::in_repository;
use serde_json::Value;
use tempfile::TempDir;

/// A multiplication table without its last cell.
pub const PRODUCTS: &str = "1,2,3\n2,4,6\n3,6,\n";

pub struct Sandbox(TempDir);

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    /// A folder with these files, and the samples: the temperatures as `sample.csv`.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.copy_in(&in_repository("data/temperatures.csv"), "sample.csv");
        for name in ["houses.csv", "people.csv", "sensing.csv", "readings.csv"] {
            sandbox.copy_in(&in_repository("data").join(name), name);
        }
        files.iter().for_each(|(name, text)| fs::write(sandbox.path(name), text).unwrap());
        sandbox
    }

    pub fn copy_in(&self, source: &Path, name: &str) {
        fs::copy(source, self.path(name)).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_illposed-under-test"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn matrix(&self, name: &str) -> Matrix {
        read_matrix(&self.path(name), &ReadOptions::default()).unwrap()
    }

    /// Every cell, row by row.
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        self.matrix(name).known().map(|(_, _, value)| value).collect()
    }

    pub fn array(&self, name: &str) -> DenseArray {
        read_array(&self.path(name), &ReadOptions::default()).unwrap()
    }

    /// The array is complex if it has two values for each cell.
    pub fn write_array(&self, name: &str, axes: &[usize], values: &[f64]) {
        let file = MatrixFile::new(Destination::new(&self.path(name)).unwrap()).unwrap();
        let is_complex = values.len() > axes.iter().product();
        file.write_array(axes, values, is_complex, &Labels::default()).unwrap().commit().unwrap();
    }

    pub fn file_count(&self) -> usize {
        fs::read_dir(&self.0).unwrap().count()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, message: &str) -> Self {
        assert!(self.stderr.contains(message), "{message:?} is not in {:?}", self.stderr);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-6 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}
