//! The flags that every command takes.

use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Duration;

use illposed::{Limits, Threads};
use illposed_io::ReadOptions;

use crate::{interrupt, memory, naming};

const SOLVER: &str = "Solver";
pub const OUTPUT: &str = "Output";

#[derive(clap::Args)]
pub struct SharedFlags {
    /// Relative tolerance [default: the method's own]
    #[arg(long, value_parser = positive, allow_negative_numbers = true, help_heading = SOLVER)]
    pub tol: Option<f64>,
    /// Stop after this many iterations
    #[arg(long, value_name = "N", help_heading = SOLVER)]
    max_iterations: Option<usize>,
    /// Stop after this much solver time
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = SOLVER)]
    #[arg(allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Threads to use [default: all]
    #[arg(long, value_name = "N", help_heading = SOLVER)]
    threads: Option<u16>,
    /// Refuse work that needs more memory, such as 500MB or 8G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse_size, help_heading = SOLVER)]
    max_memory: Option<usize>,
    /// Seed of the solver's random choices
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = SOLVER)]
    pub seed: u64,

    /// Write the result (.csv, .npy, .npz, .mat, .mtx or .parquet)
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    pub out: Option<PathBuf>,
    /// Draw the convergence and the result (.svg or .png)
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    pub plot: Option<PathBuf>,
    /// Print one JSON object instead of the summary
    #[arg(long, help_heading = OUTPUT)]
    pub json: bool,
    /// Print no summary and no progress bar; warnings and errors remain
    #[arg(long, short, help_heading = OUTPUT)]
    pub quiet: bool,
}

impl SharedFlags {
    pub fn limits(&self) -> Limits {
        let limits = Limits::default().iterations(self.max_iterations).time(self.time_limit);
        limits.cancelled_by(interrupt::interrupted())
    }

    /// In bytes. The default is found once, before the input has taken its share.
    pub fn max_memory(&self) -> usize {
        static DEFAULT: OnceLock<usize> = OnceLock::new();
        self.max_memory.unwrap_or_else(|| *DEFAULT.get_or_init(memory::default_limit))
    }

    /// Options that guess everything, within the limit on memory.
    pub fn read_options(&self) -> ReadOptions {
        ReadOptions::default().max_memory(self.max_memory()).naming(naming::FLAGS)
    }

    pub fn threads(&self) -> Threads {
        Threads::new(self.threads.map_or(0, usize::from))
    }
}

pub fn non_negative(text: &str) -> Result<f64, &'static str> {
    let valid = |value: &f64| *value >= 0.0 && value.is_finite();
    text.parse().ok().filter(valid).ok_or("expected a finite number, 0 or more")
}

pub fn probability(text: &str) -> Result<f64, &'static str> {
    let level = text.parse().ok().filter(|level| 0.0 < *level && *level < 1.0);
    level.ok_or("expected a number between 0 and 1, such as 0.95")
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    non_negative(text).ok().filter(|&value| value > 0.0).ok_or("expected a finite number above 0")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    Ok(Duration::try_from_secs_f64(non_negative(text)?).unwrap_or(Duration::MAX))
}
