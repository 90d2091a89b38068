//! Runs the `illposed` command as a user would.

mod apply;
mod basis_pursuit;
mod complete;
mod complete_ratings;
mod complete_tables;
mod containers;
mod demix;
mod documented;
mod every_command;
mod labelled_files;
mod lp;
mod lp_reference;
mod nnls;
mod nnls_reference;
mod reconstruct;
mod reference;
mod refusals;
mod regression_tables;
mod robust_pca;
mod sample;
mod sandbox;
mod signals;
mod sparse_samples;
mod sqrt_lasso;
mod stopping;
