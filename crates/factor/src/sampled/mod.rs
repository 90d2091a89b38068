//! Matrices of which only some entries are known.

mod entries;
mod pattern;
mod products;

pub use entries::Entries;
pub use pattern::Pattern;
