//! Delimited tables. The first lines settle the separator, the layout and the decimal mark; the
//! rest is streamed, and a line that contradicts those choices is an error.

mod cells;
mod formats;
mod grid;
mod guesser;
mod heading;
mod layout;
mod plain;
mod records;
mod triplets;
mod values;

pub use grid::read as read_grid;
pub use records::Records;
pub use triplets::read as read_triplets;
