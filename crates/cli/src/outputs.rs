//! Output files, checked before the solve and staged after it.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use illposed_io::{Destination, Labels, MatrixFile, Staged};
use illposed_matrix_irls::LowRank;
use illposed_plot::Figure;

use crate::flags::SharedFlags;

/// The files of `--out` and `--plot`.
pub struct Outputs {
    pub out: Option<MatrixFile>,
    pub plot: Option<PlotFile>,
}

impl Outputs {
    pub fn check(flags: &SharedFlags, inputs: &[&Path]) -> Result<Self> {
        Ok(Self {
            out: flags.out.as_deref().map(|path| matrix_file(path, inputs)).transpose()?,
            plot: flags.plot.as_deref().map(PlotFile::check).transpose()?,
        })
    }
}

/// The file of a further flag, such as `--dual-out`, which may replace neither an input nor `--out`.
pub fn further_file(
    path: Option<&Path>,
    flags: &SharedFlags,
    inputs: &[&Path],
) -> Result<Option<MatrixFile>> {
    let Some(path) = path else { return Ok(None) };
    ensure!(
        !flags.out.as_deref().is_some_and(|out| is_same_file(out, path)),
        "{}: this is also the file of --out; choose another name",
        path.display()
    );
    matrix_file(path, inputs).map(Some)
}

pub fn is_same_file(first: &Path, second: &Path) -> bool {
    std::path::absolute(first).ok() == std::path::absolute(second).ok()
}

fn matrix_file(path: &Path, inputs: &[&Path]) -> Result<MatrixFile> {
    let destination = Destination::new(path)?;
    ensure!(
        !inputs.iter().any(|input| destination.replaces(input)),
        "{}: this is also an input; choose another name for the output",
        path.display()
    );
    Ok(MatrixFile::new(destination)?)
}

pub struct PlotFile {
    destination: Destination,
    is_png: bool,
}

impl PlotFile {
    fn check(path: &Path) -> Result<Self> {
        let is_png = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("png") => true,
            Some("svg") => false,
            _ => bail!("{}: the name must end in .svg or .png", path.display()),
        };
        Ok(Self { destination: Destination::new(path)?, is_png })
    }

    pub fn write(&self, figure: &Figure) -> Result<Staged> {
        let bytes = if self.is_png { figure.to_png()? } else { figure.to_svg()?.into_bytes() };
        Ok(self.destination.write(|out| out.write_all(&bytes))?)
    }
}

/// `u.npy`, `s.npy` and `v.npy` in one folder.
pub struct FactorFiles([MatrixFile; 3]);

impl FactorFiles {
    pub fn check(folder: &Path) -> Result<Self> {
        let file = |name| MatrixFile::new(Destination::making_folders(&folder.join(name))?);
        Ok(Self([file("u.npy")?, file("s.npy")?, file("v.npy")?]))
    }

    pub fn write(&self, estimate: &LowRank) -> Result<[Staged; 3]> {
        let ([u_file, s_file, v_file], none) = (&self.0, &Labels::default());
        let (u, v) = (estimate.u(), estimate.v());
        Ok([
            u_file.write_matrix(&(u.shape(), |i: usize, k: usize| u[(i, k)]), none)?,
            s_file.write_vector(estimate.s(), none)?,
            v_file.write_matrix(&(v.shape(), |j: usize, k: usize| v[(j, k)]), none)?,
        ])
    }
}
