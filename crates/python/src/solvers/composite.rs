//! Phase retrieval and blind deconvolution.

use illposed::Error;
use illposed::composite::prox_linear::{self, Penalty};
use illposed::composite::{Composite, deconvolution, sensing, subgradient};
use pyo3::prelude::*;

use super::{needed, unknown_method};
use crate::answer::{Answer, Plain};
use crate::operand::{Operand, Vector, optional};
use crate::session::{Controls, Session, controlled, require_memory};

/// The method's name, then `step_size`, `decay` and `beta`.
#[derive(FromPyObject)]
pub struct Choice(String, Option<f64>, Option<f64>, Option<f64>);

impl Choice {
    /// The point holds all the factors.
    fn solve(
        &self,
        problem: &dyn Composite,
        start: &[f64],
        session: &Session,
    ) -> Result<Answer<Plain>, Error> {
        let (Self(method, length, decay, beta), observer) =
            (self, |x: &[f64], at: &_| session.observe(x, at));
        let descend = |settings: subgradient::Settings| {
            subgradient::solve_with(
                problem,
                &controlled!(settings, session, threads),
                start,
                observer,
            )
        };
        let (name, found) = match method.as_str() {
            "polyak" => ("polyak", descend(subgradient::Settings::polyak(0.0))?),
            "geometric" => {
                let (length, decay) =
                    (needed("step_size", *length, method)?, needed("decay", *decay, method)?);
                ("geometric", descend(subgradient::Settings::geometric(length, decay))?)
            }
            "prox-linear" => {
                let settings = prox_linear::Settings::new(Penalty::Quadratic {
                    beta: needed("beta", *beta, method)?,
                });
                (
                    "prox-linear",
                    prox_linear::solve_with(
                        problem,
                        &controlled!(settings, session, threads),
                        start,
                        observer,
                    )?,
                )
            }
            _ => return Err(unknown_method(method)),
        };
        Ok(Answer::plain(name, found.status, found.progress).with("x", found.x))
    }
}

#[pyfunction]
pub fn phase_retrieval<'py>(
    py: Python<'py>,
    a: Operand<'py>,
    b: Vector<'py>,
    rank: usize,
    start: Option<Vector<'py>>,
    choice: Choice,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let (a, b, start) = (a.matrix(false)?, b.as_slice()?, optional(&start)?);
    controls.run(py, a.is_brief(rank), |session| {
        require_memory(
            "A",
            &[(a.size.rows + a.size.cols).saturating_mul(rank).saturating_mul(256)],
        )?;
        let operator = a.operator(session);
        let problem = sensing::Problem::new(sensing::Map::Quadratic(&*operator), b, rank);
        if choice.0 != "auto" {
            return choice.solve(&problem, needed("x0", start, &choice.0)?, session);
        }
        let settings = controlled!(sensing::Settings::default(), session, threads, seed);
        let found = sensing::solve_with(&problem, &settings, start, |x: &[f64], at: &_| {
            session.observe(x, at)
        })?;
        Ok(Answer::plain(found.method, found.status, found.progress).with("x", found.x))
    })
}

/// Its `x` holds both signals.
#[pyfunction]
pub fn blind_deconvolution<'py>(
    py: Python<'py>,
    left: Operand<'py>,
    right: Operand<'py>,
    b: Vector<'py>,
    is_complex: bool,
    start: Option<Vector<'py>>,
    choice: Choice,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let (left, right) = (left.matrix(is_complex)?, right.matrix(is_complex)?);
    let (b, start) = (b.as_slice()?, optional(&start)?);
    controls.run(py, left.is_brief(1) && right.is_brief(1), |session| {
        require_memory(
            "L",
            &[(left.size.rows + left.size.cols + right.size.cols).saturating_mul(256)],
        )?;
        let (left, right) = (left.operator(session), right.operator(session));
        let problem = deconvolution::Problem::new(&*left, &*right, b).complex(is_complex);
        if choice.0 != "auto" {
            let start = start.map_or_else(
                || deconvolution::spectral_start(&problem, session.seed),
                |it| Ok(it.to_vec()),
            )?;
            return choice.solve(&problem, &start, session);
        }
        let settings = controlled!(deconvolution::Settings::default(), session, threads, seed);
        let found = deconvolution::solve_with(&problem, &settings, start, |x: &[f64], at: &_| {
            session.observe(x, at)
        })?;
        Ok(Answer::plain("smoothed subgradient", found.status, found.progress)
            .with("x", [found.w, found.x].concat()))
    })
}
