//! `cargo xtask figures`: regenerates or checks the theses' figures. See `docs/reproducing.md`.

mod diaz;
pub mod harness;
mod kadkhodaie;
mod kraemer;
mod ours;
mod sigl;
mod slurm;
mod verdun;

use std::io::{Write, stdout};
use std::num::NonZeroUsize;
use std::process::ExitCode;

use anyhow::{Result, ensure};

use crate::data::Folders;
use crate::workspace;
use harness::{Choice, Experiment, Harness, Scale, Shard};
pub use slurm::SlurmOptions;

/// Every experiment, in the order of the gallery.
#[rustfmt::skip]
pub const REGISTRY: &[Experiment] = &[
    verdun::majorisers::EXPERIMENT,
    verdun::linear_rates::PHASES,
    verdun::linear_rates::STARTS,
    verdun::dimension_dependence::EXPERIMENT,
    verdun::rating_spectra::EXPERIMENT,
    verdun::smoothed_log::EXPERIMENT,
    verdun::sample_complexity::EXPERIMENT,
    verdun::ill_conditioned::EXPERIMENT,
    verdun::completion_time::EXPERIMENT,
    verdun::plateau::EXPERIMENT,
    verdun::sqrt_lasso_rules::EXPERIMENT,
    verdun::noise_blind::EXPERIMENT,
    verdun::nnls::initialisation::EXPERIMENT,
    verdun::nnls::depth::EXPERIMENT,
    verdun::nnls::step_rules::EXPERIMENT,
    verdun::nnls::negative_entries::EXPERIMENT,
    verdun::nnls::large_scale::EXPERIMENT,
    verdun::nnls::step_counts::EXPERIMENT,
    verdun::nnls::running_time::EXPERIMENT,
    verdun::nnls::rates::EXPERIMENT,
    kraemer::exponents::EXPERIMENT,
    kraemer::transition::EXPERIMENT,
    kraemer::fewest::EXPERIMENT,
    kraemer::forms::EXPERIMENT,
    kraemer::completion::RANK_5,
    kraemer::completion::RANK_7,
    kraemer::vectors::EXPERIMENT,
    diaz::sensing::surfaces::EXPERIMENT,
    diaz::four_cases::EXPERIMENT,
    diaz::certificates::DIFFERENCES,
    diaz::certificates::NORMALISED,
    diaz::sharp_regression::EXPERIMENT,
    diaz::support_vectors::EXPERIMENT,
    diaz::sensing::transition::EXPERIMENT,
    diaz::sensing::geometric::EXPERIMENT,
    diaz::sensing::polyak::EXPERIMENT,
    diaz::sensing::prox_linear::EXPERIMENT,
    diaz::symmetric::transitions::ROBUST_PCA,
    diaz::symmetric::transitions::COMPLETION,
    diaz::symmetric::convergence::POLYAK_COMPLETION,
    diaz::symmetric::convergence::PROX_LINEAR_COMPLETION,
    diaz::symmetric::convergence::ROBUST_PCA,
    diaz::symmetric::dense_noise::MODIFIED_POLYAK,
    diaz::symmetric::dense_noise::MODIFIED_PROX_LINEAR,
    diaz::deconvolution::random_start::EXPERIMENT,
    diaz::deconvolution::population::EXPERIMENT,
    diaz::deconvolution::convergence::SUBGRADIENT,
    diaz::deconvolution::convergence::PROX_LINEAR,
    diaz::deconvolution::products::EXPERIMENT,
    diaz::deconvolution::decay::EXPERIMENT,
    diaz::deconvolution::transition::EXPERIMENT,
    diaz::deconvolution::digits::STARTS,
    diaz::deconvolution::digits::CURVES,
    diaz::deconvolution::photographs::EXPERIMENT,
    diaz::deconvolution::convergence::COMPLEX,
    diaz::deconvolution::coherence::CURVES,
    diaz::deconvolution::coherence::STEPS,
    diaz::deconvolution::coherence::TRANSITION,
    diaz::saddle::critical_points::EXPERIMENT,
    diaz::saddle::escape::EXPERIMENT,
    sigl::toy::EXPERIMENT,
    sigl::perturbed::EXPERIMENT,
    sigl::phase_retrieval::EXPERIMENT,
    sigl::impulsive_noise::EXPERIMENT,
    sigl::convergence_order::WEIGHTINGS,
    sigl::fewest_entries::EXPERIMENT,
    sigl::recovery_rates::EXPERIMENT,
    sigl::joint_structure::EXPERIMENT,
    kadkhodaie::support_recovery::EXPERIMENT,
    kadkhodaie::plate::transition::EXPERIMENT,
    kadkhodaie::plate::pictures::SOFT,
    kadkhodaie::plate::pictures::LIGHT,
    kadkhodaie::plate::pictures::RIBBED,
    kadkhodaie::elastic_net::EXPERIMENT,
    kadkhodaie::ranking::table::EXPERIMENT,
    kadkhodaie::ranking::convergence::EXPERIMENT,
    kadkhodaie::factorized::sensing::EXPERIMENT,
    kadkhodaie::factorized::sparse_pca::EXPERIMENT,
    ours::mri::EXPERIMENT,
    ours::arrivals::EXPERIMENT,
];

/// The arguments of `cargo xtask figures`.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct Options {
    /// Figures, such as verdun-3.5, or the start of their ids [default: all]
    #[arg(value_name = "ID or PREFIX")]
    pub ids: Vec<String>,
    /// Problem sizes and numbers of trials.
    #[arg(long, value_enum, default_value_t)]
    pub scale: Scale,
    /// Trials at each grid point, instead of the scale's.
    #[arg(long, value_name = "N")]
    pub trials: Option<NonZeroUsize>,
    /// Run only these methods or grid points, into target/figures/only/. Repeat it to choose more.
    #[arg(long, value_name = "NAME=VALUE", conflicts_with_all = ["check", "png"])]
    pub only: Vec<Choice>,
    /// The seed from which every trial's seed derives.
    #[arg(long, value_name = "N", default_value_t)]
    pub seed: u64,
    /// Also write PNG copies under target/.
    #[arg(long)]
    pub png: bool,
    /// Run cached trials again, to measure their times afresh.
    #[arg(long)]
    pub fresh: bool,
    /// Keep trials under this name and reuse them whatever the build, while working on a drawing.
    #[arg(long, value_name = "NAME", conflicts_with = "slurm")]
    pub cache: Option<String>,
    /// Recompute and compare with the committed numbers; write nothing; exit 1 on a real change.
    #[arg(long, conflicts_with = "png")]
    pub check: bool,
    /// Print the estimated core-hours, and run nothing.
    #[arg(long, conflicts_with_all = ["check", "shard", "reduce", "slurm"])]
    pub estimate: bool,
    /// Print the figures with their grids, and run nothing.
    #[arg(long, conflicts_with_all = ["check", "estimate", "shard", "reduce", "slurm"])]
    pub list: bool,
    /// Rebuild the gallery's pages from the figures that are there, and run nothing.
    #[arg(long, exclusive = true)]
    pub pages: bool,
    /// Run only this share of the trials into the cache, and draw nothing.
    #[arg(long, value_name = "I/N", conflicts_with_all = ["check", "reduce"])]
    pub shard: Option<Shard>,
    /// Draw from what N shards have cached, and name the shards that are unfinished.
    #[arg(long, value_name = "N", conflicts_with = "check")]
    pub reduce: Option<NonZeroUsize>,
    /// Submitting shards to a cluster.
    #[command(flatten)]
    pub slurm: SlurmOptions,
}

/// Runs the command. Exits 1 if `--check` finds a difference.
pub fn run(options: &Options) -> Result<ExitCode> {
    let harness = Harness {
        registry: REGISTRY,
        figures: workspace::root().join("figures"),
        scratch: workspace::target().join("figures"),
        data: Folders::from_environment(),
        code_version: match &options.cache {
            Some(name) => workspace::checksum(name),
            // The executable holds all code that a trial can run, the dependencies included.
            None => workspace::file_checksum(&std::env::current_exe()?)?,
        },
        threads: rayon::current_num_threads(),
    };
    if let Some(count) = options.slurm.slurm {
        return slurm::submit(&harness, options, count);
    }
    if !options.check {
        match options.shard {
            Some(shard) => harness.run_shard(options, shard)?,
            None if options.estimate => harness.announce(options)?,
            None if options.list => harness.list(options)?,
            None if options.pages => harness.write_pages()?,
            None => harness.generate(options)?,
        }
        return Ok(ExitCode::SUCCESS);
    }
    ensure!(options.scale != Scale::Quick, "the quick scale is checked by `cargo test -p xtask`");
    let differences = harness.check(options)?;
    for difference in &differences {
        writeln!(stdout(), "{difference}")?;
    }
    Ok(if differences.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
