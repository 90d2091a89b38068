//! `illposed complete`: low-rank completion.

mod filled;
mod methods;
mod results;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use illposed_io::{read_matrix, read_positions, read_positions_adding_ids, read_triplets};
use illposed_matrix_irls::Entries;
use illposed_plot::Figure;

use self::filled::{Clip, Filled};
use self::methods::{Method, Solver};
use crate::flags::{OUTPUT, SharedFlags, non_negative};
use crate::input::InputFlags;
use crate::outputs::Outputs;
use crate::report::Report;
use crate::watch::Watch;

/// The largest filled table that `--out` writes: 8 GB as `.npy`, about 20 GB as text.
const MOST_CELLS: usize = 1_000_000_000;

const EXAMPLES: &str = "Examples:
  illposed complete table.csv --out filled.csv
  illposed complete ratings.csv --triplets --clip 1,5 --predict wanted.csv --out predicted.csv
  illposed complete tracks.mtx --rank 4 --lambda 0 --out filled.npy
  illposed complete large.mtx.gz --rank 10 --factors factors --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A table, .xlsx:SHEET, .npy, .npz:NAME, .mat:NAME or MatrixMarket. Empty or NaN cells
    /// are unknown, and so are the absent entries of a sparse matrix; - for standard input
    #[arg(value_name = "M")]
    matrix: PathBuf,
    /// Rank of the fit, not counting offsets [default: found from the data]
    #[arg(long, value_name = "R")]
    rank: Option<usize>,
    /// Noise variance that the fit allows for, in the data's units squared; 0 is the plain
    /// least-squares fit [default: found from the data]
    #[arg(long, value_name = "L", value_parser = non_negative, allow_negative_numbers = true)]
    lambda: Option<f64>,
    /// Fit an offset for each row and column [default: if no rank is given and they help]
    #[arg(long, conflicts_with = "no_offsets")]
    offsets: bool,
    /// Fit no offsets
    #[arg(long)]
    no_offsets: bool,
    /// M has one line an entry: row id, column id, value
    #[arg(long)]
    triplets: bool,
    /// The method to run. The published ones fit no offsets; matrix-irls and hm-irls need --rank,
    /// and airls takes it as an upper bound
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: Method,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Make --out hold only the entries listed in this file, one row and column a line
    #[arg(long, value_name = "ENTRIES", requires = "out", help_heading = OUTPUT)]
    predict: Option<PathBuf>,
    /// Keep the filled and predicted cells within these bounds; known cells never change
    #[arg(long, value_name = "MIN,MAX", allow_hyphen_values = true, help_heading = OUTPUT)]
    clip: Option<Clip>,
    /// Write u.npy, s.npy and v.npy here; the estimate, with any offsets, is U diag(s) Vᵀ
    #[arg(long, value_name = "DIR", help_heading = OUTPUT)]
    factors: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix: path, shared, predict, .. } = arguments;
    let inputs: Vec<_> = predict.iter().chain([path]).map(PathBuf::as_path).collect();
    let mut outputs = Outputs::check(shared, &inputs)?;
    let factors = outputs.factors(arguments.factors.as_deref())?;
    let mut solver = Solver::new(arguments)?;
    let fills_empty_lines = matches!(solver, Solver::Auto(_));
    let read = if arguments.triplets { read_triplets } else { read_matrix };
    let mut matrix = read(path, &arguments.input.options(shared))?;
    let (rows, columns) = matrix.shape();
    let about_input = || format!("{} ({rows} × {columns})", path.display());
    ensure!(
        outputs.out.is_none() || predict.is_some() || rows.saturating_mul(columns) <= MOST_CELLS,
        "{}: the filled table would have more than {MOST_CELLS} cells; \
         write the fit with --factors DIR, or chosen entries with --predict ENTRIES",
        about_input()
    );
    let (mut positions, mut doubts) = (None, Vec::new());
    if let Some(list) = predict {
        let mut notes = Vec::new();
        positions = Some(if arguments.triplets && fills_empty_lines {
            read_positions_adding_ids(list, &mut matrix, &shared.read_options(), &mut notes)?
        } else {
            read_positions(list, &matrix, &shared.read_options())?
        });
        doubts.extend(notes.iter().map(|note| format!("{}: {}", list.display(), note.text)));
    }

    solver.fit_in_memory(&matrix, arguments).with_context(about_input)?;

    let mut watch = Watch::start(shared)?;
    let solution = Entries::from_triplets(matrix.shape(), matrix.known())
        .map_err(Into::into)
        .and_then(|entries| solver.solve(&entries, &mut watch));
    let (seconds, history) = watch.finish();
    let solution = solution.with_context(about_input)?;

    let mut report = Report::new(solution.method, solution.status, solution.progress, seconds);
    report.input(path, &matrix);
    report.warnings.extend(doubts);
    results::describe(&solution, &mut report);
    report.warnings.extend(results::warnings(&solution, matrix.labels(), fills_empty_lines));
    let (estimate, labels) = (&solution.estimate, matrix.labels());
    if let Some(out) = outputs.out {
        let filled =
            Filled { known: &matrix, estimate, clip: arguments.clip.unwrap_or(Clip::NONE) };
        report.files.push(match positions {
            Some(positions) => out.write_entries(&filled, &positions, labels)?,
            None => out.write_matrix(&filled, labels)?,
        });
    }
    if let Some(factors) = factors {
        report.files.extend(factors.write(estimate)?);
    }
    if let Some(plot) = outputs.plot {
        let panels = [history.panel(solution.method), results::spectrum(&solution)];
        report.files.push(plot.write(&Figure::grid(2, panels))?);
    }
    Ok(report)
}
