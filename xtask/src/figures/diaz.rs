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
};
