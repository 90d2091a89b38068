//! The largest singular triplets of an operator, by a block Krylov method.
//!
//! This is block Golub–Kahan bidiagonalisation with full reorthogonalisation. It never squares the
//! operator, so singular values down to rounding level beside the largest are resolved.

use illposed_core::Threads;
use illposed_linalg::faer::Mat;

use crate::{BlockOperator, Factor, LowRank, orthonormalize};
use illposed_linalg::{dense, random};

/// How much work to do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Triplets wanted, which is also the block width. The last few converge slowest, so ask for
    /// more than are needed; widths up to the next multiple of 8 cost the same.
    pub count: usize,
    /// Krylov blocks, each a product with the operator and one with its transpose. Default 8.
    pub steps: usize,
    /// Threads for the products.
    pub threads: Threads,
}

impl Settings {
    /// Asks for `count` triplets.
    pub fn new(count: usize) -> Self {
        Self { count, steps: 8, threads: Threads::ONE }
    }
}

illposed_core::setters!(Settings { steps: usize, threads: Threads });

/// Approximates the largest triplets of `operator`; the values never exceed the true ones.
///
/// `start` holds guesses of the right singular vectors, in any number. Where the Krylov space would
/// fill the shorter side, the result is exact. `None` if a product is not finite.
pub fn solve(
    operator: &(impl BlockOperator + ?Sized),
    settings: Settings,
    start: Option<&Factor>,
    rng: &mut random::Rng,
) -> Option<LowRank> {
    let ((rows, cols), threads) = (operator.dimensions(), settings.threads);
    let (count, steps) = (settings.count.min(rows).min(cols), settings.steps.max(1));
    if count == 0 {
        return Some(LowRank::zero((rows, cols)));
    }
    if (steps + 1) * count >= rows.min(cols) {
        return Some(exact(operator, threads)?.truncated(count));
    }

    let mut first = start.map_or_else(|| Factor::zeros(cols, count), |start| start.leading(count));
    let given = start.map_or(0, Factor::ncols);
    if given < count {
        (0..cols).for_each(|i| first.row_mut(i)[given..].fill_with(|| random::normal(rng)));
    }
    let (mut lefts, mut rights, mut images) = (Vec::new(), Vec::<Factor>::new(), Vec::new());
    for _ in 0..steps {
        let mut left = operator.times(rights.last().unwrap_or(&first), threads);
        orthonormalize(&mut left, &lefts, rng, threads);
        let image = operator.transpose_times(&left, threads);
        let mut right = image.copy(threads);
        orthonormalize(&mut right, &rights, rng, threads);
        lefts.push(left);
        rights.push(right);
        images.push(image);
    }

    // Aᵀ·lefts = rights·core, where each image lies in the span of the blocks up to its own.
    let mut core = Mat::zeros(steps * count, steps * count);
    for (j, image) in images.iter().enumerate() {
        for (i, right) in rights.iter().enumerate().take(j + 1) {
            core.submatrix_mut(i * count, j * count, count, count)
                .copy_from(right.inner(image, threads));
        }
    }
    let mut svd = dense::svd(core.as_ref())?;
    let rotate = |blocks: &[Factor], rotation: &Mat<f64>| {
        let mut out = Factor::zeros(blocks[0].nrows(), count);
        for (i, block) in blocks.iter().enumerate() {
            out.add_product(1.0, block, rotation.submatrix(i * count, 0, count, count), threads);
        }
        out
    };
    svd.s.truncate(count);
    Some(LowRank::from_svd(rotate(&lefts, &svd.v), svd.s, rotate(&rights, &svd.u)))
}

/// Every triplet, from the product with the identity of the shorter side.
fn exact(operator: &(impl BlockOperator + ?Sized), threads: Threads) -> Option<LowRank> {
    let (rows, cols) = operator.dimensions();
    let size = rows.min(cols);
    let identity = Factor::from_fn(size, size, |i, j| f64::from(i == j));
    if cols <= rows {
        LowRank::from_product(&operator.times(&identity, threads), &identity, threads).ok()
    } else {
        LowRank::from_product(&identity, &operator.transpose_times(&identity, threads), threads)
            .ok()
    }
}
