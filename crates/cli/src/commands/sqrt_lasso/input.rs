//! The command's forms of input, as they are read.

use std::path::Path;

use anyhow::{Result, bail};
use illposed::sqrt_lasso::Settings;
use illposed::{Operator, Regression};
use illposed_io::{ReadOptions, Samples, read_samples};

use super::Arguments;
use crate::memory::held;
use crate::system::{Operand, Side};
use crate::table::to_table;

/// The cells as a table, as codes and as the design, in numbers of eight bytes.
const COPIES_OF_CELLS: usize = 4;

pub struct Input<'a> {
    pub a: Operand<'a>,
    pub form: Form<'a>,
}

pub enum Form<'a> {
    /// A, with b in a file of its own.
    AsGiven(Box<Operand<'a>>),
    /// The target is one of the columns.
    Table {
        target: Option<String>,
    },
    Libsvm {
        response: Vec<f64>,
        first_number: usize,
    },
}

impl<'a> Input<'a> {
    pub fn read(path: &'a Path, arguments: &'a Arguments, options: &ReadOptions) -> Result<Self> {
        if let Some(response) = &arguments.response {
            let options = options.clone().complex(true);
            let a = Operand::read(path, &options)?;
            a.require_memory(&[], &arguments.shared)?;
            return Ok(Self {
                form: Form::AsGiven(Box::new(a.read_vector(Side::Rows, response, &options)?)),
                a,
            });
        }
        let (matrix, form) = match read_samples(path, arguments.target.as_deref(), options)? {
            Samples::Table { matrix, target } => (matrix, Form::Table { target }),
            Samples::Libsvm { features, response, first_number } => {
                (features, Form::Libsvm { response, first_number })
            }
        };
        Ok(Self { a: Operand { path, matrix }, form })
    }

    pub fn is_complex(&self) -> bool {
        matches!(&self.form, Form::AsGiven(b) if b.is_complex() || self.a.is_complex())
    }

    /// The bytes that making a regression of it takes.
    pub fn memory(&self) -> usize {
        let size = self.a.size();
        let names = size.cols.saturating_mul(4 * held::NAME);
        match self.form {
            Form::AsGiven(_) => 0,
            Form::Table { .. } if size.is_dense() => {
                held::operator(size).saturating_mul(COPIES_OF_CELLS).saturating_add(names)
            }
            _ => held::operator(size).saturating_add(names),
        }
    }

    /// `None` for A and b as given. `operator` is that of the matrix.
    pub fn regression<'o>(
        &self,
        operator: &'o dyn Operator,
        arguments: &Arguments,
    ) -> Result<Option<Regression<'o>>> {
        let matrix = &self.a.matrix;
        let (first, target) = match &self.form {
            Form::AsGiven(_) => return Ok(None),
            Form::Table { target } => (1, target.as_deref()),
            Form::Libsvm { first_number, .. } => (*first_number, None),
        };
        let numbers =
            || (first..).take(matrix.shape().1).map(|number| number.to_string()).collect();
        let names: Vec<String> = matrix.labels().columns.clone().unwrap_or_else(numbers);
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let all =
            || names.iter().copied().chain(matrix.text().iter().map(|text| text.name.as_str()));
        let exclude = split_names(&arguments.exclude, |name| all().any(|it| it == name));
        Ok(Some(match (&self.form, target) {
            (Form::Libsvm { response, .. }, _) => {
                Regression::of_matrix(operator, response.clone(), &names, &exclude)?
            }
            (_, None) => {
                bail!("name the column to predict with --target; {}", Regression::choices(&names))
            }
            (_, Some(target)) if matrix.as_dense().is_some() => {
                let (table, Arguments { lambda, path, cv, shared, .. }) =
                    (to_table(matrix), arguments);
                if lambda.is_some() || (path.is_some() && cv.is_none()) {
                    Regression::of_table(&table, target, &exclude)?
                } else {
                    let settings = Settings::default().limits(shared.limits()).seed(shared.seed);
                    Regression::of_screened_table(&table, target, &exclude, &settings)?
                }
            }
            (_, Some(target)) => Regression::within_matrix(operator, target, &names, &exclude)?,
        }))
    }
}

/// Commas part names, unless the whole is the name of a column.
fn split_names(lists: &[String], is_name: impl Fn(&str) -> bool) -> Vec<&str> {
    lists
        .iter()
        .flat_map(|list| {
            if is_name(list) {
                vec![list.as_str()]
            } else {
                list.split(',').map(str::trim).collect()
            }
        })
        .collect()
}
