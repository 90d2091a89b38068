//! The commands behind `cargo xtask`.

pub mod data;
pub mod figures;
pub mod workspace;
