//! The groups that descent has worked on, each with a copy of its columns.

use std::ops::Range;

use illposed_linalg::{random, vector};

use crate::scaled::Scaled;

/// A column with more than one entry in this many rows is faster to use whole.
const ROWS_PER_ENTRY: usize = 4;
/// Power iterations for a group's curvature. An estimate within a factor of two still descends.
const POWER_STEPS: usize = 8;

/// A unit column.
pub(super) enum Column {
    Dense(Vec<f64>),
    Sparse(Vec<u32>, Vec<f64>),
}

impl Column {
    #[inline]
    pub fn dot(&self, y: &[f64]) -> f64 {
        let (rows, values) = match self {
            Self::Dense(values) => return vector::dot(values, y),
            Self::Sparse(rows, values) => (rows.as_chunks::<4>(), values.as_chunks::<4>()),
        };
        let mut sums = [0.0; 4];
        for (rows, values) in rows.0.iter().zip(values.0) {
            (0..4).for_each(|lane| sums[lane] += values[lane] * y[rows[lane] as usize]);
        }
        let rest: f64 =
            rows.1.iter().zip(values.1).map(|(&row, value)| value * y[row as usize]).sum();
        (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
    }

    /// `out ← out + weight · column`.
    #[inline]
    pub fn add_to(&self, out: &mut [f64], weight: f64) {
        match self {
            Self::Dense(values) => vector::add_scaled(out, weight, values),
            Self::Sparse(rows, values) => rows
                .iter()
                .zip(values)
                .for_each(|(&row, value)| out[row as usize] += weight * value),
        }
    }

    pub fn values(&self) -> &[f64] {
        let (Self::Dense(values) | Self::Sparse(_, values)) = self;
        values
    }
}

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
    pub columns: Vec<Column>,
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
        self.columns.extend(read(data, &self.indices[first_column..]));
        self.squares.extend(
            self.columns[first_column..].iter().map(|it| vector::dot(it.values(), it.values())),
        );
        for block in &mut self.blocks[first_block..] {
            block.curvature = match self.squares[block.span.clone()] {
                [square] => square,
                _ => largest_eigenvalue(&self.columns[block.span.clone()], data.b.len()),
            };
        }
        held
    }
}

fn read(data: &Scaled<'_>, indices: &[usize]) -> Vec<Column> {
    let (a, rows, scales) = (data.columns.original(), data.b.len(), data.columns.scales());
    let layout = a.layout();
    let Some(source) = layout.columns().filter(|_| !a.is_dense() && u32::try_from(rows).is_ok())
    else {
        return indices.iter().map(|&index| Column::Dense(data.column(index))).collect();
    };
    let mut entries = vec![(Vec::new(), Vec::new()); indices.len()];
    source.for_each_entry(indices, &mut |place, row, value| {
        entries[place].extend([(row as u32, value * scales[indices[place]])]);
    });
    let column = |(filled, values): (Vec<u32>, Vec<f64>)| {
        let sparse = Column::Sparse(filled, values);
        if ROWS_PER_ENTRY * sparse.values().len() < rows {
            return sparse;
        }
        let mut whole = vec![0.0; rows];
        sparse.add_to(&mut whole, 1.0);
        Column::Dense(whole)
    };
    entries.into_iter().map(column).collect()
}

fn largest_eigenvalue(columns: &[Column], rows: usize) -> f64 {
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
