//! Reading CSV and MatrixMarket files, beside pandas and SciPy.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use illposed_io::{ReadOptions, read_matrix};
use illposed_linalg::random;
use rand::seq::SliceRandom;

use super::page::{Section, memory, ratio, time};
use super::peer::{Job, Script};
use crate::workspace;

const BYTES: usize = 200_000_000;
const RUNS: usize = 3;
const TABLE_COLUMNS: usize = 100;
const ARRAY_COLUMNS: usize = 1000;
const ENTRIES_A_ROW: usize = 10;

#[derive(Clone, Copy)]
enum Content {
    /// How a cell is spelled, and about how many bytes it takes.
    Table(fn(f64) -> String, f64),
    Array,
    Coordinate(Order),
}

#[derive(Clone, Copy)]
enum Order {
    Rows,
    Columns,
    Shuffled,
}

const CASES: [(&str, Content); 8] = [
    ("CSV, all digits", Content::Table(|x| x.to_string(), 19.6)),
    ("CSV, two decimals", Content::Table(|x| format!("{x:.2}"), 5.5)),
    ("CSV, whole numbers", Content::Table(|x| format!("{:.0}", 1e3 * x), 4.7)),
    (
        "CSV, 84% empty",
        Content::Table(|x| if x < 1.0 { String::new() } else { x.to_string() }, 3.8),
    ),
    ("MatrixMarket array", Content::Array),
    ("MatrixMarket coordinate, by row", Content::Coordinate(Order::Rows)),
    ("MatrixMarket coordinate, by column", Content::Coordinate(Order::Columns)),
    ("MatrixMarket coordinate, shuffled", Content::Coordinate(Order::Shuffled)),
];

pub fn run(section: &mut Section) -> Result<()> {
    let (mut script, folder) = (Script::start("reading")?, tempfile::tempdir()?);
    let path = folder.path().join("matrix.txt");
    let growth = "Time and memory over a tenth's";
    section.table(&["File", "Size", "Ours", "Peer", "Speed-up", "Memory", growth]);
    for (name, content) in CASES {
        write(&path, content, BYTES / 10)?;
        let (tenth_seconds, tenth_bytes) = time_ours(&path)?;
        write(&path, content, BYTES)?;
        let (seconds, bytes) = time_ours(&path)?;
        let peer = if matches!(content, Content::Table(..)) { "pandas" } else { "SciPy" };
        let theirs = time_and_check(&mut script, peer, &path).context(name)?;
        section.row(&[
            name.to_owned(),
            memory(path.metadata()?.len() as usize),
            time(seconds),
            format!("{peer}, {}", time(theirs)),
            ratio(theirs / seconds),
            memory(bytes),
            [seconds / tenth_seconds, bytes as f64 / tenth_bytes as f64].map(ratio).join(", "),
        ]);
    }
    Ok(())
}

/// Writes about `bytes` bytes of Gaussian numbers.
fn write(path: &Path, content: Content, bytes: usize) -> Result<()> {
    let (mut file, mut rng) = (BufWriter::new(File::create(path)?), random::seeded(0));
    match content {
        Content::Table(spell, cell_bytes) => {
            let names: Vec<_> = (0..TABLE_COLUMNS).map(|column| format!("c{column}")).collect();
            writeln!(file, "{}", names.join(","))?;
            for _ in 0..(bytes as f64 / cell_bytes) as usize / TABLE_COLUMNS {
                let cells: Vec<_> = names.iter().map(|_| spell(random::normal(&mut rng))).collect();
                writeln!(file, "{}", cells.join(","))?;
            }
        }
        Content::Array => {
            let rows = bytes / 21 / ARRAY_COLUMNS;
            writeln!(file, "%%MatrixMarket matrix array real general\n{rows} {ARRAY_COLUMNS}")?;
            for _ in 0..rows * ARRAY_COLUMNS {
                writeln!(file, "{:E}", random::normal(&mut rng))?;
            }
        }
        Content::Coordinate(order) => {
            let (count, side) = (bytes / 35, bytes / 35 / ENTRIES_A_ROW);
            let places = rand::seq::index::sample(&mut rng, side * side, count).into_iter();
            let mut places: Vec<_> = places.map(|k| (k / side + 1, k % side + 1)).collect();
            match order {
                Order::Rows => places.sort_unstable(),
                Order::Columns => places.sort_unstable_by_key(|&(row, column)| (column, row)),
                Order::Shuffled => places.shuffle(&mut rng),
            }
            writeln!(file, "%%MatrixMarket matrix coordinate real general\n{side} {side} {count}")?;
            for (row, column) in places {
                writeln!(file, "{row} {column} {:E}", random::normal(&mut rng))?;
            }
        }
    }
    // Otherwise the disk would be busy while the readers are timed.
    Ok(file.into_inner()?.sync_all()?)
}

/// The fastest run's seconds and resident bytes, in a process with the system's allocator.
fn time_ours(path: &Path) -> Result<(f64, usize)> {
    let mut command = Command::new(env!("CARGO"));
    command.current_dir(workspace::root()).args(["run", "--quiet", "--release"]);
    command.args(["-p", "illposed-io", "--example", "time_reading"]).arg(path);
    let mut best = (f64::INFINITY, 0);
    for _ in 0..RUNS {
        let output = command.output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let reply = String::from_utf8(output.stdout)?;
        let (seconds, bytes) = reply.trim().split_once(' ').context("no timing was printed")?;
        best = (best.0.min(seconds.parse()?), bytes.parse()?);
    }
    Ok(best)
}

/// The peer's seconds, once it has been seen to read the same numbers in the same order.
fn time_and_check(script: &mut Script, peer: &str, path: &Path) -> Result<f64> {
    let mut job = Job::new()?.parameter("path", path.to_string_lossy()).parameter("check", false);
    let seconds = script.run(peer, &job)?.map_err(anyhow::Error::msg)?.seconds;
    job = job.parameter("check", true).parameter("once", true);
    let theirs = script.run(peer, &job)?.map_err(anyhow::Error::msg)?.matrix("values")?;
    let ours = read_matrix(path, &ReadOptions::default())?;
    let listed = || ours.known().map(|(_, _, value)| value).collect();
    let ours: Vec<f64> = ours.as_dense().map_or_else(listed, <[f64]>::to_vec);

    // At its default precision, pandas drops digits past the seventeenth, leading zeros included.
    let tolerance = if peer == "pandas" { 1e-15 } else { 0.0 };
    let agrees = |(index, value): (usize, &f64)| {
        let other = theirs[(index / theirs.ncols(), index % theirs.ncols())];
        (value - other).abs() <= tolerance * value.abs().max(1.0)
            || (value.is_nan() && other.is_nan())
    };
    let is_same =
        ours.len() == theirs.nrows() * theirs.ncols() && ours.iter().enumerate().all(agrees);
    ensure!(is_same, "{peer} read other numbers");
    Ok(seconds)
}
