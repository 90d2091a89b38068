#![doc = include_str!("../README.md")]

mod category;
mod complete;
mod table;

pub use complete::{Completion, Kind, complete, complete_with};
pub use illposed_matrix_irls::{
    Error, Limits, Observer, Outlier, Progress, Settings, Solution, Status, Threads, Warning,
};
pub use table::{Cells, Column, Table};
