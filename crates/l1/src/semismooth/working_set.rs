//! The groups that the Newton route works on, with a copy of their columns.
//!
//! Where A repeats a block, only the block's columns are held, and the coefficients of one column
//! in all the copies lie side by side.

use std::collections::HashSet;
use std::ops::Range;

use illposed_core::Threads;
use illposed_linalg::{parallel, vector};

use crate::column::Columns;
use crate::scaled::Scaled;

/// One group.
pub(super) struct Member {
    pub group: usize,
    /// Its place among the columns that are held.
    pub span: Range<usize>,
    pub weight: f64,
}

pub(super) struct WorkingSet {
    pub members: Vec<Member>,
    pub columns: Columns,
    /// The block's number for each of `columns`.
    pub indices: Vec<usize>,
    /// The shape of the block.
    pub rows: usize,
    cols: usize,
    pub copies: usize,
    pub is_sparse: bool,
    pub threads: Threads,
}

impl WorkingSet {
    pub fn new(data: &Scaled<'_>) -> Self {
        let ((rows, cols), (members, columns, indices)) = (data.block.shape(), Default::default());
        let is_sparse = !data.block.is_dense() && data.block.layout().columns().is_some();
        Self {
            is_sparse,
            members,
            columns,
            indices,
            rows,
            cols,
            copies: data.b.len() / rows,
            threads: data.threads,
        }
    }

    /// Holds `groups`, which ascend, in place of those before.
    pub fn refill(&mut self, data: &Scaled<'_>, groups: &[usize]) {
        // Sparse columns are cheap to read again, and their order keeps a band's factor narrow.
        let keeps =
            |member: &Member| !self.is_sparse && groups.binary_search(&member.group).is_ok();
        let kept: Vec<bool> = self
            .members
            .iter()
            .flat_map(|it| std::iter::repeat_n(keeps(it), it.span.len()))
            .collect();
        self.columns.retain(|place| kept[place]);
        let mut order: Vec<usize> =
            self.members.iter().filter(|it| keeps(it)).map(|it| it.group).collect();
        let held: HashSet<usize> = order.iter().copied().collect();
        order.extend(groups.iter().filter(|group| !held.contains(group)));
        self.members.clear();
        self.indices.clear();
        for group in order {
            let (start, weight) = (self.indices.len(), data.regularizer.weights()[group]);
            self.indices
                .extend(data.regularizer.members(group).into_iter().filter(|&col| col < self.cols));
            self.members.push(Member { group, span: start..self.indices.len(), weight });
        }
        self.columns.read(data, data.block, &self.indices[self.columns.len()..]);
    }

    /// Where the coefficients of some columns lie.
    pub fn coefficients(&self, span: &Range<usize>) -> Range<usize> {
        span.start * self.copies..span.end * self.copies
    }

    /// The held part of a vector of all the coefficients.
    pub fn gather(&self, all: &[f64]) -> Vec<f64> {
        self.positions().map(|position| all[position]).collect()
    }

    /// The inverse of [`gather`](Self::gather), with zeros elsewhere.
    pub fn scatter(&self, held: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.cols * self.copies];
        self.positions().zip(held).for_each(|(position, &value)| all[position] = value);
        all
    }

    fn positions(&self) -> impl Iterator<Item = usize> {
        self.indices
            .iter()
            .flat_map(move |index| (0..self.copies).map(move |copy| copy * self.cols + index))
    }

    /// The inner products of `count` columns, the k-th of which has the place `place(k)`, with each
    /// of the `vectors`. Those have the block's height, and are laid end to end.
    pub fn correlate(
        &self,
        count: usize,
        place: impl Fn(usize) -> usize + Sync,
        vectors: &[f64],
    ) -> Vec<f64> {
        let width = vectors.len() / self.rows;
        let mut products = vec![0.0; count * width];
        parallel::pieces(&mut products, self.parts(count * width), |span, products| {
            let (mut k, mut vector) = (span.start / width, span.start % width);
            for product in products {
                *product =
                    self.columns.get(place(k)).dot(&vectors[vector * self.rows..][..self.rows]);
                (k, vector) = if vector + 1 == width { (k + 1, 0) } else { (k, vector + 1) };
            }
        });
        products
    }

    /// Takes from `vectors` the transpose of [`correlate`](Self::correlate) at these `weights`.
    pub fn subtract(
        &self,
        vectors: &mut [f64],
        place: impl Fn(usize) -> usize + Sync,
        weights: &[f64],
    ) {
        let (width, parts) = (vectors.len() / self.rows, self.parts(weights.len()));
        let subtract = |span: Range<usize>, vectors: &mut [f64]| {
            for k in span {
                let terms = vectors.chunks_exact_mut(self.rows).zip(&weights[k * width..]);
                terms.filter(|(_, weight)| **weight != 0.0).for_each(|(vector, weight)| {
                    self.columns.get(place(k)).add_to(vector, -weight)
                });
            }
        };
        if parts == 1 {
            return subtract(0..weights.len() / width, vectors);
        }
        let mut change = vec![0.0; vectors.len()];
        parallel::accumulate(&mut change, (weights.len() / width, parts), subtract);
        vector::add_scaled(vectors, 1.0, &change);
    }

    fn parts(&self, products: usize) -> usize {
        let typical = self.columns.entries() / self.columns.len().max(1);
        parallel::parts(self.threads, products * typical / 2)
    }
}
