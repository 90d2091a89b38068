//! The problem that the input poses, and the names of its parts.

use anyhow::{Context, Result, bail};
use illposed::report::regression::TableFindings;
use illposed::sqrt_lasso::{Operator, Problem, Solution};
use illposed::{Names, Reason, Regression, Size, Threads};
use illposed_io::Labels;
use illposed_linalg::{complex, vector};

use super::Arguments;
use super::input::{self, Input};
use crate::penalty::Penalty;
use crate::report::Report;
use crate::system::{Operand, Side};

pub const INTERCEPT: &str = "(intercept)";
/// The summary names no more columns that were left out, or baselines, than this.
const MOST_NAMED: usize = 12;

pub struct Data<'d> {
    pub a: &'d Operand<'d>,
    form: Form<'d>,
    non_negative: bool,
    pub is_complex: bool,
}

enum Form<'d> {
    AsGiven { a: &'d dyn Operator, b: &'d Operand<'d>, values: Vec<f64>, penalty: Penalty },
    Regression(Box<Regression<'d>>),
}

impl<'d> Data<'d> {
    pub fn new(
        input: &'d Input<'d>,
        operator: &'d dyn Operator,
        arguments: &'d Arguments,
    ) -> Result<Self> {
        let (a, flags) = (&input.a, &arguments.penalty);
        let lists = arguments.shared.read_options();
        let form = match input
            .regression(operator, arguments)
            .with_context(|| a.path.display().to_string())?
        {
            Some(mut regression) => {
                let left_out = regression.left_out.iter().map(|it| it.name.as_str());
                let unused: Vec<&str> = left_out.chain(regression.target.as_deref()).collect();
                let Penalty { weights, groups } =
                    flags.read(&regression.predictors(), &unused, &lists)?;
                weights.map_or(Ok(()), |weights| regression.set_weights(&weights))?;
                groups.map_or(Ok(()), |labels| regression.set_groups(&labels))?;
                Form::Regression(Box::new(regression))
            }
            None => {
                let input::Form::AsGiven(b) = &input.form else { bail!("there is no b") };
                let names =
                    if flags.paths().next().is_some() { a.column_names() } else { Vec::new() };
                let penalty = flags.read(
                    &names.iter().map(String::as_str).collect::<Vec<_>>(),
                    &[],
                    &lists,
                )?;
                Form::AsGiven { a: operator, values: b.columns(input.is_complex()), b, penalty }
            }
        };
        Ok(Self { a, form, non_negative: flags.non_negative, is_complex: input.is_complex() })
    }

    pub fn regression(&self) -> Option<&Regression<'d>> {
        if let Form::Regression(regression) = &self.form { Some(regression) } else { None }
    }

    pub fn size(&self) -> Size {
        self.regression().map_or_else(|| self.a.size_for(self.is_complex), Regression::size)
    }

    pub fn problem(&self) -> Problem<'_> {
        let problem = match &self.form {
            Form::Regression(regression) => regression.problem(),
            Form::AsGiven { a, values, penalty, .. } => {
                let mut problem = Problem::new(*a, values);
                (problem.weights, problem.groups) =
                    (penalty.weights.as_deref(), penalty.groups.as_deref());
                problem
            }
        };
        problem.non_negative(self.non_negative).complex(self.is_complex)
    }

    pub fn findings(&self) -> Option<TableFindings> {
        self.regression().map(TableFindings::of)
    }

    pub fn record(&self, report: &mut Report) {
        self.a.record(report);
        if let Form::AsGiven { b, .. } = &self.form {
            b.record(report);
        }
        let doubts = self.regression().into_iter().flat_map(|regression| &regression.warnings);
        report.warnings.extend(doubts.map(ToString::to_string));
        let Some(TableFindings { target, rows_used, dropped_rows, left_out, baselines, .. }) =
            self.findings()
        else {
            return;
        };
        target.into_iter().for_each(|name| report.line("target", name));
        if dropped_rows > 0 {
            report.line(
                "rows",
                format!("{rows_used} used; {dropped_rows} with an unknown cell dropped"),
            );
        }
        let explained = left_out.iter().map(|column| {
            let reason = match column.reason {
                Reason::Excluded => "--exclude",
                Reason::Identifier => "an identifier",
                Reason::Text => "names, dates or free text",
                _ => "does not vary",
            };
            format!("{:?} ({reason})", column.name)
        });
        for (name, mut items) in [("left out", explained.collect()), ("baselines", baselines)] {
            let more = items.len().saturating_sub(MOST_NAMED);
            items.truncate(MOST_NAMED);
            items.extend((more > 0).then(|| format!("and {more} more")));
            if !items.is_empty() {
                report.line(name, items.join(", "));
            }
        }
    }

    pub fn names(&self) -> Names<'_> {
        self.regression()
            .map(Regression::names)
            .or(self.a.matrix.labels().columns.as_deref())
            .into()
    }

    /// What a file holds of a solution: the intercept if there is one, and every coefficient.
    pub fn terms(&self, solution: &Solution) -> Vec<f64> {
        self.regression()
            .map(|_| solution.intercept)
            .into_iter()
            .chain(solution.x.iter().copied())
            .collect()
    }

    /// The labels of [`terms`](Self::terms) as a column.
    pub fn term_labels(&self) -> Labels {
        let Some(regression) = self.regression() else {
            return self.a.labels_along(Side::Columns, "x");
        };
        let mut labels = Labels::default();
        labels.rows = Some([&[INTERCEPT.to_owned()], regression.names()].concat());
        labels.columns = Some(vec!["coefficient".to_owned()]);
        labels.corner = "name".to_owned();
        labels
    }

    /// A dual vector with a value for each row of the file, which is 0 for one that was dropped.
    pub fn dual(&self, solution: &Solution) -> Vec<f64> {
        let Some(regression) = self.regression() else { return solution.dual.clone() };
        vector::scatter(&solution.dual, &regression.rows, self.a.matrix.shape().0)
    }

    /// The label of a picture's axis of coefficients times their [`plot_scale`](Self::plot_scale).
    pub fn plot_label(&self) -> &'static str {
        match self.form {
            Form::Regression(_) => "effect of one standard deviation",
            _ if self.is_complex => "modulus",
            _ => "coefficient",
        }
    }

    /// The coefficients as a picture shows them, before their scales.
    pub fn plotted(&self, solution: &Solution) -> Vec<f64> {
        if self.is_complex { complex::moduli(&solution.x, true) } else { solution.x.clone() }
    }

    /// The numbers in a real or complex vector.
    pub fn count(&self, vector: &[f64]) -> usize {
        vector.len() / (1 + usize::from(self.is_complex))
    }

    /// A table's columns differ in their units, so pictures weigh each by its deviation.
    pub fn plot_scale(&self, column: usize) -> f64 {
        let Some(a) = self.regression().map(|regression| regression.problem().a) else {
            return 1.0;
        };
        let mut values = vec![0.0; a.shape().0];
        match a.layout().columns() {
            Some(columns) => columns.add_column(&mut values, 1.0, column),
            None => {
                a.apply(&mut values, &vector::scatter(&[1.0], &[column], a.shape().1), Threads::ONE)
            }
        }
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter_mut().for_each(|value| *value -= mean);
        vector::rms(&values)
    }
}
