//! The file of right-hand sides.

use std::path::Path;

use anyhow::{Result, ensure};
use illposed_io::{Labels, Matrix, ReadOptions, read_right_hand_sides};
use illposed_linalg::faer::Mat;

use crate::system::{Operand, Side};

pub struct Targets<'a> {
    pub file: Operand<'a>,
    /// One right-hand side in each.
    pub columns: Mat<f64>,
}

impl<'a> Targets<'a> {
    /// `has_room` sees the file and the number of right-hand sides before they are made dense.
    pub fn read(
        a: &Operand,
        path: &'a Path,
        options: &ReadOptions,
        has_room: impl Fn(&Matrix, usize) -> Result<()>,
    ) -> Result<Self> {
        let stdin = Path::new("-");
        ensure!(a.path != stdin || path != stdin, "only one input can be standard input");
        let mut file =
            Operand { path, matrix: read_right_hand_sides(path, &options.for_operator())? };
        let ((rows, _), (height, width)) = (a.matrix.shape(), file.matrix.shape());
        ensure!(
            height == rows || width != rows || width == 1 || height == 1,
            "{} has a column for each row of {}; transpose it, so that each right-hand side is a column",
            file.name(),
            a.name()
        );
        if rows > 1 {
            file.matrix.turn_row_into_column();
        }
        a.align(Side::Rows, &mut file)?;
        let count = file.matrix.shape().1;
        has_room(&file.matrix, count)?;
        let mut columns = Mat::zeros(rows, count);
        file.matrix.known().for_each(|(i, j, value)| columns[(i, j)] = value);
        Ok(Self { file, columns })
    }

    /// A's column names down the side. Across the top is `name` for one right-hand side, and their
    /// own names or `name` with their numbers for many.
    pub fn result_labels(&self, a: &Operand, name: &str) -> Labels {
        let (mut labels, count) = (a.labels_along(Side::Columns, name), self.columns.ncols());
        if count > 1 {
            let numbered = |_| (1..=count).map(|number| format!("{name}{number}")).collect();
            labels.columns =
                self.file.matrix.labels().columns.clone().or(labels.columns.map(numbered));
        }
        labels
    }
}
