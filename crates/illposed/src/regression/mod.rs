//! The regression of one column of a table on the others.

mod columns;
mod dominant;

use std::collections::BTreeSet;

use illposed_core::{Deadline, Error, Size, Threads, check};
use illposed_linalg::faer::Mat;
use illposed_linalg::sprs::CsMat;
use illposed_linalg::{Layout, Operator, submatrix, vector};
use illposed_sqrt_lasso::{Problem, Settings, Solution};

pub use self::columns::{LeftOut, Reason};
use self::columns::{choices, complete_rows, find};
use self::dominant::Suspect;
use crate::Warning;
use crate::model::Model;
use crate::variable::{Code, Variable};
use crate::{Column, Table};

/// With more columns than this for each predictor, a design is mostly the zeros of indicators.
const SPARSE_FROM: usize = 8;

/// A target and its predictors, ready to be fitted by [`sqrt_lasso`](crate::sqrt_lasso).
///
/// ```
/// use illposed::sqrt_lasso::{Settings, solve};
/// use illposed::{Regression, Table};
///
/// let shelves = (0..30).map(|row| Some(["low", "low", "top"][row % 3]));
/// let sales = (0..30).map(|row| f64::from(row % 3 / 2 * 10) + 0.1 * f64::from(row * row).sin());
/// let table = Table::default().text("shelf", shelves).numbers("sales", sales);
///
/// let regression = Regression::of_table(&table, "sales", &[])?;
/// let fit = solve(&regression.problem(), &Settings::default().refit(true))?;
/// assert_eq!(regression.names(), ["shelf=top"]);
/// assert!((fit.x[0] - 10.0).abs() < 0.1);
///
/// let predicted = regression.model(&fit).apply(&Table::default().text("shelf", [Some("top")]))?;
/// assert!((predicted.table.columns[0].cells.number(0).unwrap() - 10.0).abs() < 0.1);
/// # Ok::<(), illposed::Error>(())
/// ```
#[non_exhaustive]
pub struct Regression<'a> {
    /// The name of the column that is predicted, if it was one.
    pub target: Option<String>,
    /// The rows that are used: those with no unknown or wrong cell in the target or a predictor.
    pub rows: Vec<usize>,
    /// How many have an unknown cell.
    pub dropped_rows: usize,
    /// The columns that are no predictors.
    pub left_out: Vec<LeftOut>,
    /// Reasons to doubt any fit of it.
    pub warnings: Vec<Warning>,
    a: Box<dyn Operator + 'a>,
    b: Vec<f64>,
    pub(crate) variables: Vec<Variable>,
    /// The number of columns in the data.
    width: usize,
    names: Vec<String>,
    groups: Option<Vec<usize>>,
    weights: Option<Vec<f64>>,
}

impl<'a> Regression<'a> {
    /// Numbers and truth values are predictors as they are. A category is one group, with a column
    /// for each level but its commonest.
    ///
    /// `target` and `exclude` name columns, in any letter case and spacing, or number them from 1.
    /// For the target, that counts only the columns of numbers.
    pub fn of_table(table: &Table, target: &str, exclude: &[&str]) -> Result<Self, Error> {
        let (all, suspects) = Self::without_rows(table, target, exclude, &BTreeSet::new())?;
        Ok(all.warning(Warning::Dominant, suspects))
    }

    /// [`of_table`](Self::of_table), without the rows that one wrong cell would let decide the fit.
    /// Such a cell outweighs the rest of its column, and a fit of the other rows contradicts it.
    pub fn of_screened_table(
        table: &Table,
        target: &str,
        exclude: &[&str],
        settings: &Settings,
    ) -> Result<Self, Error> {
        let without = |rows: &BTreeSet<usize>| Self::without_rows(table, target, exclude, rows);
        let (all, suspects) = without(&BTreeSet::new())?;
        let judged = dominant::rows_to_judge(&suspects, all.rows.len());
        let others = (!judged.is_empty()).then(|| without(&judged).ok()).flatten();
        let judge = |(others, _)| dominant::contradicted(table, (&all, &others), &judged, settings);
        let Some(wrong) = others.and_then(judge) else {
            return Ok(all.warning(Warning::Dominant, suspects));
        };
        let kept = if wrong.is_empty() { all } else { without(&wrong)?.0 };
        let (mut seen, unjudged): (Vec<_>, _) =
            suspects.into_iter().partition(|suspect| judged.contains(&suspect.row));
        seen.retain(|suspect| wrong.contains(&suspect.row));
        Ok(kept.warning(Warning::Outliers, seen).warning(Warning::Dominant, unjudged))
    }

    fn warning(mut self, kind: fn(Vec<String>) -> Warning, cells: Vec<Suspect>) -> Self {
        let cells: Vec<String> = cells.into_iter().map(|cell| cell.description).collect();
        self.warnings.extend((!cells.is_empty()).then(|| kind(cells)));
        self
    }

    /// With the cells that outweigh their columns, the target's first.
    fn without_rows(
        table: &Table,
        target: &str,
        exclude: &[&str],
        aside: &BTreeSet<usize>,
    ) -> Result<(Self, Vec<Suspect>), Error> {
        table.check()?;
        let parsed: Vec<Option<Column>> = table.columns.iter().map(Column::parsed).collect();
        let all: Vec<&Column> = table
            .columns
            .iter()
            .zip(&parsed)
            .map(|(given, parsed)| parsed.as_ref().unwrap_or(given))
            .collect();
        let names: Vec<&str> = all.iter().map(|column| column.name.as_str()).collect();
        let is_number = target.trim().parse::<usize>().is_ok();
        let numeric: Vec<usize> = (0..all.len())
            .filter(|&at| if is_number { &table.columns[at] } else { all[at] }.is_numeric())
            .collect();
        let candidates: Vec<&str> = numeric.iter().map(|&at| names[at]).collect();
        let target = numeric[find("no column of numbers", target, &candidates)?];
        let excluded = exclude
            .iter()
            .map(|name| find("no column", name, &names))
            .collect::<Result<Vec<_>, _>>()?;

        let (mut used, mut left_out) = (vec![all[target]], Vec::new());
        for (place, column) in all.iter().enumerate().filter(|(place, _)| *place != target) {
            match excluded
                .contains(&place)
                .then_some(Reason::Excluded)
                .or_else(|| Reason::against(column))
            {
                Some(reason) => left_out.push(LeftOut { name: column.name.clone(), reason }),
                None => used.push(column),
            }
        }
        let mut rows = complete_rows(&used, table.rows())?;
        let dropped_rows = table.rows() - rows.len();
        rows.retain(|row| !aside.contains(row));
        let b = rows.iter().filter_map(|&row| all[target].cells.number(row)).collect();
        let (mut variables, mut codes) = (Vec::new(), Vec::new());
        for column in &used[1..] {
            let column =
                Column { name: column.name.clone(), cells: column.cells.select(&rows), ..**column };
            let variable = Variable::of(&column, usize::MAX);
            if variable.width == 0 {
                left_out.push(LeftOut { name: column.name, reason: Reason::Constant });
                continue;
            }
            codes.push(variable.read(&column, &mut Vec::new())?);
            variables.push(variable);
        }
        let plain = Self::new(design(&variables, codes, rows.len()), b, variables, all.len())?;
        let suspects = used.iter().flat_map(|column| dominant::cells(column, &rows)).collect();
        let target = Some(names[target].to_owned());
        Ok((Self { target, dropped_rows, rows, left_out, ..plain }, suspects))
    }

    /// The regression of `b` on the columns of `a`, which have these `names`.
    pub fn of_matrix(
        a: &'a dyn Operator,
        b: Vec<f64>,
        names: &[&str],
        exclude: &[&str],
    ) -> Result<Self, Error> {
        Self::of_columns(a, b, names, exclude, None)
    }

    /// [`of_matrix`](Self::of_matrix), where the target is one of the columns.
    pub fn within_matrix(
        a: &'a dyn Operator,
        target: &str,
        names: &[&str],
        exclude: &[&str],
    ) -> Result<Self, Error> {
        check::length("names", names.len(), a.shape().1, "the columns of A")?;
        let (target, mut b) =
            (find("no column of numbers", target, names)?, vec![0.0; a.shape().0]);
        a.apply(&mut b, &vector::scatter(&[1.0], &[target], names.len()), Threads::ONE);
        Self::of_columns(a, b, names, exclude, Some(target))
    }

    /// The end of a message that asks for a target among columns of these names.
    pub fn choices(names: &[&str]) -> String {
        choices(names)
    }

    fn of_columns(
        a: &'a dyn Operator,
        b: Vec<f64>,
        names: &[&str],
        exclude: &[&str],
        target: Option<usize>,
    ) -> Result<Self, Error> {
        check::length("names", names.len(), a.shape().1, "the columns of A")?;
        let excluded = exclude
            .iter()
            .map(|name| find("no column", name, names))
            .collect::<Result<Vec<_>, _>>()?;
        let kept: Vec<usize> = (0..names.len())
            .filter(|&col| Some(col) != target && !excluded.contains(&col))
            .collect();
        let variables = kept.iter().map(|&col| Variable::number(names[col].to_owned())).collect();
        let rows = Vec::from_iter(0..a.shape().0);
        let a: Box<dyn Operator> = match a.layout() {
            Layout::Dense(a) if kept.len() == names.len() => Box::new(a),
            Layout::Sparse(a) if kept.len() == names.len() => Box::new(a),
            _ => submatrix(a, &rows, &kept, Threads::ONE, Deadline::default())
                .expect("there is no deadline"),
        };
        let left_out = excluded
            .iter()
            .map(|&col| LeftOut { name: names[col].to_owned(), reason: Reason::Excluded })
            .collect();
        Ok(Self {
            target: target.map(|col| names[col].to_owned()),
            left_out,
            ..Self::new(a, b, variables, names.len())?
        })
    }

    fn new(
        a: Box<dyn Operator + 'a>,
        b: Vec<f64>,
        variables: Vec<Variable>,
        width: usize,
    ) -> Result<Self, Error> {
        if variables.is_empty() {
            return Err(Error::invalid(
                "the table",
                "has no column of numbers or categories besides the target",
            ));
        }
        let (names, rows) = (
            variables.iter().flat_map(Variable::column_names).collect(),
            Vec::from_iter(0..b.len()),
        );
        let own = Vec::from_iter(0..variables.len());
        let groups = variables
            .iter()
            .any(|variable| variable.width > 1)
            .then(|| by_column(&variables, &own));
        Ok(Self {
            target: None,
            rows,
            dropped_rows: 0,
            left_out: Vec::new(),
            warnings: Vec::new(),
            a,
            b,
            variables,
            width,
            names,
            groups,
            weights: None,
        })
    }

    /// The names of the predictors.
    pub fn predictors(&self) -> Vec<&str> {
        self.variables.iter().map(|variable| variable.name.as_str()).collect()
    }

    /// The names of the design's columns, and so of the coefficients. A level is `column=level`.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Gives each of the [`predictors`](Self::predictors) a factor on its penalty.
    pub fn set_weights(&mut self, weights: &[f64]) -> Result<(), Error> {
        check::length("weights", weights.len(), self.variables.len(), "the predictors")?;
        self.weights = Some(by_column(&self.variables, weights));
        Ok(())
    }

    /// Gives each of the [`predictors`](Self::predictors) a label. Those of one label enter together.
    pub fn set_groups(&mut self, labels: &[usize]) -> Result<(), Error> {
        check::length("groups", labels.len(), self.variables.len(), "the predictors")?;
        self.groups = Some(by_column(&self.variables, labels));
        Ok(())
    }

    /// The size of the design.
    pub fn size(&self) -> Size {
        match self.a.layout() {
            Layout::Sparse(a) => Size::sparse(self.a.shape(), a.nnz()),
            _ => Size::dense(self.a.shape()),
        }
    }

    /// The problem, with an intercept and standardised columns.
    pub fn problem(&self) -> Problem<'_> {
        let mut problem = Problem::new(&*self.a, &self.b).intercept(true).standardize(true);
        (problem.groups, problem.weights) = (self.groups.as_deref(), self.weights.as_deref());
        problem
    }

    /// The model that predicts with a `fit` of [`problem`](Self::problem).
    pub fn model(&self, fit: &Solution) -> Model {
        Model::of_regression(
            self.variables.clone(),
            self.width,
            self.target.clone(),
            fit.intercept,
            fit.x.clone(),
        )
    }
}

/// Repeats each variable's value for each of its columns.
fn by_column<T: Copy>(variables: &[Variable], values: &[T]) -> Vec<T> {
    variables
        .iter()
        .zip(values)
        .flat_map(|(variable, &value)| std::iter::repeat_n(value, variable.width))
        .collect()
}

fn design<'a>(
    variables: &[Variable],
    codes: Vec<Vec<Code>>,
    rows: usize,
) -> Box<dyn Operator + 'a> {
    let cols: usize = variables.iter().map(|variable| variable.width).sum();
    let mut entries = vec![(Vec::new(), Vec::new()); cols];
    let mut dense = (cols <= SPARSE_FROM * variables.len()).then(|| Mat::zeros(rows, cols));
    let mut first = 0;
    for (variable, codes) in variables.iter().zip(codes) {
        for (row, code) in codes.into_iter().enumerate() {
            let (col, value) = match code {
                Code::Number(value) => (first, value),
                Code::Level(level @ 1..) => (first + level - 1, 1.0),
                _ => continue,
            };
            match &mut dense {
                Some(dense) => dense[(row, col)] = value,
                None => entries[col].extend([(row, value)]),
            }
        }
        first += variable.width;
    }
    if let Some(dense) = dense {
        return Box::new(dense);
    }
    let ends = entries
        .iter()
        .scan(0, |end, (filled, _)| Some(*end + filled.len()).inspect(|&next| *end = next));
    let starts = [0].into_iter().chain(ends).collect();
    let (filled, values): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
    Box::new(CsMat::new_csc((rows, cols), starts, filled.concat(), values.concat()))
}
