//! Images, and stacks of frames.

use illposed::imaging::{self, Prior};
use illposed::{Image, Scan, report};
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::operand::Vector;
use crate::session::{Controls, controlled, require_memory};

/// The axes, the values and whether they are complex.
#[derive(FromPyObject)]
pub struct Given<'py>(Vec<usize>, Vector<'py>, bool);

impl Given<'_> {
    fn image(&self) -> PyResult<Image<'_>> {
        Ok(Image::new(self.0.clone(), self.1.as_slice()?, self.2))
    }
}

#[pyfunction]
pub fn reconstruct<'py>(
    py: Python<'py>,
    data: Given<'py>,
    is_fourier: bool,
    maps: Option<Given<'py>>,
    kernel: Option<Given<'py>>,
    is_wavelet: bool,
    lambda: Option<f64>,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let [maps, kernel] = [&maps, &kernel].map(|given| given.as_ref().map(Given::image).transpose());
    let (data, maps, kernel) = (data.image()?, maps?, kernel?);
    controls.run(py, false, |session| {
        let (scan, prior) = (
            Scan::new(data, is_fourier, maps, kernel)?,
            if is_wavelet { Prior::Wavelet } else { Prior::TotalVariation },
        );
        let settings = controlled!(
            imaging::Settings::default().prior(prior).lambda(lambda),
            session,
            threads,
            seed
        );
        let problem = scan.problem();
        require_memory("data", &[imaging::memory(&problem, &settings)])?;
        let found = imaging::solve_with(&problem, &settings, None, |x: &[f64], at: &_| {
            session.observe(x, at)
        })?;
        let Image { axes, values, .. } = scan.image(&found);
        Ok(Answer::new(report::imaging::report(&scan, &settings, &found))
            .with("x", values.into_owned())
            .with("shape", axes))
    })
}

#[pyfunction]
pub fn demix<'py>(
    py: Python<'py>,
    values: Vector<'py>,
    shape: [usize; 3],
    noise: Option<f64>,
    block: Option<usize>,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    use illposed::demix::{Problem, Settings, memory, solve_with};
    let problem = Problem::new(values.as_slice()?, shape);
    controls.run(py, false, |session| {
        require_memory("frames", &[memory(shape)])?;
        let mut settings = controlled!(Settings::default().noise(noise), session, threads);
        settings.block = block.unwrap_or(settings.block);
        let found =
            solve_with(&problem, &settings, None, |_: &[usize], at: &_| session.observe(&(), at))?;
        Ok(Answer::new(report::demix::report(&problem, &found))
            .with("smooth", found.smooth)
            .with("localized", found.localized))
    })
}
