//! The command's two forms of input: A and b as given, or a regression.

use std::path::Path;

use anyhow::Result;
use illposed::Names;
use illposed::sqrt_lasso::{Operator, Problem, Solution};
use illposed_io::{Labels, ReadOptions, read_regression};
use illposed_linalg::vector;

use crate::report::Report;
use crate::system::{Operand, Side};

pub const INTERCEPT: &str = "(intercept)";

pub struct Data<'a> {
    pub a: Operand<'a>,
    pub b: Vec<f64>,
    form: Form<'a>,
}

enum Form<'a> {
    AsGiven { b: Operand<'a> },
    Regression { target: Option<String>, names: Vec<String> },
}

impl<'a> Data<'a> {
    /// `has_room` sees A before anything is sized by its shape.
    pub fn as_given(
        a: &'a Path,
        b: &'a Path,
        options: &ReadOptions,
        has_room: impl Fn(&Operand) -> Result<()>,
    ) -> Result<Self> {
        let a = Operand::read(a, options)?;
        has_room(&a)?;
        let b = a.read_vector(Side::Rows, b, options)?;
        Ok(Self { a, b: b.column(0), form: Form::AsGiven { b } })
    }

    pub fn regression(
        path: &'a Path,
        target: Option<&str>,
        options: &ReadOptions,
        has_room: impl Fn(&Operand) -> Result<()>,
    ) -> Result<Self> {
        let table = read_regression(path, target, options)?;
        has_room(&Operand { path, matrix: table.features.clone() })?;
        let names = (0..table.features.shape().1).map(|j| table.feature_name(j)).collect();
        let a = Operand { path, matrix: table.features };
        let form = Form::Regression { target: table.response_name, names };
        Ok(Self { a, b: table.response, form })
    }

    pub fn is_regression(&self) -> bool {
        matches!(self.form, Form::Regression { .. })
    }

    pub fn problem<'p>(&'p self, a: &'p dyn Operator) -> Problem<'p> {
        let regression = self.is_regression();
        Problem::new(a, &self.b).intercept(regression).standardize(regression)
    }

    pub fn record(&self, report: &mut Report) {
        self.a.record(report);
        match &self.form {
            Form::AsGiven { b } => b.record(report),
            Form::Regression { target: Some(name), .. } => {
                report.field("target", name.as_str());
                report.line("target", name.clone());
            }
            Form::Regression { .. } => {}
        }
    }

    pub fn names(&self) -> Names<'_> {
        match &self.form {
            Form::Regression { names, .. } => Names::Labels(names),
            Form::AsGiven { .. } => self.a.matrix.labels().columns.as_deref().into(),
        }
    }

    /// What a file holds of a solution: the intercept if there is one, and every coefficient.
    pub fn terms(&self, solution: &Solution) -> Vec<f64> {
        let intercept = self.is_regression().then_some(solution.intercept);
        intercept.into_iter().chain(solution.x.iter().copied()).collect()
    }

    /// The labels of [`terms`](Self::terms) as a column.
    pub fn term_labels(&self) -> Labels {
        let Form::Regression { names, .. } = &self.form else {
            return self.a.labels_along(Side::Columns, "x");
        };
        let mut labels = Labels::default();
        labels.rows = Some([&[INTERCEPT.to_owned()], &names[..]].concat());
        labels.columns = Some(vec!["coefficient".to_owned()]);
        labels.corner = "name".to_owned();
        labels
    }

    /// The label of a picture's axis of coefficients times their [`plot_scale`](Self::plot_scale).
    pub fn plot_label(&self) -> &'static str {
        if self.is_regression() { "effect of one standard deviation" } else { "coefficient" }
    }

    /// A table's columns differ in their units, so pictures weigh each by its deviation.
    pub fn plot_scale(&self, column: usize) -> f64 {
        if !self.is_regression() {
            return 1.0;
        }
        let mut values = self.a.column(column);
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        values.iter_mut().for_each(|value| *value -= mean);
        vector::norm(&values) / count.sqrt()
    }
}
