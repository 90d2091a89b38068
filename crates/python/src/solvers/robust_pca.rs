//! Robust PCA.

use illposed::composite::LowRank;
use illposed::composite::robust_pca::{Settings, memory, solve_with};
use illposed::report::robust_pca::report;
use illposed::{Model, Names, Size};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::answer::{Answer, Array};
use crate::operand::view;
use crate::session::{Controls, controlled, require_memory};
use crate::table::{names, saved_names};

/// With a frame's `width`, each column of `cells` is a frame, and so is each row of the parts.
#[pyfunction]
pub fn robust_pca<'py>(
    py: Python<'py>,
    cells: PyReadonlyArray2<'py, f64>,
    labels: (Option<Vec<String>>, Option<Vec<String>>),
    width: Option<usize>,
    rank: Option<usize>,
    wants_model: bool,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let cells = view(&cells)?;
    let count = cells.nrows() * cells.ncols();
    controls.run(py, count <= 1000, |session| {
        let settings = controlled!(Settings::default().rank(rank), session, threads, seed);
        require_memory("M", &[memory(Size::dense(cells.shape()), &settings), 16 * count])?;
        let found =
            solve_with(cells, &settings, None, |it: &LowRank, at: &_| session.observe(it, at))?;
        session.require_no_exception()?;
        let (rows, columns, saved, estimate, sparse) = match width.map(Names::Pixels) {
            Some(pixels) => (
                pixels,
                Names::Frames,
                pixels,
                found.estimate.clone().transposed(),
                found.sparse.transpose(),
            ),
            None => (
                names(&labels.0),
                names(&labels.1),
                saved_names(&labels.1),
                found.estimate.clone(),
                found.sparse.as_ref(),
            ),
        };
        Ok(Answer::new(report(&found, rows, columns))
            .with(
                "low_rank",
                Array::by_rows(estimate.shape(), |row, out| estimate.fill_row(row, out)),
            )
            .with("sparse", Array::of(sparse))
            .with("estimate", &estimate)
            .with("model", wants_model.then(|| Model::of_robust_pca(&found, saved)).transpose()?))
    })
}
