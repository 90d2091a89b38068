//! Non-negative least squares.

use illposed::faer::MatRef;
use illposed::nnls::overparametrized::Step;
use illposed::nnls::{Ridge, Settings, Solution};
use illposed::nnls_methods::{Factored, Method};
use illposed::{Error, Names, report};
use pyo3::prelude::*;

use super::unknown_method;
use crate::answer::Answer;
use crate::operand::{Operand, Vector};
use crate::session::{Controls, exception, require_memory};

/// The method's name, then `depth`, `alpha`, `step` and `step_size`.
#[derive(FromPyObject)]
pub struct Choice(String, Option<usize>, Option<f64>, Option<String>, Option<f64>);

impl Choice {
    fn method(self) -> Result<Method, Error> {
        let Self(name, depth, alpha, step, step_size) = self;
        let step = step.map(|step| match step.as_str() {
            "constant" => Ok(Step::Constant),
            "nesterov" => Ok(Step::Nesterov),
            "barzilai-borwein" => Ok(Step::BarzilaiBorwein),
            "hessian" => Ok(Factored::HESSIAN),
            "accelerated-flow" => Ok(Step::AcceleratedFlow),
            _ => Err(Error::invalid("step", format!("{step:?} is not known"))),
        });
        let factored = Factored::default()
            .depth(depth)
            .alpha(alpha)
            .step(step.transpose()?)
            .step_size(step_size);
        Ok(match name.as_str() {
            "auto" => Method::Auto,
            "lawson-hanson" => Method::LawsonHanson,
            "tnt-nn" => Method::TntNn,
            "admm" => Method::Admm,
            "projected-gradient" => Method::ProjectedGradient(step_size),
            "overparametrized" => Method::Overparametrized(factored),
            "overparametrized-sgd" => Method::Overparametrized(factored.is_stochastic(true)),
            _ => return Err(unknown_method(&name)),
        })
    }
}

/// A `ridge` of `None` is chosen from the data.
#[pyfunction]
pub fn nnls<'py>(
    py: Python<'py>,
    a: Operand<'py>,
    b: Vector<'py>,
    sides: usize,
    least_l1: bool,
    sum_to_one: bool,
    upper: Option<f64>,
    ridge: Option<f64>,
    choice: Option<Choice>,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let (a, b) = (a.matrix(false)?, b.as_slice()?);
    let method = choice.map_or(Ok(Method::Auto), Choice::method).map_err(exception)?;
    controls.run(py, a.is_brief(sides), |session| {
        let settings = Settings::default()
            .least_l1(least_l1)
            .sum_to_one(sum_to_one)
            .upper(upper)
            .ridge(ridge.map_or(Ridge::Auto, Ridge::Fixed))
            .limits(session.limits)
            .threads(session.threads)
            .seed(session.seed);
        require_memory(
            "A",
            &[method.memory(a.size, sides, &settings), a.size.cols.saturating_mul(16 * sides)],
        )?;
        let b = MatRef::from_column_major_slice(b, b.len() / sides, sides);
        let observer = |x: Option<&[f64]>, at: &_| match x {
            Some(x) => session.observe(x, at),
            None => session.observe(&(), at),
        };
        let all = method.solve(&*a.operator(session), b, &settings, session.tolerance, observer)?;
        let mut report = report::nnls::report(b, &all, Names::Indices)?;
        // As arrays, since there is one of each for every pixel of an image.
        let (norms, ridges) =
            (std::mem::take(&mut report.findings.residual_norms), report.findings.ridges.take());
        let joined =
            |part: fn(&Solution) -> &[f64]| all.iter().map(part).collect::<Vec<_>>().concat();
        Ok(Answer::new(report)
            .with("x", joined(|found| &found.x))
            .with("dual", joined(|found| &found.dual))
            .with("residual_norms", norms)
            .with("ridges", ridges))
    })
}
