//! The commands, a file each.

mod complete;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Fill in the unknown cells of a table with a low-rank fit
    Complete(complete::Arguments),
}

impl Command {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Complete(arguments) => complete::run(arguments)?.deliver(&arguments.shared),
        }
    }
}
