//! The groups that descent has worked on, each with a copy of its columns.

use std::ops::Range;

use illposed_linalg::{random, vector};

use crate::column::{Column, Columns};
use crate::scaled::Scaled;

/// Power iterations for a group's curvature. An estimate within a factor of two still descends.
const POWER_STEPS: usize = 8;

/// One group.
pub(super) struct Block {
    /// Its place among the columns that are held.
    pub span: Range<usize>,
    pub weight: f64,
    /// The largest eigenvalue of its columns' Gram matrix.
    pub curvature: f64,
}

/// It only grows, so a path reads each column once.
pub(super) struct Blocks {
    pub blocks: Vec<Block>,
    pub columns: Columns,
    /// The squared norm of each of `columns`.
    pub squares: Vec<f64>,
    /// The problem's number for each of `columns`.
    pub indices: Vec<usize>,
    /// The block of each group, if it is held.
    of_group: Vec<Option<usize>>,
}

impl Blocks {
    pub fn new(data: &Scaled<'_>) -> Self {
        let (blocks, columns, squares, indices) = Default::default();
        Self {
            blocks,
            columns,
            squares,
            indices,
            of_group: vec![None; data.regularizer.weights().len()],
        }
    }

    /// The blocks of `groups`, which are read if they are not held.
    pub fn hold(&mut self, data: &Scaled<'_>, groups: &[usize]) -> Vec<usize> {
        let (first_block, first_column) = (self.blocks.len(), self.indices.len());
        let block_of = |&group: &usize| {
            *self.of_group[group].get_or_insert_with(|| {
                let start = self.indices.len();
                self.indices.extend(data.regularizer.members(group));
                let weight = data.regularizer.weights()[group];
                self.blocks.push(Block { span: start..self.indices.len(), weight, curvature: 0.0 });
                self.blocks.len() - 1
            })
        };
        let held = groups.iter().map(block_of).collect();
        self.columns.read(data, data.columns.original(), &self.indices[first_column..]);
        self.squares.extend(
            self.columns
                .range(first_column..self.indices.len())
                .map(|it| vector::dot(it.values(), it.values())),
        );
        for block in &mut self.blocks[first_block..] {
            block.curvature = match self.squares[block.span.clone()] {
                [square] => square,
                _ => largest_eigenvalue(
                    &self.columns.range(block.span.clone()).collect::<Vec<_>>(),
                    data.b.len(),
                ),
            };
        }
        held
    }
}

fn largest_eigenvalue(columns: &[Column<'_>], rows: usize) -> f64 {
    let (mut direction, mut image) =
        (random::normals(columns.len(), &mut random::seeded(0)), vec![0.0; rows]);
    for _ in 0..POWER_STEPS {
        let length = vector::norm(&direction).max(f64::MIN_POSITIVE);
        image.fill(0.0);
        columns
            .iter()
            .zip(&direction)
            .for_each(|(column, weight)| column.add_to(&mut image, weight / length));
        direction = columns.iter().map(|column| column.dot(&image)).collect();
    }
    // The start may be nearly orthogonal to the leading vector, but a column never is to itself.
    columns
        .iter()
        .map(|it| vector::dot(it.values(), it.values()))
        .fold(vector::norm(&direction), f64::max)
}
