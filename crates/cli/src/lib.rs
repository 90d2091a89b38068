#![doc = include_str!("../README.md")]
//!
//! This is a library only so that the tests and the Python package can link it.
//!
//! Each command is one module of `commands`: it checks its outputs, reads its input, calls a solver
//! and returns a report with its staged files. Everything else here is shared between commands.

mod coefficients;
mod commands;
mod flags;
mod input;
mod interrupt;
mod memory;
mod model_file;
mod naming;
mod outputs;
mod penalty;
mod pictures;
mod report;
mod system;
mod table;
mod targets;
mod terminal;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

pub use memory::default_limit as free_memory;

const BAD_INPUT: u8 = 2;

const EXAMPLES: &str = "Examples:
  illposed complete table.csv --rank 3 --out filled.csv
  illposed basis-pursuit A.csv b.csv --out x.csv
  illposed sqrt-lasso houses.csv --target price
  illposed nnls library.csv spectra.csv --out weights.csv
  illposed reconstruct spectrum.npy --fourier --out image.png
  illposed lp model.mps --out x.csv --dual-out y.csv";

/// Sparse and low-rank recovery on your own files
#[derive(Parser)]
#[command(name = "illposed", bin_name = "illposed", version)]
#[command(after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs the command on this process's arguments.
pub fn main() -> ExitCode {
    run(std::env::args_os()).into()
}

/// Runs the command on `arguments`, of which the first is its name, and gives its exit code. Help
/// and bad arguments end the process.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    Arguments::parse_from(arguments).command.run().unwrap_or_else(|error| {
        terminal::tell("error", &format!("{error:#}"));
        BAD_INPUT
    })
}
