//! `illposed basis-pursuit`: the solution of least ℓ₁ norm.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use illposed_linalg::vector;
use illposed_plot::Figure;
use illposed_sparse_irls::{Problem, Progress, Settings, Status, irls, solve_with};
use serde_json::json;

use crate::coefficients::{report_nonzeros, stems};
use crate::flags::{OUTPUT, SharedFlags, non_negative};
use crate::input::InputFlags;
use crate::memory::estimate;
use crate::outputs::Outputs;
use crate::report::{Report, rounded};
use crate::system::{Operand, Side};
use crate::watch::Watch;

const EXAMPLES: &str = "Examples:
  illposed basis-pursuit sensing.csv readings.csv --out x.csv
  illposed basis-pursuit A.mtx b.npy --sigma 0.01 --dual-out y.npy --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The matrix: a table, .xlsx:SHEET, .npy, .npz:NAME, .mat:NAME, MatrixMarket or LIBSVM.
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
struct Solution {
    x: Vec<f64>,
    dual: Vec<f64>,
    residual_norm: f64,
    status: Status,
    progress: Progress,
    method: &'static str,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix, measurements, weights, shared, .. } = arguments;
    check_flags(arguments)?;
    let inputs: Vec<_> = weights.iter().chain([matrix, measurements]).map(AsRef::as_ref).collect();
    let mut outputs = Outputs::check(shared, &inputs)?;
    let dual_out = outputs.further("--dual-out", arguments.dual_out.as_deref())?;
    let options = arguments.input.options(shared);
    let a = Operand::read(matrix, &options)?;
    a.require_memory(estimate::basis_pursuit(&a.matrix), shared)?;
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

    let mut report = Report::new(solution.method, solution.status, solution.progress, seconds);
    [&a, &b].into_iter().chain(&weights).for_each(|operand| operand.record(&mut report));
    describe(&solution, arguments.sigma, &mut report);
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

fn solve(arguments: &Arguments, problem: &Problem, watch: &mut Watch) -> Result<Solution> {
    let shared = &arguments.shared;
    let observer = |_: &[f64], progress: &_| watch.observe(progress);
    let mut settings =
        Settings::default().limits(shared.limits()).threads(shared.threads()).seed(shared.seed);
    settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
    let illposed_sparse_irls::Solution { x, dual, residual_norm, status, progress, method, .. } =
        solve_with(problem, &settings, None, observer)?;
    Ok(Solution { x, dual, residual_norm, status, progress, method })
}

fn solve_by_irls(arguments: &Arguments, problem: &Problem, watch: &mut Watch) -> Result<Solution> {
    let (shared, (rows, columns)) = (&arguments.shared, problem.a.shape());
    let observer = |_: &irls::Iterate, progress: &_| watch.observe(progress);
    // No more than half as many nonzeros as rows can be told from every other such vector.
    let sparsity = arguments.sparsity.unwrap_or((rows / 2).max(1).min(columns - 1));
    let mut settings = irls::Settings::new(irls::Smoothing::Tail { sparsity })
        .limits(shared.limits())
        .threads(shared.threads());
    settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
    let irls::Solution { x, dual, status, mut progress, .. } =
        irls::solve_with(problem, &settings, None, observer)?;
    // The method's own objective is the smoothed one.
    progress.objective = vector::norm_l1(&x);
    let residual_norm = progress.residual * vector::norm(problem.b);
    let dual = dual.unwrap_or_else(|| vec![0.0; rows]);
    Ok(Solution { x, dual, residual_norm, status, progress, method: "irls" })
}

fn describe(solution: &Solution, sigma: f64, report: &mut Report) {
    let Solution { residual_norm, progress, .. } = *solution;
    report.certificate = json!({
        "gap": progress.gap,
        "residual_norm": residual_norm,
        "relative_residual": progress.residual,
        "sigma": sigma,
    });
    if solution.status == Status::Infeasible {
        report.certificate["gap"] = json!(null);
        report.warnings.push(format!(
            "no x has ‖Ax − b‖ ≤ {sigma}; the result has {}, so allow that much with --sigma",
            rounded(residual_norm)
        ));
    } else {
        report.objective_line();
    }
    report.line(
        "residual",
        format!("{} (relative {:.2e})", rounded(residual_norm), progress.residual),
    );
    report_nonzeros(report, &solution.x);
}
