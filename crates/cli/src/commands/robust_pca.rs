//! `illposed robust-pca`: a low-rank part, and the gross errors on top of it.

use std::borrow::Cow;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use illposed_composite::faer::MatRef;
use illposed_composite::robust_pca::{Settings, Solution, solve_with};
use illposed_composite::{LowRank, Progress};
use illposed_io::{Labels, Matrix, read_matrix};
use illposed_plot::Figure;
use serde_json::json;

use crate::flags::{OUTPUT, SharedFlags};
use crate::input::InputFlags;
use crate::memory::{self, estimate};
use crate::outputs::Outputs;
use crate::pictures::signed_image;
use crate::report::{Report, rounded};
use crate::watch::Watch;

/// A file that lists entries is spread over a full table, so it must not be nearly empty.
const MOST_CELLS_FOR_EACH_KNOWN: usize = 100;
/// The largest errors that the summary lists, and the doubtful lines that a warning names.
const LISTED: usize = 5;

const EXAMPLES: &str = "Examples:
  illposed robust-pca table.csv --out clean.csv --sparse-out errors.csv
  illposed robust-pca frames.npy --rank 3 --out background.npy --sparse-out foreground.npy";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A table, .xlsx:SHEET, .npy, .npz:NAME, .mat:NAME or MatrixMarket. Empty or NaN cells
    /// are missing, and so are the absent entries of a sparse matrix; - for standard input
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
    input: InputFlags,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix: path, shared, .. } = arguments;
    let mut outputs = Outputs::check(shared, &[path])?;
    let sparse_out = outputs.further("--sparse-out", arguments.sparse_out.as_deref())?;
    let factors = outputs.factors(arguments.factors.as_deref())?;
    let settings = Settings::default();
    let tolerance = shared.tol.unwrap_or(settings.tolerance);
    let settings = settings
        .rank(arguments.rank)
        .tolerance(tolerance)
        .limits(shared.limits())
        .threads(shared.threads())
        .seed(shared.seed);

    let matrix = read_matrix(path, &arguments.input.options(shared))?;
    let (shape, labels) = (matrix.shape(), matrix.labels());
    let about_input = || format!("{} ({} × {})", path.display(), shape.0, shape.1);
    let cells = all_cells(&matrix, arguments).with_context(about_input)?;
    let cells = MatRef::from_row_major_slice(&cells, shape.0, shape.1);

    let mut watch = Watch::start(shared)?;
    let solution =
        solve_with(cells, &settings, None, |_: &LowRank, at: &Progress| watch.observe(at));
    let (seconds, history) = watch.finish();
    let solution = solution.with_context(about_input)?;

    let mut report = Report::new(solution.method, solution.status, solution.progress, seconds);
    report.input(path, &matrix);
    describe(&solution, &matrix, &mut report);
    let Solution { estimate, sparse, .. } = &solution;
    if let Some(out) = outputs.out {
        let file = out.write_matrix(&(shape, |i, j| estimate.entry(i, j)), labels)?;
        report.described_file(file, "the low-rank part");
    }
    if let Some(out) = sparse_out {
        let file = out.write_matrix(&(shape, |i: usize, j: usize| sparse[(i, j)]), labels)?;
        report.described_file(file, "the rest");
    }
    if let Some(factors) = factors {
        report.files.extend(factors.write(estimate)?);
    }
    if let Some(plot) = outputs.plot {
        let reach = 3.0 * estimate.norm() / (shape.0 as f64 * shape.1 as f64).sqrt();
        let reach = if reach > 0.0 { reach } else { sparse.norm_max() };
        let panels = [
            history.panel(solution.method),
            signed_image("Data", shape, reach, |i, j| cells[(i, j)]),
            signed_image("Low-rank part", shape, reach, |i, j| estimate.entry(i, j)),
            signed_image("The rest", shape, reach, |i, j| sparse[(i, j)]),
        ];
        report.files.push(plot.write(&Figure::grid(2, panels))?);
    }
    Ok(report)
}

/// Row by row, with NaN for a missing cell, if the solve has room.
fn all_cells<'a>(matrix: &'a Matrix, arguments: &Arguments) -> Result<Cow<'a, [f64]>> {
    let ((rows, columns), known) = (matrix.shape(), matrix.known().count());
    ensure!(
        matrix.as_dense().is_some()
            || rows.saturating_mul(columns) <= (MOST_CELLS_FOR_EACH_KNOWN * known).max(1 << 20),
        "only {known} cells are listed, too few to tell errors from the rest; use `illposed complete`"
    );
    memory::require(estimate::robust_pca(matrix, arguments.rank), arguments.shared.max_memory())?;
    if let Some(cells) = matrix.as_dense() {
        return Ok(cells.into());
    }
    let mut cells = vec![f64::NAN; rows * columns];
    matrix.known().for_each(|(i, j, value)| cells[i * columns + j] = value);
    Ok(cells.into())
}

fn describe(solution: &Solution, matrix: &Matrix, report: &mut Report) {
    let Solution { outliers, noise, estimate, sparse, .. } = solution;
    let (rank, labels) = (estimate.rank(), matrix.labels());
    report.certificate = json!({
        "rank": rank,
        "outliers": outliers,
        "noise": noise,
        "relative_residual": solution.progress.residual,
        "doubtful_rows": solution.doubtful_rows.len(),
        "doubtful_columns": solution.doubtful_columns.len(),
    });
    report.result("rank", rank, rank.to_string());
    let percent = 100.0 * *outliers as f64 / matrix.known().count() as f64;
    report.result("outliers", *outliers, format!("{outliers} ({percent:.1}% of the known cells)"));
    let level = format!("standard deviation about {noise:.2e}");
    report.result(
        "noise",
        *noise,
        if *noise > 0.0 { level } else { "none: the other cells fit exactly".into() },
    );

    let (mut worst, mut to_beat) = (Vec::<(usize, usize, f64)>::new(), -1.0);
    let listed = LISTED.min(*outliers);
    for (i, j, value) in matrix.known() {
        let size = sparse[(i, j)].abs();
        if size > to_beat && listed > 0 {
            let place = worst.partition_point(|&(k, l, _)| sparse[(k, l)].abs() >= size);
            worst.insert(place, (i, j, value));
            worst.truncate(listed);
            to_beat = worst.get(listed - 1).map_or(-1.0, |&(k, l, _)| sparse[(k, l)].abs());
        }
    }
    if !worst.is_empty() {
        let heading = ["largest errors", "column", "given", "fitted"].map(String::from).to_vec();
        let line = |&(i, j, value): &(usize, usize, f64)| {
            let row = format!("row {}", labels.describe_row(i));
            vec![row, labels.describe_column(j), rounded(value), rounded(estimate.entry(i, j))]
        };
        report.table(&[heading].into_iter().chain(worst.iter().map(line)).collect::<Vec<_>>());
    }

    type Name = fn(&Labels, usize) -> String;
    for (axis, lines, name) in [
        ("rows", &solution.doubtful_rows, Labels::describe_row as Name),
        ("columns", &solution.doubtful_columns, Labels::describe_column),
    ] {
        let named: Vec<_> = lines.iter().take(LISTED).map(|&line| name(labels, line)).collect();
        let more = if lines.len() > LISTED {
            format!(" and {} more", lines.len() - LISTED)
        } else {
            String::new()
        };
        let warning = format!(
            "these {axis} have too few sound cells to trust their fit: {}{more}",
            named.join(", ")
        );
        report.warnings.extend((!lines.is_empty()).then_some(warning));
    }
    if rank == 0 && (*noise > 0.0 || *outliers > 0) {
        report
            .warnings
            .push("no low-rank structure stands out, so everything is in the rest".into());
    }
}
