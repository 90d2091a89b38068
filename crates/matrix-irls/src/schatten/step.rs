//! The four ways to weigh a matrix by its singular vectors.

use illposed_core::Error;
use illposed_linalg::dense::Svd;
use illposed_linalg::faer::Mat;

use super::{Settings, Weighting};
use crate::measurements::{Map, Measurements};
use crate::one_sided::{OneSided, Side};
use crate::weighted::{Equations, Weight};

/// `W` for the arithmetic mean and `W⁻¹` for the others, with singular values measured in `unit`.
fn operator(svd: &Svd, epsilon: f64, unit: f64, settings: &Settings) -> Weight {
    let Settings { weighting, penalty, p, threads, .. } = *settings;
    let sides = weighting.side().map_or(vec![Side::Left, Side::Right], |side| vec![side]);
    let value = |sigma: f64| {
        let weight = penalty.weight(sigma / unit, epsilon / unit, p);
        let value = if weighting == Weighting::Arithmetic { weight } else { weight.recip() };
        value / sides.len() as f64
    };
    // The harmonic mean stays definite if the longer side is padded with zeros, as in (4.13).
    let rest = if weighting == Weighting::Harmonic { 0.0 } else { value(0.0) };
    let mut operator = Weight::uniform((svd.u.nrows(), svd.v.nrows()), 0.0, threads);
    sides.iter().for_each(|&side| operator.add_spectral(side, svd, value, rest));
    operator
}

/// The weighted least-squares step.
pub(super) enum Step<'a> {
    Whole(Equations<'a>),
    OneSided(OneSided, Side),
}

impl<'a> Step<'a> {
    pub fn new(
        measurements: &Measurements<'_>,
        equations: Equations<'a>,
        weighting: Weighting,
    ) -> Result<Self, Error> {
        // For general measurements the image form refuses weights as wide as ε's floor allows.
        Ok(match (weighting.side(), measurements.map) {
            (Some(side), Map::Sampled(_)) => {
                Self::OneSided(OneSided::new(measurements, 1.0, false)?, side)
            }
            _ => Self::Whole(equations),
        })
    }

    /// The iterate that follows the one with this SVD. `None` if a factorisation fails.
    pub fn take(&mut self, svd: &Svd, epsilon: f64, settings: &Settings) -> Option<Mat<f64>> {
        let operator = operator(svd, epsilon, svd.s[0], settings);
        match self {
            Self::Whole(equations) if settings.weighting == Weighting::Arithmetic => {
                equations.minimise(&operator)
            }
            Self::Whole(equations) => equations.minimise_by_inverse(&operator),
            Self::OneSided(problem, side) => {
                let inverse = operator.left.or(operator.right)?;
                let mut x = Mat::zeros(svd.u.nrows(), svd.v.nrows());
                problem.image(x.as_mut(), *side, inverse.as_ref(), 0.0).map(|_| x)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use illposed_core::Threads;
    use illposed_factor::Factor;
    use illposed_linalg::dense::{self, Cholesky};
    use illposed_linalg::{random, vector};

    use super::*;
    use crate::Penalty;
    use crate::weighted::stacked;

    const ALL: [Weighting; 4] =
        [Weighting::Harmonic, Weighting::Arithmetic, Weighting::Left, Weighting::Right];

    fn gaussian(size: usize, seed: u64) -> Mat<f64> {
        Factor::gaussian(size, size, &mut random::seeded(seed)).as_mat().to_owned()
    }

    /// `W(Z)`, stacked, for the weights of `x`.
    fn weigh(x: &Mat<f64>, epsilon: f64, settings: &Settings, z: &Mat<f64>) -> Vec<f64> {
        let operator = operator(&dense::svd(x.as_ref()).unwrap(), epsilon, 1.0, settings);
        if settings.weighting == Weighting::Arithmetic {
            return stacked(operator.apply(z.as_ref()).as_ref());
        }
        let mut out = stacked(z.as_ref());
        Cholesky::new(operator.to_dense(), Threads::ONE).unwrap().solve(&mut out);
        out
    }

    fn energy(x: &Mat<f64>, epsilon: f64, settings: &Settings, z: &Mat<f64>) -> f64 {
        vector::dot(&stacked(z.as_ref()), &weigh(x, epsilon, settings, z))
    }

    fn smoothed(x: &Mat<f64>, epsilon: f64, p: f64) -> f64 {
        let values = dense::svd(x.as_ref()).unwrap().s;
        values.iter().map(|&sigma| p * Penalty::Hyperbolic.value(sigma, epsilon, p)).sum()
    }

    /// The quadratic model around `x`, at `z`.
    fn model(x: &Mat<f64>, epsilon: f64, settings: &Settings, z: &Mat<f64>) -> f64 {
        let rise = energy(x, epsilon, settings, z) - energy(x, epsilon, settings, x);
        smoothed(x, epsilon, settings.p) + settings.p / 2.0 * rise
    }

    #[test]
    fn without_smoothing_every_weighting_gives_the_schatten_norm() {
        let x = gaussian(5, 0);
        for weighting in ALL {
            for p in [0.1, 0.5, 1.0] {
                let found = energy(&x, 0.0, &Settings::new(1).weighting(weighting).p(p), &x);
                assert!((found - smoothed(&x, 0.0, p)).abs() < 1e-10, "{weighting:?}, {p}");
            }
        }
    }

    #[test]
    fn the_harmonic_mean_is_diagonal_in_the_singular_bases() {
        let (x, z, epsilon, p) = (gaussian(5, 1), gaussian(5, 2), 0.3, 0.4);
        let Svd { u, s, v, .. } = dense::svd(x.as_ref()).unwrap();
        let d = |i: usize| (s[i] * s[i] + epsilon * epsilon).powf(1.0 - p / 2.0);
        let core = u.transpose() * &z * &v;
        let core = Mat::from_fn(5, 5, |i, j| core[(i, j)] * 2.0 / (d(i) + d(j)));
        let expected = stacked((&u * core * v.transpose()).as_ref());
        let found = weigh(&x, epsilon, &Settings::new(1).p(p), &z);
        assert!(vector::distance(&found, &expected) < 1e-12);
    }

    #[test]
    fn the_harmonic_model_is_no_upper_bound_below_p_1() {
        let x = Mat::from_fn(2, 2, |i, j| f64::from(i + j == 0));
        let z = Mat::from_fn(2, 2, |i, j| [1.0, 0.5, 0.0][i + j]);
        assert!((smoothed(&z, 0.1, 0.5) - 1.5801).abs() < 5e-5);
        assert!((model(&x, 0.1, &Settings::new(1).p(0.5), &z) - 1.5593).abs() < 5e-5);
    }

    #[test]
    fn the_other_models_are_upper_bounds() {
        for weighting in ALL {
            let p = if weighting == Weighting::Harmonic { 1.0 } else { 0.5 };
            let settings = Settings::new(1).weighting(weighting).p(p);
            for seed in 0..200 {
                let x = gaussian(2, seed);
                let z = &x + gaussian(2, seed + 1000) * 0.3;
                assert!(smoothed(&z, 0.1, p) <= model(&x, 0.1, &settings, &z) + 1e-12);
            }
        }
    }
}
