//! `illposed basis-pursuit`: the solution of least ℓ₁ norm.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use illposed::report::basis_pursuit::{self, Certificate, Findings};
use illposed::rounded;
use illposed::sparse_irls::{Problem, Settings, Status, irls, memory, solve_with};
use illposed_plot::Figure;

use crate::coefficients::{nonzeros_line, stems};
use crate::flags::{OUTPUT, SharedFlags, non_negative};
use crate::input::InputFlags;
use crate::outputs::Outputs;
use crate::report::Report;
use crate::system::{Operand, Side};
use crate::watch::Watch;

const EXAMPLES: &str = "Examples:
  illposed basis-pursuit sensing.csv readings.csv --out x.csv
  illposed basis-pursuit A.mtx b.npy --sigma 0.01 --dual-out y.npy --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The matrix: a table, .parquet, .xlsx:SHEET, .npy, .npz:NAME, .mat:NAME, MatrixMarket or LIBSVM.
    /// Absent entries are 0; - for standard input
    #[arg(value_name = "A")]
    matrix: PathBuf,
    /// One value for each row of A, as a column or a row
    #[arg(value_name = "b")]
    measurements: PathBuf,
    /// Allow a residual ‖Ax − b‖₂ of up to this
    #[arg(long, value_name = "S", value_parser = non_negative, default_value_t = 0.0)]
    #[arg(allow_negative_numbers = true)]
    sigma: f64,
    /// One weight for each column of A, to minimise Σ wⱼ|xⱼ|; 0 leaves a coefficient free
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// The method to run
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: Method,
    /// For --method irls: at least the number of nonzeros sought [default: half the rows]
    #[arg(long, value_name = "K")]
    sparsity: Option<usize>,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Write the dual vector, or the ray that proves infeasibility
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    dual_out: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// The fastest reliable route, which ends on exact zeros
    Auto,
    /// Iteratively reweighted least squares, as published
    Irls,
}

/// What either method finds.
struct Found {
    x: Vec<f64>,
    dual: Vec<f64>,
    report: illposed::Report<Findings>,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix, measurements, weights, shared, .. } = arguments;
    check_flags(arguments)?;
    let inputs: Vec<_> = weights.iter().chain([matrix, measurements]).map(AsRef::as_ref).collect();
    let mut outputs = Outputs::check(shared, &inputs)?;
    let dual_out = outputs.further("--dual-out", arguments.dual_out.as_deref())?;
    let options = arguments.input.options(shared);
    let a = Operand::read(matrix, &options)?;
    a.require_memory(&[memory(a.size())], shared)?;
    let b = a.read_vector(Side::Rows, measurements, &options)?;
    let weights =
        weights.as_deref().map(|path| a.read_vector(Side::Columns, path, &options)).transpose()?;
    let (operator, b_values) = (a.operator(), b.column(0));
    let weight_values = weights.as_ref().map(checked_weights).transpose()?;
    let mut problem = Problem::new(&*operator, &b_values).sigma(arguments.sigma);
    problem.weights = weight_values.as_deref();

    let mut watch = Watch::start(shared)?;
    let solve = if arguments.method == Method::Irls { solve_by_irls } else { solve };
    let solution = solve(arguments, &problem, &mut watch).with_context(|| a.name())?;
    let (seconds, history) = watch.finish();

    let mut report = Report::new(&solution.report, seconds)?;
    [&a, &b].into_iter().chain(&weights).for_each(|operand| operand.record(&mut report));
    describe(&solution, &mut report);
    if let Some(out) = outputs.out {
        report.files.push(out.write_vector(&solution.x, &a.labels_along(Side::Columns, "x"))?);
    }
    if let Some(out) = dual_out {
        report.files.push(out.write_vector(&solution.dual, &a.labels_along(Side::Rows, "dual"))?);
    }
    if let Some(plot) = outputs.plot {
        let panels = [history.gap_panel(), stems(&solution.x, "coefficient")];
        report.files.push(plot.write(&Figure::grid(2, panels))?);
    }
    Ok(report)
}

fn check_flags(arguments: &Arguments) -> Result<()> {
    if arguments.method == Method::Irls {
        let is_plain = arguments.sigma == 0.0 && arguments.weights.is_none();
        ensure!(is_plain, "--method irls takes neither --sigma nor --weights; use --method auto");
    } else {
        ensure!(arguments.sparsity.is_none(), "only --method irls needs --sparsity; leave it out");
    }
    Ok(())
}

fn checked_weights(file: &Operand) -> Result<Vec<f64>> {
    let weights = file.column(0);
    if let Some(index) = weights.iter().position(|&weight| weight < 0.0) {
        let which = file.matrix.labels().describe_row(index);
        bail!(
            "{}: weight {which} is {}, but must be 0 or more",
            file.path.display(),
            weights[index]
        );
    }
    Ok(weights)
}

fn solve(arguments: &Arguments, problem: &Problem, watch: &mut Watch) -> Result<Found> {
    let shared = &arguments.shared;
    let observer = |_: &[f64], progress: &_| watch.observe(progress);
    let mut settings =
        Settings::default().limits(shared.limits()).threads(shared.threads()).seed(shared.seed);
    settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
    let solution = solve_with(problem, &settings, None, observer)?;
    Ok(Found {
        report: basis_pursuit::report(problem, &solution),
        x: solution.x,
        dual: solution.dual,
    })
}

fn solve_by_irls(arguments: &Arguments, problem: &Problem, watch: &mut Watch) -> Result<Found> {
    let (shared, (rows, columns)) = (&arguments.shared, problem.a.shape());
    let observer = |_: &irls::Iterate, progress: &_| watch.observe(progress);
    // No more than half as many nonzeros as rows can be told from every other such vector.
    let sparsity = arguments.sparsity.unwrap_or((rows / 2).max(1).min(columns - 1));
    let mut settings = irls::Settings::new(irls::Smoothing::Tail { sparsity })
        .limits(shared.limits())
        .threads(shared.threads());
    settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
    let solution = irls::solve_with(problem, &settings, None, observer)?;
    let report = basis_pursuit::report_of_irls(problem, &solution);
    Ok(Found { x: solution.x, dual: solution.dual.unwrap_or_else(|| vec![0.0; rows]), report })
}

fn describe(Found { x, report: found, .. }: &Found, report: &mut Report) {
    let Certificate { gap, residual_norm, relative_residual, .. } = found.findings.certificate;
    if found.status != Status::Infeasible {
        report.objective_line(gap);
    }
    report
        .line("residual", format!("{} (relative {relative_residual:.2e})", rounded(residual_norm)));
    nonzeros_line(report, found.findings.nonzeros, x.len());
}
