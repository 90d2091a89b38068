//! `illposed complete`: low-rank completion.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use illposed_io::{Grid, Matrix, read_matrix, read_positions, read_triplets};
use illposed_matrix_irls::{Axis, Entries, LowRank, Solution, irls};
use illposed_plot::{self as plot, Figure, Panel, Series};
use serde_json::json;

use crate::flags::{OUTPUT, SharedFlags, non_negative};
use crate::input::InputFlags;
use crate::outputs::{FactorFiles, Outputs};
use crate::report::{Report, rounded};
use crate::watch::Watch;

/// The largest filled table that `--out` writes: 8 GB as `.npy`, about 20 GB as text.
const MOST_CELLS: usize = 1_000_000_000;
/// The solver's memory grows with rows + columns, which a file's header can claim at no cost.
const MOST_SURPLUS_LINES: usize = 1_000_000;

const EXAMPLES: &str = "Examples:
  illposed complete table.csv --rank 3 --out filled.csv
  illposed complete ratings.csv --triplets --rank 5 --predict wanted.csv --out predicted.csv
  illposed complete large.mtx.gz --rank 10 --factors factors --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A table or .npy array whose empty or NaN cells are unknown, or a MatrixMarket file whose
    /// absent entries are; - for standard input
    #[arg(value_name = "M")]
    matrix: PathBuf,
    /// Rank of the fit (required)
    #[arg(long, value_name = "R")]
    rank: Option<usize>,
    /// Weight of the penalty for noisy data; 0 is the plain least-squares fit [default: 0]
    #[arg(long, value_name = "L", value_parser = non_negative, allow_negative_numbers = true)]
    lambda: Option<f64>,
    /// M has one line an entry: row id, column id, value
    #[arg(long)]
    triplets: bool,
    /// The method to run
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: Method,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Make --out hold only the entries listed in this file, one row and column a line
    #[arg(long, value_name = "ENTRIES", requires = "out", help_heading = OUTPUT)]
    predict: Option<PathBuf>,
    /// Write u.npy, s.npy and v.npy here; the estimate is U diag(s) Vᵀ
    #[arg(long, value_name = "DIR", help_heading = OUTPUT)]
    factors: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    Auto,
    MatrixIrls,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix: path, shared, predict, .. } = arguments;
    let inputs: Vec<_> = predict.iter().chain([path]).map(PathBuf::as_path).collect();
    let outputs = Outputs::check(shared, &inputs)?;
    let factors = arguments.factors.as_deref().map(FactorFiles::check).transpose()?;
    let read = if arguments.triplets { read_triplets } else { read_matrix };
    let matrix = read(path, &arguments.input.options())?;
    let positions = predict.as_deref().map(|path| read_positions(path, &matrix)).transpose()?;
    let settings = settings(arguments)?;
    let about_input =
        || format!("{} ({} × {})", path.display(), matrix.shape().0, matrix.shape().1);
    check_size(&matrix, outputs.out.is_some() && positions.is_none()).with_context(about_input)?;

    let mut watch = Watch::start(shared)?;
    let entries =
        Entries::from_triplets(matrix.shape(), matrix.known()).with_context(about_input)?;
    let (method, solution) = match arguments.method {
        Method::Auto | Method::MatrixIrls => (
            "matrix-irls",
            irls::solve_with(&entries, &settings, None, |_: &LowRank, progress: &_| {
                watch.observe(progress)
            }),
        ),
    };
    let (seconds, history) = watch.finish();
    let solution = solution.with_context(about_input)?;

    let mut report = Report::new(method, solution.status, solution.progress, seconds);
    report.input(path, &matrix);
    describe(&solution, &matrix, &mut report);
    let (estimate, labels) = (&solution.estimate, matrix.labels());
    if let Some(out) = outputs.out {
        let filled = Filled { known: &matrix, estimate };
        report.files.push(match positions {
            Some(positions) => out.write_entries(&filled, &positions, labels)?,
            None => out.write_matrix(&filled, labels)?,
        });
    }
    if let Some(factors) = factors {
        report.files.extend(factors.write(estimate)?);
    }
    if let Some(plot) = outputs.plot {
        let panels = [history.panel("MatrixIRLS"), spectrum(estimate)];
        report.files.push(plot.write(&Figure::grid(2, panels))?);
    }
    Ok(report)
}

fn settings(arguments: &Arguments) -> Result<irls::Settings> {
    let shared = &arguments.shared;
    let rank = arguments.rank.context("give the rank of the fit, such as --rank 3")?;
    let settings = irls::Settings::new(rank)
        .lambda(arguments.lambda.unwrap_or(0.0))
        .limits(shared.limits())
        .threads(shared.threads())
        .seed(shared.seed);
    Ok(match shared.tol {
        Some(tolerance) => settings.tolerance(tolerance),
        None => settings,
    })
}

fn check_size(matrix: &Matrix, writes_every_cell: bool) -> Result<()> {
    let ((rows, columns), known) = (matrix.shape(), matrix.known().count());
    ensure!(
        rows + columns <= 2 * known + MOST_SURPLUS_LINES,
        "with {known} known entries, over {MOST_SURPLUS_LINES} rows and columns are empty; \
         check the size, or list the entries in a table and use --triplets"
    );
    ensure!(
        !writes_every_cell || rows.saturating_mul(columns) <= MOST_CELLS,
        "the filled table would have more than {MOST_CELLS} cells; \
         write the fit with --factors DIR, or chosen entries with --predict ENTRIES"
    );
    Ok(())
}

fn describe(solution: &Solution, matrix: &Matrix, report: &mut Report) {
    let (rank, lambda, rms) = (solution.estimate.rank(), solution.lambda, solution.rms);
    let residual = solution.progress.residual;
    report.certificate =
        json!({ "rms": rms, "relative_residual": residual, "rank": rank, "lambda": lambda });
    report.result("rank", rank, rank.to_string());
    report.result("lambda", lambda, rounded(lambda));
    let fit = format!("{} over the known entries (relative residual {residual:.2e})", rounded(rms));
    report.result("rms", rms, fit);
    let name = |axis, index| match axis {
        Axis::Row => matrix.labels().describe_row(index),
        Axis::Column => matrix.labels().describe_column(index),
    };
    report.warnings.extend(solution.warnings.iter().map(|warning| warning.describe(name)));
}

fn spectrum(estimate: &LowRank) -> Panel {
    let points = estimate.s().iter().enumerate().map(|(k, &value)| ((k + 1) as f64, value));
    Panel::new(plot::Axis::linear("index"), plot::Axis::log("singular value"))
        .title("Singular values of the fit")
        .series(Series::line("MatrixIRLS", points))
}

/// The known cells as they were read, and the estimate elsewhere.
struct Filled<'a> {
    known: &'a Matrix,
    estimate: &'a LowRank,
}

impl Grid for Filled<'_> {
    fn shape(&self) -> (usize, usize) {
        self.known.shape()
    }

    fn entry(&self, row: usize, column: usize) -> f64 {
        self.known.get(row, column).unwrap_or_else(|| self.estimate.entry(row, column))
    }

    fn fill_row(&self, row: usize, values: &mut [f64]) {
        self.estimate.fill_row(row, values);
        self.known.known_in_row(row).for_each(|(column, value)| values[column] = value);
    }
}
