//! The module `illposed._native`. The Python code beside it checks and shapes the arguments, and
//! turns the dictionaries that come back into results.

// Each function takes the keywords of its Python twin.
#![allow(clippy::too_many_arguments)]

mod answer;
mod model;
mod operand;
mod session;
mod solvers;
mod table;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `illposed` command, and gives its exit code.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| illposed_cli::run(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use crate::{
        command,
        model::Model,
        solvers::{
            basis_pursuit::basis_pursuit,
            completion::{complete, complete_table, completion_methods},
            composite::{blind_deconvolution, phase_retrieval},
            functions::{fit_robust, minimize_nonsmooth},
            images::{demix, reconstruct},
            lp::{linprog, read_lp},
            nnls::nnls,
            regression::regress,
            robust_pca::robust_pca,
        },
    };
}
