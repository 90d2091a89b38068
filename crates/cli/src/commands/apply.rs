//! `illposed apply`: a saved model on new rows.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use illposed::{Applied, Cells, Column, Model, ModelKind, Progress, Status, Table};
use illposed_io::{
    Labels, Matrix, MatrixFile, MatrixOrStack, Samples, Stack, Staged, TextColumn,
    read_matrix_or_stack, read_samples,
};
use serde::Serialize;

use crate::flags::SharedFlags;
use crate::input::InputFlags;
use crate::memory::{self, held};
use crate::outputs::Outputs;
use crate::report::Report;
use crate::system::Operand;
use crate::table::to_table;

/// The cells as a table, as codes, as estimates and as the result, in numbers of eight bytes.
const COPIES_OF_CELLS: usize = 7;
/// A model's text, its parsed form and the model take this many times the file's size.
const COPIES_OF_MODEL: usize = 6;

const EXAMPLES: &str = "Examples:
  illposed sqrt-lasso houses.csv --target price --refit --save-model model.json
  illposed apply model.json houses.csv --out prices.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("out", |out| out.required(true)))]
#[command(mut_args(|flag| {
    let is_for_solvers = ["tol", "max_iterations", "time_limit", "threads", "seed", "plot"].contains(&flag.get_id().as_str());
    flag.hide(is_for_solvers)
}))]
pub struct Arguments {
    /// A file from --save-model
    #[arg(value_name = "MODEL")]
    model: PathBuf,
    /// The new rows, in any format that the model's command reads; - for standard input
    #[arg(value_name = "DATA")]
    data: PathBuf,
    #[command(flatten)]
    pub shared: SharedFlags,
    #[command(flatten)]
    input: InputFlags,
}

#[derive(Serialize)]
struct Findings {
    rows: usize,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { model: model_path, data: path, shared, .. } = arguments;
    ensure!(shared.plot.is_none(), "apply draws nothing; leave out --plot");
    let out =
        Outputs::check(shared, &[model_path, path])?.out.context("name the result with --out")?;
    let model = read_model(model_path, shared.max_memory())
        .with_context(|| model_path.display().to_string())?;
    let is_regression = model.kind() == ModelKind::Regression;
    let options = arguments.input.options(shared).keep_text(true);
    // New rows are read as the old ones were.
    let samples = is_regression.then(|| read_samples(path, None, &options)).transpose()?;
    let (input, first_number) = match samples {
        Some(Samples::Libsvm { features, first_number, .. }) => {
            (MatrixOrStack::Matrix(features), first_number)
        }
        Some(Samples::Table { matrix, .. }) => (MatrixOrStack::Matrix(matrix), 1),
        None => (read_matrix_or_stack(path, &options)?, 1),
    };

    let (started, about_input) = (Instant::now(), || path.display().to_string());
    let has_room = |shape| {
        memory::require(
            &[held::numbers(shape).saturating_mul(COPIES_OF_CELLS)],
            shared.max_memory(),
        )
    };
    let (applied, input) = match input {
        MatrixOrStack::Matrix(matrix) if is_regression && matrix.as_dense().is_none() => {
            let a = Operand { path, matrix };
            a.require_memory(&[held::numbers((a.size().rows, 2))], shared)?;
            let applied = model.predict(&*a.operator(), first_number);
            (applied, MatrixOrStack::Matrix(a.matrix))
        }
        MatrixOrStack::Matrix(ref matrix) => {
            has_room(matrix.shape()).with_context(about_input)?;
            (model.apply(&to_table(matrix)), input)
        }
        MatrixOrStack::Stack(ref stack) => {
            has_room((stack.values.len(), 1)).with_context(about_input)?;
            (model.apply(&frames_as_rows(stack)), input)
        }
    };
    let Applied { table, warnings, .. } = applied.with_context(about_input)?;

    let mut progress = Progress::default();
    progress.objective = f64::NAN;
    let found = illposed::Report::new(
        model.kind().name(),
        Status::Converged,
        progress,
        Findings { rows: table.rows() },
        warnings,
    );
    let mut report = Report::new(&found, started.elapsed().as_secs_f64())?;
    report.outcome = format!(
        "applied a {} model to {} rows",
        model.kind().name().replace("_pca", " PCA"),
        table.rows()
    );
    let file = match &input {
        MatrixOrStack::Matrix(matrix) => {
            report.input(path, matrix);
            if is_regression {
                write_predictions(&out, &table.columns[0], matrix)?
            } else {
                write_rows(&out, &table, matrix)?
            }
        }
        MatrixOrStack::Stack(stack) => {
            report.stack(path, stack);
            let pixels = table.columns.len();
            out.write_stack(stack.shape, |at| {
                table.columns[at % pixels].cells.number(at / pixels).unwrap_or(f64::NAN)
            })?
        }
    };
    report.files.push(file);
    Ok(report)
}

fn read_model(path: &Path, limit: usize) -> Result<Model> {
    let (most, mut bytes) = (limit / COPIES_OF_MODEL, Vec::new());
    let file = File::open(path)?;
    memory::require(&[(file.metadata()?.len() as usize).saturating_mul(COPIES_OF_MODEL)], limit)?;
    file.take(most as u64).read_to_end(&mut bytes)?;
    Ok(Model::from_json(&bytes)?)
}

fn frames_as_rows(stack: &Stack) -> Table {
    let pixels = stack.shape[1] * stack.shape[2];
    let add = |table: Table, pixel: usize| {
        table
            .numbers((pixel + 1).to_string(), stack.values[pixel..].iter().copied().step_by(pixels))
    };
    (0..pixels).fold(Table::default(), add)
}

fn numbers(column: &Column, rows: usize) -> Vec<f64> {
    (0..rows).map(|row| column.cells.number(row).unwrap_or(f64::NAN)).collect()
}

/// Beside the rows' labels, and under the target's name if the input has a header.
fn write_predictions(out: &MatrixFile, column: &Column, input: &Matrix) -> Result<Staged> {
    let mut labels = input.labels().clone();
    labels.columns = labels.columns.map(|_| vec![column.name.clone()]);
    Ok(out.write_vector(&numbers(column, input.shape().0), &labels)?)
}

fn write_rows(out: &MatrixFile, table: &Table, input: &Matrix) -> Result<Staged> {
    let numeric: Vec<&Column> = table.columns.iter().filter(|column| column.is_numeric()).collect();
    let as_text = |(position, column): (usize, &Column)| {
        let Cells::Text(cells) = &column.cells else { return None };
        // A gap that stays is written as it was.
        let given = input.text().iter().find(|text| text.position == position);
        let cell = |(row, cell): (usize, &Option<String>)| {
            cell.clone().or_else(|| Some(given?.cells[row].clone())).unwrap_or_default()
        };
        Some(TextColumn::new(
            position,
            column.name.clone(),
            cells.iter().enumerate().map(cell).collect(),
        ))
    };
    let text: Vec<TextColumn> = table.columns.iter().enumerate().filter_map(as_text).collect();
    let mut labels = Labels::default();
    labels.columns =
        input.labels().columns.as_ref().map(|_| numeric.iter().map(|it| it.name.clone()).collect());
    let grid = ((table.rows(), numeric.len()), |i: usize, j: usize| {
        numeric[j].cells.number(i).unwrap_or(f64::NAN)
    });
    Ok(out.write_table(&grid, &labels, &text)?)
}
