//! `cargo xtask bench`: our solvers beside their peers, on the same inputs in one run.

mod basis_pursuit;
mod bundle;
mod completion;
mod contest;
mod deconvolution;
mod demix;
mod intervals;
mod log_det;
mod lp;
mod machine;
mod measure;
mod mri;
mod nnls;
mod outside;
mod page;
mod paths;
mod peer;
mod python;
mod ratings;
mod reading;
mod regression;
mod robust_pca;
mod scaling;
mod signals;
mod sqrt_lasso;
mod tables;
mod tracking;

use std::process::ExitCode;

use anyhow::Result;
use clap::builder::PossibleValuesParser;

use page::Section;

/// A benchmark, which owns the section of its name in `docs/performance.md`.
struct Suite {
    name: &'static str,
    run: fn(&mut Section) -> Result<()>,
}

const SUITES: &[Suite] = &[
    Suite { name: "machine", run: machine::run },
    Suite { name: "tables", run: tables::run },
    Suite { name: "completion", run: completion::run },
    Suite { name: "tracking", run: tracking::run },
    Suite { name: "ratings", run: ratings::run },
    Suite { name: "log-det", run: log_det::run },
    Suite { name: "basis-pursuit", run: basis_pursuit::run },
    Suite { name: "signals", run: signals::run },
    Suite { name: "mri", run: mri::run },
    Suite { name: "sqrt-lasso", run: sqrt_lasso::run },
    Suite { name: "paths", run: paths::run },
    Suite { name: "intervals", run: intervals::run },
    Suite { name: "nnls", run: nnls::run },
    Suite { name: "lp", run: lp::run },
    Suite { name: "robust-pca", run: robust_pca::run },
    Suite { name: "bundle", run: bundle::run },
    Suite { name: "deconvolution", run: deconvolution::run },
    Suite { name: "demix", run: demix::run },
    Suite { name: "reading", run: reading::run },
    Suite { name: "python", run: python::run },
];

/// The arguments of `cargo xtask bench`.
#[derive(clap::Args)]
pub struct Options {
    /// The benchmarks to run [default: all].
    #[arg(value_parser = PossibleValuesParser::new(SUITES.iter().map(|suite| suite.name)))]
    names: Vec<String>,
}

/// Runs the chosen benchmarks, printing each row as it is measured.
pub fn run(options: &Options) -> Result<ExitCode> {
    let chosen = |suite: &&Suite| {
        options.names.is_empty() || options.names.iter().any(|name| name == suite.name)
    };
    for suite in SUITES.iter().filter(chosen) {
        let mut section = Section::new(suite.name);
        (suite.run)(&mut section)?;
        section.publish()?;
    }
    Ok(ExitCode::SUCCESS)
}
