//! Krämer's tables and figures. Each experiment gives a table, its bars and its button plot.

mod bars;
mod buttons;
pub mod completion;
pub mod exponents;
pub mod fewest;
pub mod forms;
mod rates;
mod run;
mod study;
pub mod transition;
pub mod vectors;

use super::harness::Thesis;

const THESIS: Thesis = Thesis {
    folder: "kraemer",
    author: "Krämer",
    citation: "Sebastian Krämer, *Asymptotic Log-Det Rank Minimization via (Alternating) \
               Iteratively Reweighted Least Squares*, 2021.",
    not_computed: "Table SM2 is an index of the experiments.",
    findings: include_str!("kraemer/findings.md"),
};
