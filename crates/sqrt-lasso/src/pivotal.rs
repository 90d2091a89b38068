//! The pivotal λ of A. Belloni, V. Chernozhukov and L. Wang, *Square-root lasso: pivotal recovery
//! of sparse signals via conic programming*, Biometrika 98 (2011).
//!
//! λ should outweigh the loss's gradient at the true coefficients, `Aᵀe/‖e‖` for the noise e. The
//! size of e cancels, so the distribution of that gradient can be simulated from the design.

use illposed_core::{Deadline, Status, Threads};
use illposed_l1::Regularizer;
use illposed_linalg::faer::{Accum, Mat};
use illposed_linalg::{Operator, UpdatableQr, dense, random, vector};

use crate::design::Design;

/// The paper's c and 1 − α.
const MARGIN: f64 = 1.1;
const CONFIDENCE: f64 = 0.95;
/// Enough to place the quantile within a few percent, well inside the margin.
const DRAWS: usize = 256;
/// Draws share a product as long as a block stays within this many numbers.
const BLOCK_ENTRIES: usize = 1 << 19;
/// A narrower block would not fill a vector register.
const LEAST_BLOCK: usize = 8;
/// The most work in a block, in multiplications by a sparse entry: about a fifth of a second.
const BLOCK_WORK: usize = 1 << 27;
/// How much faster dense blocks multiply than sparse ones.
const DENSE_SPEED: usize = 32;
/// The multiplications that a draw or a fast transform costs for each number.
const COST_OF_NUMBER: usize = 8;
/// An unpenalised column this close to the span of the others, relative to its length, lies in it.
const DEPENDENT: f64 = 1e-12;

pub(crate) fn lambda(
    design: &Design,
    seed: u64,
    threads: Threads,
    deadline: Deadline,
) -> Result<f64, Status> {
    let (rows, width) = (design.b.len(), block_width(design.operator()));
    let (penalty, factors) = regularizer(design, threads);
    let absorbed = unpenalised_basis(design, threads, deadline)?;
    // Noise that a caller drew from the same seed must not be among the draws.
    let mut rng = random::seeded(!seed);
    let mut scores = vec![0.0_f64; DRAWS];
    for scores in scores.chunks_mut(width) {
        deadline.check()?;
        let mut noise = Mat::from_fn(rows, scores.len(), |row, _| {
            if row < design.data_rows() && design.is_observed(row) {
                random::normal(&mut rng)
            } else {
                0.0
            }
        });
        let along = dense::product(absorbed.transpose(), noise.as_ref(), threads);
        dense::multiply_into(
            noise.as_mut(),
            Accum::Add,
            absorbed.as_ref(),
            along.as_ref(),
            -1.0,
            threads,
        );
        (0..scores.len()).for_each(|draw| normalize(noise.col_as_slice_mut(draw)));
        let mut gradients = design.operator().apply_transpose_block(noise.as_ref(), threads);
        for (draw, score) in scores.iter_mut().enumerate() {
            let gradient = gradients.col_as_slice_mut(draw);
            gradient.iter_mut().zip(&factors).for_each(|(slope, factor)| *slope *= factor);
            *score = penalty.dual_norm(gradient, 0.0);
        }
    }
    scores.sort_by(f64::total_cmp);
    Ok(MARGIN * scores[(CONFIDENCE * DRAWS as f64) as usize])
}

/// The penalty without its weights, and the factors that take a gradient to the weighted coefficients.
fn regularizer(design: &Design, threads: Threads) -> (Regularizer<'static>, Vec<f64>) {
    let count = design.groups.as_ref().map_or(design.weights.len(), |groups| groups.count());
    let factors =
        design.weights.iter().map(|&weight| if weight > 0.0 { weight.recip() } else { 0.0 });
    (
        Regularizer::new(design.penalty, design.groups.clone(), vec![1.0; count], threads),
        factors.collect(),
    )
}

/// The draws that share a product. The clock is read between two blocks.
fn block_width(a: &dyn Operator) -> usize {
    let (rows, cols) = a.shape();
    let product = match a.layout().columns() {
        Some(_) if a.is_dense() => rows * cols / DENSE_SPEED,
        Some(columns) => columns.product_cost(),
        None => COST_OF_NUMBER * cols,
    };
    widest_block(rows.max(cols)).min(BLOCK_WORK.div_ceil(product + COST_OF_NUMBER * rows))
}

/// The most draws in a block of this length.
pub(crate) fn widest_block(length: usize) -> usize {
    (BLOCK_ENTRIES / length.max(1)).clamp(LEAST_BLOCK, DRAWS / 2).next_power_of_two()
}

/// An orthonormal basis of the unpenalised columns, whose share of the noise is fitted away.
/// It is empty if they span everything: any positive λ then gives the same solution.
fn unpenalised_basis(
    design: &Design,
    threads: Threads,
    deadline: Deadline,
) -> Result<Mat<f64>, Status> {
    let (rows, cols) = design.operator().shape();
    let (mut qr, mut column) = (UpdatableQr::new(&design.b, threads), vec![0.0; rows]);
    for col in (0..cols).filter(|&col| design.weights[col] == 0.0) {
        deadline.check()?;
        design.operator().apply(&mut column, &vector::scatter(&[1.0], &[col], cols), threads);
        normalize(&mut column);
        qr.extend(&[&column], DEPENDENT);
    }
    Ok(if qr.len() < rows { qr.q().to_owned() } else { Mat::zeros(rows, 0) })
}

fn normalize(values: &mut [f64]) {
    let norm = vector::norm(values);
    if norm > 0.0 {
        values.iter_mut().for_each(|value| *value /= norm);
    }
}
