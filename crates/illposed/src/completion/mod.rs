//! Filling in tables and matrices.

mod category;
mod filled;
mod table;

pub use filled::{Clip, Filled};
pub use table::{Completion, Kind, complete, complete_with};
