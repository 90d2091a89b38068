//! `illposed nnls`: non-negative least squares, for one right-hand side or many.

mod cube;
mod methods;
mod results;

use std::path::PathBuf;

use anyhow::{Context, Result};
use illposed::faer::MatRef;
use illposed::nnls::Solution;
use illposed::report::nnls;
use illposed_io::{MatrixOrStack, read_right_hand_sides_or_stack};

use self::cube::Cube;
use self::methods::MethodFlags;
use crate::flags::{OUTPUT, SharedFlags};
use crate::input::InputFlags;
use crate::memory::held;
use crate::outputs::Outputs;
use crate::report::Report;
use crate::system::{Operand, Side, names};
use crate::targets::Targets;
use crate::watch::Watch;

const EXAMPLES: &str = "Examples:
  illposed nnls library.csv spectrum.csv --out weights.csv
  illposed nnls library.csv cube.npy --sum-to-one --out abundances.npy --plot maps.png
  illposed nnls A.mtx sides.npy --least-l1 --dual-out multipliers.npy --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The matrix: a table, .parquet, .xlsx:SHEET, .npy, .npz:NAME, .mat:NAME, MatrixMarket or LIBSVM.
    /// Absent entries are 0; - for standard input
    #[arg(value_name = "A")]
    matrix: PathBuf,
    /// One right-hand side as a column or a row, many as columns, or an image of height × width × bands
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

enum Sides<'a> {
    Columns(Targets<'a>),
    Cube(Cube),
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix, targets, method, shared, .. } = arguments;
    method.check()?;
    let inputs = [matrix.as_path(), targets];
    let mut outputs = Outputs::check(shared, &inputs)?;
    let dual_out = outputs.further("--dual-out", arguments.dual_out.as_deref())?;
    let options = arguments.input.options(shared);
    let a = Operand::read(matrix, &options)?;
    Targets::check_path(&a, targets)?;
    let require_memory = |file: usize, count: usize| {
        let sides = held::numbers((a.matrix.shape().0 + a.matrix.shape().1, count));
        a.require_memory(&[file, sides, method.memory(a.size(), count, shared)], shared)
    };
    let b = match read_right_hand_sides_or_stack(targets, &options.for_operator())? {
        MatrixOrStack::Matrix(matrix) => Sides::Columns(Targets::new(&a, targets, matrix)?),
        MatrixOrStack::Stack(stack) => {
            Sides::Cube(Cube::new(&a, stack).with_context(|| targets.display().to_string())?)
        }
    };
    let values = match &b {
        Sides::Columns(b) => require_memory(held::matrix(&b.file.matrix), b.count())
            .map(|()| b.file.columns(false))?,
        Sides::Cube(cube) => require_memory(size_of_val(&cube.stack.values[..]), cube.pixels.len())
            .map(|()| cube.spectra())?,
    };
    let (operator, rows) = (a.operator(), a.matrix.shape().0);
    let columns = MatRef::from_column_major_slice(&values, rows, values.len() / rows);

    let mut watch = Watch::start(shared)?;
    let solutions =
        method.solve(&*operator, columns, shared, &mut watch).with_context(|| a.name())?;
    let (seconds, history) = watch.finish();

    let mut report = match &b {
        Sides::Columns(b) => results::report(
            &nnls::report(columns, &solutions, names(b.file.matrix.labels())[1])?,
            &solutions,
            seconds,
        )?,
        Sides::Cube(cube) => {
            results::report(&cube.report(columns, &solutions)?, &solutions, seconds)?
        }
    };
    a.record(&mut report);
    match &b {
        Sides::Columns(b) => b.file.record(&mut report),
        Sides::Cube(cube) => cube.record(targets, &mut report),
    }
    let [x, dual]: [fn(&Solution) -> &[f64]; 2] = [|found| &found.x, |found| &found.dual];
    for (file, name, part) in [(outputs.out, "x", x), (dual_out, "dual", dual)] {
        let Some(file) = file else { continue };
        let vectors: Vec<&[f64]> = solutions.iter().map(part).collect();
        report.files.push(match &b {
            Sides::Columns(b) => b.write(&file, (&a, Side::Columns), name, &vectors, false)?,
            Sides::Cube(cube) => cube.write(&file, &a, &vectors)?,
        });
    }
    if let Some(plot) = outputs.plot {
        report.files.push(plot.write(&match &b {
            Sides::Columns(_) => results::figure(&solutions, history),
            Sides::Cube(cube) => cube.figure(&a, &solutions),
        })?);
    }
    Ok(report)
}
