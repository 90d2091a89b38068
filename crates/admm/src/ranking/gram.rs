//! Products of the features with themselves. Only lower triangles have meaning.

use illposed_core::Threads;
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::sprs::CsMatView;
use illposed_linalg::{Layout, Operator, dense, random, vector};

/// Rows scaled at a time, so that no second copy of the features is held.
const PANEL: usize = 512;
const PROBES: usize = 8;

/// Adds `Xᵀ·diag(weights)·X` to the leading block of `out`.
pub(super) fn add_dense(out: &mut Mat<f64>, x: MatRef<'_, f64>, weights: &[f64], threads: Threads) {
    let (cols, height) = (x.ncols(), PANEL.max(x.ncols()).min(x.nrows()));
    let mut scaled = Mat::zeros(height, cols);
    for (index, weights) in weights.chunks(height).enumerate() {
        let roots: Vec<_> = weights.iter().map(|weight| weight.sqrt()).collect();
        scaled.subrows_mut(0, roots.len()).copy_from(x.subrows(index * height, roots.len()));
        for col in 0..cols {
            scaled.col_as_slice_mut(col).iter_mut().zip(&roots).for_each(|(x, root)| *x *= root);
        }
        let part = dense::gram(scaled.subrows(0, roots.len()), threads);
        for col in 0..cols {
            vector::add_scaled(&mut out.col_as_slice_mut(col)[..cols], 1.0, part.col_as_slice(col));
        }
    }
}

/// Adds `weight(k)·l·lᵀ` to `out` for each row `l` of CSR, or each column of CSC.
pub(super) fn add_sparse(out: &mut Mat<f64>, x: CsMatView<'_, f64>, weight: impl Fn(usize) -> f64) {
    for (index, stored) in x.outer_iterator().enumerate() {
        let (places, values) = (stored.indices(), stored.data());
        for (first, (&col, value)) in places.iter().zip(values).enumerate() {
            let (column, scale) = (out.col_as_slice_mut(col), weight(index) * value);
            let later = places[first..].iter().zip(&values[first..]);
            later.for_each(|(&row, value)| column[row] += scale * value);
        }
    }
}

/// The squared length of each row; unless the features are sparse, an estimate of their mean.
pub(super) fn row_squares(features: &dyn Operator) -> Vec<f64> {
    let rows = features.shape().0;
    let Layout::Sparse(matrix) = features.layout() else {
        let mean = probe(features, |scores| vector::dot(scores, scores) / rows as f64);
        return vec![mean; rows];
    };
    let mut squares = vec![0.0; rows];
    matrix.for_each(|row, _, value| squares[row] += value * value);
    squares
}

/// The mean of `measure` over the scores of a few fixed Gaussian weight vectors.
pub(super) fn probe(features: &dyn Operator, measure: impl Fn(&[f64]) -> f64) -> f64 {
    let ((rows, cols), mut rng) = (features.shape(), random::seeded(0));
    let mut scores = vec![0.0; rows];
    let draw = |_| {
        features.apply(&mut scores, &random::normals(cols, &mut rng), Threads::ONE);
        measure(&scores)
    };
    (0..PROBES).map(draw).sum::<f64>() / PROBES as f64
}
