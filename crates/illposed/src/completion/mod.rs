//! Filling in tables and matrices.

mod best;
mod filled;
mod table;

pub use best::best_unknown;
pub use filled::{Clip, Filled};
pub use table::{Completion, Kind, complete, complete_with};
