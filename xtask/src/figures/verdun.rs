//! Mayrink Verdun's figures.

pub mod completion_time;
mod completion_trace;
pub mod dimension_dependence;
pub mod ill_conditioned;
pub mod linear_rates;
pub mod majorisers;
pub mod nnls;
pub mod noise_blind;
pub mod plateau;
pub mod rating_spectra;
pub mod sample_complexity;
pub mod smoothed_log;
mod sparse_run;
pub mod sqrt_lasso_rules;

use super::harness::Thesis;

const THESIS: Thesis = Thesis {
    folder: "verdun",
    author: "Mayrink Verdun",
    citation: "Claudio Mayrink Verdun, *Scalability in Ill-posed Machine Learning Problems: \
               Bridging Least Squares Methods with (Non-)Convex Algorithms*, dissertation, \
               Technische Universität München, 2023.",
    not_computed: "Figures 2.1 and 2.3 are drawings, and Table 3.1 is text. Figures 3.12 and 5.5 only group others that are here.",
    findings: include_str!("verdun/findings.md"),
};
