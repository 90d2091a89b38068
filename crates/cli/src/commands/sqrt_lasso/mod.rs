//! `illposed sqrt-lasso`: sparse regression without knowing the noise level.

mod data;
mod path;
mod single;

use std::path::PathBuf;

use anyhow::{Context, Result};
use illposed::report::regression;
use illposed::sqrt_lasso::{
    Grid, Settings, Work, cross_validate_with, irls, memory, path_with, solve_with,
};
use illposed_io::MatrixFile;

use crate::flags::{OUTPUT, SharedFlags, non_negative};
use crate::input::InputFlags;
use crate::memory::held;
use crate::outputs::Outputs;
use crate::report::Report;
use crate::system::Operand;
use crate::watch::Watch;
use data::Data;

const EXAMPLES: &str = "Examples:
  illposed sqrt-lasso houses.csv --target price --refit
  illposed sqrt-lasso houses.csv --target price --path --plot path.svg
  illposed sqrt-lasso samples.libsvm --cv 10 --out coefficients.csv
  illposed sqrt-lasso A.npy b.npy --lambda 0.1 --out x.npy --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The matrix A or a table that holds the target: text, .xlsx:SHEET, .npy, .npz:NAME,
    /// .mat:NAME, MatrixMarket or LIBSVM; - for standard input
    #[arg(value_name = "A|TABLE")]
    matrix: PathBuf,
    /// One value for each row of A; the data is then taken as given, with no intercept
    #[arg(value_name = "b")]
    response: Option<PathBuf>,
    /// The table's column to predict from the others, by name or number
    #[arg(long, value_name = "NAME", conflicts_with = "response")]
    target: Option<String>,
    /// Weight of the penalty [default: the pivotal value, which needs no noise level]
    #[arg(long, value_name = "L", value_parser = non_negative, allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["path", "cv"])]
    lambda: Option<f64>,
    /// Solve for N values of λ, from the one that chooses nothing downwards [default N: 50]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    path: Option<Option<u16>>,
    /// Choose λ from the path by K-fold cross-validation [default K: 5]
    #[arg(long, value_name = "K", num_args = 0..=1, default_missing_value = "5")]
    cv: Option<usize>,
    /// Undo the shrinkage by least squares on the chosen columns
    #[arg(long)]
    refit: bool,
    /// The method to run
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: Method,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Write the dual vector, which has one value a row
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    dual_out: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// The fastest reliable route, which ends on exact zeros
    Auto,
    /// Iteratively reweighted least squares, for A and b with --lambda
    Irls,
}

struct Files {
    outputs: Outputs,
    dual: Option<MatrixFile>,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix, response, shared, .. } = arguments;
    let published =
        (arguments.method == Method::Irls).then(|| irls_settings(arguments)).transpose()?;
    let inputs: Vec<_> = response.iter().chain([matrix]).map(AsRef::as_ref).collect();
    let mut outputs = Outputs::check(shared, &inputs)?;
    let files =
        Files { dual: outputs.further("--dual-out", arguments.dual_out.as_deref())?, outputs };
    let mut grid = Grid::default();
    grid.count = arguments.path.flatten().map_or(grid.count, usize::from);
    let work = match (arguments.cv, arguments.path) {
        (Some(_), _) => Work::CrossValidation,
        (_, Some(_)) => Work::Path(&grid),
        _ => Work::Fit,
    };
    let has_room = |a: &Operand| {
        let names = a.size().cols.saturating_mul(held::NAME);
        a.require_memory(&[names, memory(a.size(), work)], shared)
    };
    let options = arguments.input.options(shared);
    let data = match response {
        Some(response) => Data::as_given(matrix, response, &options, has_room)?,
        None => Data::regression(matrix, arguments.target.as_deref(), &options, has_room)?,
    };
    let operator = data.a.operator();
    let (problem, settings) = (data.problem(&*operator), settings(arguments));
    let about_input = || data.a.name();

    let mut watch = Watch::start(shared)?;
    let observer = |_: &[f64], progress: &_| watch.observe(progress);
    if let Some(folds) = arguments.cv {
        let found = cross_validate_with(&problem, &settings, &grid, folds, observer);
        let (found, (seconds, _)) = (found.with_context(about_input)?, watch.finish());
        let origin = format!("least error in {folds}-fold cross-validation");
        let report = regression::report_of_validation(&problem, &settings, &found, data.names());
        let mut report = single::report(&data, &report, seconds, &origin)?;
        path::describe_validation(&found, &mut report);
        single::write(&data, &found.solution, path::validation_panel(&found), files, report)
    } else if arguments.path.is_some() {
        let found = path_with(&problem, &settings, &grid, observer).with_context(about_input)?;
        path::report(&data, &found, watch.finish().0, files)
    } else {
        let found = match published {
            Some(settings) => {
                let observer = |_: &irls::Iterate, progress: &_| watch.observe(progress);
                irls::solve_with(&problem, &settings, None, observer)
            }
            None => solve_with(&problem, &settings, None, observer),
        };
        let (found, (seconds, history)) = (found.with_context(about_input)?, watch.finish());
        let origin = if arguments.lambda.is_some() { "given" } else { "pivotal" };
        let report = regression::report(&problem, &settings, &found, data.names());
        let report = single::report(&data, &report, seconds, origin)?;
        single::write(&data, &found, history.gap_panel(), files, report)
    }
}

fn irls_settings(arguments: &Arguments) -> Result<irls::Settings> {
    let Settings { lambda, tolerance, limits, threads, .. } = settings(arguments);
    let lambda = lambda.filter(|_| arguments.response.is_some() && !arguments.refit).context(
        "--method irls takes the files A and b with --lambda, and no --refit; use --method auto",
    )?;
    Ok(irls::Settings::new(lambda).tolerance(tolerance).limits(limits).threads(threads))
}

fn settings(arguments: &Arguments) -> Settings {
    let shared = &arguments.shared;
    let mut settings = Settings::default()
        .lambda(arguments.lambda)
        .refit(arguments.refit)
        .limits(shared.limits())
        .threads(shared.threads())
        .seed(shared.seed);
    settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
    settings
}
