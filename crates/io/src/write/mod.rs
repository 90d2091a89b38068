//! Writers of `.csv`, `.parquet`, `.npy`, `.npz`, `.mat` and `.mtx`, and of pictures. Every number reads back bit for bit.

mod csv;
mod destination;
mod grid;
mod market;
mod mat;
mod npy;
mod parquet;
mod png;
mod staged;
mod table;

use std::path::Path;

pub use destination::Destination;
use grid::Form;
pub use grid::Grid;
pub use png::PictureFile;
pub use staged::Staged;
use table::Table;

use crate::error::Fault;
use crate::{Error, Labels, TextColumn};

/// Of a variable in MATLAB.
const LONGEST_NAME: usize = 63;

#[derive(Clone, Copy, Debug)]
enum Format {
    Csv,
    Parquet,
    Npy,
    Npz,
    Mat,
    Market,
}

/// A [`Destination`] for numbers, in the format that its extension names.
#[derive(Debug)]
pub struct MatrixFile {
    destination: Destination,
    format: Format,
}

impl MatrixFile {
    /// Requires the extension `.csv`, `.npy`, `.npz`, `.mat`, `.mtx` or `.parquet`, in any letter case.
    pub fn new(destination: Destination) -> Result<Self, Error> {
        let path: &Path = destination.path();
        let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Format::Csv,
            Some("parquet") => Format::Parquet,
            Some("npy") => Format::Npy,
            Some("npz") => Format::Npz,
            Some("mat") => Format::Mat,
            Some("mtx") => Format::Market,
            _ => {
                return Err(Fault::new(
                    "the name must end in .npz, .mat, .parquet, .csv, .npy or .mtx",
                )
                .in_file(path));
            }
        };
        Ok(Self { destination, format })
    }

    /// Writes every cell. Only `.csv` and `.parquet` have room for the labels.
    pub fn write_matrix(&self, grid: &impl Grid, labels: &Labels) -> Result<Staged, Error> {
        self.write_table(grid, labels, &[])
    }

    /// Whether the format has room for text.
    pub fn holds_text(&self) -> bool {
        matches!(self.format, Format::Csv | Format::Parquet)
    }

    /// Whether [`Self::write_entries`] writes rows and columns, and not only values.
    pub fn names_entries(&self) -> bool {
        !matches!(self.format, Format::Npy | Format::Npz | Format::Mat)
    }

    /// [`Self::write_matrix`], with the columns of `text` in their places where there is room for
    /// them. If there are any, they include the row labels.
    pub fn write_table(
        &self,
        grid: &impl Grid,
        labels: &Labels,
        text: &[TextColumn],
    ) -> Result<Staged, Error> {
        let (rows, columns) = grid.shape();
        self.write(&[rows, columns], &Table::new(columns, labels, text), grid)
    }

    /// Writes a column, which in `.npy` has one axis.
    pub fn write_vector(&self, values: &[f64], labels: &Labels) -> Result<Staged, Error> {
        let grid = ((values.len(), 1), |row: usize, _| values[row]);
        self.write(&[values.len()], &Table::new(1, labels, &[]), &grid)
    }

    /// Writes frames × height × width values, which `value` gives by their index in C order. `.npy`
    /// keeps the three axes; the other formats hold the frames below each other.
    pub fn write_stack(
        &self,
        shape: [usize; 3],
        value: impl Fn(usize) -> f64,
    ) -> Result<Staged, Error> {
        let [frames, height, width] = shape;
        let grid =
            ((frames * height, width), |row: usize, column: usize| value(row * width + column));
        self.write(&shape, &Table::new(width, &Labels::default(), &[]), &grid)
    }

    /// Writes the cells at `positions`, in that order: as rows of row, column and value in `.csv`
    /// and `.parquet`, as a coordinate file in `.mtx`, and as a vector of the values in `.npy`.
    pub fn write_entries(
        &self,
        grid: &impl Grid,
        positions: &[(usize, usize)],
        labels: &Labels,
    ) -> Result<Staged, Error> {
        if let Format::Market = self.format {
            return self.destination.write(|out| market::write_entries(out, grid, positions));
        }
        let value = |at: usize, _| grid.entry(positions[at].0, positions[at].1);
        self.write(
            &[positions.len()],
            &Table::of_entries(positions, labels),
            &((positions.len(), 1), value),
        )
    }

    /// Writes an array with these `axes`, whose `values` are in C order; a complex one has each real
    /// part followed by its imaginary part. A table has the last axis across, unless that is the only
    /// one, and two columns for each complex one.
    pub fn write_array(
        &self,
        axes: &[usize],
        values: &[f64],
        is_complex: bool,
        labels: &Labels,
    ) -> Result<Staged, Error> {
        let across = if let [_, .., last] = *axes { last } else { 1 };
        let (width, mut labels) = (across * (1 + usize::from(is_complex)), labels.clone());
        if is_complex {
            let name = |column: usize| match &labels.columns {
                Some(names) => format!("{} ", names[column]),
                None if across > 1 => format!("{} ", column + 1),
                None => String::new(),
            };
            labels.columns =
                Some((0..width).map(|at| name(at / 2) + ["real", "imag"][at % 2]).collect());
        }
        let grid = ((values.len() / width.max(1), width), |row: usize, column: usize| {
            values[row * width + column]
        });
        self.write_form(Form { axes, is_complex }, &Table::new(width, &labels, &[]), &grid)
    }

    fn write(&self, axes: &[usize], table: &Table, grid: &impl Grid) -> Result<Staged, Error> {
        self.write_form(Form { axes, is_complex: false }, table, grid)
    }

    fn write_form(&self, form: Form<'_>, table: &Table, grid: &impl Grid) -> Result<Staged, Error> {
        self.destination.write(|out| match self.format {
            Format::Csv => csv::write(out, table, grid),
            Format::Parquet => parquet::write(out, table, grid).map_err(std::io::Error::other),
            Format::Npy => npy::write(out, form, grid),
            Format::Npz => npy::write_named(out, self.variable(), form, grid),
            Format::Mat => mat::write(out, self.variable(), form, grid),
            Format::Market => market::write_array(out, grid, form.is_complex),
        })
    }

    /// The array's name inside its file: that of the file, if MATLAB allows it.
    fn variable(&self) -> &str {
        let is_allowed = |name: &&str| {
            name.len() <= LONGEST_NAME
                && name.starts_with(|first: char| first.is_ascii_alphabetic())
                && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
        };
        self.destination
            .path()
            .file_stem()
            .and_then(|stem| stem.to_str())
            .filter(is_allowed)
            .unwrap_or("x")
    }
}
