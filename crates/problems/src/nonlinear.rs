//! Sparse vectors under the nonlinear measurements of Sigl's thesis, sections 3.5.2 and 3.5.3.

use illposed_core::{Error, check};
use illposed_linalg::faer::Mat;
use illposed_linalg::{random, vector};
use rand::RngExt;

use crate::sparse;

#[derive(Clone, Copy, Debug)]
enum Map {
    Perturbed { rho: f64 },
    Squared,
}

/// A map Φ built on a standard Gaussian matrix A, and its measurements of a sparse vector.
#[derive(Clone, Debug)]
pub struct Instance {
    /// The answer, z₀.
    pub truth: Vec<f64>,
    a: Mat<f64>,
    y: Vec<f64>,
    map: Map,
    squared_norm: f64,
}

impl Instance {
    /// `Φ(z) = A·z + ρ·‖z − z₀‖²·E·z` with E all ones, and Gaussian nonzeros scaled to `norm`.
    pub fn perturbed(
        shape: (usize, usize),
        nonzeros: usize,
        norm: f64,
        rho: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        check::positive("norm", norm)?;
        check::non_negative("rho", rho)?;
        Self::new(&sparse::Model::new(shape, nonzeros), norm, Map::Perturbed { rho }, seed)
    }

    /// `Φ(z) = (A·z)²`, for a unit vector whose nonzeros fall by the factor `decay`. Gaussian noise
    /// hits each measurement with the probability `outliers`, and has the norm of `Φ(z₀)` in all.
    pub fn phase_retrieval(
        shape: (usize, usize),
        nonzeros: usize,
        decay: f64,
        outliers: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        check::setting("decay", decay, decay > 0.0 && decay <= 1.0, "in (0, 1]")?;
        check::setting("outliers", outliers, (0.0..=1.0).contains(&outliers), "in [0, 1]")?;
        let decades = -decay.log10() * nonzeros.saturating_sub(1) as f64;
        let model = sparse::Model::new(shape, nonzeros).decades(decades);
        let mut instance = Self::new(&model, 1.0, Map::Squared, seed)?;
        let mut rng = random::seeded(!seed);
        let mut noise = random::normals(shape.0, &mut rng);
        noise.iter_mut().for_each(|value| *value *= f64::from(rng.random_bool(outliers)));
        if vector::norm(&noise) > 0.0 {
            let factor = vector::norm(&instance.y) / vector::norm(&noise);
            vector::add_scaled(&mut instance.y, factor, &noise);
        }
        Ok(instance)
    }

    fn new(model: &sparse::Model, norm: f64, map: Map, seed: u64) -> Result<Self, Error> {
        let sparse::Instance { mut a, b: mut y, mut truth } = model.generate(seed)?;
        let deviation = (a.nrows() as f64).sqrt();
        (0..a.ncols()).for_each(|j| vector::scale(a.col_as_slice_mut(j), deviation));
        vector::scale(&mut truth, norm);
        vector::scale(&mut y, norm * deviation);
        if let Map::Squared = map {
            y.iter_mut().for_each(|y| *y *= *y);
        }
        Ok(Self { truth, a, y, map, squared_norm: norm * norm })
    }

    /// `out ← Φ(z) − y`, for a `z` that is zero outside `support`.
    pub fn residual(&self, out: &mut [f64], z: &[f64], support: &[usize]) {
        self.image(out, z, support);
        let entries = out.iter_mut().zip(&self.y);
        match self.map {
            Map::Perturbed { rho } => {
                let (distance, sum) = self.perturbation(z, support);
                entries.for_each(|(out, y)| *out += rho * distance * sum - y);
            }
            Map::Squared => entries.for_each(|(out, y)| *out = *out * *out - y),
        }
    }

    /// The Jacobian's columns `support`, one after another, at such a `z`.
    pub fn jacobian(&self, out: &mut [f64], z: &[f64], support: &[usize]) {
        let rows = self.y.len();
        match self.map {
            Map::Perturbed { rho } => {
                let (distance, sum) = self.perturbation(z, support);
                for (column, &j) in out.chunks_exact_mut(rows).zip(support) {
                    let shift = rho * (distance + 2.0 * (z[j] - self.truth[j]) * sum);
                    column.iter_mut().zip(self.a.col_as_slice(j)).for_each(|(c, a)| *c = a + shift);
                }
            }
            Map::Squared => {
                let mut image = vec![0.0; rows];
                self.image(&mut image, z, support);
                for (column, &j) in out.chunks_exact_mut(rows).zip(support) {
                    let factors = self.a.col_as_slice(j).iter().zip(&image);
                    column.iter_mut().zip(factors).for_each(|(c, (a, t))| *c = 2.0 * a * t);
                }
            }
        }
    }

    /// The relative distance from `z` to the answer, or to its negative if Φ cannot tell them apart.
    pub fn error(&self, z: &[f64]) -> f64 {
        let flip = matches!(self.map, Map::Squared) && vector::dot(z, &self.truth) < 0.0;
        let mut difference = self.truth.clone();
        vector::add_scaled(&mut difference, if flip { 1.0 } else { -1.0 }, z);
        vector::norm(&difference) / self.squared_norm.sqrt()
    }

    fn image(&self, out: &mut [f64], z: &[f64], support: &[usize]) {
        out.fill(0.0);
        vector::add_combination(out, support.iter().map(|&j| (z[j], self.a.col_as_slice(j))));
    }

    /// `‖z − z₀‖²` and the sum of `z`.
    fn perturbation(&self, z: &[f64], support: &[usize]) -> (f64, f64) {
        support.iter().fold((self.squared_norm, 0.0), |(distance, sum), &j| {
            (distance + z[j] * (z[j] - 2.0 * self.truth[j]), sum + z[j])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALL: [usize; 5] = [0, 1, 2, 3, 4];

    fn residual(instance: &Instance, z: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; 20];
        instance.residual(&mut out, z, &ALL);
        out
    }

    #[test]
    fn the_answer_fits_and_the_jacobian_matches_differences() {
        let perturbed = Instance::perturbed((20, 5), 3, 0.7, 2.0, 0).unwrap();
        for instance in [perturbed, Instance::phase_retrieval((20, 5), 3, 0.5, 0.0, 0).unwrap()] {
            assert!(vector::norm(&residual(&instance, &instance.truth)) < 1e-13);
            let (mut z, mut jacobian) = ([0.3, -0.2, 0.5, 0.1, -0.9], [0.0; 100]);
            instance.jacobian(&mut jacobian, &z, &ALL);
            let mut predicted = residual(&instance, &z);
            vector::add_scaled(&mut predicted, 1e-6, &jacobian[40..60]);
            z[2] += 1e-6;
            assert!(vector::distance(&predicted, &residual(&instance, &z)) < 1e-10);
        }
    }

    #[test]
    fn the_noise_is_sparse_and_as_large_as_the_measurements() {
        let draw = |outliers| Instance::phase_retrieval((20, 5), 3, 0.5, outliers, 1).unwrap();
        let (clean, noisy) = (draw(0.0), draw(0.3));
        let noise = residual(&noisy, &noisy.truth);
        assert!((vector::norm(&noise) / vector::norm(&clean.y) - 1.0).abs() < 1e-12);
        assert!(noise.iter().filter(|e| e.abs() > 1e-12).count() < 12);
        assert_eq!(clean.error(&clean.truth.iter().map(|z| -z).collect::<Vec<_>>()), 0.0);
    }
}
