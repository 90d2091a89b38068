//! Chapter 6: blind deconvolution.

pub mod coherence;
pub mod convergence;
pub mod decay;
pub mod digits;
pub mod photographs;
mod picture;
pub mod population;
pub mod products;
pub mod random_start;
mod run;
pub mod transition;

use super::THESIS;
