//! Kadkhodaie Elyaderani's figures.

mod edge;
pub mod elastic_net;
pub mod factorized;
pub mod plate;
pub mod ranking;
pub mod support_recovery;

use super::harness::Thesis;

const THESIS: Thesis = Thesis {
    folder: "kadkhodaie",
    author: "Kadkhodaie Elyaderani",
    citation: "Mojtaba Kadkhodaie Elyaderani, *A Computational and Statistical Study of Convex and \
               Nonconvex Optimization with Applications to Structured Source Demixing and Matrix \
               Factorization Problems*, dissertation, University of Minnesota, 2017.",
    not_computed: "Figures 2.1 (a wavefield and its parts) and 5.1 (a wave beside a Marr wavelet) are illustrations.",
    findings: include_str!("kadkhodaie/findings.md"),
};
