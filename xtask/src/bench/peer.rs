//! Runs the Python peers of `xtask/peers/`, exchanging `.npy` files through a temporary folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use illposed_io::{Destination, Labels, MatrixFile, ReadOptions, read_matrix};
use illposed_linalg::faer::{Mat, MatRef};
use serde_json::{Map, Value};
use tempfile::TempDir;

use crate::workspace;

/// The inputs of one case, which several peers may solve.
pub struct Job {
    folder: TempDir,
    parameters: Map<String, Value>,
}

/// What a peer returned.
pub struct Answer {
    pub seconds: f64,
    folder: TempDir,
}

impl Job {
    pub fn new() -> Result<Self> {
        Ok(Self { folder: TempDir::new()?, parameters: Map::new() })
    }

    pub fn matrix(self, name: &str, matrix: MatRef<'_, f64>) -> Result<Self> {
        let grid = (matrix.shape(), |i: usize, j: usize| matrix[(i, j)]);
        self.file(name)?.write_matrix(&grid, &Labels::default())?.commit()?;
        Ok(self)
    }

    /// The entries of a sparse matrix, which `Inputs.triplets` reads.
    pub fn triplets(
        self,
        name: &str,
        shape: (usize, usize),
        entries: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let flat: Vec<f64> =
            entries.flat_map(|(i, j, value)| [i as f64, j as f64, value]).collect();
        let table = MatRef::from_row_major_slice(&flat, flat.len() / 3, 3);
        self.parameter(&format!("{name}_shape"), [shape.0, shape.1]).matrix(name, table)
    }

    pub fn parameter(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.parameters.insert(name.to_owned(), value.into());
        self
    }

    /// Runs `peer` of `xtask/peers/<script>.py` on one thread, with its fastest BLAS kernel.
    pub fn run(&self, script: &str, peer: &str) -> Result<Answer> {
        fs::write(
            self.folder.path().join("parameters.json"),
            serde_json::to_vec(&self.parameters)?,
        )?;
        let folder = TempDir::new()?;
        let mut command = Command::new(python()?);
        command.arg("-B").arg(scripts().join(script).with_extension("py")).arg(peer);
        command
            .args([self.folder.path(), folder.path()])
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE");
        command.envs(
            ["OPENBLAS", "OMP", "MKL", "NUMBA"]
                .map(|library| (format!("{library}_NUM_THREADS"), "1")),
        );
        succeed(&mut command).with_context(|| format!("the peer {peer} failed"))?;
        let seconds = fs::read_to_string(folder.path().join("seconds"))?.parse()?;
        Ok(Answer { seconds, folder })
    }

    fn file(&self, name: &str) -> Result<MatrixFile> {
        Ok(MatrixFile::new(Destination::new(
            &self.folder.path().join(name).with_extension("npy"),
        )?)?)
    }
}

impl Answer {
    /// A returned array; one with a single axis is a column.
    pub fn matrix(&self, name: &str) -> Result<Mat<f64>> {
        let read = read_matrix(
            &self.folder.path().join(name).with_extension("npy"),
            &ReadOptions::default(),
        )?;
        let (rows, cols) = read.shape();
        Ok(Mat::from_fn(rows, cols, |i, j| read.get(i, j).unwrap_or(f64::NAN)))
    }
}

fn scripts() -> PathBuf {
    workspace::root().join("xtask/peers")
}

/// The interpreter of the peers' virtual environment, which is made or updated if need be.
fn python() -> Result<PathBuf> {
    let environment = workspace::target().join("peers/venv");
    let python = environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    let (wanted, installed) =
        (scripts().join("requirements.txt"), environment.join("requirements.txt"));
    let read = |path: &Path| fs::read(path).ok();
    if read(&installed).is_none() || read(&installed) != read(&wanted) {
        eprintln!("installing the peers into {}", environment.display());
        succeed(Command::new("python3").args(["-m", "venv"]).arg(&environment))
            .context("the peers need Python 3.11 or later, with venv")?;
        succeed(
            Command::new(&python).args(["-m", "pip", "install", "--quiet", "-r"]).arg(&wanted),
        )?;
        fs::copy(wanted, installed)?;
    }
    Ok(python)
}

fn succeed(command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    ensure!(status.success(), "{} ended with {status}", command.get_program().display());
    Ok(())
}
