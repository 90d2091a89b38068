//! The readers' entry points. Each takes `-` for standard input.

mod libsvm;
mod lines;
mod market;
mod mps;
mod npy;
mod number;
mod positions;
mod source;
mod table;

use std::path::Path;

use crate::error::Fault;
use crate::{Error, LinearProgram, Matrix, Note, ReadOptions, Regression, Stack};
use positions::Listing;
use source::Source;

/// The most rows or columns a file may have.
const MOST_ROWS_OR_COLUMNS: usize = 1_000_000_000;

/// Reads a delimited table, a MatrixMarket file or a `.npy` array. A 1-D array becomes a column.
pub fn read_matrix(path: &Path, options: &ReadOptions) -> Result<Matrix, Error> {
    with_source(path, |source| matrix_from(source, options))
}

/// Reads a LIBSVM file, or a matrix whose column `target` is the response.
///
/// `target` is a name from the header, in any letter case and spacing, or a number counted from 1.
pub fn read_regression(
    path: &Path,
    target: Option<&str>,
    options: &ReadOptions,
) -> Result<Regression, Error> {
    with_source(path, |source| match (source, target) {
        (Source::Libsvm(lines), None) => libsvm::read(lines),
        (Source::Libsvm(_), Some(_)) => {
            Err(Fault::new("each line of a LIBSVM file starts with its target; leave --target out"))
        }
        (source, _) => Regression::split(matrix_from(source, &options.for_operator())?, target),
    })
}

/// Reads a linear program in free or fixed MPS format. Integrality is dropped, with a note.
pub fn read_mps(path: &Path) -> Result<LinearProgram, Error> {
    with_source(path, |source| match source {
        Source::Table(lines) | Source::Libsvm(lines) => mps::read(lines),
        _ => Err(Fault::new("this is a matrix, not a linear program in MPS format")),
    })
}

/// Reads a `.npy` array of frames × height × width.
pub fn read_stack(path: &Path) -> Result<Stack, Error> {
    with_source(path, |source| match source {
        Source::Npy(bytes) => npy::read_stack(bytes),
        _ => Err(Fault::new(
            "expected a .npy array of 3 axes (frames × height × width); write it with numpy.save",
        )),
    })
}

fn matrix_from(source: Source, options: &ReadOptions) -> Result<Matrix, Fault> {
    let matrix = match source {
        Source::Npy(bytes) => npy::read(bytes)?,
        Source::Market(lines) => market::read(lines, options.repeats)?,
        Source::Table(lines) => return table::read_grid(lines, options),
        Source::Libsvm(_) => {
            return Err(Fault::new(
                "this is a LIBSVM file, which holds a regression and not one matrix; \
                 give it alone to sqrt-lasso",
            ));
        }
    };
    match options.refuse_unknown.then(|| matrix.first_unknown()).flatten() {
        Some((_, cause)) => Err(Fault::new(cause)),
        None => Ok(matrix),
    }
}

/// Reads a table of row id, column id and value. The ids are text, and become the labels in
/// order of first appearance.
pub fn read_triplets(path: &Path, options: &ReadOptions) -> Result<Matrix, Error> {
    with_source(path, |source| match source {
        Source::Table(lines) => table::read_triplets(lines, options),
        _ => Err(Fault::new("--triplets is for text tables; leave it out for this file")),
    })
}

/// Reads one row or one column, and gives it as a column, with its labels on the rows.
pub fn read_vector(path: &Path, options: &ReadOptions) -> Result<Matrix, Error> {
    let mut matrix = read_matrix(path, options)?;
    match matrix.shape {
        (_, 1) => {}
        (1, length) => {
            matrix.shape = (length, 1);
            std::mem::swap(&mut matrix.labels.rows, &mut matrix.labels.columns);
            if let crate::matrix::Storage::Coordinate(entries) = &mut matrix.storage {
                entries.iter_mut().for_each(|at| std::mem::swap(&mut at.row, &mut at.column));
            }
        }
        (rows, columns) => {
            let cause = format!("expected one row or one column, found {rows} × {columns}");
            return Err(Fault::new(cause).in_file(path));
        }
    }
    Ok(matrix)
}

/// Reads a list of cells of `matrix`, and gives them in the file's order, counted from 0.
///
/// The file is a MatrixMarket coordinate file, or a table whose first two columns hold a row and
/// a column: by label where `matrix` has labels, else by number, counted from 1.
pub fn read_positions(path: &Path, matrix: &Matrix) -> Result<Vec<(usize, usize)>, Error> {
    Ok(with_source(path, |source| listing_from(source, matrix, false))?.positions)
}

/// [`read_positions`] for a matrix from [`read_triplets`], which gains an empty row or column for
/// each id that it lacks. What had to be guessed about the file is added to `notes`.
pub fn read_positions_adding_ids(
    path: &Path,
    matrix: &mut Matrix,
    notes: &mut Vec<Note>,
) -> Result<Vec<(usize, usize)>, Error> {
    with_source(path, |source| {
        let listing = listing_from(source, matrix, matrix.as_dense().is_none())?;
        let [rows, columns] = listing.new_ids;
        let shape = (matrix.shape.0 + rows.len(), matrix.shape.1 + columns.len());
        check_shape(shape.0, shape.1).map_err(Fault::new)?;
        matrix.shape = shape;
        for (names, new) in [(&mut matrix.labels.rows, rows), (&mut matrix.labels.columns, columns)]
        {
            if let Some(names) = names {
                names.extend(new);
            }
        }
        notes.extend(listing.notes);
        Ok(listing.positions)
    })
}

fn listing_from(source: Source, matrix: &Matrix, admits_new: bool) -> Result<Listing, Fault> {
    match source {
        Source::Table(lines) => positions::read(lines, matrix, admits_new),
        Source::Market(lines) => Ok(Listing {
            positions: market::read_positions(lines, matrix.shape)?,
            ..Listing::default()
        }),
        _ => Err(Fault::new("list the entries in a text table or in MatrixMarket")),
    }
}

fn with_source<T>(path: &Path, read: impl FnOnce(Source) -> Result<T, Fault>) -> Result<T, Error> {
    Source::open(path).and_then(read).map_err(|fault| fault.in_file(path))
}

fn check_shape(rows: usize, columns: usize) -> Result<(), String> {
    if rows == 0 || columns == 0 {
        Err(format!("the matrix is empty ({rows} × {columns})"))
    } else if rows.max(columns) > MOST_ROWS_OR_COLUMNS {
        Err(format!("{rows} × {columns} is past the limit of {MOST_ROWS_OR_COLUMNS} a side"))
    } else {
        Ok(())
    }
}

/// Turns values stored column by column into values stored row by row.
fn to_row_major(values: &[f64], rows: usize) -> Vec<f64> {
    let mut by_row = Vec::with_capacity(values.len());
    for row in 0..rows {
        by_row.extend(values[row..].iter().step_by(rows));
    }
    by_row
}
