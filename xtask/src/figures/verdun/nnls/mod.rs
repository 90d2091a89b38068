//! Chapter 5: non-negative least squares by overparametrised gradient descent.

pub mod depth;
pub mod initialisation;
pub mod large_scale;
pub mod negative_entries;
pub mod rates;
mod run;
pub mod running_time;
pub mod step_counts;
pub mod step_rules;

use super::THESIS;
