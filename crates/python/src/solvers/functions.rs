//! The solvers whose problem is a Python function.

use illposed::Error;
use illposed::bundle::{self, parallel, proximal};
use illposed::faer::{MatMut, MatRef};
use illposed::sparse_irls::nonlinear::{self, Iterate, Method};
use pyo3::prelude::*;

use super::{needed, unknown_method};
use crate::answer::Answer;
use crate::operand::{Function, Vector};
use crate::session::{Controls, controlled, require_memory};

/// `oracle` gives a subgradient followed by the value.
#[pyfunction]
pub fn minimize_nonsmooth<'py>(
    py: Python<'py>,
    oracle: Function,
    start: Vector<'py>,
    method: &str,
    rhos: Option<Vec<f64>>,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let start = start.as_slice()?;
    // Each step calls Python, which hears Ctrl-C itself.
    controls.run(py, true, |session| {
        let mut both = vec![0.0; start.len() + 1];
        let oracle = |x: &[f64], subgradient: &mut [f64]| {
            oracle.call(session, &mut both, x);
            subgradient.copy_from_slice(&both[..x.len()]);
            both[x.len()]
        };
        let observer = |x: &[f64], at: &_| session.observe(x, at);
        if method == "auto" {
            let found = bundle::solve_with(
                oracle,
                &controlled!(bundle::Settings::default(), session),
                start,
                observer,
            )?;
            let bound = found.certificate;
            return Ok(Answer::plain("bundle", found.status, found.progress)
                .with("x", found.x)
                .with("oracle_calls", found.oracle_calls as f64)
                .with("gap", bound.gap())
                .with("error", bound.error)
                .with("radius", bound.radius)
                .with("subgradient", bound.subgradient));
        }
        let (name, found) = match (method, &needed("rho", rhos, method)?[..]) {
            ("proximal-bundle", &[rho]) => {
                let settings =
                    proximal::Settings::new(proximal::Rule::Constant(rho)).limits(session.limits);
                ("proximal-bundle", proximal::solve_with(oracle, &settings, start, observer)?)
            }
            ("proximal-bundle", _) => return Err(Error::invalid("rho", "must be one number")),
            ("parallel-bundle", rhos) => {
                let observer = |round: &parallel::Round, at: &_| session.observe(&round.x[..], at);
                let settings = parallel::Settings::new(rhos).limits(session.limits);
                ("parallel-bundle", parallel::solve_with(oracle, &settings, start, observer)?)
            }
            _ => return Err(unknown_method(method)),
        };
        Ok(Answer::plain(name, found.status, found.progress)
            .with("x", found.x)
            .with("oracle_calls", found.oracle_calls as f64))
    })
}

/// `jacobian` gives its rows one after another.
#[pyfunction]
pub fn fit_robust<'py>(
    py: Python<'py>,
    residual: Function,
    jacobian: Option<Function>,
    rows: usize,
    start: Vector<'py>,
    p: f64,
    method: &str,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let start = start.as_slice()?;
    let cols = start.len();
    controls.run(py, rows.saturating_mul(cols).saturating_mul(cols) < 1 << 28, |session| {
        require_memory("x0", &[(rows + cols).saturating_mul(32 * cols)])?;
        let (name, method) = match method {
            "auto" => ("gauss-newton", Method::Auto),
            "nr-irls" => ("nr-irls", Method::NrIrls),
            "direct" => ("direct", Method::Direct),
            _ => return Err(unknown_method(method)),
        };
        let mut problem = nonlinear::Problem::new((rows, cols), |out: &mut [f64], x: &[f64]| {
            residual.call(session, out, x);
        });
        if let Some(jacobian) = &jacobian {
            problem = problem.jacobian(|mut out: MatMut<'_, f64>, x: &[f64]| {
                let mut cells = vec![0.0; rows * cols];
                jacobian.call(session, &mut cells, x);
                out.copy_from(MatRef::from_row_major_slice(&cells, rows, cols));
            });
        }
        let settings = controlled!(nonlinear::Settings::default().p(p).method(method), session);
        let found = nonlinear::solve_with(&problem, &settings, start, |it: &Iterate, at: &_| {
            session.observe(&it.x[..], at)
        })?;
        Ok(Answer::plain(name, found.status, found.progress)
            .with("x", found.x)
            .with("residual", found.residual))
    })
}
