//! Sigl's figures.

mod completion;
pub mod convergence_order;
pub mod fewest_entries;
mod greedy_run;
pub mod impulsive_noise;
pub mod joint_structure;
pub mod perturbed;
pub mod phase_retrieval;
mod recovery;
pub mod recovery_rates;
pub mod toy;

use super::harness::Thesis;

const THESIS: Thesis = Thesis {
    folder: "sigl",
    author: "Sigl",
    citation: "Juliane Sigl, *Iteratively Reweighted Least Squares: Nonlinear Regression and \
               Low-Dimensional Structure Learning for Big Data*, dissertation, TU München, 2018.",
    not_computed: "The figures of chapters 1 and 2 are sketches and borrowed pictures, and Tables 5.1 to 5.3 hold definitions.",
    findings: include_str!("sigl/findings.md"),
};
