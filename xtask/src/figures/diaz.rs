//! Díaz's figures.

pub mod certificates;
pub mod deconvolution;
pub mod four_cases;
pub mod saddle;
pub mod sensing;
pub mod sharp_regression;
pub mod support_vectors;
pub mod symmetric;

use super::harness::Thesis;

const THESIS: Thesis = Thesis {
    folder: "diaz",
    author: "Díaz",
    citation: "Mateo Díaz Díaz, *Complexity, Conditioning, and Saddle Avoidance in Nonsmooth \
               Optimization*, dissertation, Cornell University, 2021.",
    not_computed: "Figures 6.1 (the spectral start) and 6.17 (regions in a proof) are drawings. Tables 3.1, 4.1, 5.1, 7.1 and 7.2 list cases, rates and constants.",
    findings: include_str!("diaz/findings.md"),
};
