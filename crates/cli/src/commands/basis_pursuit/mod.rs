//! `illposed basis-pursuit`: the solution of least ℓ₁ norm.

mod methods;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use illposed::report::basis_pursuit::{self, Certificate, Findings};
use illposed::rounded;
use illposed::sparse_irls::{Problem, Status, memory, memory_of_joint};
use illposed_io::read_right_hand_sides;
use illposed_plot::Figure;

use crate::coefficients::{nonzeros_line, stems};
use crate::flags::{OUTPUT, SharedFlags, non_negative};
use crate::input::InputFlags;
use crate::memory::held;
use crate::outputs::Outputs;
use crate::penalty::read_groups;
use crate::report::Report;
use crate::system::{Operand, Side, names};
use crate::targets::Targets;
use crate::watch::Watch;

const EXAMPLES: &str = "Examples:
  illposed basis-pursuit sensing.csv readings.csv --out x.csv
  illposed basis-pursuit A.mtx b.npy --sigma 0.01 --dual-out y.npy --json
  illposed basis-pursuit A.npy sides.npy --joint --out X.npy";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The matrix: a table, .parquet, .xlsx:SHEET, .npy, .npz:NAME, .mat:NAME, MatrixMarket or LIBSVM.
    /// Absent entries are 0; - for standard input
    #[arg(value_name = "A")]
    matrix: PathBuf,
    /// One right-hand side as a column or a row, or many as columns. A and b may be complex
    #[arg(value_name = "b")]
    measurements: PathBuf,
    /// Allow a residual ‖Ax − b‖₂ of up to this
    #[arg(long, value_name = "S", value_parser = non_negative, default_value_t = 0.0)]
    #[arg(allow_negative_numbers = true)]
    sigma: f64,
    /// One weight for each column of A, to minimise Σ wⱼ|xⱼ|; 0 leaves a coefficient free
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// A label for each column of A; those of one label enter or leave together
    #[arg(long, value_name = "FILE")]
    groups: Option<PathBuf>,
    /// Give all right-hand sides one support; S then bounds their residuals together
    #[arg(long)]
    joint: bool,
    /// Allow no negative coefficient
    #[arg(long)]
    non_negative: bool,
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

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix, measurements, weights, groups, shared, .. } = arguments;
    methods::check(arguments)?;
    let inputs: Vec<_> =
        weights.iter().chain(groups).chain([matrix, measurements]).map(AsRef::as_ref).collect();
    let mut outputs = Outputs::check(shared, &inputs)?;
    let dual_out = outputs.further("--dual-out", arguments.dual_out.as_deref())?;
    let options = arguments.input.options(shared);
    let system = options.for_operator().complex(true);
    let a = Operand::read(matrix, &system)?;
    a.require_memory(&[memory(a.size())], shared)?;
    Targets::check_path(&a, measurements)?;
    let b = Targets::new(&a, measurements, read_right_hand_sides(measurements, &system)?)?;
    let is_complex = a.is_complex() || b.file.is_complex();
    let (size, shared_by) = (a.size_for(is_complex), if arguments.joint { b.count() } else { 1 });
    let has_groups = is_complex || groups.is_some() || shared_by > 1;
    let solver = if has_groups { memory_of_joint(size, shared_by) } else { memory(size) };
    let at_once = (b.count() / shared_by).min(shared.threads().count());
    let vectors = held::numbers((3 * (size.rows + size.cols), b.count()));
    a.require_memory(&[solver.saturating_mul(at_once), vectors], shared)?;

    let weights =
        weights.as_deref().map(|path| a.read_vector(Side::Columns, path, &options)).transpose()?;
    let weight_values = weights.as_ref().map(checked_weights).transpose()?;
    let labels = groups.as_deref().map(|path| {
        let names = a.column_names();
        read_groups(
            path,
            &names.iter().map(String::as_str).collect::<Vec<_>>(),
            &[],
            &shared.read_options(),
        )
    });
    let (operator, values, labels) =
        (a.operator_for(is_complex), b.file.columns(is_complex), labels.transpose()?);
    let mut problem = Problem::new(&*operator, &values)
        .sigma(arguments.sigma)
        .complex(is_complex)
        .non_negative(arguments.non_negative)
        .responses(b.count());
    (problem.weights, problem.groups) = (weight_values.as_deref(), labels.as_deref());

    let mut watch = Watch::start(shared)?;
    let [_, sides] = names(b.file.matrix.labels());
    let found = methods::solve(arguments, &problem, sides, &mut watch).with_context(|| a.name())?;
    let (seconds, history) = watch.finish();

    let mut report = Report::new(&found.report, seconds)?;
    [&a, &b.file].into_iter().chain(&weights).for_each(|operand| operand.record(&mut report));
    describe(&found.report, a.matrix.shape().1, &mut report);
    for (file, side, name, all) in
        [(outputs.out, Side::Columns, "x", &found.x), (dual_out, Side::Rows, "dual", &found.dual)]
    {
        let vectors: Vec<&[f64]> = all.chunks(all.len() / b.count()).collect();
        report.files.extend(
            file.map(|file| b.write(&file, (&a, side), name, &vectors, is_complex)).transpose()?,
        );
    }
    if let Some(plot) = outputs.plot {
        let coefficients = match (is_complex, b.count()) {
            (false, 1) => stems(&found.x, "coefficient"),
            (_, count) => stems(
                &basis_pursuit::sizes(&problem, &found.x),
                if count == 1 { "modulus" } else { "norm over the right-hand sides" },
            ),
        };
        report.files.push(plot.write(&Figure::grid(2, [history.gap_panel(), coefficients]))?);
    }
    Ok(report)
}

fn checked_weights(file: &Operand) -> Result<Vec<f64>> {
    let weights = file.columns(false);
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

fn describe(found: &illposed::Report<Findings>, columns: usize, report: &mut Report) {
    let Certificate { gap, residual_norm, relative_residual, .. } = found.findings.certificate;
    if found.status != Status::Infeasible {
        report.objective_line(gap);
    }
    report
        .line("residual", format!("{} (relative {relative_residual:.2e})", rounded(residual_norm)));
    nonzeros_line(
        report,
        found.findings.nonzeros,
        columns,
        found.findings.residual_norms.as_ref().map_or(1, Vec::len),
    );
}
