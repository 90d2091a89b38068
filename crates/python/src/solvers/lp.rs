//! Linear programs.

use std::path::PathBuf;

use illposed::lp::{self, Method, Problem, Proof, Sense, Settings, Start, pdhg};
use illposed::report;
use illposed_io::{ReadOptions, read_linear_program};
use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::answer::{Answer, Array, Value};
use crate::operand::{Operand, Vector, optional, view};
use crate::session::{Controls, controlled, require_memory};
use crate::table::names;

fn pairs(bounds: &PyReadonlyArray2<'_, f64>) -> PyResult<Vec<(f64, f64)>> {
    Ok(view(bounds)?.row_iter().map(|pair| (pair[0], pair[1])).collect())
}

#[pyfunction]
pub fn linprog<'py>(
    py: Python<'py>,
    a: Operand<'py>,
    costs: Vector<'py>,
    row_bounds: PyReadonlyArray2<'py, f64>,
    column_bounds: PyReadonlyArray2<'py, f64>,
    constant: f64,
    maximize: bool,
    labels: (Option<Vec<String>>, Option<Vec<String>>),
    method: &str,
    presolve: bool,
    start: Option<Vector<'py>>,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let (a, costs, start) = (a.matrix(false)?, costs.as_slice()?, optional(&start)?);
    let (rows, columns) = (pairs(&row_bounds)?, pairs(&column_bounds)?);
    controls.run(py, a.is_brief(1) && !rows.is_empty(), |session| {
        let route = if method == "auto" { Method::Auto } else { Method::Halpern };
        let settings =
            controlled!(Settings::default().method(route).presolve(presolve), session, threads);
        require_memory("the model", &[lp::memory(a.size, &settings)])?;
        let (operator, sense) =
            (a.operator(session), if maximize { Sense::Maximize } else { Sense::Minimize });
        let problem =
            Problem::new(&*operator, costs, &rows, &columns).constant(constant).sense(sense);
        let (start, observer) = (start.map(Start::new), |x: &[f64], at: &_| session.observe(x, at));
        let found = match method {
            "pdhg" => pdhg::solve_with(
                &problem,
                &controlled!(pdhg::Settings::default(), session),
                start,
                observer,
            ),
            _ => lp::solve_with(&problem, &settings, start, observer),
        }?;
        let report = report::lp::report(&problem, &found, names(&labels.0), names(&labels.1));
        let ray = match found.proof {
            Some(Proof::DualRay(ray)) => Some(ray.rows),
            Some(Proof::PrimalRay(ray)) => Some(ray.columns),
            _ => None,
        };
        let mut activity = vec![0.0; rows.len()];
        operator.apply(&mut activity, &found.x, session.threads);
        Ok(Answer::new(report)
            .with("x", found.x)
            .with("dual", found.dual)
            .with("reduced_costs", found.reduced_costs)
            .with("activity", activity)
            .with("ray", ray))
    })
}

/// The fields of `LinearProgram`, and the reader's `notes`.
#[pyfunction]
pub fn read_lp(py: Python<'_>, path: PathBuf) -> PyResult<Bound<'_, PyDict>> {
    let options = ReadOptions::default().max_memory(illposed_cli::free_memory());
    let model = py
        .detach(|| read_linear_program(&path, &options))
        .map_err(|cause| PyValueError::new_err(cause.to_string()))?;
    let bounds = |pairs: Vec<(f64, f64)>| {
        Array::rows(pairs.into_iter().map(<[f64; 2]>::from).collect()).into()
    };
    let (rows, columns, values): (Vec<_>, Vec<_>, Vec<_>) = model.entries.into_iter().collect();
    let values: [(_, Value); _] = [
        ("costs", model.objective.into()),
        ("constant", model.constant.into()),
        ("rows", rows.into()),
        ("columns", columns.into()),
        ("entries", values.into()),
        ("row_bounds", bounds(model.row_bounds)),
        ("column_bounds", bounds(model.column_bounds)),
        ("row_names", model.row_names.into()),
        ("column_names", model.column_names.into()),
        ("notes", Vec::from_iter(model.notes.into_iter().map(|note| note.text)).into()),
    ];
    let fields = PyDict::new(py);
    for (name, value) in values {
        fields.set_item(name, value.into_python(py)?)?;
    }
    fields.set_item("maximize", model.maximize)?;
    Ok(fields)
}
