//! Completion of a matrix or a table.

use illposed::lowrank::completion as rivals;
use illposed::matrix_irls::{self, Entries, LowRank, Settings, Solution, airls, irls, schatten};
use illposed::report::completion::{Context, report, report_of_table};
use illposed::{Clip, Error, Filled, Model, Size};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::{needed, unknown_method};
use crate::answer::{Answer, Array};
use crate::operand::{Vector, view};
use crate::session::{Controls, Session, controlled, exception, require_memory};
use crate::table::{Columns, names, saved_names};

/// On fewer cells than this, an iteration takes an instant.
const BRIEF: usize = 1000;

type Labels = Option<Vec<String>>;

#[derive(FromPyObject)]
pub enum Known<'py> {
    /// NaN is unknown.
    Dense(PyReadonlyArray2<'py, f64>),
    /// The shape, and the row, column and value of each known cell.
    Listed((usize, usize), PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>, Vector<'py>),
}

/// `rank`, `lam` and `offsets`.
#[derive(Clone, Copy, FromPyObject)]
pub struct Form(Option<usize>, Option<f64>, Option<bool>);

impl Form {
    fn settings(self, session: &Session) -> Settings {
        let settings = Settings::default().rank(self.0).lambda(self.1).offsets(self.2);
        settings
            .tolerance(session.tolerance)
            .limits(session.limits)
            .threads(session.threads)
            .seed(session.seed)
    }
}

fn rival_name(method: rivals::Method) -> String {
    method.name().to_lowercase().replace(' ', "-").replace(['(', ')'], "")
}

/// The names that `method` takes.
#[pyfunction]
pub fn completion_methods() -> Vec<String> {
    let own = ["auto", "matrix-irls", "hm-irls", "airls"].map(String::from);
    own.into_iter().chain(rivals::Method::ALL.iter().copied().map(rival_name)).collect()
}

/// Only the default solver fills in the cells, and only if all were given or a `level` is.
#[pyfunction]
pub fn complete<'py>(
    py: Python<'py>,
    known: Known<'py>,
    labels: (Labels, Labels),
    form: Form,
    clip: (f64, f64),
    level: Option<f64>,
    wants_model: bool,
    method: &str,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let clip = Clip::new(clip.0, clip.1).map_err(exception)?;
    let (dense, shape, listed) = match &known {
        Known::Dense(cells) => {
            view(cells).map(|cells| (Some(cells), cells.shape(), (&[][..], &[][..], &[][..])))?
        }
        Known::Listed(shape, rows, cols, values) => {
            (None, *shape, (rows.as_slice()?, cols.as_slice()?, values.as_slice()?))
        }
    };
    let cells = shape.0.saturating_mul(shape.1);
    let tables = if level.is_some() { 3 } else { usize::from(dense.is_some()) };
    let entries = |session: &Session| {
        let all = || {
            dense.into_iter().flat_map(|it| {
                (0..shape.0).flat_map(move |i| (0..shape.1).map(move |j| (i, j, it[(i, j)])))
            })
        };
        let listed = || {
            (listed.0.iter().zip(listed.1).zip(listed.2)).map(|((&i, &j), &value)| (i, j, value))
        };
        let known = || all().chain(listed()).filter(|cell| !cell.2.is_nan());
        let size = Size::sparse(shape, known().count());
        let solver = matrix_irls::memory(size, &form.settings(session));
        require_memory("M", &[Entries::memory(size), solver, cells.saturating_mul(8 * tables)])?;
        Entries::from_triplets(shape, known())
    };
    if let Some(&rival) = (method != "auto")
        .then(|| rivals::Method::ALL.iter().find(|it| rival_name(**it) == method))
        .flatten()
    {
        return controls.run(py, cells <= BRIEF, |session| {
            let mut settings = controlled!(
                rivals::Settings::new(rival, needed("rank", form.0, method)?),
                session,
                threads,
                seed
            );
            settings.lambda = form.1.unwrap_or(settings.lambda);
            let found =
                rivals::solve_with(&entries(session)?, &settings, None, |it: &LowRank, at: &_| {
                    session.observe(it, at)
                })?;
            Ok(Answer::plain(rival.name(), found.status, found.progress)
                .with("rms", found.rms)
                .with("estimate", &found.estimate))
        });
    }
    controls.run(py, cells <= BRIEF, |session| {
        let known = entries(session)?;
        let found = solve(&known, form, method, session)?;
        let table =
            |filled: Filled<'_>| Array::by_rows(shape, |row, out| filled.fill_row(row, out));
        let ends = level.map(|level| Filled::intervals(&known, &found, level, clip)).transpose()?;
        let [lower, upper] = ends.map_or([None, None], |ends| ends.map(table).map(Some));
        let model =
            wants_model.then(|| Model::of_completion(&known, &found, saved_names(&labels.1), clip));
        let context = Context::default().rows(names(&labels.0)).columns(names(&labels.1));
        Ok(Answer::new(report(&known, &found, context))
            .with("estimate", &found.estimate)
            .with("filled", (tables > 0).then(|| table(Filled::new(&known, &found, clip))))
            .with("lower", lower)
            .with("upper", upper)
            .with("model", model.transpose()?))
    })
}

fn solve(known: &Entries, form: Form, method: &str, session: &Session) -> Result<Solution, Error> {
    let Form(rank, lambda, _) = form;
    let observer = |it: &LowRank, at: &_| session.observe(it, at);
    match method {
        "auto" => matrix_irls::solve_with(known, &form.settings(session), None, observer),
        "matrix-irls" => {
            let settings =
                irls::Settings::new(needed("rank", rank, method)?).lambda(lambda.unwrap_or(0.0));
            irls::solve_with(known, &controlled!(settings, session, threads, seed), None, observer)
        }
        "hm-irls" => {
            let mut settings = controlled!(
                schatten::Settings::new(needed("rank", rank, method)?),
                session,
                threads
            );
            settings.max_memory = illposed_cli::free_memory();
            schatten::complete(known, &settings, |it: &schatten::Iterate, at: &_| {
                session.observe(&it.estimate, at)
            })
        }
        "airls" => {
            let mut settings = airls::Settings::default().rank(rank).limits(session.limits);
            settings.max_memory = illposed_cli::free_memory();
            airls::complete(known, &settings.threads(session.threads).seed(session.seed), observer)
        }
        _ => Err(unknown_method(method)),
    }
}

/// [`complete`] for a table with truth values or text.
#[pyfunction]
pub fn complete_table<'py>(
    py: Python<'py>,
    columns: Columns,
    labels: (Labels, Labels),
    form: Form,
    clip: (f64, f64),
    level: Option<f64>,
    wants_model: bool,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let (table, clip) = (columns.0, Clip::new(clip.0, clip.1).map_err(exception)?);
    controls.run(py, false, |session| {
        let (settings, size) =
            (form.settings(session), Size::dense((table.rows(), table.columns.len())));
        require_memory("M", &[Entries::memory(size), matrix_irls::memory(size, &settings)])?;
        let found =
            illposed::complete_with(&table, &settings, |(): &(), at: &_| session.observe(&(), at))?
                .clipped(clip);
        let ends = level.map(|level| found.intervals(level)).transpose()?;
        let [lower, upper] = ends.map_or([None, None], |ends| ends.map(Some));
        let context = Context::default().rows(names(&labels.0)).columns(names(&labels.1));
        Ok(Answer::new(report_of_table(&found, context))
            .with("estimate", &found.solution.estimate)
            .with("lower", lower)
            .with("upper", upper)
            .with("model", wants_model.then(|| found.model()).transpose()?)
            .with("filled", found.table))
    })
}
