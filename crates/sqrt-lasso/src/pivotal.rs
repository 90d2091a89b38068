//! The pivotal λ of A. Belloni, V. Chernozhukov and L. Wang, *Square-root lasso: pivotal recovery
//! of sparse signals via conic programming*, Biometrika 98 (2011).
//!
//! λ should outweigh the loss's gradient at the true coefficients, `Aᵀe/‖e‖` for the noise e. The
//! size of e cancels, so the distribution of that gradient can be simulated from the design.

use illposed_core::Threads;
use illposed_linalg::faer::{Accum, Mat};
use illposed_linalg::{Factor, dense, random, vector};

use crate::design::Design;
use crate::select::scatter;

const MARGIN: f64 = 1.1;
const CONFIDENCE: f64 = 0.95;
/// Enough to place the quantile within a few percent, well inside the margin.
const DRAWS: usize = 256;
/// Draws share a product as long as a block stays within this many numbers.
const BLOCK_ENTRIES: usize = 1 << 21;
/// The relative singular value below which unpenalised columns count as dependent.
const DEPENDENT: f64 = 1e-12;

pub(crate) fn lambda(design: &Design, seed: u64, threads: Threads) -> f64 {
    let (rows, cols) = design.operator().shape();
    let width = (BLOCK_ENTRIES / rows.max(cols)).clamp(8, DRAWS / 2).next_power_of_two();
    let absorbed = unpenalised_basis(design, threads);
    // Noise that a caller drew from the same seed must not be among the draws.
    let mut rng = random::seeded(!seed);
    let mut scores = vec![0.0_f64; DRAWS];
    for scores in scores.chunks_mut(width) {
        let mut noise = Mat::from_fn(rows, width, |_, _| random::normal(&mut rng));
        let along = dense::product(absorbed.transpose(), noise.as_ref(), threads);
        dense::multiply_into(
            noise.as_mut(),
            Accum::Add,
            absorbed.as_ref(),
            along.as_ref(),
            -1.0,
            threads,
        );
        (0..width).for_each(|draw| normalize(noise.col_as_slice_mut(draw)));
        let gradients =
            design.operator().apply_transpose_block(&Factor::from_mat(noise.as_ref()), threads);
        for col in (0..cols).filter(|&col| design.weight(col) > 0.0) {
            let (weight, slopes) = (design.weight(col), gradients.row(col));
            scores
                .iter_mut()
                .zip(slopes)
                .for_each(|(score, slope)| *score = score.max(slope.abs() / weight));
        }
    }
    scores.sort_by(f64::total_cmp);
    MARGIN * scores[(CONFIDENCE * DRAWS as f64) as usize]
}

/// An orthonormal basis of the unpenalised columns, whose share of the noise is fitted away.
/// It is empty if they span everything: any positive λ then gives the same solution.
fn unpenalised_basis(design: &Design, threads: Threads) -> Mat<f64> {
    let (rows, cols) = design.operator().shape();
    let free: Vec<usize> = (0..cols).filter(|&col| design.weight(col) == 0.0).collect();
    let mut columns = Mat::zeros(rows, free.len());
    for (slot, &col) in free.iter().enumerate() {
        let column = columns.col_as_slice_mut(slot);
        design.operator().apply(column, &scatter(&[1.0], &[col], cols), threads);
        normalize(column);
    }
    let Some(svd) = free.first().and_then(|_| dense::svd(columns.as_ref())) else {
        return Mat::zeros(rows, 0);
    };
    let rank = svd.s.iter().take_while(|&&value| value > DEPENDENT * svd.s[0]).count();
    svd.u.subcols(0, if rank < rows { rank } else { 0 }).to_owned()
}

fn normalize(values: &mut [f64]) {
    let norm = vector::norm(values);
    if norm > 0.0 {
        values.iter_mut().for_each(|value| *value /= norm);
    }
}
