use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

use super::{Row, Scale, Value};

/// One run of an experiment at one grid point.
pub struct Trial<'a> {
    /// The scale being run.
    pub scale: Scale,
    /// Counts from 0 at each grid point.
    pub index: usize,
    /// The source of all of the trial's randomness.
    pub seed: u64,
    pub(super) point: &'a Row,
    pub(super) files: &'a [(&'static str, Option<PathBuf>)],
}

impl Trial<'_> {
    /// The grid point's number called `name`.
    pub fn number(&self, name: &str) -> Result<f64> {
        let number = self.point.get(name).and_then(Value::as_number);
        number.with_context(|| format!("the plan has no number called {name}"))
    }

    /// The grid point's size or count called `name`.
    pub fn count(&self, name: &str) -> Result<usize> {
        let number = self.number(name)?;
        let count = Some(number as usize).filter(|&count| count as f64 == number);
        count.with_context(|| format!("{name} is {number}, which is no count"))
    }

    /// The grid point's text called `name`.
    pub fn text(&self, name: &str) -> Result<&str> {
        let text = self.point.get(name).and_then(Value::as_text);
        text.with_context(|| format!("the plan has no text called {name}"))
    }

    /// A further seed, independent of [`Self::seed`]: a solver must not repeat the generator's draws.
    pub fn seed_for(&self, purpose: &str) -> u64 {
        hash(&format!("{} {purpose}", self.seed))
    }

    /// Where a file of outside data is. On `None`, generate a stand-in from the seed.
    pub fn data(&self, file: &str) -> Result<Option<&Path>> {
        let declared = self.files.iter().find(|(name, _)| *name == file);
        Ok(declared.with_context(|| format!("the plan does not declare {file}"))?.1.as_deref())
    }

    /// The grid point and the trial's number.
    pub(super) fn place(&self) -> Row {
        self.point.clone().with("trial", self.index)
    }
}

/// A seed that depends on the point's values, and not on its position in any grid or queue.
///
/// Values enter rounded, so that a grid computed by another maths library gets the same seeds.
pub(super) fn seed(
    base: u64,
    experiment: &str,
    point: &Row,
    compared: &[&str],
    index: usize,
) -> u64 {
    let cells = point.cells().filter(|(name, _)| !compared.contains(name));
    let mut cells: Vec<_> = cells.map(|(name, value)| format!("{name}={value}")).collect();
    cells.sort();
    hash(&format!("{base}\n{experiment}\n{}\n{index}", cells.join("\n")))
}

fn hash(text: &str) -> u64 {
    Sha256::digest(text)[..8].iter().fold(0, |seed, &byte| seed << 8 | u64::from(byte))
}
