//! `illposed lp`: a linear program, or the proof that it has no solution.

mod files;
mod methods;
mod start;
mod summary;

use std::path::PathBuf;

use anyhow::{Context, Result};
use illposed::lp::sprs::{CsMat, TriMat};
use illposed::lp::{Problem, Sense};
use illposed::report::lp;
use illposed::{Names, Size};
use illposed_io::{LinearProgram, read_linear_program};
use illposed_plot::Figure;

use crate::coefficients::stems;
use crate::flags::{OUTPUT, SharedFlags};
use crate::memory::{self, held};
use crate::report::Report;
use crate::watch::Watch;
use files::Files;
use methods::Method;
use start::WarmStart;

const EXAMPLES: &str = "Examples:
  illposed lp bakery.mps --out plan.csv --dual-out prices.csv
  illposed lp model.mps.gz --tol 1e-6 --time-limit 60 --json
  illposed lp changed.mps --start plan.csv --dual-start prices.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The model, in MPS or LP format, gzipped or not; - for standard input
    #[arg(value_name = "MODEL")]
    model: PathBuf,
    /// The method to run
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: Method,
    /// Keep the rows and columns that need no solving
    #[arg(long)]
    no_presolve: bool,
    /// Start from these values of the columns, such as an earlier --out
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Start from these duals of the rows, such as an earlier --dual-out
    #[arg(long, value_name = "FILE")]
    dual_start: Option<PathBuf>,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Write the duals of the rows, or the ray that proves the model infeasible or unbounded
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    dual_out: Option<PathBuf>,
    /// Write the reduced costs of the columns, or the ray's product with the matrix
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    reduced_costs_out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let files = Files::check(arguments)?;
    let model = read_linear_program(&arguments.model, &arguments.shared.read_options())?;
    let about_input = || arguments.model.display().to_string();
    let size = Size::sparse((model.row_names.len(), model.column_names.len()), model.entries.len());
    let needs = [held::model(&model), held::operator(size), methods::memory(arguments, size)];
    memory::require(&needs, arguments.shared.max_memory()).with_context(about_input)?;
    let warm = WarmStart::read(arguments, &model)?;
    let a = matrix(&model);
    let problem = Problem::new(&a, &model.objective, &model.row_bounds, &model.column_bounds)
        .constant(model.constant)
        .sense(if model.maximize { Sense::Maximize } else { Sense::Minimize });

    let mut watch = Watch::start(&arguments.shared)?;
    let start = warm.as_ref().map(WarmStart::point);
    let solution =
        methods::solve(arguments, &problem, start, &mut watch).with_context(about_input)?;
    let (seconds, history) = watch.finish();

    let [rows, columns] = [&model.row_names, &model.column_names].map(|names| Names::Labels(names));
    let found = lp::report(&problem, &solution, rows, columns);
    let mut report = Report::new(&found, seconds)?;
    report.model(&arguments.model, &model);
    report.warnings.extend(warm.into_iter().flat_map(|warm| warm.warnings));
    summary::describe(&found.findings, &solution, &model, &mut report);
    files.write(&solution, &model, &mut report)?;
    if let Some(plot) = &files.outputs.plot {
        let panels = [history.gap_panel(), stems(&solution.x, "value").title("Nonzero values")];
        report.files.push(plot.write(&Figure::grid(2, panels))?);
    }
    Ok(report)
}

fn matrix(model: &LinearProgram) -> CsMat<f64> {
    let shape = (model.row_bounds.len(), model.column_bounds.len());
    let mut entries = TriMat::with_capacity(shape, model.entries.len());
    model.entries.iter().for_each(|&(i, j, value)| entries.add_triplet(i, j, value));
    entries.to_csc()
}
