//! Blind deconvolution: two signals seen through `b = (L·w) ∘ conj(R·x)`, with outliers.
//!
//! ```
//! use illposed_problems::deconvolution::{Model, Operators};
//!
//! let instance = Model::new(Operators::Gaussian, (10, 20), 240).outlier_rate(0.25).generate(7)?;
//! assert_eq!((instance.b.len(), instance.truth.len()), (240, 30));
//! assert!(instance.error(&instance.truth) < 1e-15);
//! # Ok::<(), illposed_problems::Error>(())
//! ```

use std::f64::consts::FRAC_1_SQRT_2;

use illposed_core::{Error, Threads, check};
use illposed_linalg::complex::{ComplexMatrix, PartialDft};
use illposed_linalg::faer::{Mat, c64};
use illposed_linalg::hadamard::StackedHadamard;
use illposed_linalg::{Operator, random, vector};
use rand::RngExt;
use rand::seq::index;

/// How L and R are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operators {
    /// Standard normal entries.
    Gaussian,
    /// Stacks of randomly signed Hadamard transforms. Each size must be a power of two that divides
    /// the number of measurements.
    Hadamard,
    /// Complex: L is the first columns of the Fourier transform and R is complex standard normal.
    /// Complex vectors hold each real part followed by its imaginary part.
    Fourier,
}

/// What happens to an outlying measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Corruption {
    /// Normal noise of this deviation is added to it.
    Added(f64),
    /// Normal noise of this deviation replaces it.
    Replaced(f64),
    /// It measures a second pair of signals, random and of the same norms.
    Impostor,
}

/// A family of problems.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// How L and R are drawn.
    pub operators: Operators,
    /// The entries of w and of x, real or complex.
    pub sizes: (usize, usize),
    /// The entries of b, real or complex.
    pub measurements: usize,
    /// The share of the measurements that are corrupted. Default 0.
    pub outlier_rate: f64,
    /// How they are. Default: standard normal noise is added.
    pub corruption: Corruption,
}

illposed_core::setters!(Model { outlier_rate: f64, corruption: Corruption });

/// One draw from a [`Model`].
#[non_exhaustive]
pub struct Instance {
    /// L.
    pub left: Box<dyn Operator>,
    /// R.
    pub right: Box<dyn Operator>,
    /// The measurements.
    pub b: Vec<f64>,
    /// w, then x.
    pub truth: Vec<f64>,
    /// Whether the vectors are complex.
    pub is_complex: bool,
}

impl Model {
    /// Signals of the given sizes, without outliers.
    pub fn new(operators: Operators, sizes: (usize, usize), measurements: usize) -> Self {
        let corruption = Corruption::Added(1.0);
        Self { operators, sizes, measurements, outlier_rate: 0.0, corruption }
    }

    /// Measures random signals: standard normal if real, and of norm 1 if complex.
    pub fn generate(&self, seed: u64) -> Result<Instance, Error> {
        self.check()?;
        let mut rng = random::seeded(seed);
        rng.set_stream(1);
        let [w, x] = [self.sizes.0, self.sizes.1].map(|size| match self.width() {
            1 => random::normals(size, &mut rng),
            _ => on_sphere(2 * size, 1.0, &mut rng),
        });
        self.measure(&w, &x, seed)
    }

    /// Measures the given signals.
    pub fn measure(&self, w: &[f64], x: &[f64], seed: u64) -> Result<Instance, Error> {
        self.check()?;
        let (width, count, mut rng) = (self.width(), self.measurements, random::seeded(seed));
        for (name, signal, size) in [("w", w, self.sizes.0), ("x", x, self.sizes.1)] {
            check::length(name, signal.len(), width * size, "the model's sizes")?;
            check::finite(name, signal)?;
        }
        let left = match self.operators {
            Operators::Fourier => Box::new(PartialDft::new(count, self.sizes.0)?),
            _ => self.random_operator(self.sizes.0, &mut rng)?,
        };
        let right = self.random_operator(self.sizes.1, &mut rng)?;
        let (truth, is_complex) = ([w, x].concat(), width == 2);
        let mut instance = Instance { left, right, b: Vec::new(), truth, is_complex };
        instance.b = instance.measurements_of(&instance.truth);
        let impostor = match self.corruption {
            Corruption::Impostor => instance.measurements_of(&instance.random_start(&mut rng)),
            _ => Vec::new(),
        };
        let outliers = (self.outlier_rate * count as f64).round() as usize;
        let outliers = index::sample(&mut rng, count, outliers).into_iter();
        for at in outliers.flat_map(|outlier| width * outlier..width * (outlier + 1)) {
            let noise = random::normal(&mut rng) / (width as f64).sqrt();
            instance.b[at] = match self.corruption {
                Corruption::Added(deviation) => instance.b[at] + deviation * noise,
                Corruption::Replaced(deviation) => deviation * noise,
                Corruption::Impostor => impostor[at],
            };
        }
        Ok(instance)
    }

    /// The real numbers in one entry.
    fn width(&self) -> usize {
        if self.operators == Operators::Fourier { 2 } else { 1 }
    }

    fn check(&self) -> Result<(), Error> {
        let (&Self { sizes, measurements, outlier_rate: rate, .. }, most) = (self, u32::MAX);
        check::at_least_one("each size", sizes.0.min(sizes.1))?;
        check::at_least_one("measurements", measurements)?;
        check::setting("outlier_rate", rate, (0.0..=1.0).contains(&rate), "between 0 and 1")?;
        if let Corruption::Added(deviation) | Corruption::Replaced(deviation) = self.corruption {
            check::non_negative("the outliers' deviation", deviation)?;
        }
        let mut stored = measurements as f64;
        if self.operators == Operators::Hadamard {
            let divides = [sizes.0, sizes.1].iter().all(|&size| measurements.is_multiple_of(size));
            check::setting("measurements", stored, divides, "a multiple of each size")?;
        } else {
            stored *= sizes.0.max(sizes.1) as f64;
        }
        check::setting("the number of entries", stored, stored <= f64::from(most), "below 2³²")
    }

    fn random_operator(
        &self,
        size: usize,
        rng: &mut random::Rng,
    ) -> Result<Box<dyn Operator>, Error> {
        let rows = self.measurements;
        Ok(match self.operators {
            Operators::Gaussian => Box::new(Mat::from_fn(rows, size, |_, _| random::normal(rng))),
            Operators::Hadamard => Box::new(StackedHadamard::new(size, rows / size, rng.random())?),
            Operators::Fourier => {
                Box::new(ComplexMatrix::from(Mat::from_fn(rows, size, |_, _| {
                    c64::new(random::normal(rng), random::normal(rng)) * FRAC_1_SQRT_2
                })))
            }
        })
    }
}

impl Instance {
    /// The w and the x of a point.
    pub fn split<'a>(&self, point: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        point.split_at(self.left.shape().1)
    }

    /// The relative Frobenius error of `w·xᴴ`, for a point that holds w and then x.
    pub fn error(&self, point: &[f64]) -> f64 {
        // With w = a·w̄ + rest, the difference is w̄·(conj(a)·x − x̄)ᴴ + rest·xᴴ. These two terms
        // are orthogonal, and neither loses digits to cancellation.
        let ((w, x), (true_w, true_x)) = (self.split(point), self.split(&self.truth));
        let (size_w, size_x) = (vector::norm(true_w), vector::norm(true_x));
        let along = |direction: &[f64]| vector::dot(direction, w) / size_w / size_w;
        let (mut rest, mut miss, real) = (w.to_vec(), true_x.to_vec(), along(true_w));
        vector::add_scaled(&mut rest, -real, true_w);
        vector::add_scaled(&mut miss, -real, x);
        if self.is_complex {
            let turned = times_i(true_w);
            let imaginary = along(&turned);
            vector::add_scaled(&mut rest, -imaginary, &turned);
            vector::add_scaled(&mut miss, imaginary, &times_i(x));
        }
        (vector::norm(&miss) / size_x)
            .hypot(vector::norm(&rest) / size_w * vector::norm(x) / size_x)
    }

    /// Random directions, with the norms of the true signals.
    pub fn random_start(&self, rng: &mut random::Rng) -> Vec<f64> {
        let (w, x) = self.split(&self.truth);
        [w, x].map(|signal| on_sphere(signal.len(), vector::norm(signal), rng)).concat()
    }

    /// The truth, with each signal moved in a random direction by `distance` times its norm.
    pub fn nearby_start(&self, distance: f64, rng: &mut random::Rng) -> Vec<f64> {
        let mut start = self.random_start(rng);
        vector::combine(&mut start, distance, 1.0, &self.truth);
        start
    }

    fn measurements_of(&self, point: &[f64]) -> Vec<f64> {
        let (w, x) = self.split(point);
        let [mut u, v] = [(&self.left, w), (&self.right, x)].map(|(operator, signal)| {
            let mut image = vec![0.0; operator.shape().0];
            operator.apply(&mut image, signal, Threads::ONE);
            image
        });
        if self.is_complex {
            for (u, v) in u.as_chunks_mut().0.iter_mut().zip(v.as_chunks::<2>().0) {
                let [re, im] = *u;
                *u = [re * v[0] + im * v[1], im * v[0] - re * v[1]];
            }
        } else {
            u.iter_mut().zip(&v).for_each(|(u, v)| *u *= v);
        }
        u
    }
}

/// A complex unit vector whose first `nonzeros` entries are equal and whose others are 0. Under
/// [`Operators::Fourier`] its coherence ‖Lw‖∞² is `nonzeros`.
pub fn coherent_signal(size: usize, nonzeros: usize) -> Result<Vec<f64>, Error> {
    let fits = (1..=size).contains(&nonzeros);
    check::setting("nonzeros", nonzeros as f64, fits, "between 1 and the size")?;
    let height = (nonzeros as f64).sqrt().recip();
    Ok((0..size).flat_map(|j| [if j < nonzeros { height } else { 0.0 }, 0.0]).collect())
}

fn on_sphere(len: usize, radius: f64, rng: &mut random::Rng) -> Vec<f64> {
    let mut point = random::normals(len, rng);
    let factor = radius / vector::norm(&point);
    vector::scale(&mut point, factor);
    point
}

fn times_i(values: &[f64]) -> Vec<f64> {
    values.as_chunks().0.iter().flat_map(|&[re, im]| [-im, re]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_is_that_of_the_outer_product() {
        for operators in [Operators::Gaussian, Operators::Fourier] {
            let instance = Model::new(operators, (3, 4), 9).generate(0).unwrap();
            let outer = |point: &[f64]| -> Vec<f64> {
                let numbers = point.chunks(1 + usize::from(instance.is_complex));
                let z: Vec<_> =
                    numbers.map(|z| c64::new(z[0], *z.get(1).unwrap_or(&0.0))).collect();
                let entries = (0..12).map(|at| z[at / 4] * z[3 + at % 4].conj());
                entries.flat_map(|z| [z.re, z.im]).collect()
            };
            for distance in [1.0, 1e-11] {
                let point = instance.nearby_start(distance, &mut random::seeded(1));
                let truth = outer(&instance.truth);
                let direct = vector::distance(&outer(&point), &truth) / vector::norm(&truth);
                assert!((instance.error(&point) / direct - 1.0).abs() < 1e-3);
            }
        }
    }

    #[test]
    fn equal_nonzeros_have_their_count_as_coherence() {
        let (transform, mut spectrum) = (PartialDft::new(64, 20).unwrap(), [0.0; 128]);
        for nonzeros in [1, 7, 20] {
            transform.apply(&mut spectrum, &coherent_signal(20, nonzeros).unwrap(), Threads::ONE);
            let coherence = spectrum.chunks(2).map(|z| vector::dot(z, z)).fold(0.0, f64::max);
            assert!((coherence - nonzeros as f64).abs() < 1e-12);
        }
    }

    #[test]
    fn the_stated_share_is_corrupted_and_impossible_models_are_refused() {
        let clean = Model::new(Operators::Hadamard, (8, 16), 64);
        for corruption in [Corruption::Added(1.0), Corruption::Replaced(1.0), Corruption::Impostor]
        {
            let dirty = clean.clone().outlier_rate(0.25).corruption(corruption);
            let (clean, dirty) = (clean.generate(0).unwrap().b, dirty.generate(0).unwrap().b);
            assert_eq!(clean.iter().zip(&dirty).filter(|(a, b)| a != b).count(), 16);
        }
        assert!(clean.outlier_rate(1.5).generate(0).is_err());
        assert!(Model::new(Operators::Hadamard, (8, 16), 24).generate(0).is_err());
    }
}
