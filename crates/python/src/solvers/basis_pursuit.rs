//! Basis pursuit.

use illposed::Names;
use illposed::report::basis_pursuit::{report, report_of_irls, report_of_many};
use illposed::sparse_irls::{
    Problem, Settings, Solution, irls, memory, memory_of_joint, solve_many_with, solve_with,
};
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::operand::{Operand, Vector, optional};
use crate::session::{Controls, controlled, require_memory};

#[pyfunction]
pub fn basis_pursuit<'py>(
    py: Python<'py>,
    a: Operand<'py>,
    b: Vector<'py>,
    sides: usize,
    is_complex: bool,
    sigma: f64,
    weights: Option<Vector<'py>>,
    groups: Option<Vec<usize>>,
    joint: bool,
    non_negative: bool,
    is_irls: bool,
    sparsity: Option<usize>,
    start: Option<Vector<'py>>,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let (a, b, weights, start) =
        (a.matrix(is_complex)?, b.as_slice()?, optional(&weights)?, optional(&start)?);
    controls.run(py, a.is_brief(sides), |session| {
        let together = if joint { sides } else { 1 };
        let has_groups = is_complex || groups.is_some() || together > 1;
        let need = if has_groups { memory_of_joint(a.size, together) } else { memory(a.size) };
        let (at_once, vectors) =
            ((sides / together).min(session.threads.count()), a.size.rows + a.size.cols);
        require_memory("A", &[need.saturating_mul(at_once), vectors.saturating_mul(24 * sides)])?;

        let operator = a.operator(session);
        let mut problem = Problem::new(&*operator, b).sigma(sigma).complex(is_complex);
        (problem.weights, problem.groups) = (weights, groups.as_deref());
        let problem = problem.non_negative(non_negative).responses(sides);
        let settings = controlled!(Settings::default(), session, threads, seed);
        let (report, x, dual) = if is_irls {
            let sparsity = sparsity.unwrap_or_else(|| irls::most_nonzeros(&problem));
            let settings = controlled!(
                irls::Settings::new(irls::Smoothing::Tail { sparsity }),
                session,
                threads
            );
            let observer = |it: &irls::Iterate, at: &_| session.observe(&it.x[..], at);
            let found =
                irls::solve_with(&problem, &settings, start.map(irls::Start::Point), observer)?;
            (
                report_of_irls(&problem, &found),
                found.x,
                found.dual.unwrap_or_else(|| vec![0.0; b.len()]),
            )
        } else if together == sides {
            let found =
                solve_with(&problem, &settings, start, |x: &[f64], at: &_| session.observe(x, at))?;
            (report(&problem, &found), found.x, found.dual)
        } else {
            let all = solve_many_with(&problem, &settings, |_: &[Solution], at: &_| {
                session.observe(&(), at)
            })?;
            let report = report_of_many(&problem, &all, Names::Indices)?;
            let (x, dual): (Vec<_>, Vec<_>) =
                all.into_iter().map(|found| (found.x, found.dual)).unzip();
            (report, x.concat(), dual.concat())
        };
        Ok(Answer::new(report).with("x", x).with("dual", dual))
    })
}
