//! The square-root LASSO and the LASSO: one fit, a path or a cross-validation.

use std::time::Instant;

use illposed::report::regression::{self, TableFindings};
use illposed::sqrt_lasso::{
    self, Folds, Grid, Problem, Settings, Solution, Work, irls, lasso, memory,
};
use illposed::{Error, Names, Regression, Size};
use pyo3::prelude::*;
use serde::Serialize;

use super::needed;
use crate::answer::Answer;
use crate::operand::{Operand, Vector, optional};
use crate::session::{Controls, Session, controlled, require_memory};
use crate::table::Columns;

#[derive(FromPyObject)]
pub enum Data<'py> {
    /// A, b, the number of responses, and whether they are complex.
    Matrix(Operand<'py>, Vector<'py>, usize, bool),
    /// The columns, the target, the columns to leave out, and the weight and the group of each column.
    Table(Columns, String, Vec<String>, Option<Vec<f64>>, Option<Vec<usize>>),
}

/// `intercept`, `standardize`, `non_negative`, `ridge`, `weights`, `groups` and `sample_weight`.
#[derive(FromPyObject)]
pub struct Form<'py>(
    bool,
    bool,
    bool,
    f64,
    Option<Vector<'py>>,
    Option<Vec<usize>>,
    Option<Vector<'py>>,
);

#[derive(FromPyObject)]
pub enum Split {
    Count(usize),
    Labels(Vec<usize>),
}

/// The number of values of λ, the last over the first, or the values themselves.
type Values = (usize, Option<f64>, Option<Vec<f64>>);

#[derive(Serialize)]
#[serde(untagged)]
enum Findings {
    Fit(Box<regression::Findings>),
    Path(regression::PathFindings),
}

struct Task<'a> {
    is_squared: bool,
    is_irls: bool,
    lambda: Option<f64>,
    refit: bool,
    grid: Option<Grid>,
    split: Option<Split>,
    level: Option<f64>,
    start: Option<&'a [f64]>,
}

/// With a `grid` and no `split` it is a path. A `level` asks for intervals.
#[pyfunction]
pub fn regress<'py>(
    py: Python<'py>,
    data: Data<'py>,
    form: Form<'py>,
    is_squared: bool,
    is_irls: bool,
    lambda: Option<f64>,
    refit: bool,
    grid: Option<Values>,
    split: Option<Split>,
    level: Option<f64>,
    start: Option<Vector<'py>>,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let grid = grid.map(|(count, ratio, lambdas)| {
        let mut grid = Grid::default();
        (grid.count, grid.ratio, grid.lambdas) = (count, ratio, lambdas);
        grid
    });
    let mut task =
        Task { is_squared, is_irls, lambda, refit, grid, split, level, start: optional(&start)? };
    let Form(
        intercept,
        standardize,
        non_negative,
        ridge,
        ref weights,
        ref groups,
        ref sample_weights,
    ) = form;
    let (weights, sample_weights) = (optional(weights)?, optional(sample_weights)?);
    let shape = |problem: &mut Problem<'_>| {
        (problem.intercept, problem.standardize) = (intercept, standardize);
        (problem.non_negative, problem.ridge) = (non_negative, ridge);
    };
    match &data {
        Data::Matrix(a, b, responses, is_complex) => {
            let (a, b, responses, is_complex) =
                (a.matrix(*is_complex)?, b.as_slice()?, *responses, *is_complex);
            controls.run(py, a.is_brief(responses) && level.is_none(), |session| {
                let operator = a.operator(session);
                let mut problem =
                    Problem::new(&*operator, b).responses(responses).complex(is_complex);
                (problem.weights, problem.groups) = (weights, groups.as_deref());
                problem.sample_weights = sample_weights;
                shape(&mut problem);
                task.run(&problem, a.size, None, session)
            })
        }
        Data::Table(Columns(table), target, exclude, weights, groups) => {
            controls.run(py, false, |session| {
                let exclude = Vec::from_iter(exclude.iter().map(String::as_str));
                let is_path = task.grid.is_some() && task.split.is_none();
                let mut regression = if task.lambda.is_some() || is_path {
                    Regression::of_table(table, target, &exclude)?
                } else {
                    let settings = controlled!(Settings::default(), session, threads, seed);
                    Regression::of_screened_table(table, target, &exclude, &settings)?
                };
                let place =
                    |name: &&str| table.columns.iter().position(|column| column.name == *name);
                let places: Vec<usize> = regression.predictors().iter().filter_map(place).collect();
                if let Some(weights) = weights {
                    regression.set_weights(&picked("weights", weights, &places)?)?;
                }
                if let Some(groups) = groups {
                    regression.set_groups(&picked("groups", groups, &places)?)?;
                }
                if let Some(Split::Labels(labels)) = &mut task.split {
                    *labels = picked("cv", labels, &regression.rows)?;
                }
                let kept = sample_weights
                    .map(|all| picked("sample_weight", all, &regression.rows))
                    .transpose()?;
                let mut problem = regression.problem();
                problem.sample_weights = kept.as_deref();
                shape(&mut problem);
                task.run(&problem, regression.size(), Some(&regression), session)
            })
        }
    }
}

fn picked<T: Copy>(name: &'static str, values: &[T], places: &[usize]) -> Result<Vec<T>, Error> {
    let picked = places.iter().map(|&place| values.get(place).copied()).collect::<Option<_>>();
    picked.ok_or_else(|| Error::invalid(name, "is too short"))
}

impl Task<'_> {
    fn run(
        &self,
        problem: &Problem<'_>,
        size: Size,
        table: Option<&Regression<'_>>,
        session: &Session,
    ) -> Result<Answer<Findings>, Error> {
        let work = match (&self.grid, &self.split) {
            (_, Some(_)) => Work::CrossValidation,
            (Some(grid), None) => Work::Path(grid),
            (None, None) => Work::Fit,
        };
        require_memory(
            "A",
            &[memory(size, work).max(self.level.map_or(0, |_| memory(size, Work::Intervals)))],
        )?;
        let settings = controlled!(
            Settings::default().lambda(self.lambda).refit(self.refit),
            session,
            threads,
            seed
        );
        let names = table.map_or(Names::Indices, |table| Names::Labels(table.names()));
        let (about_table, doubts) =
            (table.map(TableFindings::of), table.map_or(&[][..], |table| &table.warnings));
        let observer = |x: &[f64], at: &_| session.observe(x, at);

        let answer = if let (Some(grid), None) = (&self.grid, &self.split) {
            let path = if self.is_squared { lasso::path_with } else { sqrt_lasso::path_with };
            let fits = path(problem, &settings, grid, observer)?;
            let mut report = regression::report_of_path(&fits, names)?;
            report.findings.table = about_table;
            report.warnings.extend_from_slice(doubts);
            with_fits(Answer::new(report.map(Findings::Path)), &fits)
        } else {
            let started = Instant::now();
            let (fit, mut report) = self.fit(problem, &settings, names, session)?;
            report.findings.table = about_table;
            report.warnings.extend_from_slice(doubts);
            if let Some(level) = self.level {
                let left = settings.limits.time.map(|time| time.saturating_sub(started.elapsed()));
                let settings = settings.clone().limits(settings.limits.time(left));
                report
                    .add_intervals(&sqrt_lasso::intervals(problem, &settings, &fit, level)?, names);
            }
            let answer = Answer::new(report.map(|findings| Findings::Fit(Box::new(findings))));
            with_fits(answer.with("model", table.map(|table| table.model(&fit))), &[fit])
        };
        Ok(answer.with("names", table.map(|table| table.names().to_vec())))
    }

    fn fit(
        &self,
        problem: &Problem<'_>,
        settings: &Settings,
        names: Names<'_>,
        session: &Session,
    ) -> Result<(Solution, illposed::Report<regression::Findings>), Error> {
        let observer = |x: &[f64], at: &_| session.observe(x, at);
        if let (Some(grid), Some(split)) = (&self.grid, &self.split) {
            let folds = match split {
                Split::Count(count) => Folds::Random(*count),
                Split::Labels(labels) => Folds::Labels(labels),
            };
            let validate = if self.is_squared {
                lasso::cross_validate_with
            } else {
                sqrt_lasso::cross_validate_with
            };
            let found = validate(problem, settings, grid, folds, observer)?;
            let report = regression::report_of_validation(problem, settings, &found, names);
            return Ok((found.solution, report));
        }
        let fit = if self.is_irls {
            let settings = controlled!(
                irls::Settings::new(needed("lam", self.lambda, "irls")?),
                session,
                threads
            );
            irls::solve_with(problem, &settings, self.start, |it: &irls::Iterate, at: &_| {
                session.observe(&it.x[..], at)
            })
        } else if self.is_squared {
            lasso::solve_with(problem, settings, self.start, observer)
        } else {
            sqrt_lasso::solve_with(problem, settings, self.start, observer)
        }?;
        let report = regression::report(problem, settings, &fit, names);
        Ok((fit, report))
    }
}

fn with_fits(answer: Answer<Findings>, fits: &[Solution]) -> Answer<Findings> {
    let joined = |part: fn(&Solution) -> &[f64]| fits.iter().map(part).collect::<Vec<_>>().concat();
    answer
        .with("x", joined(|fit| &fit.x))
        .with("dual", joined(|fit| &fit.dual))
        .with("intercept", joined(|fit| &fit.intercepts))
}
