//! `cargo xtask`: the workspace's own commands.

use std::process::ExitCode;

use clap::Parser;
use xtask::{bench, data, figures};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// Figures, data and benchmarks of the illposed workspace.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Regenerate the theses' figures, or check the committed ones.
    Figures(figures::Options),
    /// List the outside data sets, and download the missing ones that are pinned.
    Data(data::Options),
    /// Time the solvers beside their peers, and update docs/performance.md.
    Bench(bench::Options),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Figures(options) => figures::run(&options),
        Command::Data(options) => data::run(&options),
        Command::Bench(options) => bench::run(&options),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(2)
    })
}
