//! `illposed sqrt-lasso`: sparse regression without knowing the noise level.

mod data;
mod input;
mod intervals;
mod path;
mod single;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use illposed::report::regression;
use illposed::sqrt_lasso;
use illposed::sqrt_lasso::{
    Grid, Settings, Work, cross_validate_with, irls, memory, path_with, solve_with,
};
use illposed_io::MatrixFile;

use crate::flags::{OUTPUT, SharedFlags, non_negative, probability};
use crate::input::InputFlags;
use crate::model_file::{ModelFile, ModelFlag};
use crate::outputs::Outputs;
use crate::penalty::PenaltyFlags;
use crate::report::Report;
use crate::watch::Watch;
use data::Data;
use input::Input;

const EXAMPLES: &str = "Examples:
  illposed sqrt-lasso houses.csv --target price --refit
  illposed sqrt-lasso houses.csv --target price --intervals --plot intervals.svg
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
    /// One value for each row of A; the data is then taken as given, with no intercept. A and b may be complex
    #[arg(value_name = "b")]
    response: Option<PathBuf>,
    /// The table's column to predict from the others, by name or number
    #[arg(long, value_name = "NAME", conflicts_with = "response")]
    target: Option<String>,
    /// Columns of the table to leave out, with commas between them; may be repeated
    #[arg(long, value_name = "NAMES", conflicts_with = "response")]
    exclude: Vec<String>,
    #[command(flatten)]
    penalty: PenaltyFlags,
    /// Weight of the penalty [default: the pivotal value, or lower on evidence; needs no noise level]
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
    /// Give a debiased estimate, a confidence interval and a p-value for every column
    #[arg(long)]
    intervals: bool,
    /// The probability that an interval holds the true coefficient
    #[arg(long, value_name = "P", default_value = "0.95", value_parser = probability)]
    #[arg(allow_negative_numbers = true, requires = "intervals")]
    level: f64,
    /// The method to run
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: Method,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Write the dual vector, which has one value a row
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    dual_out: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFlag,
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
    model: ModelFile,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix, response, shared, .. } = arguments;
    let published =
        (arguments.method == Method::Irls).then(|| irls_settings(arguments)).transpose()?;
    let is_path = arguments.path.is_some() && arguments.cv.is_none();
    let (needs_one_fit, saves) =
        (arguments.intervals || arguments.model.is_given(), arguments.model.is_given());
    ensure!(
        !(is_path && needs_one_fit),
        "--intervals and --save-model need one λ; leave out --path, or add --cv"
    );
    ensure!(
        !(saves && response.is_some()),
        "--save-model needs a table with --target, or a LIBSVM file"
    );
    let inputs: Vec<_> = response
        .iter()
        .chain([matrix])
        .chain(arguments.penalty.paths())
        .map(AsRef::as_ref)
        .collect();
    let mut outputs = Outputs::check(shared, &inputs)?;
    let dual = outputs.further("--dual-out", arguments.dual_out.as_deref())?;
    let files = Files { dual, model: arguments.model.check(&mut outputs)?, outputs };
    let mut grid = Grid::default();
    grid.count = arguments.path.flatten().map_or(grid.count, usize::from);
    let work = match arguments.cv {
        Some(_) => Work::CrossValidation,
        None if is_path => Work::Path(&grid),
        None => Work::Fit,
    };
    let need = |size| {
        memory(size, work).max(if arguments.intervals { memory(size, Work::Intervals) } else { 0 })
    };

    let options = arguments.input.options(shared);
    let input = Input::read(matrix, arguments, &options)?;
    // Once before anything is sized by the file's claim, and again with a column for each level.
    input.a.require_memory(&[input.memory(), need(input.a.size())], shared)?;
    let operator = input.a.operator_for(input.is_complex());
    let data = Data::new(&input, &*operator, arguments)?;
    input.a.require_memory(&[input.memory(), need(data.size())], shared)?;
    let (problem, settings, about_input) = (data.problem(), settings(arguments), || input.a.name());

    ensure!(
        !(data.is_complex && (arguments.intervals || published.is_some())),
        "--intervals and --method irls cannot take complex data"
    );

    let (started, mut watch) = (Instant::now(), Watch::start(shared)?);
    let observer = |_: &[f64], progress: &_| watch.observe(progress);
    if is_path {
        let fits = path_with(&problem, &settings, &grid, observer).with_context(about_input)?;
        return path::report(&data, &fits, watch.finish().0, files);
    }
    let validation =
        arguments.cv.map(|folds| cross_validate_with(&problem, &settings, &grid, folds, observer));
    let validation = validation.transpose().with_context(about_input)?;
    let fit = match (&validation, published) {
        (Some(validation), _) => Ok(validation.solution.clone()),
        (_, Some(settings)) => {
            irls::solve_with(&problem, &settings, None, |_: &irls::Iterate, progress: &_| {
                watch.observe(progress)
            })
        }
        _ => {
            solve_with(&problem, &settings, None, |_: &[f64], progress: &_| watch.observe(progress))
        }
    };
    let fit = fit.with_context(about_input)?;
    let mut found = match &validation {
        Some(validation) => {
            regression::report_of_validation(&problem, &settings, validation, data.names())
        }
        None => regression::report(&problem, &settings, &fit, data.names()),
    };
    found.findings.table = data.findings();
    if arguments.intervals {
        let left = settings
            .limits
            .time(settings.limits.time.map(|time| time.saturating_sub(started.elapsed())));
        let intervals =
            sqrt_lasso::intervals(&problem, &settings.clone().limits(left), &fit, arguments.level);
        found.add_intervals(&intervals.with_context(about_input)?, data.names());
    }
    let (seconds, history) = watch.finish();

    let origin = match (arguments.cv, arguments.lambda) {
        (Some(folds), _) => format!("least error in {folds}-fold cross-validation"),
        (_, Some(_)) => "given".to_owned(),
        _ if fit.is_pivotal || fit.lambda.is_infinite() => "pivotal".to_owned(),
        _ => "below the pivotal value, on the evidence of the fit".to_owned(),
    };
    let mut report = single::report(&data, &found, seconds, &origin)?;
    validation.iter().for_each(|validation| path::describe_validation(validation, &mut report));
    found
        .findings
        .intervals
        .iter()
        .for_each(|it| intervals::describe(it, arguments.level, &mut report));
    let panels = || {
        let first = validation.as_ref().map_or_else(|| history.gap_panel(), path::validation_panel);
        match &found.findings.intervals {
            Some(it) => [single::panel(&data, &fit), intervals::panel(it, arguments.level, &data)],
            None => [first, single::panel(&data, &fit)],
        }
    };
    single::write(&data, &fit, panels, files, report)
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
