//! Output files, checked before the solve and staged after it.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use illposed::matrix_irls::LowRank;
use illposed_io::{Destination, Labels, MatrixFile, PictureFile, Staged};
use illposed_plot::Figure;

use crate::flags::SharedFlags;

/// The files of `--out` and `--plot`. No output may be an input or another output.
pub struct Outputs {
    pub out: Option<MatrixFile>,
    pub plot: Option<PlotFile>,
    inputs: Vec<PathBuf>,
    /// Every output so far, with its flag.
    claimed: Vec<(&'static str, Destination)>,
}

impl Outputs {
    pub fn check(flags: &SharedFlags, inputs: &[&Path]) -> Result<Self> {
        Self::check_with(flags.out.as_deref(), flags, inputs)
    }

    /// [`check`](Self::check) for a command whose `--out` may be a picture.
    pub fn check_for_images(
        flags: &SharedFlags,
        inputs: &[&Path],
    ) -> Result<(Self, Option<PictureFile>)> {
        let is_png =
            |path: &&Path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("png"));
        let Some(path) = flags.out.as_deref().filter(is_png) else {
            return Ok((Self::check(flags, inputs)?, None));
        };
        let (mut outputs, destination) =
            (Self::check_with(None, flags, inputs)?, Destination::new(path)?);
        outputs.claim("--out", &destination)?;
        Ok((outputs, Some(PictureFile(destination))))
    }

    fn check_with(out: Option<&Path>, flags: &SharedFlags, inputs: &[&Path]) -> Result<Self> {
        let inputs = inputs.iter().map(PathBuf::from).collect();
        let mut outputs = Self { out: None, plot: None, inputs, claimed: Vec::new() };
        outputs.out = outputs.further("--out", out)?;
        if let Some(path) = &flags.plot {
            let plot = PlotFile::check(path)?;
            outputs.claim("--plot", &plot.destination)?;
            outputs.plot = Some(plot);
        }
        Ok(outputs)
    }

    /// The file of a further flag, such as `--dual-out`.
    pub fn further(
        &mut self,
        flag: &'static str,
        path: Option<&Path>,
    ) -> Result<Option<MatrixFile>> {
        path.map(|path| self.matrix_file(flag, Destination::new(path)?)).transpose()
    }

    pub fn factors(&mut self, folder: Option<&Path>) -> Result<Option<FactorFiles>> {
        let Some(folder) = folder else { return Ok(None) };
        let mut file =
            |name| self.matrix_file("--factors", Destination::making_folders(&folder.join(name))?);
        Ok(Some(FactorFiles([file("u.npy")?, file("s.npy")?, file("v.npy")?])))
    }

    fn matrix_file(&mut self, flag: &'static str, destination: Destination) -> Result<MatrixFile> {
        self.claim(flag, &destination)?;
        Ok(MatrixFile::new(destination)?)
    }

    pub fn claim(&mut self, flag: &'static str, destination: &Destination) -> Result<()> {
        let path = destination.path().display();
        ensure!(
            !self.inputs.iter().any(|input| destination.replaces(input)),
            "{path}: this is also an input; choose another name for the output"
        );
        if let Some((other, _)) = self.claimed.iter().find(|(_, it)| it.clashes_with(destination)) {
            bail!("{path}: this is also the file of {other}; choose another name for {flag}");
        }
        self.claimed.push((flag, destination.clone()));
        Ok(())
    }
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
