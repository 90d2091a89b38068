//! How straight a curve is.

use illposed_linalg::vector;

/// R² of the least-squares line. NaN for fewer than three points, or if one is not finite.
pub fn straightness(points: &[(f64, f64)]) -> f64 {
    let (x, y): (Vec<f64>, Vec<f64>) = points.iter().copied().unzip();
    let [x, y] = [x, y].map(|values| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| value - mean).collect::<Vec<_>>()
    });
    let cosine = vector::dot(&x, &y) / (vector::norm(&x) * vector::norm(&y));
    if points.len() < 3 { f64::NAN } else { cosine * cosine }
}
