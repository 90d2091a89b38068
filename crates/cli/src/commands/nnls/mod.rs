//! `illposed nnls`: non-negative least squares, for one right-hand side or many.

mod methods;
mod results;
mod targets;

use std::path::PathBuf;

use anyhow::{Context, Result};
use illposed::nnls::Solution;

use self::methods::MethodFlags;
use self::targets::Targets;
use crate::flags::{OUTPUT, SharedFlags};
use crate::input::InputFlags;
use crate::memory::held;
use crate::outputs::Outputs;
use crate::report::Report;
use crate::system::Operand;
use crate::watch::Watch;

const EXAMPLES: &str = "Examples:
  illposed nnls library.csv spectrum.csv --out weights.csv
  illposed nnls A.mtx sides.npy --least-l1 --dual-out multipliers.npy --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The matrix: a table, .parquet, .xlsx:SHEET, .npy, .npz:NAME, .mat:NAME, MatrixMarket or LIBSVM.
    /// Absent entries are 0; - for standard input
    #[arg(value_name = "A")]
    matrix: PathBuf,
    /// One right-hand side as a column or a row, or many as columns
    #[arg(value_name = "B")]
    targets: PathBuf,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Write Aᵀ(Ax − b), the multipliers of x ≥ 0, in the shape of --out
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    dual_out: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix, targets, method, shared, .. } = arguments;
    method.check()?;
    let inputs = [matrix.as_path(), targets];
    let mut outputs = Outputs::check(shared, &inputs)?;
    let dual_out = outputs.further("--dual-out", arguments.dual_out.as_deref())?;
    let options = arguments.input.options(shared);
    let a = Operand::read(matrix, &options)?;
    let b = Targets::read(&a, targets, &options, |b, count| {
        let sides = held::numbers((a.matrix.shape().0, count));
        a.require_memory(&[held::matrix(b), sides, method.memory(a.size(), count)], shared)
    })?;
    let operator = a.operator();

    let mut watch = Watch::start(shared)?;
    let solutions =
        method.solve(&*operator, &b.columns, shared, &mut watch).with_context(|| a.name())?;
    let (seconds, history) = watch.finish();

    let mut report = results::report(&solutions, &b, seconds)?;
    [&a, &b.file].iter().for_each(|operand| operand.record(&mut report));
    let [x, dual]: [fn(&Solution) -> &[f64]; 2] = [|found| &found.x, |found| &found.dual];
    for (file, name, part) in [(outputs.out, "x", x), (dual_out, "dual", dual)] {
        let Some(file) = file else { continue };
        let labels = b.result_labels(&a, name);
        report.files.push(if let [only] = &solutions[..] {
            file.write_vector(part(only), &labels)?
        } else {
            let shape = (operator.shape().1, solutions.len());
            file.write_matrix(&(shape, |j: usize, k: usize| part(&solutions[k])[j]), &labels)?
        });
    }
    if let Some(plot) = outputs.plot {
        report.files.push(plot.write(&results::figure(&solutions, history))?);
    }
    Ok(report)
}
