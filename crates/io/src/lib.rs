#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! [`read_matrix`] takes any table or matrix; `FILE:NAME` picks one array or sheet. Its guesses are
//! in [`Matrix::notes`], and [`ReadOptions`] overrides each. A front end puts its own names for
//! the options into errors and notes with a [`Naming`].
//! [`read_regression`] splits off a response; [`read_samples`] leaves it in a table with gaps and
//! text. [`read_linear_program`] reads linear programs, and [`read_stack`]
//! arrays of three axes. [`read_array`] takes any number of axes, complex numbers and pictures.
//!
//! Writing has three steps, so that a failure leaves existing files alone: check a [`Destination`]
//! before the work, write it to get a [`Staged`] file, and commit that last.

mod arrays;
mod budget;
mod dialect;
mod entries;
mod error;
mod formula;
mod labels;
mod linear_program;
mod location;
mod matching;
mod matrix;
mod note;
mod options;
mod read;
mod regression;
mod selection;
mod setting;
mod totals;
mod write;

pub use arrays::{DenseArray, MatrixOrStack, Stack};
pub use budget::ByteSize;
pub use dialect::{Decimal, Repeats, Separator};
pub use error::Error;
pub use labels::Labels;
pub use linear_program::LinearProgram;
pub use matching::LabelMismatch;
pub use matrix::{Matrix, TextColumn};
pub use note::Note;
pub use options::ReadOptions;
pub use read::{
    read_array, read_linear_program, read_list, read_matrix, read_matrix_or_stack, read_mps,
    read_positions, read_positions_adding_ids, read_regression, read_right_hand_sides,
    read_right_hand_sides_or_stack, read_samples, read_stack, read_triplets, read_vector,
};
pub use regression::{Regression, Samples};
pub use setting::{Naming, Setting};
pub use write::{Destination, Grid, MatrixFile, PictureFile, Staged};
