//! Nonlinear conjugate gradients on the matrices of a fixed rank, in two geometries.
//!
//! Both start the line search at the step that is exact along the tangent, and
//! backtrack by Armijo's rule.

mod descent;
mod embedded;
mod growth;
mod quotient;
mod tangent;

pub(super) use self::embedded::{LRGEOMCG, PURSUIT};
pub(super) use self::quotient::{R3MC, RANK_UPDATE};
