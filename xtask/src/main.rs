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
    Figures(Box<figures::Options>),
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

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use super::*;

    /// Running them would take days, so this goes as far as the choice of experiments.
    #[test]
    fn the_commands_in_the_docs_are_understood() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
        let mut count = 0;
        for page in pages.chain([root.join("README.md")]) {
            let text = fs::read_to_string(page).unwrap();
            for line in text.lines().filter(|line| line.starts_with("cargo xtask ")) {
                let words = line.split_whitespace().skip(1).take_while(|&word| word != "#");
                if let Command::Figures(options) = Command::try_parse_from(words).expect(line) {
                    let estimate =
                        figures::Options { estimate: true, ids: options.ids, ..Default::default() };
                    figures::run(&estimate).expect(line);
                }
                count += 1;
            }
        }
        assert!(count >= 8, "only {count} commands were found");
    }
}
