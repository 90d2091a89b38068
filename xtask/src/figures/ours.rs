//! Figures of our own, which no thesis has.

pub mod arrivals;
pub mod mri;

use super::harness::Thesis;

const THESIS: Thesis = Thesis {
    folder: "ours",
    author: "Our own",
    citation: "These figures are ours, and so are their claims. They show uses that the theses mention, but do not compute.",
    not_computed: "",
    findings: "",
};
