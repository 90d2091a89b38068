//! The penalties on a step, with their proximal maps.

use illposed_core::{Error, check};
use illposed_linalg::{prox, vector};

/// What a step z costs. It should bound the error of the linearised loss.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Penalty {
    /// (`beta`/2)‖z‖², as in Algorithm 4.
    Quadratic {
        /// β, the inverse of the step size α.
        beta: f64,
    },
    /// `a`‖z‖² + `b`‖z‖, as in (5.42) for completion.
    QuadraticPlusNorm {
        /// Positive.
        a: f64,
        /// Zero or more.
        b: f64,
    },
    /// (Σᵢ‖zᵢ‖)²/(2`gamma`) over the rows zᵢ of a matrix stored by rows, as in (5.47) for robust PCA.
    RowNorms {
        /// γ, the step size.
        gamma: f64,
        /// The number of rows.
        rows: usize,
    },
}

impl Penalty {
    /// (5.42) for entries seen with probability `p`: a = √(p(1 + ε)) and b = √(pε).
    pub fn completion(p: f64, epsilon: f64) -> Self {
        Self::QuadraticPlusNorm { a: (p * (1.0 + epsilon)).sqrt(), b: (p * epsilon).sqrt() }
    }

    pub(super) fn check(self, dimension: usize) -> Result<(), Error> {
        match self {
            Self::Quadratic { beta } => check::positive("beta", beta),
            Self::QuadraticPlusNorm { a, b } => {
                check::positive("the penalty's a", a)?;
                check::non_negative("the penalty's b", b)
            }
            Self::RowNorms { gamma, rows } => {
                let divides = rows > 0 && dimension.is_multiple_of(rows);
                let requirement = format!("a divisor of the dimension {dimension}");
                check::setting("rows", rows as f64, divides, &requirement)?;
                check::positive("gamma", gamma)
            }
        }
    }

    /// `values ←` argmin penalty(z) + (`rho`/2)‖z − `values`‖².
    pub(super) fn prox(self, values: &mut [f64], rho: f64) {
        match self {
            Self::Quadratic { beta } => vector::scale(values, rho / (rho + beta)),
            Self::QuadraticPlusNorm { a, b } => {
                prox::shorten(values, b / rho);
                vector::scale(values, rho / (rho + 2.0 * a));
            }
            Self::RowNorms { gamma, rows } => {
                let width = values.len() / rows;
                let mut norms: Vec<f64> = values.chunks(width).map(vector::norm).collect();
                norms.sort_unstable_by(|a, b| b.total_cmp(a));
                let (mut sum, mut threshold) = (0.0, 0.0_f64);
                for (count, norm) in (1_u32..).zip(norms) {
                    sum += norm;
                    threshold = threshold.max(sum / (gamma * rho + f64::from(count)));
                }
                values.chunks_mut(width).for_each(|row| prox::shorten(row, threshold));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use illposed_linalg::random;

    use super::*;

    #[test]
    fn no_nearby_point_beats_a_proximal_map() {
        let rows = |z: &[f64]| z.chunks(3).map(vector::norm).sum::<f64>();
        type Cost<'a> = &'a dyn Fn(&[f64]) -> f64;
        let cases: [(Penalty, Cost); 3] = [
            (Penalty::Quadratic { beta: 3.0 }, &|z| 1.5 * vector::dot(z, z)),
            (Penalty::completion(0.25, 3.0), &|z| {
                vector::dot(z, z) + 0.75_f64.sqrt() * vector::norm(z)
            }),
            (Penalty::RowNorms { gamma: 0.4, rows: 6 }, &|z| rows(z).powi(2) / 0.8),
        ];
        let rng = &mut random::seeded(0);
        for (penalty, value) in cases {
            let centre = random::normals(18, rng);
            let cost = |z: &[f64]| value(z) + vector::distance(z, &centre).powi(2);
            let mut best = centre.clone();
            penalty.prox(&mut best, 2.0);
            for (index, change) in (0..18).flat_map(|index| [(index, 1e-4), (index, -1e-4)]) {
                let mut other = best.clone();
                other[index] += change;
                assert!(cost(&other) > cost(&best), "{penalty:?}");
            }
        }
    }
}
