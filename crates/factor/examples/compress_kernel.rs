//! Compresses a 1000 × 1000 Gaussian kernel matrix that is never stored.

use illposed_factor::partial_svd;
use illposed_linalg::{MatrixFree, random};

const SIZE: usize = 1000;

fn kernel(i: usize, j: usize) -> f64 {
    (-(i.abs_diff(j) as f64 / 300.0).powi(2)).exp()
}

fn main() -> Result<(), &'static str> {
    let by_offset: Vec<_> = (0..SIZE).map(|offset| kernel(0, offset)).collect();
    let product = |out: &mut [f64], x: &[f64]| {
        for (i, out) in out.iter_mut().enumerate() {
            *out = x.iter().enumerate().map(|(j, x)| by_offset[i.abs_diff(j)] * x).sum();
        }
    };
    let operator = MatrixFree::new((SIZE, SIZE), product, product);
    let settings = partial_svd::Settings::new(16).steps(2);
    let leading = partial_svd::solve(&operator, settings, None, &mut random::seeded(0))
        .ok_or("a product is not finite")?;
    for rank in [4, 8, 12] {
        let kept = leading.truncated(rank);
        let errors = (0..SIZE).map(|j| (kept.entry(123, j) - kernel(123, j)).abs());
        println!("rank {rank}: row 123 is off by at most {:.0e}", errors.fold(0.0, f64::max));
    }
    Ok(())
}
