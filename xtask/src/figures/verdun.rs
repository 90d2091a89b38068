//! Mayrink Verdun's figures.

pub mod ill_conditioned;
pub mod smoothed_log;

use super::harness::Thesis;

const THESIS: Thesis = Thesis {
    folder: "verdun",
    author: "Mayrink Verdun",
    citation: "Claudio Mayrink Verdun, *Scalability in Ill-posed Machine Learning Problems: \
               Bridging Least Squares Methods with (Non-)Convex Algorithms*, dissertation, \
               Technische Universität München, 2023.",
};
