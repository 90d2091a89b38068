//! Writes the estimate and the two ends of its intervals.

use anyhow::Result;
use illposed::{Clip, Filled};
use illposed_io::{Grid, Matrix, MatrixFile, Staged, TextColumn};

use super::Arguments;
use super::methods::Fit;
use crate::table;

struct FilledGrid<'a>(Filled<'a>);

impl Grid for FilledGrid<'_> {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn entry(&self, row: usize, column: usize) -> f64 {
        self.0.entry(row, column)
    }

    fn fill_row(&self, row: usize, values: &mut [f64]) {
        self.0.fill_row(row, values);
    }
}

/// `files` are those of the estimate, the lower ends and the upper ends.
pub fn write(
    files: &[Option<MatrixFile>; 3],
    fit: &Fit,
    matrix: &Matrix,
    positions: Option<&[(usize, usize)]>,
    arguments: &Arguments,
) -> Result<Vec<Staged>> {
    let level = files[1..].iter().any(Option::is_some).then_some(arguments.level);
    let mut written = Vec::new();
    match fit {
        Fit::Table(completion) => {
            let text = table::filled_text(matrix, &completion.table);
            let ends = level.map(|level| completion.intervals(level)).transpose()?;
            for (file, table) in
                files.iter().zip([&completion.table].into_iter().chain(ends.iter().flatten()))
            {
                let numeric: Vec<_> = table.columns.iter().filter(|it| it.is_numeric()).collect();
                let cell = |i: usize, j: usize| numeric[j].cells.number(i).unwrap_or(f64::NAN);
                written.extend(write_grid(
                    file.as_ref(),
                    &(matrix.shape(), cell),
                    matrix,
                    &text,
                    positions,
                )?);
            }
        }
        Fit::Matrix(known, solution) => {
            let clip = arguments.clip.unwrap_or(Clip::NONE);
            let ends =
                level.map(|level| Filled::intervals(known, solution, level, clip)).transpose()?;
            let grids =
                [Filled::new(known, solution, clip)].into_iter().chain(ends.into_iter().flatten());
            for (file, grid) in files.iter().zip(grids.map(FilledGrid)) {
                written.extend(write_grid(file.as_ref(), &grid, matrix, matrix.text(), positions)?);
            }
        }
    }
    Ok(written)
}

fn write_grid(
    file: Option<&MatrixFile>,
    grid: &impl Grid,
    matrix: &Matrix,
    text: &[TextColumn],
    positions: Option<&[(usize, usize)]>,
) -> Result<Option<Staged>> {
    let write = |file: &MatrixFile| match positions {
        Some(positions) => file.write_entries(grid, positions, matrix.labels()),
        None => file.write_table(grid, matrix.labels(), text),
    };
    Ok(file.map(write).transpose()?)
}
