//! The commands behind `cargo xtask`.

pub mod bench;
pub mod data;
pub mod figures;
pub mod workspace;
