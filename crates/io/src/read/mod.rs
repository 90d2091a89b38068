//! The readers' entry points. Each takes `-` for standard input, and `FILE:NAME` for one array
//! or sheet of a file that holds several.

mod archive;
mod array;
mod items;
mod libsvm;
mod lines;
mod list;
mod market;
mod mat;
mod npy;
mod npz;
mod number;
mod parquet;
mod png;
mod positions;
mod program;
mod shape;
mod source;
mod sparse;
mod table;
mod typed;
mod workbook;

use std::path::Path;

use crate::budget::Budget;
use crate::error::Fault;
use crate::{
    DenseArray, Error, LinearProgram, Matrix, MatrixOrStack, Note, ReadOptions, Regression,
    Samples, Setting, Stack,
};
use positions::Listing;
use shape::check_shape;
use source::Source;

/// Reads a delimited table, a sheet, a Parquet or MatrixMarket file, a NumPy, SciPy or MATLAB array, or the
/// features of a LIBSVM file. A dense array of one axis becomes a column.
pub fn read_matrix(path: &Path, options: &ReadOptions) -> Result<Matrix, Error> {
    with_source(path, options, |source, budget| matrix_from(source, options, budget))
}

/// [`read_matrix`], except that a LIBSVM file gives its responses, as a column.
pub fn read_right_hand_sides(path: &Path, options: &ReadOptions) -> Result<Matrix, Error> {
    with_source(path, options, |source, budget| match source {
        Source::Libsvm(lines) => libsvm::read_responses(lines, options, budget),
        source => matrix_from(source, options, budget),
    })
}

/// Reads a LIBSVM file, or a matrix whose column `target` is the response.
///
/// `target` is a name from the header, in any letter case and spacing, or a number counted from 1.
/// A first column of years or times is a feature, and not the labels. With
/// [`keep_text`](field@ReadOptions::keep_text), the features hold the columns of text too.
pub fn read_regression(
    path: &Path,
    target: Option<&str>,
    options: &ReadOptions,
) -> Result<Regression, Error> {
    with_source(path, options, |source, budget| match (source, target) {
        (Source::Libsvm(lines), None) => libsvm::read(lines, options, budget),
        (Source::Libsvm(_), Some(_)) => Err(needless_target(options)),
        (source, _) => Regression::split(
            matrix_from(
                source,
                &ReadOptions { is_regression: true, ..options.for_operator() },
                budget,
            )?,
            target,
            options,
        ),
    })
}

/// [`read_regression`] for tables with unknown cells, which keep their response and their text.
pub fn read_samples(
    path: &Path,
    target: Option<&str>,
    options: &ReadOptions,
) -> Result<Samples, Error> {
    with_source(path, options, |source, budget| match (source, target) {
        (Source::Libsvm(lines), None) => {
            let Regression { features, response, first_number, .. } =
                libsvm::read(lines, options, budget)?;
            Ok(Samples::Libsvm { features, response, first_number })
        }
        (Source::Libsvm(_), Some(_)) => Err(needless_target(options)),
        (source, _) => {
            let options = ReadOptions {
                is_regression: true,
                refuse_unknown: false,
                keep_text: true,
                ..options.for_operator()
            };
            Ok(Samples::of_table(matrix_from(source, &options, budget)?, target, &options))
        }
    })
}

fn needless_target(options: &ReadOptions) -> Fault {
    let option = options.naming.of(Setting::Target);
    Fault::new(format!("each line of a LIBSVM file starts with its target; leave {option} out"))
}

/// Reads a short table as text, with no guess of a header or of labels. Its lines are equally
/// long, and there is at least one.
pub fn read_list(path: &Path, options: &ReadOptions) -> Result<Vec<Vec<String>>, Error> {
    with_source(path, options, |source, budget| match source {
        Source::Table(lines) => list::read(lines, budget),
        Source::Typed(typed) => list::read(typed.lines, budget),
        source => list::of_matrix(&matrix_from(source, &options.for_operator(), budget)?, budget),
    })
}

/// Reads a linear program in MPS or in the LP text format.
pub fn read_linear_program(path: &Path, options: &ReadOptions) -> Result<LinearProgram, Error> {
    with_source(path, options, |source, budget| program::read(source.into_model()?, budget))
}

/// Reads a linear program in free or fixed MPS format.
pub fn read_mps(path: &Path, options: &ReadOptions) -> Result<LinearProgram, Error> {
    with_source(path, options, |source, budget| program::read_mps(source.into_model()?, budget))
}

/// Reads a NumPy or MATLAB array of frames × height × width.
pub fn read_stack(path: &Path, options: &ReadOptions) -> Result<Stack, Error> {
    with_source(path, options, |source, budget| match source {
        Source::Array(array) => array.into_stack(budget),
        _ => Err(Fault::new(
            "expected a .npy array of 3 axes (frames × height × width), or one in .npz or .mat",
        )),
    })
}

/// Reads a dense NumPy or MATLAB array with any number of axes, or a PNG picture. Anything else that
/// [`read_matrix`] takes has two axes, and NaN where it lists no entry. Any may be complex.
pub fn read_array(path: &Path, options: &ReadOptions) -> Result<DenseArray, Error> {
    with_source(path, options, |source, budget| match source {
        Source::Array(array) if !matches!(array.content, array::Content::Sparse(_)) => {
            array.into_dense(budget)
        }
        source => {
            let matrix = matrix_from(source, &options.clone().complex(true), budget)?;
            let (rows, columns) = matrix.shape;
            let cells = |part: &Matrix| {
                budget.charge(rows.saturating_mul(columns).saturating_mul(size_of::<f64>()))?;
                let mut cells = vec![f64::NAN; rows * columns];
                part.known().for_each(|(row, column, value)| cells[row * columns + column] = value);
                Ok::<_, Fault>(cells)
            };
            let (values, imaginary) = (cells(&matrix)?, matrix.imaginary().map(cells).transpose()?);
            Ok(DenseArray {
                shape: vec![rows, columns],
                values,
                imaginary,
                white: None,
                notes: matrix.notes,
            })
        }
    })
}

/// [`read_right_hand_sides`], or else an array of three axes.
pub fn read_right_hand_sides_or_stack(
    path: &Path,
    options: &ReadOptions,
) -> Result<MatrixOrStack, Error> {
    with_source(path, options, |source, budget| match source {
        Source::Array(mut array) if array.shape.len() == 3 => {
            array.doubt_as_stack = None;
            array.into_stack(budget).map(MatrixOrStack::Stack)
        }
        Source::Libsvm(lines) => {
            libsvm::read_responses(lines, options, budget).map(MatrixOrStack::Matrix)
        }
        source => matrix_from(source, options, budget).map(MatrixOrStack::Matrix),
    })
}

/// [`read_stack`] for an array of three axes, and [`read_matrix`] for anything else.
pub fn read_matrix_or_stack(path: &Path, options: &ReadOptions) -> Result<MatrixOrStack, Error> {
    with_source(path, options, |source, budget| match source {
        Source::Array(array) if array.shape.len() == 3 => {
            array.into_stack(budget).map(MatrixOrStack::Stack)
        }
        source => matrix_from(source, options, budget).map(MatrixOrStack::Matrix),
    })
}

fn matrix_from(source: Source, options: &ReadOptions, budget: &Budget) -> Result<Matrix, Fault> {
    let matrix = match source {
        Source::Array(array) => array.into_matrix(options, budget)?,
        Source::Typed(typed) => return typed.read(budget, table::read_grid),
        Source::Market(lines) => market::read(lines, options, budget)?,
        Source::Table(lines) => return table::read_grid(lines, options),
        Source::Libsvm(lines) => libsvm::read_features(lines, options, budget)?,
    };
    if matrix.imaginary.is_some() && !options.complex {
        return Err(array::needs_real());
    }
    let first_unknown = || matrix.first_unknown().or_else(|| matrix.imaginary()?.first_unknown());
    match options.refuse_unknown.then(first_unknown).flatten() {
        Some((_, cause)) => Err(Fault::new(cause)),
        None => Ok(matrix),
    }
}

/// Reads a table of row id, column id and value. The ids are text, and become the labels in
/// order of first appearance.
pub fn read_triplets(path: &Path, options: &ReadOptions) -> Result<Matrix, Error> {
    with_source(path, options, |source, budget| match source {
        Source::Table(lines) => table::read_triplets(lines, options),
        Source::Typed(typed) => typed.read(budget, table::read_triplets),
        _ => Err(Fault::new(format!(
            "{} is for text tables and sheets, and this file is neither",
            options.naming.of(Setting::Triplets)
        ))),
    })
}

/// Reads one row or one column, and gives it as a column, with its labels on the rows.
/// A LIBSVM file gives its responses.
pub fn read_vector(path: &Path, options: &ReadOptions) -> Result<Matrix, Error> {
    let mut matrix = read_right_hand_sides(path, options)?;
    matrix.turn_row_into_column();
    if let (rows, columns @ 2..) = matrix.shape {
        let cause = format!("expected one row or one column, found {rows} × {columns}");
        return Err(Fault::new(cause).in_file(path));
    }
    Ok(matrix)
}

/// Reads a list of cells of `matrix`, and gives them in the file's order, counted from 0.
///
/// The file is a MatrixMarket coordinate file, or a table whose first two columns hold a row and
/// a column: by label where `matrix` has labels, else by number, counted from 1.
/// The layout of a table is always guessed, whatever `options` say.
pub fn read_positions(
    path: &Path,
    matrix: &Matrix,
    options: &ReadOptions,
) -> Result<Vec<(usize, usize)>, Error> {
    Ok(with_source(path, options, |source, budget| listing_from(source, matrix, false, budget))?
        .positions)
}

/// [`read_positions`] for a matrix from [`read_triplets`], which gains an empty row or column for
/// each id that it lacks. What had to be guessed about the file is added to `notes`.
pub fn read_positions_adding_ids(
    path: &Path,
    matrix: &mut Matrix,
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<Vec<(usize, usize)>, Error> {
    with_source(path, options, |source, budget| {
        let listing = listing_from(source, matrix, matrix.as_dense().is_none(), budget)?;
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

fn listing_from(
    source: Source,
    matrix: &Matrix,
    admits_new: bool,
    budget: &Budget,
) -> Result<Listing, Fault> {
    match source {
        Source::Table(lines) => positions::read(lines, matrix, admits_new, budget),
        Source::Typed(typed) => positions::read(typed.lines, matrix, admits_new, budget),
        Source::Market(lines) => Ok(Listing {
            positions: market::read_positions(lines, matrix.shape, budget)?,
            ..Listing::default()
        }),
        _ => Err(Fault::new("list the entries in a text table, a sheet or MatrixMarket")),
    }
}

fn with_source<T>(
    path: &Path,
    options: &ReadOptions,
    read: impl FnOnce(Source, &Budget) -> Result<T, Fault>,
) -> Result<T, Error> {
    let budget = Budget::new(options);
    Source::open(path, options, &budget)
        .and_then(|source| read(source, &budget))
        .map_err(|fault| fault.in_file(path))
}
