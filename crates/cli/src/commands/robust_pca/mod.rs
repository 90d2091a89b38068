//! `illposed robust-pca`: a low-rank part, and the gross errors on top of it.

mod results;

use std::borrow::Cow;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use illposed::composite::faer::MatRef;
use illposed::composite::robust_pca::{Settings, solve_with};
use illposed::composite::{LowRank, Progress};
use illposed::report::robust_pca;
use illposed::{Model, Names, Size};
use illposed_io::{Matrix, MatrixFile, MatrixOrStack, Staged, read_matrix_or_stack};
use illposed_plot::Figure;

use crate::flags::{OUTPUT, SharedFlags};
use crate::input::InputFlags;
use crate::memory::{self, held};
use crate::model_file::ModelFlag;
use crate::outputs::Outputs;
use crate::report::Report;
use crate::system;
use crate::watch::Watch;

/// A file that lists entries is spread over a full table, so it must not be nearly empty.
const MOST_CELLS_FOR_EACH_KNOWN: usize = 100;

const EXAMPLES: &str = "Examples:
  illposed robust-pca table.csv --out clean.csv --sparse-out errors.csv
  illposed robust-pca frames.npy --rank 3 --out background.npy --sparse-out foreground.npy";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A table, .parquet, .xlsx:SHEET, .npy, .npz:NAME, .mat:NAME or MatrixMarket, or an array of
    /// frames × height × width. Empty or NaN cells are missing, and so are the absent entries of a
    /// sparse matrix; - for standard input
    #[arg(value_name = "M")]
    matrix: PathBuf,
    /// Rank of the low-rank part [default: found from the data]
    #[arg(long, value_name = "R")]
    rank: Option<usize>,
    /// The method to run
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = ["auto"])]
    method: String,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Write the rest, M less the low-rank part of --out; it is 0 at missing cells
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    sparse_out: Option<PathBuf>,
    /// Write u.npy, s.npy and v.npy here; the low-rank part is U diag(s) Vᵀ
    #[arg(long, value_name = "DIR", help_heading = OUTPUT)]
    factors: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFlag,
    #[command(flatten)]
    input: InputFlags,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix: path, shared, .. } = arguments;
    let mut outputs = Outputs::check(shared, &[path])?;
    let sparse_out = outputs.further("--sparse-out", arguments.sparse_out.as_deref())?;
    let factors = outputs.factors(arguments.factors.as_deref())?;
    let model_file = arguments.model.check(&mut outputs)?;
    let settings = Settings::default();
    let tolerance = shared.tol.unwrap_or(settings.tolerance);
    let settings = settings
        .rank(arguments.rank)
        .tolerance(tolerance)
        .limits(shared.limits())
        .threads(shared.threads())
        .seed(shared.seed);

    let input = read_matrix_or_stack(path, &arguments.input.options(shared))?;
    let shape = match &input {
        MatrixOrStack::Matrix(matrix) => matrix.shape(),
        MatrixOrStack::Stack(stack) => (stack.shape[1] * stack.shape[2], stack.shape[0]),
    };
    let about_input = || format!("{} ({} × {})", path.display(), shape.0, shape.1);
    let (need, limit) = (
        illposed::composite::robust_pca::memory(Size::dense(shape), &settings),
        shared.max_memory(),
    );
    let values;
    let cells = match &input {
        MatrixOrStack::Matrix(matrix) => {
            values = all_cells(matrix, need, limit).with_context(about_input)?;
            MatRef::from_row_major_slice(&values, shape.0, shape.1)
        }
        MatrixOrStack::Stack(stack) => {
            memory::require(&[held::numbers(shape), need], limit).with_context(about_input)?;
            MatRef::from_column_major_slice(&stack.values, shape.0, shape.1)
        }
    };
    let data = Data { input: &input, cells };

    let mut watch = Watch::start(shared)?;
    let solution =
        solve_with(cells, &settings, None, |_: &LowRank, at: &Progress| watch.observe(at));
    let (seconds, history) = watch.finish();
    let solution = solution.with_context(about_input)?;

    let [rows, columns] = data.names();
    let found = robust_pca::report(&solution, rows, columns);
    let mut report = Report::new(&found, seconds)?;
    match &input {
        MatrixOrStack::Matrix(matrix) => report.input(path, matrix),
        MatrixOrStack::Stack(stack) => report.stack(path, stack),
    }
    results::describe(&found.findings, &solution, &data, &mut report);
    if let Some(out) = outputs.out {
        report.described_file(
            data.write(&out, |i, j| solution.estimate.entry(i, j))?,
            "the low-rank part",
        );
    }
    if let Some(out) = sparse_out {
        report.described_file(data.write(&out, |i, j| solution.sparse[(i, j)])?, "the rest");
    }
    if let Some(factors) = factors {
        report.files.extend(factors.write(&solution.estimate)?);
    }
    let variables = if let MatrixOrStack::Stack(_) = input { rows } else { columns };
    model_file.write(|| Model::of_robust_pca(&solution, variables), &mut report)?;
    if let Some(plot) = outputs.plot {
        let parts = match &input {
            MatrixOrStack::Matrix(_) => results::matrix_panels(&solution, &data),
            MatrixOrStack::Stack(stack) => {
                results::frame_panels(&solution, &data, (stack.shape[1], stack.shape[2]))
            }
        };
        let panels = [history.panel(solution.method)].into_iter().chain(parts);
        report.files.push(plot.write(&Figure::grid(2, panels))?);
    }
    Ok(report)
}

/// The input, and the matrix that is split. That of a stack has a column for each frame.
struct Data<'d> {
    input: &'d MatrixOrStack,
    cells: MatRef<'d, f64>,
}

impl Data<'_> {
    /// The names of the rows, and those of the columns.
    fn names(&self) -> [Names<'_>; 2] {
        match self.input {
            MatrixOrStack::Matrix(matrix) => system::names(matrix.labels()),
            MatrixOrStack::Stack(stack) => [Names::Pixels(stack.shape[2]), Names::Frames],
        }
    }

    /// Writes a part in the shape of the input.
    fn write(&self, file: &MatrixFile, part: impl Fn(usize, usize) -> f64) -> Result<Staged> {
        let pixels = self.cells.nrows();
        Ok(match self.input {
            MatrixOrStack::Matrix(matrix) => {
                file.write_matrix(&(matrix.shape(), part), matrix.labels())?
            }
            MatrixOrStack::Stack(stack) => {
                file.write_stack(stack.shape, |at| part(at % pixels, at / pixels))?
            }
        })
    }
}

/// Row by row, with NaN for a missing cell, if they and the solver's `need` fit in the `limit`.
fn all_cells(matrix: &Matrix, need: usize, limit: usize) -> Result<Cow<'_, [f64]>> {
    let ((rows, columns), known) = (matrix.shape(), matrix.known().count());
    ensure!(
        matrix.as_dense().is_some()
            || rows.saturating_mul(columns) <= (MOST_CELLS_FOR_EACH_KNOWN * known).max(1 << 20),
        "only {known} cells are listed, too few to tell errors from the rest; use `illposed complete`"
    );
    let spread = if matrix.as_dense().is_some() { 0 } else { held::numbers(matrix.shape()) };
    memory::require(&[held::matrix(matrix), spread, need], limit)?;
    if let Some(cells) = matrix.as_dense() {
        return Ok(cells.into());
    }
    let mut cells = vec![f64::NAN; rows * columns];
    matrix.known().for_each(|(i, j, value)| cells[i * columns + j] = value);
    Ok(cells.into())
}
