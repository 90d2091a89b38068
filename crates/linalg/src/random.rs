//! The workspace's one source of randomness.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// A generator whose stream is the same on every machine.
pub type Rng = rand_chacha::ChaCha8Rng;

/// The generator for `seed`.
pub fn seeded(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// One standard normal draw.
pub fn normal(rng: &mut Rng) -> f64 {
    rng.sample(StandardNormal)
}

/// `len` standard normal draws.
pub fn normals(len: usize, rng: &mut Rng) -> Vec<f64> {
    (0..len).map(|_| normal(rng)).collect()
}

/// One uniform draw from 0 to 1.
pub fn uniform(rng: &mut Rng) -> f64 {
    rng.random()
}
