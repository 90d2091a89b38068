use illposed_core::Threads;

use super::Operator;
use crate::{Factor, Pattern};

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

impl Operator for SparsePlusLowRank<'_> {
    fn shape(&self) -> (usize, usize) {
        self.pattern.shape()
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        as_block(out, x, |block| self.apply_block(block, threads));
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        as_block(out, y, |block| self.apply_transpose_block(block, threads));
    }

    fn apply_block(&self, block: &Factor, threads: Threads) -> Factor {
        let mut out = Factor::default();
        self.pattern.multiply(&mut out, self.values, block, threads);
        for (left, right) in self.products {
            out.add_product(1.0, left, right.inner(block, threads).as_ref(), threads);
        }
        out
    }

    fn apply_transpose_block(&self, block: &Factor, threads: Threads) -> Factor {
        let mut out = Factor::default();
        self.pattern.multiply_transpose(&mut out, self.values, block, threads);
        for (left, right) in self.products {
            out.add_product(1.0, right, left.inner(block, threads).as_ref(), threads);
        }
        out
    }
}

fn as_block(out: &mut [f64], x: &[f64], apply: impl Fn(&Factor) -> Factor) {
    let image = apply(&Factor::from_fn(x.len(), 1, |i, _| x[i]));
    assert_eq!(out.len(), image.nrows());
    out.iter_mut().enumerate().for_each(|(i, value)| *value = image.row(i)[0]);
}
