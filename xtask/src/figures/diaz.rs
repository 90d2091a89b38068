//! Díaz's figures.

pub mod certificates;
pub mod four_cases;
pub mod sharp_regression;
pub mod support_vectors;

use super::harness::Thesis;

const THESIS: Thesis = Thesis {
    folder: "diaz",
    author: "Díaz",
    citation: "Mateo Díaz Díaz, *Complexity, Conditioning, and Saddle Avoidance in Nonsmooth \
               Optimization*, dissertation, Cornell University, 2021.",
};
