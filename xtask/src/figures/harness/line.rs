//! The least-squares line through points. Each result is NaN if a point is not finite.

use illposed_linalg::vector;

fn centred(points: &[(f64, f64)]) -> [Vec<f64>; 2] {
    let (x, y): (Vec<f64>, Vec<f64>) = points.iter().copied().unzip();
    [x, y].map(|values| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| value - mean).collect()
    })
}

/// Its slope.
pub fn slope(points: &[(f64, f64)]) -> f64 {
    let [x, y] = centred(points);
    vector::dot(&x, &y) / vector::dot(&x, &x)
}

/// Pearson's correlation. NaN for fewer than three points.
pub fn correlation(points: &[(f64, f64)]) -> f64 {
    let [x, y] = centred(points);
    let cosine = vector::dot(&x, &y) / (vector::norm(&x) * vector::norm(&y));
    if points.len() < 3 { f64::NAN } else { cosine }
}

/// R², the square of the [`correlation`].
pub fn straightness(points: &[(f64, f64)]) -> f64 {
    correlation(points).powi(2)
}
