//! Data frames, as lists of named columns.

use illposed::{Cells, Names, Table};
use numpy::PyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::operand::Vector;

/// The name of each column, its kind and its cells.
pub struct Columns(pub Table);

impl FromPyObject<'_, '_> for Columns {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let mut table = Table::default();
        for (name, kind, cells) in object.extract::<Vec<(String, String, Bound<'_, PyAny>)>>()? {
            table = match kind.as_str() {
                "number" => {
                    table.numbers(name, cells.extract::<Vector<'_>>()?.as_slice()?.to_vec())
                }
                "boolean" => table.booleans(name, cells.extract::<Vec<_>>()?),
                "category" => table.category(name, cells.extract::<Vec<Option<String>>>()?),
                _ => table.text(name, cells.extract::<Vec<Option<String>>>()?),
            };
        }
        Ok(Self(table))
    }
}

/// The cells of each column.
pub fn into_python(table: Table, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    let cells = |column: illposed::Column| match column.cells {
        Cells::Numbers(cells) => Ok(PyArray1::from_vec(py, cells).into_any()),
        Cells::Booleans(cells) => cells.into_bound_py_any(py),
        Cells::Text(cells) => cells.into_bound_py_any(py),
        _ => Ok(py.None().into_bound(py)),
    };
    table.columns.into_iter().map(cells).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
}

/// The names along one side, for messages.
pub fn names(labels: &Option<Vec<String>>) -> Names<'_> {
    labels.as_deref().map_or(Names::Indices, Names::Labels)
}

/// The same for a saved model, in which columns without names are counted from 1.
pub fn saved_names(labels: &Option<Vec<String>>) -> Names<'_> {
    labels.as_deref().map_or(Names::Numbers, Names::Labels)
}
