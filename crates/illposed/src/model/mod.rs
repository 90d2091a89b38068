//! Fitted models, which apply to new rows with no refit, and their file format.

mod apply;
#[cfg(feature = "matrix-irls")]
mod completion;
mod matching;
mod rows;

use illposed_core::{Error, check};
use serde::{Deserialize, Serialize};

pub use self::apply::Applied;
use self::rows::Rows;
use crate::variable::Variable;

const FORMAT: &str = "illposed-model";
const VERSION: u64 = 1;

/// A regression, a completion or a robust PCA, without the rows that it was fitted on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    #[serde(flatten)]
    header: Header,
    /// The number of columns in the data, by which a table without a header is matched.
    width: usize,
    variables: Vec<Variable>,
    #[serde(flatten)]
    fit: Fit,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Fit {
    Regression { target: Option<String>, intercept: f64, coefficients: Vec<f64> },
    Completion { columns: Rows },
    RobustPca { columns: Rows },
}

/// What a model does to new rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelKind {
    /// Predicts the target.
    Regression,
    /// Fills their gaps.
    Completion,
    /// Gives their low-rank part.
    RobustPca,
}

impl ModelKind {
    /// The name used in files and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Regression => "regression",
            Self::Completion => "completion",
            Self::RobustPca => "robust_pca",
        }
    }
}

impl Model {
    fn new(variables: Vec<Variable>, width: usize, fit: Fit) -> Self {
        Self {
            header: Header { format: FORMAT.to_owned(), version: VERSION },
            width,
            variables,
            fit,
        }
    }

    pub(crate) fn of_regression(
        variables: Vec<Variable>,
        width: usize,
        target: Option<String>,
        intercept: f64,
        coefficients: Vec<f64>,
    ) -> Self {
        Self::new(variables, width, Fit::Regression { target, intercept, coefficients })
    }

    /// The regression with these coefficients, on `columns` of numbers.
    pub fn of_coefficients(
        columns: crate::Names<'_>,
        intercept: f64,
        coefficients: Vec<f64>,
    ) -> Result<Self, Error> {
        check::finite("the coefficients", &coefficients)?;
        check::finite("the intercept", &[intercept])?;
        let width = coefficients.len();
        let variables = (0..width).map(|column| Variable::number(columns.name(column))).collect();
        Ok(Self::of_regression(variables, width, None, intercept, coefficients))
    }

    /// The intercept and the coefficients, if it is a regression.
    pub fn coefficients(&self) -> Option<(f64, &[f64])> {
        let Fit::Regression { intercept, coefficients, .. } = &self.fit else { return None };
        Some((*intercept, coefficients))
    }

    /// The model of a robust PCA, for new rows with the same `columns`. If those are
    /// [`Names::Pixels`](crate::Names::Pixels), each column of the solution was a frame, and a new row is one.
    #[cfg(feature = "composite")]
    pub fn of_robust_pca(
        solution: &illposed_composite::robust_pca::Solution,
        columns: crate::Names<'_>,
    ) -> Result<Self, Error> {
        let (estimate, is_stack) = (&solution.estimate, matches!(columns, crate::Names::Pixels(_)));
        let (rows, names) = match is_stack {
            true => (
                Rows::of_low_rank(estimate.v(), estimate.s(), estimate.u(), |_| solution.noise)?,
                crate::Names::Numbers,
            ),
            false => (
                Rows::of_low_rank(estimate.u(), estimate.s(), estimate.v(), |column| {
                    solution.column_noise[column]
                })?,
                columns,
            ),
        };
        let variables =
            (0..rows.len()).map(|column| Variable::number(names.name(column))).collect();
        Ok(Self::new(variables, rows.len(), Fit::RobustPca { columns: rows }))
    }

    /// What it does.
    pub fn kind(&self) -> ModelKind {
        match self.fit {
            Fit::Regression { .. } => ModelKind::Regression,
            Fit::Completion { .. } => ModelKind::Completion,
            Fit::RobustPca { .. } => ModelKind::RobustPca,
        }
    }

    /// The text of a model file.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a model has no keys but names") + "\n"
    }

    /// Reads a model file of this version of the format, or an earlier one.
    pub fn from_json(bytes: &[u8]) -> Result<Self, Error> {
        let refuse = |reason: String| Error::invalid("the file", reason);
        let header = serde_json::from_slice::<Header>(bytes)
            .map_err(|cause| refuse(format!("is not a saved model: {cause}")))?;
        if header.format != FORMAT {
            return Err(refuse(format!("is not a saved model: its format is {:?}", header.format)));
        }
        if header.version > VERSION {
            return Err(refuse(format!(
                "has format version {}, and this release reads up to version {VERSION}; upgrade illposed",
                header.version
            )));
        }
        let model: Self = serde_json::from_slice(bytes)
            .map_err(|cause| refuse(format!("is a damaged model: {cause}")))?;
        let columns = || model.variables.iter().map(|variable| variable.width).sum::<usize>();
        let is_whole = model.variables.iter().all(Variable::is_consistent)
            && match &model.fit {
                Fit::Regression { coefficients, .. } => coefficients.len() == columns(),
                Fit::Completion { columns: rows } | Fit::RobustPca { columns: rows } => {
                    rows.len() == columns() && rows.is_consistent()
                }
            };
        if is_whole {
            Ok(model)
        } else {
            Err(refuse("is a damaged model: its parts do not agree".to_owned()))
        }
    }
}
