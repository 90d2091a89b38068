//! The file of right-hand sides, and results that have a column for each.

use std::path::Path;

use anyhow::{Result, ensure};
use illposed_io::{Labels, Matrix, MatrixFile, Staged};

use crate::system::{Operand, Side};

pub struct Targets<'a> {
    /// One right-hand side in each column.
    pub file: Operand<'a>,
}

impl<'a> Targets<'a> {
    pub fn check_path(a: &Operand, path: &Path) -> Result<()> {
        let stdin = Path::new("-");
        ensure!(a.path != stdin || path != stdin, "only one input can be standard input");
        Ok(())
    }

    /// Gives `matrix` the rows of `a`.
    pub fn new(a: &Operand, path: &'a Path, matrix: Matrix) -> Result<Self> {
        let mut file = Operand { path, matrix };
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
        Ok(Self { file })
    }

    pub fn count(&self) -> usize {
        self.file.matrix.shape().1
    }

    /// Writes a vector for each right-hand side, with the names along that `side` of `a` down the
    /// file. Across the top is `name` for one, and their own names or `name` with their numbers for many.
    pub fn write(
        &self,
        file: &MatrixFile,
        (a, side): (&Operand, Side),
        name: &str,
        vectors: &[&[f64]],
        is_complex: bool,
    ) -> Result<Staged> {
        let (mut labels, count): (Labels, _) = (a.labels_along(side, name), vectors.len());
        if count > 1 {
            let numbered = |_| (1..=count).map(|number| format!("{name}{number}")).collect();
            labels.columns =
                self.file.matrix.labels().columns.clone().or(labels.columns.map(numbered));
        }
        let parts = 1 + usize::from(is_complex);
        let axes = [vectors[0].len() / parts, count];
        let row =
            |row: usize| vectors.iter().flat_map(move |vector| &vector[parts * row..][..parts]);
        let values: Vec<f64> = (0..axes[0]).flat_map(row).copied().collect();
        Ok(file.write_array(&axes[..count.min(2)], &values, is_complex, &labels)?)
    }
}
