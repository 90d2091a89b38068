//! What a solver hands back. It is built without the GIL, and then becomes a dictionary.

use illposed::faer::MatRef;
use illposed::matrix_irls::LowRank;
use illposed::{Progress, Report, Status, Table};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use serde::Serialize;

use crate::model::Model;

/// A report, and the arrays beside it.
pub struct Answer<Findings> {
    report: Report<Findings>,
    values: Vec<(&'static str, Value)>,
}

pub enum Value {
    Absent,
    Number(f64),
    Array(Array),
    Indices(Vec<usize>),
    Names(Vec<String>),
    Factors([Array; 3]),
    Table(Table),
    Model(Box<illposed::Model>),
}

/// Numbers in C order. Without a shape, they are a vector.
pub struct Array(Vec<f64>, Option<[usize; 2]>);

/// The findings of a method that has no report of its own.
#[derive(Serialize)]
pub struct Plain {
    certificate: Residual,
}

#[derive(Serialize)]
struct Residual {
    relative_residual: f64,
}

impl Answer<Plain> {
    pub fn plain(method: &'static str, status: Status, progress: Progress) -> Self {
        let certificate = Residual { relative_residual: progress.residual };
        Self::new(Report::new(method, status, progress, Plain { certificate }, Vec::new()))
    }
}

impl<Findings: Serialize> Answer<Findings> {
    pub fn new(report: Report<Findings>) -> Self {
        Self { report, values: Vec::new() }
    }

    pub fn with(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.values.push((name, value.into()));
        self
    }

    pub fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        let fields = pythonize::pythonize(py, &self.report)?;
        for (name, value) in self.values {
            fields.set_item(name, value.into_python(py)?)?;
        }
        Ok(fields)
    }
}

impl Array {
    pub fn vector(values: Vec<f64>) -> Self {
        Self(values, None)
    }

    pub fn rows<const WIDTH: usize>(rows: Vec<[f64; WIDTH]>) -> Self {
        let shape = [rows.len(), WIDTH];
        Self(rows.into_flattened(), Some(shape))
    }

    /// `fill(row, out)` writes one row.
    pub fn by_rows((rows, cols): (usize, usize), fill: impl Fn(usize, &mut [f64])) -> Self {
        let mut values = vec![0.0; rows * cols];
        values.chunks_mut(cols.max(1)).enumerate().for_each(|(row, out)| fill(row, out));
        Self(values, Some([rows, cols]))
    }

    pub fn of(matrix: MatRef<'_, f64>) -> Self {
        Self::by_rows(matrix.shape(), |row, out| {
            out.iter_mut().zip(matrix.row(row).iter()).for_each(|(out, value)| *out = *value);
        })
    }

    fn into_python(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        let array = PyArray1::from_vec(py, self.0);
        Ok(match self.1 {
            Some(shape) => array.reshape(shape)?.into_any(),
            None => array.into_any(),
        })
    }
}

impl Value {
    pub fn into_python(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        match self {
            Self::Absent => Ok(py.None().into_bound(py)),
            Self::Number(value) => value.into_bound_py_any(py),
            Self::Array(array) => array.into_python(py),
            Self::Indices(indices) => {
                Ok(PyArray1::from_iter(py, indices.into_iter().map(|it| it as isize)).into_any())
            }
            Self::Names(names) => names.into_bound_py_any(py),
            Self::Factors([u, s, v]) => {
                (u.into_python(py)?, s.into_python(py)?, v.into_python(py)?).into_bound_py_any(py)
            }
            Self::Table(table) => crate::table::into_python(table, py),
            Self::Model(model) => Model(*model).into_bound_py_any(py),
        }
    }
}

macro_rules! values_from {
    ($($kind:ty => $convert:expr,)*) => {$(
        impl From<$kind> for Value {
            fn from(value: $kind) -> Self {
                $convert(value)
            }
        }
    )*};
}

values_from! {
    f64 => Self::Number,
    Array => Self::Array,
    Vec<f64> => |values| Self::Array(Array::vector(values)),
    Vec<usize> => Self::Indices,
    Vec<String> => Self::Names,
    Table => Self::Table,
    illposed::Model => |model| Self::Model(Box::new(model)),
    &LowRank => |it: &LowRank| {
        Self::Factors([Array::of(it.u()), Array::vector(it.s().to_vec()), Array::of(it.v())])
    },
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Absent, T::into)
    }
}
