//! Krämer's comparison of a result with the reference, section 5.3.

use illposed_core::{Error, Threads, check};
use illposed_factor::{BlockOperator, Factor, LowRank, orthonormalize};
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::{Operator, random, vector};

use super::{Gaussian, Sampled, stacked};

/// Singular values and residuals below this share of the whole count as zero.
const NEGLIGIBLE: f64 = 1e-6;
/// A result is cleaned only if it is this close to the reference's rank already.
const NEARLY_LOW_RANK: f64 = 1e-3;
const PROJECTIONS: usize = 200;
const ONE: Threads = Threads::ONE;

/// How a result compares with the reference.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// Q: 0 for a lower rank, infinite for a higher, and else the ratio of the products of the
    /// singular values.
    pub quotient: f64,
    /// The relative distance to the reference.
    pub error: f64,
    /// The relative residual.
    pub residual: f64,
}

/// The classes of a [`Score`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Q ≤ 0.98.
    Improvement,
    /// 0.98 < Q < 1.005 and an error of at most 10⁻⁴, or any finite Q and one of at most 10⁻⁶.
    Recovery,
    /// The same Q at another matrix.
    Success,
    /// A larger, finite Q.
    WeakFailure,
    /// A higher rank, or a residual above 10⁻⁶.
    StrongFailure,
}

impl Outcome {
    /// Whether the result is worse than the reference.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::WeakFailure | Self::StrongFailure)
    }
}

impl Score {
    /// Its class.
    pub fn outcome(&self) -> Outcome {
        let usable = self.residual <= NEGLIGIBLE && self.quotient.is_finite();
        match self.quotient {
            _ if !usable => Outcome::StrongFailure,
            // Runs stop this close, where a tiny value can still move Q by a few percent.
            _ if self.error <= NEGLIGIBLE => Outcome::Recovery,
            ..=0.98 => Outcome::Improvement,
            1.005.. => Outcome::WeakFailure,
            _ if self.error <= 1e-4 => Outcome::Recovery,
            _ => Outcome::Success,
        }
    }
}

fn quotient(values: &[f64], reference: &[f64]) -> f64 {
    let [(rank, volume), (wanted, reference)] = [values, reference].map(|values| {
        let least = NEGLIGIBLE * vector::norm(values);
        let kept = values.iter().map(|value| value.abs()).filter(|&value| value > least);
        (kept.clone().count(), kept.map(f64::ln).sum::<f64>())
    });
    match rank.cmp(&wanted) {
        std::cmp::Ordering::Less => 0.0,
        std::cmp::Ordering::Equal => (volume - reference).exp(),
        std::cmp::Ordering::Greater => f64::INFINITY,
    }
}

/// Scores a sparse vector, whose magnitudes stand for the singular values.
pub fn score_vector(instance: &crate::sparse::Instance, x: &[f64]) -> Result<Score, Error> {
    let crate::sparse::Instance { a, b, truth } = instance;
    check::length("x", x.len(), truth.len(), "the reference")?;
    let mut image = vec![0.0; b.len()];
    a.apply(&mut image, x, ONE);
    Ok(Score {
        quotient: quotient(x, truth),
        error: vector::distance(x, truth) / vector::norm(truth),
        residual: vector::distance(&image, b) / vector::norm(b),
    })
}

impl Gaussian {
    /// Scores `estimate`. One that is within 10⁻³ of the reference's rank but not within 10⁻⁶ is
    /// first projected in turn onto that rank and onto the constraint, up to 200 times.
    pub fn score(&self, estimate: &LowRank) -> Result<Score, Error> {
        let gram = Cholesky::new(dense::gram(self.a.transpose(), ONE), ONE)
            .ok_or_else(|| Error::invalid("the measurements", "must be independent"))?;
        score(estimate, &self.truth, |x| {
            let (mut cells, mut misfit) = (stacked(x), self.b.clone());
            self.a.apply(&mut misfit, &cells, ONE);
            vector::add_scaled(&mut misfit, -1.0, &self.b);
            let residual = vector::norm(&misfit) / vector::norm(&self.b);
            gram.solve(&mut misfit);
            self.a.apply_transpose(&mut cells, &misfit, ONE);
            let change = MatRef::from_column_major_slice(&cells, x.nrows(), x.ncols());
            *x -= change;
            residual
        })
    }
}

impl Sampled {
    /// Scores `estimate`, as [`Gaussian::score`] does.
    pub fn score(&self, estimate: &LowRank) -> Result<Score, Error> {
        score(estimate, &self.truth, |x| {
            let replace = |(i, j, value)| std::mem::replace(&mut x[(i, j)], value) - value;
            let misfit: Vec<f64> = self.entries.iter().map(replace).collect();
            vector::norm(&misfit) / vector::norm(self.entries.values())
        })
    }
}

/// `project` moves a matrix onto the constraint, and gives the relative residual that it had.
fn score(
    estimate: &LowRank,
    truth: &LowRank,
    project: impl Fn(&mut Mat<f64>) -> f64,
) -> Result<Score, Error> {
    check::length(
        "a column of the estimate",
        estimate.shape().0,
        truth.shape().0,
        "the reference",
    )?;
    check::length("a row of the estimate", estimate.shape().1, truth.shape().1, "the reference")?;
    let judge = |x: &LowRank| Score {
        quotient: quotient(x.s(), truth.s()),
        error: x.relative_error(truth),
        residual: project(&mut x.to_dense()),
    };
    let (raw, leading) = (judge(estimate), estimate.truncated(truth.rank()));
    let tail = vector::norm(&estimate.s()[leading.rank()..]);
    let near = tail <= NEARLY_LOW_RANK * estimate.norm() && raw.residual <= NEARLY_LOW_RANK;
    if raw.outcome() != Outcome::StrongFailure || !near {
        return Ok(raw);
    }
    let (mut x, mut rng) = (leading.to_dense(), random::seeded(0));
    let (mut left, mut right) = (Factor::default(), leading.bases().1.clone());
    for _ in 0..PROJECTIONS {
        let residual = project(&mut x);
        // The matrix moves little, so one step of subspace iteration finds its leading part.
        left = x.times(&right, ONE);
        orthonormalize(&mut left, &[], &mut rng, ONE);
        right = x.transpose_times(&left, ONE);
        x = dense::product(left.as_mat(), right.as_mat().transpose(), ONE);
        if residual <= 0.01 * NEGLIGIBLE {
            break;
        }
    }
    let cleaned = judge(&LowRank::from_product(&left, &right, ONE)?);
    Ok(if cleaned.residual <= NEGLIGIBLE { cleaned } else { raw })
}

#[cfg(test)]
mod tests {
    use super::super::{gaussian, sampled};
    use super::*;

    #[test]
    fn rank_counts_before_the_product() {
        let outcome = |values: &[f64], error| {
            Score { quotient: quotient(values, &[2.0, 1.0]), error, residual: 0.0 }.outcome()
        };
        assert_eq!(outcome(&[9.0, 1e-7], 1.0), Outcome::Improvement);
        assert_eq!(outcome(&[2.0, 0.97], 1.0), Outcome::Improvement);
        assert_eq!(outcome(&[2.0, 0.985], 1.0), Outcome::Success);
        assert_eq!(outcome(&[2.0, 1.0, 1e-7], 1e-7), Outcome::Recovery);
        assert_eq!(outcome(&[2.0, 1.01], 1.0), Outcome::WeakFailure);
        assert_eq!(outcome(&[1.0, 0.1, 0.1], 1.0), Outcome::StrongFailure);
    }

    #[test]
    fn only_nearly_right_results_are_cleaned() {
        let dense = gaussian((9, 12), 2, 80, 0).unwrap();
        let thin = sampled((9, 12), 2, 80, 0).unwrap();
        assert_eq!((thin.entries.len(), &thin.truth), (80, &dense.truth));
        for (noise, wanted) in [(1e-4, Outcome::Recovery), (0.1, Outcome::StrongFailure)] {
            let mut x = Factor::gaussian(9, 12, &mut random::seeded(1));
            x.combine(noise, 1.0, &Factor::from_mat(dense.truth.to_dense().as_ref()), ONE);
            let identity = Factor::from_fn(12, 12, |i, j| f64::from(i == j));
            let x = LowRank::from_product(&x, &identity, ONE).unwrap();
            assert_eq!(dense.score(&x).unwrap().outcome(), wanted);
            assert_eq!(thin.score(&x).unwrap().outcome(), wanted);
        }
    }
}
