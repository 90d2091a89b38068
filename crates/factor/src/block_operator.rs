//! Matrices that multiply a whole [`Factor`] at once.

use illposed_core::Threads;
use illposed_linalg::Operator;

use crate::{Factor, Pattern};

/// A matrix `A` that is known by its products with thin matrices. Every [`Operator`] is one.
pub trait BlockOperator {
    /// Rows and columns.
    fn dimensions(&self) -> (usize, usize);

    /// `A · block`.
    fn times(&self, block: &Factor, threads: Threads) -> Factor;

    /// `Aᵀ · block`.
    fn transpose_times(&self, block: &Factor, threads: Threads) -> Factor;
}

impl<A: Operator + ?Sized> BlockOperator for A {
    fn dimensions(&self) -> (usize, usize) {
        self.shape()
    }

    fn times(&self, block: &Factor, threads: Threads) -> Factor {
        Factor::from_mat(self.apply_block(block.as_mat(), threads).as_ref())
    }

    fn transpose_times(&self, block: &Factor, threads: Threads) -> Factor {
        Factor::from_mat(self.apply_transpose_block(block.as_mat(), threads).as_ref())
    }
}

/// `S + Σ left · rightᵀ`, where `S` holds values at the entries of a pattern.
#[derive(Clone, Copy, Debug)]
pub struct SparsePlusLowRank<'a> {
    pattern: &'a Pattern,
    values: &'a [f64],
    products: &'a [(&'a Factor, &'a Factor)],
}

impl<'a> SparsePlusLowRank<'a> {
    /// The sum of the sparse part and of each `(left, right)` product; there may be none.
    pub fn new(
        pattern: &'a Pattern,
        values: &'a [f64],
        products: &'a [(&'a Factor, &'a Factor)],
    ) -> Self {
        Self { pattern, values, products }
    }
}

impl BlockOperator for SparsePlusLowRank<'_> {
    fn dimensions(&self) -> (usize, usize) {
        self.pattern.shape()
    }

    fn times(&self, block: &Factor, threads: Threads) -> Factor {
        let mut out = Factor::default();
        self.pattern.multiply(&mut out, self.values, block, threads);
        for (left, right) in self.products {
            out.add_product(1.0, left, right.inner(block, threads).as_ref(), threads);
        }
        out
    }

    fn transpose_times(&self, block: &Factor, threads: Threads) -> Factor {
        let mut out = Factor::default();
        self.pattern.multiply_transpose(&mut out, self.values, block, threads);
        for (left, right) in self.products {
            out.add_product(1.0, right, left.inner(block, threads).as_ref(), threads);
        }
        out
    }
}
