//! Predicts, fills or cleans new rows.

use illposed_core::{Error, Threads, check};
use illposed_linalg::Operator;

use super::{Fit, Model, ModelKind};
use crate::variable::{Code, Variable};
use crate::{Cells, Table, Warning};

/// A model's answer for new rows.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Applied {
    /// For a regression, one column of predictions, with NaN where a cell that it needs is unknown.
    /// Otherwise the table as it was given, with the model's columns filled or cleaned.
    pub table: Table,
    /// Reasons to doubt it.
    pub warnings: Vec<Warning>,
}

impl Model {
    /// Applies the model to new rows. Columns are matched by name, in any order, and further ones
    /// play no part. A table whose columns are named 1, 2, 3, … is matched by position.
    pub fn apply(&self, table: &Table) -> Result<Applied, Error> {
        table.check()?;
        let names: Vec<&str> = table.columns.iter().map(|column| column.name.as_str()).collect();
        let (places, mut warnings) = (self.places(&names)?, Vec::new());
        let read = |(variable, &place): (&Variable, &usize)| {
            variable.read(&table.columns[place], &mut warnings)
        };
        let codes = self.variables.iter().zip(&places).map(read).collect::<Result<Vec<_>, _>>()?;
        let (Fit::Completion { columns } | Fit::RobustPca { columns }) = &self.fit else {
            return self.predictions(self.sums(&codes, table.rows()), warnings);
        };
        let (mut table, cleans) = (table.clone(), self.kind() == ModelKind::RobustPca);
        let mut estimates = vec![Vec::new(); self.variables.len()];
        for row in 0..table.rows() {
            let of_variable = |(variable, codes): (&Variable, &Vec<Code>)| {
                (0..variable.width).map(|k| variable.entry(codes[row], k)).collect::<Vec<_>>()
            };
            let cells: Vec<f64> = self.variables.iter().zip(&codes).flat_map(of_variable).collect();
            let has_gaps = || codes.iter().any(|codes| codes[row] == Code::Unknown);
            let estimate = if cleans {
                columns.clean(&cells)
            } else if has_gaps() {
                columns.fill(&cells)
            } else {
                cells
            };
            check::in_range("a new row", &estimate)?;
            let mut rest = &estimate[..];
            for (variable, estimates) in self.variables.iter().zip(&mut estimates) {
                estimates.push(likeliest(
                    variable,
                    rest.split_off(..variable.width).unwrap_or_default(),
                ));
            }
        }
        for (((variable, place), codes), estimates) in
            self.variables.iter().zip(places).zip(&codes).zip(estimates)
        {
            let cells = &mut table.columns[place].cells;
            *cells = written(variable, cells, codes, &estimates, cleans);
        }
        Ok(Applied { table, warnings })
    }

    /// [`apply`](Self::apply) for a regression on numbered columns, and a matrix that may be sparse.
    /// If the target was no column, as in a LIBSVM file, those of `a` are numbered from `first`, and
    /// any that it lacks count as zeros.
    pub fn predict(&self, a: &dyn Operator, first: usize) -> Result<Applied, Error> {
        let Fit::Regression { coefficients, target, .. } = &self.fit else {
            return Err(Error::invalid("the model", "is no regression"));
        };
        let (rows, cols) = a.shape();
        let own_numbers = self.variables.iter().map(|variable| variable.name.parse().ok());
        let numbers = match own_numbers.collect::<Option<Vec<usize>>>().filter(|_| target.is_none())
        {
            Some(numbers) => numbers,
            None => {
                let names: Vec<String> = (1..=cols).map(|number| number.to_string()).collect();
                let places = self.places(&names.iter().map(String::as_str).collect::<Vec<_>>())?;
                places.into_iter().map(|place| place + first).collect()
            }
        };
        let (mut x, mut sums) = (vec![0.0; cols], vec![0.0; rows]);
        for (number, &value) in numbers.into_iter().zip(coefficients) {
            if let Some(x) = number.checked_sub(first).and_then(|place| x.get_mut(place)) {
                *x = value;
            }
        }
        a.apply(&mut sums, &x, Threads::ONE);
        self.predictions(sums, Vec::new())
    }

    /// The products of a regression's coefficients with each row. A coefficient of 0 needs no cell.
    fn sums(&self, codes: &[Vec<Code>], rows: usize) -> Vec<f64> {
        let mut sums = vec![0.0; rows];
        let Fit::Regression { coefficients, .. } = &self.fit else { return sums };
        let columns = self
            .variables
            .iter()
            .zip(codes)
            .flat_map(|pair| (0..pair.0.width).map(move |k| (pair, k)));
        for (((variable, codes), k), coefficient) in
            columns.zip(coefficients).filter(|(_, value)| **value != 0.0)
        {
            sums.iter_mut()
                .zip(codes)
                .for_each(|(sum, &code)| *sum += coefficient * variable.entry(code, k));
        }
        sums
    }

    fn predictions(
        &self,
        mut sums: Vec<f64>,
        mut warnings: Vec<Warning>,
    ) -> Result<Applied, Error> {
        let Fit::Regression { target, intercept, .. } = &self.fit else {
            unreachable!("the callers have checked")
        };
        sums.iter_mut().for_each(|sum| *sum += intercept);
        check::in_range("a prediction", sums.iter().filter(|sum| !sum.is_nan()))?;
        let unknown = sums.iter().filter(|sum| sum.is_nan()).count();
        warnings.extend((unknown > 0).then_some(Warning::Unpredicted(unknown)));
        Ok(Applied {
            table: Table::default().numbers(target.as_deref().unwrap_or("prediction"), sums),
            warnings,
        })
    }
}

/// The cell that the estimates of a variable's columns stand for.
fn likeliest(variable: &Variable, estimates: &[f64]) -> Code {
    if variable.levels.is_empty() {
        return Code::Number(if variable.is_boolean {
            f64::from(estimates[0] >= 0.5)
        } else {
            estimates[0]
        });
    }
    let rare: f64 = variable.levels[variable.width + 1..].iter().map(|level| level.share).sum();
    let chances =
        [1.0 - rare - estimates.iter().sum::<f64>()].into_iter().chain(estimates.iter().copied());
    let commoner_first =
        |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0));
    Code::Level(chances.enumerate().max_by(commoner_first).map_or(0, |(level, _)| level))
}

/// The `given` cells with `estimates` in their gaps, or if it `cleans`, everywhere.
fn written(
    variable: &Variable,
    given: &Cells,
    codes: &[Code],
    estimates: &[Code],
    cleans: bool,
) -> Cells {
    let cells = codes
        .iter()
        .zip(estimates)
        .map(|(&code, &estimate)| if cleans || code == Code::Unknown { estimate } else { code });
    let number = |code| if let Code::Number(value) = code { value } else { f64::NAN };
    match given {
        _ if !variable.levels.is_empty() => {
            let text = |(row, code): (usize, Code)| match (given, code) {
                (Cells::Text(cells), _) if cells[row].is_some() => cells[row].clone(),
                (_, Code::Level(level)) => Some(variable.levels[level].name.clone()),
                _ => given.number(row).map(|value| value.to_string()),
            };
            Cells::Text(cells.enumerate().map(text).collect())
        }
        Cells::Booleans(_) if variable.is_boolean => {
            Cells::Booleans(cells.map(|code| Some(number(code) != 0.0)).collect())
        }
        _ => Cells::Numbers(cells.map(number).collect()),
    }
}
