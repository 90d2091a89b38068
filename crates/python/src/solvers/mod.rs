//! A module for each kind of problem.

pub mod basis_pursuit;
pub mod completion;
pub mod composite;
pub mod functions;
pub mod images;
pub mod lp;
pub mod nnls;
pub mod regression;
pub mod robust_pca;

use illposed::Error;

fn unknown_method(name: &str) -> Error {
    Error::invalid("method", format!("{name:?} is not known"))
}

/// The value of an argument without which a published method cannot run.
fn needed<T>(name: &'static str, value: Option<T>, method: &str) -> Result<T, Error> {
    value.ok_or_else(|| Error::invalid(name, format!("must be given for method={method:?}")))
}
