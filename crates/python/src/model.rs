//! Saved models.

use numpy::PyArray1;
use pyo3::prelude::*;

use crate::operand::Vector;
use crate::session::exception;
use crate::table::{self, Columns, saved_names};

#[pyclass(frozen, module = "illposed._native")]
pub struct Model(pub illposed::Model);

#[pymethods]
impl Model {
    #[new]
    fn from_json(text: &[u8]) -> PyResult<Self> {
        illposed::Model::from_json(text).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn linear(names: Option<Vec<String>>, intercept: f64, x: Vector<'_>) -> PyResult<Self> {
        let x = x.as_slice()?.to_vec();
        illposed::Model::of_coefficients(saved_names(&names), intercept, x)
            .map(Self)
            .map_err(exception)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn kind(&self) -> &'static str {
        self.0.kind().name()
    }

    fn coefficients<'py>(&self, py: Python<'py>) -> Option<(f64, Bound<'py, PyArray1<f64>>)> {
        self.0.coefficients().map(|(intercept, x)| (intercept, PyArray1::from_slice(py, x)))
    }

    /// The cells of each column, and the warnings.
    fn apply<'py>(
        &self,
        py: Python<'py>,
        rows: Columns,
    ) -> PyResult<(Bound<'py, PyAny>, Vec<String>)> {
        let applied = py.detach(|| self.0.apply(&rows.0)).map_err(exception)?;
        let warnings = applied.warnings.iter().map(ToString::to_string).collect();
        Ok((table::into_python(applied.table, py)?, warnings))
    }
}
