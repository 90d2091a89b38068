//! Writers of `.csv`, `.npy` and `.mtx`. Every number reads back bit for bit.

mod csv;
mod destination;
mod grid;
mod market;
mod npy;
mod staged;

use std::path::Path;

pub use destination::Destination;
pub use grid::Grid;
pub use staged::Staged;

use crate::error::Fault;
use crate::{Error, Labels, TextColumn};

#[derive(Clone, Copy, Debug)]
enum Format {
    Csv,
    Npy,
    Market,
}

/// A [`Destination`] for numbers, in the format that its extension names.
#[derive(Debug)]
pub struct MatrixFile {
    destination: Destination,
    format: Format,
}

impl MatrixFile {
    /// Requires the extension `.csv`, `.npy` or `.mtx`, in any letter case.
    pub fn new(destination: Destination) -> Result<Self, Error> {
        let path: &Path = destination.path();
        let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Format::Csv,
            Some("npy") => Format::Npy,
            Some("mtx") => Format::Market,
            _ => return Err(Fault::new("the name must end in .csv, .npy or .mtx").in_file(path)),
        };
        Ok(Self { destination, format })
    }

    /// Writes every cell. Only `.csv` has room for the labels.
    pub fn write_matrix(&self, grid: &impl Grid, labels: &Labels) -> Result<Staged, Error> {
        self.destination.write(|out| match self.format {
            Format::Csv => csv::write_matrix(out, grid, labels),
            Format::Npy => npy::write_matrix(out, grid),
            Format::Market => market::write_array(out, grid),
        })
    }

    /// Whether the format has room for text.
    pub fn holds_text(&self) -> bool {
        matches!(self.format, Format::Csv)
    }

    /// [`Self::write_matrix`], with the columns of `text` in their places where there is room for
    /// them. If there are any, they include the row labels.
    pub fn write_table(
        &self,
        grid: &impl Grid,
        labels: &Labels,
        text: &[TextColumn],
    ) -> Result<Staged, Error> {
        if text.is_empty() || !self.holds_text() {
            return self.write_matrix(grid, labels);
        }
        self.destination.write(|out| csv::write_table(out, grid, labels.columns.as_deref(), text))
    }

    /// Writes a column, which in `.npy` has one axis.
    pub fn write_vector(&self, values: &[f64], labels: &Labels) -> Result<Staged, Error> {
        match self.format {
            Format::Npy => self.destination.write(|out| npy::write_vector(out, values)),
            _ => self.write_matrix(&((values.len(), 1), |row: usize, _| values[row]), labels),
        }
    }

    /// Writes frames × height × width values, which `value` gives by their index in C order. `.npy`
    /// keeps the three axes; `.csv` and `.mtx` hold the frames below each other.
    pub fn write_stack(
        &self,
        shape: [usize; 3],
        value: impl Fn(usize) -> f64,
    ) -> Result<Staged, Error> {
        let [frames, height, width] = shape;
        let grid =
            ((frames * height, width), |row: usize, column: usize| value(row * width + column));
        match self.format {
            Format::Npy => self.destination.write(|out| npy::write_stack(out, shape, &grid)),
            _ => self.write_matrix(&grid, &Labels::default()),
        }
    }

    /// Writes the cells at `positions`, in that order: as lines of row, column and value in
    /// `.csv`, as a coordinate file in `.mtx`, and as a vector of the values in `.npy`.
    pub fn write_entries(
        &self,
        grid: &impl Grid,
        positions: &[(usize, usize)],
        labels: &Labels,
    ) -> Result<Staged, Error> {
        self.destination.write(|out| match self.format {
            Format::Csv => csv::write_entries(out, grid, positions, labels),
            Format::Market => market::write_entries(out, grid, positions),
            Format::Npy => {
                let values: Vec<_> = positions.iter().map(|&(i, j)| grid.entry(i, j)).collect();
                npy::write_vector(out, &values)
            }
        })
    }
}
