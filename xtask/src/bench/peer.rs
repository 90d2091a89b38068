//! Runs the Python peers of `xtask/peers/`, exchanging `.npy` files through a temporary folder.

use std::fs;
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, anyhow, ensure};
use illposed_io::{Destination, Labels, MatrixFile, ReadOptions, read_matrix};
use illposed_linalg::faer::{Mat, MatRef};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tempfile::TempDir;

use crate::workspace;

/// The environment of the peers that need NumPy 1.
pub const NUMPY_1: &str = "-numpy1";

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
        self.set(name, value);
        self
    }

    pub fn vector(self, name: &str, values: &[f64]) -> Result<Self> {
        self.file(name)?.write_vector(values, &Labels::default())?.commit()?;
        Ok(self)
    }

    /// Sets a parameter between two runs.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        self.parameters.insert(name.to_owned(), value.into());
    }

    /// Runs `peer` of `xtask/peers/<script>.py` in a process of its own.
    pub fn run(&self, script: &str, peer: &str) -> Result<Answer> {
        Script::start(script)?.run(peer, self)?.map_err(|cause| anyhow!("{peer}: {cause}"))
    }

    fn file(&self, name: &str) -> Result<MatrixFile> {
        Ok(MatrixFile::new(Destination::new(
            &self.folder.path().join(name).with_extension("npy"),
        )?)?)
    }
}

/// A running script of `xtask/peers/`. What its peers compile for one job serves the next.
pub struct Script {
    process: Child,
    replies: Lines<BufReader<ChildStdout>>,
}

impl Script {
    /// Starts the script on one thread, with its fastest BLAS kernel.
    pub fn start(name: &str) -> Result<Self> {
        Self::start_in("", name)
    }

    /// [`Self::start`], with the packages of `requirements<variant>.txt`.
    pub fn start_in(variant: &str, name: &str) -> Result<Self> {
        let mut command = Command::new(python(variant)?);
        command.arg("-B").arg(scripts().join(name).with_extension("py"));
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        command.envs(
            ["OPENBLAS", "OMP", "MKL", "NUMBA"]
                .map(|library| (format!("{library}_NUM_THREADS"), "1")),
        );
        let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process = started.with_context(|| format!("cannot start the peers of {name}"))?;
        let replies = BufReader::new(process.stdout.take().context("no pipe from the peers")?);
        Ok(Self { process, replies: replies.lines() })
    }

    /// The peer's answer, or in a few words why it has none.
    pub fn run(&mut self, peer: &str, job: &Job) -> Result<Result<Answer, String>> {
        let (inputs, folder) = (job.folder.path(), TempDir::new()?);
        fs::write(inputs.join("parameters.json"), serde_json::to_vec(&job.parameters)?)?;
        let request = json!({ "peer": peer, "inputs": inputs, "outputs": folder.path() });
        writeln!(self.process.stdin.as_mut().context("no pipe to the peers")?, "{request}")?;
        let reply = self.replies.next().with_context(|| format!("the peer {peer} crashed"))??;
        Ok(match serde_json::from_str(&reply)? {
            Reply::Seconds(seconds) => Ok(Answer { seconds, folder }),
            Reply::Failure(cause) => Err(cause),
        })
    }
}

impl Drop for Script {
    /// Waiting closes the script's input, which ends it.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Reply {
    Seconds(f64),
    Failure(String),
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
fn python(variant: &str) -> Result<PathBuf> {
    let environment = workspace::target().join(format!("peers/venv{variant}"));
    let python = environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    let (wanted, installed) = (
        scripts().join(format!("requirements{variant}.txt")),
        environment.join("requirements.txt"),
    );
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

/// Builds the Python package from this checkout, into the peers' environment.
pub fn install_our_package() -> Result<()> {
    let install = ["-m", "pip", "install", "--quiet", "--no-deps", "--force-reinstall"];
    succeed(Command::new(python("")?).args(install).arg(workspace::root()))
}

fn succeed(command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    ensure!(status.success(), "{} ended with {status}", command.get_program().display());
    Ok(())
}
