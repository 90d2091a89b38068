//! Matrices and vectors, read where Python keeps them.

use std::sync::Arc;

use illposed::complex::{ComplexMatrix, Complexified};
use illposed::faer::{MatRef, c64};
use illposed::{Fallible, Major, Operator, Size, Sparse};
use numpy::{Element, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::session::{Session, exception};

/// A product with fewer entries takes microseconds, and so does a step of any solver.
const BRIEF: usize = 1 << 16;

pub type Vector<'py> = PyReadonlyArray1<'py, f64>;

/// The shape, whether it is by rows, and SciPy's `indptr`, `indices` and `data`.
type Compressed<'py, I> =
    ((usize, usize), bool, PyReadonlyArray1<'py, I>, PyReadonlyArray1<'py, I>, Vector<'py>);

/// A matrix, as `_inputs.operand` gives it. A flag says that it acts on the parts of complex numbers.
#[derive(FromPyObject)]
pub enum Operand<'py> {
    Real(PyReadonlyArray2<'py, f64>),
    Complex(PyReadonlyArray2<'py, c64>),
    Narrow(Compressed<'py, i32>, bool),
    Wide(Compressed<'py, i64>, bool),
    Products((usize, usize), Function, Function, bool),
}

/// An [`Operand`] that other threads may use.
pub struct Matrix<'a> {
    storage: Storage<'a>,
    /// That of the operator, on the parts of any complex numbers.
    pub size: Size,
    /// Whether the problem is complex and the matrix is not.
    is_doubled: bool,
}

enum Storage<'a> {
    Real(MatRef<'a, f64>),
    Complex(MatRef<'a, c64>),
    Sparse(Sparse<'a>),
    Products((usize, usize), &'a Function, &'a Function),
}

/// A Python function from a vector to a vector.
pub struct Function(Arc<Py<PyAny>>);

impl FromPyObject<'_, '_> for Function {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(Arc::new(object.to_owned().unbind())))
    }
}

impl Function {
    /// Writes its value at `x`, or NaN once Python has raised an exception. Says which.
    pub fn call(&self, session: &Session, out: &mut [f64], x: &[f64]) -> bool {
        let (function, x, len) = (Arc::clone(&self.0), x.to_vec(), out.len());
        let value = session.python(move |py| {
            let value = function.bind(py).call1((PyArray1::from_vec(py, x),))?;
            let value = value.extract::<Vector<'_>>()?.as_slice()?.to_vec();
            let refusal = || PyValueError::new_err(format!("a function must return {len} numbers"));
            Some(value).filter(|value| value.len() == len).ok_or_else(refusal)
        });
        match &value {
            Some(value) => out.copy_from_slice(value),
            None => out.fill(f64::NAN),
        }
        value.is_some()
    }
}

/// A contiguous array, in either order.
pub fn view<'a, T: Element>(array: &'a PyReadonlyArray2<'_, T>) -> PyResult<MatRef<'a, T>> {
    let (cells, rows, cols) = (array.as_slice()?, array.shape()[0], array.shape()[1]);
    Ok(match array.is_fortran_contiguous() {
        true => MatRef::from_column_major_slice(cells, rows, cols),
        false => MatRef::from_row_major_slice(cells, rows, cols),
    })
}

pub fn optional<'a>(vector: &'a Option<Vector<'_>>) -> PyResult<Option<&'a [f64]>> {
    Ok(vector.as_ref().map(Vector::as_slice).transpose()?)
}

impl Operand<'_> {
    /// For a problem that `is_complex` or real.
    pub fn matrix(&self, is_complex: bool) -> PyResult<Matrix<'_>> {
        macro_rules! sparse {
            ($compressed:expr) => {{
                let (shape, by_rows, starts, indices, values) = $compressed;
                let major = if *by_rows { Major::Rows } else { Major::Columns };
                Sparse::new(
                    *shape,
                    major,
                    starts.as_slice()?,
                    indices.as_slice()?,
                    values.as_slice()?,
                )
                .map(Storage::Sparse)
                .map_err(exception)?
            }};
        }
        let (storage, is_own) = match self {
            Self::Real(array) => (Storage::Real(view(array)?), false),
            Self::Complex(array) => (Storage::Complex(view(array)?), true),
            Self::Narrow(compressed, is_complex) => (sparse!(compressed), *is_complex),
            Self::Wide(compressed, is_complex) => (sparse!(compressed), *is_complex),
            Self::Products(shape, forward, transpose, is_complex) => {
                (Storage::Products(*shape, forward, transpose), *is_complex)
            }
        };
        let is_doubled = is_complex && !is_own;
        let (parts, stored) = (1 + usize::from(is_doubled), |(rows, cols), parts: usize| {
            (parts * rows, parts * cols)
        });
        let size = match storage {
            Storage::Real(a) => Size::dense(stored(a.shape(), parts)),
            Storage::Complex(a) => Size::dense(stored(a.shape(), 2)),
            Storage::Sparse(a) => Size::sparse(stored(a.shape(), parts), parts * a.nnz()),
            Storage::Products(shape, ..) => Size::sparse(stored(shape, parts), 0),
        };
        Ok(Matrix { storage, size, is_doubled })
    }
}

impl Matrix<'_> {
    /// Whether each step of a solver takes an instant, with so many right-hand sides.
    pub fn is_brief(&self, sides: usize) -> bool {
        self.size.rows.saturating_mul(self.size.cols).saturating_mul(sides) <= BRIEF
    }

    pub fn operator<'s>(&'s self, session: &'s Session) -> Box<dyn Operator + 's> {
        let own: Box<dyn Operator> = match self.storage {
            Storage::Real(a) => Box::new(a),
            Storage::Complex(a) => Box::new(ComplexMatrix::from(a)),
            Storage::Sparse(a) => Box::new(a),
            Storage::Products(shape, forward, transpose) => {
                let product = |function: &'s Function| {
                    move |out: &mut [f64], x: &[f64]| {
                        function.call(session, out, x).then_some(()).ok_or("an exception")
                    }
                };
                Box::new(Fallible::new(shape, product(forward), product(transpose)))
            }
        };
        if self.is_doubled { Box::new(Complexified(own)) } else { own }
    }
}
