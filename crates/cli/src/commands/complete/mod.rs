//! `illposed complete`: low-rank completion.

mod cells;
mod methods;
mod results;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use illposed::report::completion;
use illposed::{Clip, Model};
use illposed_io::{
    MatrixFile, Repeats, read_matrix, read_positions, read_positions_adding_ids, read_triplets,
};
use illposed_plot::Figure;

use self::methods::{Fit, Method, Solver};
use crate::flags::{OUTPUT, SharedFlags, non_negative, probability};
use crate::input::InputFlags;
use crate::model_file::ModelFlag;
use crate::outputs::Outputs;
use crate::report::Report;
use crate::table;
use crate::watch::Watch;

/// The largest filled table that `--out` writes: 8 GB as `.npy`, about 20 GB as text.
const MOST_CELLS: usize = 1_000_000_000;

const EXAMPLES: &str = "Examples:
  illposed complete table.csv --out filled.csv
  illposed complete table.csv --out filled.csv --lower-out lower.csv --upper-out upper.csv
  illposed complete ratings.csv --triplets --clip 1,5 --predict wanted.csv --out predicted.csv
  illposed complete tracks.mtx --rank 4 --lambda 0 --out filled.npy
  illposed complete large.mtx.gz --rank 10 --factors factors --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("cells").args(["out", "lower_out", "upper_out"]).multiple(true))]
pub struct Arguments {
    /// A table, .parquet, .xlsx:SHEET, .npy, .npz:NAME, .mat:NAME or MatrixMarket. Empty or NaN cells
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
    /// Of an entry that is listed more than once, take the last value or the mean
    #[arg(long, value_name = "RULE", value_parser = repeats())]
    repeats: Option<Repeats>,
    /// The method to run. The published ones fit no offsets; matrix-irls and hm-irls need --rank,
    /// and airls takes it as an upper bound
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: Method,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Make --out hold only the entries listed in this file, one row and column a line
    #[arg(long, value_name = "ENTRIES", requires = "cells", help_heading = OUTPUT)]
    predict: Option<PathBuf>,
    /// Make --out hold only the N unknown columns of each row with the largest values, best first
    #[arg(long, value_name = "N", requires = "cells", conflicts_with = "predict")]
    #[arg(help_heading = OUTPUT)]
    top: Option<NonZeroUsize>,
    /// The lower end of an interval for each cell, shaped as --out
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    lower_out: Option<PathBuf>,
    /// The upper end of each interval
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    upper_out: Option<PathBuf>,
    /// The probability that an interval holds the true value
    #[arg(long, value_name = "P", default_value = "0.9", value_parser = probability)]
    #[arg(allow_negative_numbers = true, help_heading = OUTPUT)]
    level: f64,
    /// Keep the filled and predicted cells within these bounds; known cells never change
    #[arg(long, value_name = "MIN,MAX", allow_hyphen_values = true, help_heading = OUTPUT)]
    #[arg(value_parser = clip)]
    clip: Option<Clip>,
    /// Write u.npy, s.npy and v.npy here; the estimate, with any offsets, is U diag(s) Vᵀ
    #[arg(long, value_name = "DIR", help_heading = OUTPUT)]
    factors: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFlag,
    #[command(flatten)]
    input: InputFlags,
}

fn repeats() -> impl TypedValueParser<Value = Repeats> {
    PossibleValuesParser::new(["last", "mean"])
        .map(|name| if name == "last" { Repeats::Last } else { Repeats::Mean })
}

fn clip(text: &str) -> Result<Clip, &'static str> {
    let bound = |text: &str| text.trim().parse().ok();
    text.split_once(',')
        .and_then(|(min, max)| Clip::new(bound(min)?, bound(max)?).ok())
        .ok_or("expected two numbers with the lower first, such as 1,5 or -10,10 or 0,inf")
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { matrix: path, shared, predict, .. } = arguments;
    let inputs: Vec<_> = predict.iter().chain([path]).map(PathBuf::as_path).collect();
    let mut outputs = Outputs::check(shared, &inputs)?;
    let factors = outputs.factors(arguments.factors.as_deref())?;
    let model_file = arguments.model.check(&mut outputs)?;
    let cell_files = [
        outputs.out.take(),
        outputs.further("--lower-out", arguments.lower_out.as_deref())?,
        outputs.further("--upper-out", arguments.upper_out.as_deref())?,
    ];
    ensure!(
        arguments.top.is_none() || cell_files.iter().flatten().all(MatrixFile::names_entries),
        "--top needs a file that says which cells it holds: .csv, .parquet or .mtx"
    );
    let mut solver = Solver::new(arguments)?;
    let fills_empty_lines = matches!(solver, Solver::Auto(_));
    let read = if arguments.triplets { read_triplets } else { read_matrix };
    let options = arguments.input.options(shared).repeats(arguments.repeats.unwrap_or_default());
    let mut matrix = read(path, &options.keep_text(true))?;
    let (rows, columns) = matrix.shape();
    let about_input = || format!("{} ({rows} × {columns})", path.display());
    ensure!(
        cell_files.iter().all(Option::is_none)
            || predict.is_some()
            || arguments.top.is_some()
            || rows.saturating_mul(columns) <= MOST_CELLS,
        "{}: the filled table would have more than {MOST_CELLS} cells; \
         write the fit with --factors DIR, or chosen entries with --predict ENTRIES or --top N",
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
    let fit = solver.solve(&matrix, &mut watch);
    let (seconds, history) = watch.finish();
    let fit = fit.with_context(about_input)?;
    let positions =
        positions.or_else(|| arguments.top.map(|count| fit.best_unknown(&matrix, count.get())));
    let clip = arguments.clip.unwrap_or(Clip::NONE);
    let fit = fit.clipped(clip);
    let solution = fit.solution();

    let [row_names, column_names] = crate::system::names(matrix.labels());
    let mut context = completion::Context::default().rows(row_names).columns(column_names);
    context.wanted = positions.as_deref();
    let found = match &fit {
        Fit::Matrix(known, solution) => completion::report(known, solution, context),
        Fit::Table(table) => completion::report_of_table(table, context),
    };
    let mut report = Report::new(&found, seconds)?;
    report.input(path, &matrix);
    report.warnings.extend(doubts);
    results::describe(&found.findings, solution, &mut report);
    if positions.is_none() && cell_files.iter().flatten().any(|file| !file.holds_text()) {
        report.warnings.extend(table::left_out(&matrix));
    }
    report.files.extend(cells::write(&cell_files, &fit, &matrix, positions.as_deref(), arguments)?);
    if let Some(factors) = factors {
        report.files.extend(factors.write(&solution.estimate)?);
    }
    let model = || match &fit {
        Fit::Matrix(known, solution) => Model::of_completion(known, solution, column_names, clip),
        Fit::Table(table) => table.model(),
    };
    model_file.write(model, &mut report)?;
    if let Some(plot) = outputs.plot {
        let first = match solution.method {
            "mixture" => results::predictions(solution, &matrix),
            method => history.panel(method),
        };
        let panels = [first, results::spectrum(solution)];
        report.files.push(plot.write(&Figure::grid(2, panels))?);
    }
    Ok(report)
}
